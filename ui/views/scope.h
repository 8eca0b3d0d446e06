/* What the files of the Scope view share. There is one Scope, whichever device is selected. */
#ifndef UI_VIEWS_SCOPE_H
#define UI_VIEWS_SCOPE_H

#include "jobs/scope.h"
#include "ui/view.h"

enum {
    SCOPE_CURSORS = 2,
    PLOT_NAME_SIZE = 64,
};

struct scope_panel {
    struct screen *screen;
    struct scope *scope;
    bool was_filled; /* it has had a signal, so it is not given any unasked */
    size_t selected;
    enum plot_layout layout;
    int64_t span_ns;
    char plot_name[PLOT_NAME_SIZE];

    bool paused; /* it shows the held copies, in the window that ends at `end_ns` */
    int64_t end_ns;
    int64_t zero_ns;
    bool at_trigger; /* `zero_ns` is a trigger's */
    int before_percent;
    unsigned captures_seen;

    bool has_cursors; /* only while it is paused */
    int64_t cursors_ns[SCOPE_CURSORS];
    struct scope_legend {
        struct scope_panel *panel;
    } legends[CHART_TRACES]; /* what a click on a signal's name is given */
    size_t cursor;           /* the one that moves */
    int width;               /* of the traces in the last frame, in characters */
};

/* scope_window.c */
void panel_fill_chart(struct scope_panel *panel, struct chart *chart);
/* Makes the display stand still, also while a trigger repeats. */
void panel_pause(struct scope_panel *panel);
/* Goes back to the present, and arms the trigger if there is one. */
void panel_resume(struct scope_panel *panel);
bool panel_stands_still(struct scope_panel *panel);
void panel_set_span(struct scope_panel *panel, int64_t span_ns);
/* To the next round time base, inwards for a negative `direction`. */
void panel_zoom(struct scope_panel *panel, int direction);
void panel_pan(struct scope_panel *panel, int64_t by_ns);
void panel_show_cursors(struct scope_panel *panel);
void panel_move_cursor(struct scope_panel *panel, int64_t to_ns);
/* Puts the first cursor on a moment, in the middle of the window. */
void panel_go_to(struct scope_panel *panel, int64_t time_ns);
void panel_arm(struct scope_panel *panel, struct scope_trigger trigger);
/* Shows a capture that is new. False if there is none. */
bool panel_take_capture(struct scope_panel *panel);

/* scope_signals.c */
/* Adds and selects it. */
enum status panel_add(struct scope_panel *panel, struct device *device, struct target target,
                      struct error *error);
/* The same, saying what goes wrong. For a status word it asks which bits. */
void panel_offer(struct scope_panel *panel, struct device *device, struct target target);
void panel_add_main_values(struct scope_panel *panel, struct device *device);
void panel_ask_signal(struct view *view);

/* scope_forms.c */
void panel_ask_range(struct view *view);
void panel_ask_trigger(struct view *view);

/* scope_export.c and scope_plots.c */
void panel_ask_export(struct view *view);
void panel_ask_save_plot(struct view *view);
void panel_ask_open_plot(struct view *view);
bool panel_has_plots(struct view *view);
/* Once: shows the machine file's first plot, or else the device's main values. */
void panel_fill_unasked(struct scope_panel *panel, struct device *device);

/* scope_draw.c and scope_text.c */
void panel_draw(struct scope_panel *panel, struct rect area);
void panel_draw_status(struct scope_panel *panel, const struct chart *chart, struct rect line);
void panel_draw_legend(struct scope_panel *panel, const struct chart *chart, size_t index,
                       struct rect line);
/* The selected signal's figures: between the cursors, or else in the window. */
void panel_draw_figures(struct scope_panel *panel, const struct chart *chart, struct rect line);

#endif
