/* The dialog that gives a node another address or bit rate by LSS. For the screen's thread. */
#ifndef UI_VIEWS_NODE_LSS_H
#define UI_VIEWS_NODE_LSS_H

#include "ui/view.h"

/* `device` is the one that is offered first, and may be NULL. */
void node_lss_open(struct screen *screen, struct bus *bus, struct device *device);

#endif
