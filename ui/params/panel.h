/* The Parameters view, for a device and for a file alike. Its state is a struct param_table. */
#ifndef UI_PARAMS_PANEL_H
#define UI_PARAMS_PANEL_H

#include "ui/params/table.h"
#include "ui/view.h"

void param_panel_draw(struct view *view, struct rect area);
bool param_panel_key(struct view *view, int key);
void param_panel_selection(struct view *view, struct subject *subject);
void param_panel_destroy(struct view *view);
extern const struct binding param_panel_actions[];

/* A few words on each filter. */
extern const char *const param_filter_labels[FILTER_COUNT];

/* These ask the device of the view's table, in a task. */
void param_fetch_list(struct view *view, enum param_list list);
void param_fetch_selected(struct view *view);
/* Asks for an address, which the profile need not have. */
void param_fetch_by_address(struct view *view);

#endif
