/* What the views that act on a whole bus ask of the Traffic view. */
#ifndef UI_VIEWS_TRAFFIC_H
#define UI_VIEWS_TRAFFIC_H

#include "ui/view.h"

/* The bus that the Traffic view is showing, or else the selected device's, or the first; or NULL.
 */
struct bus *traffic_view_bus(struct screen *screen);
bool bus_is_on_bench(struct bus *bus);

#endif
