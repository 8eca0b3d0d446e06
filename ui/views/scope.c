/* The Scope view and its keys. */
#include "ui/views/scope.h"

#include "base/clock.h"
#include "ui/views.h"
#include "ui/widgets/canvas.h"

enum {
    FIRST_SPAN_S = 5,
    FIRST_BEFORE_PERCENT = 50,
    PAN_STEPS = 8, /* across the window */
    FAST_CURSOR_DOTS = 10,
};

static void start(struct view *view)
{
    *(struct scope_panel *)view->shared = (struct scope_panel){
        .screen = view->screen,
        .scope = scope_new(view->bench),
        .span_ns = FIRST_SPAN_S * NS_PER_S,
        .before_percent = FIRST_BEFORE_PERCENT,
    };
}

static void stop(struct view *view)
{
    struct scope_panel *panel = view->shared;

    scope_free(panel->scope);
}

static void tick(struct view *view)
{
    struct scope_panel *panel = view->shared;
    const struct view *shown = screen_view(view->screen);

    if (panel_take_capture(panel) && (!shown || shown->type != &view_scope))
        screen_say(view->screen, SEVERITY_INFO, "The Scope triggered at %s. Press 3 to see it.",
                   clock_format_local(panel->zero_ns).text);
}

static void open_subject(struct view *view, const struct subject *subject)
{
    struct scope_panel *panel = view->shared;

    if (subject->param) {
        panel->was_filled = true;
        panel_offer(panel, view->device, (struct target){subject->param, subject->field});
    } else if (subject->time_ns != 0) {
        panel->was_filled = scope_count(panel->scope) > 0;
        panel_fill_unasked(view->shared, view->device);
        panel_go_to(panel, subject->time_ns);
    }
}

static void draw(struct view *view, struct rect area)
{
    panel_fill_unasked(view->shared, view->device);
    panel_draw(view->shared, area);
}

static bool has_signal(struct view *view)
{
    struct scope_panel *panel = view->shared;

    return scope_count(panel->scope) > 0;
}

static void selection(struct view *view, struct subject *subject)
{
    struct scope_panel *panel = view->shared;

    if (!has_signal(view))
        return;

    const struct scope_signal *signal = scope_signal(panel->scope, panel->selected);
    subject->device = signal->device;
    subject->param = signal->target.param;
    subject->field = signal->target.field;
}

static void step(struct scope_panel *panel, int direction, bool fast)
{
    int64_t dot_ns = panel->span_ns / ((panel->width > 0 ? panel->width : 1) * CANVAS_DOTS_ACROSS);

    if (panel->has_cursors)
        panel_move_cursor(panel, panel->cursors_ns[panel->cursor] +
                                     direction * dot_ns * (fast ? FAST_CURSOR_DOTS : 1));
    else
        panel_pan(panel, direction * panel->span_ns / (fast ? 2 : PAN_STEPS));
}

static bool take_key(struct view *view, int key)
{
    struct scope_panel *panel = view->shared;
    size_t count = scope_count(panel->scope);

    key = input_from_vi(key);
    if (count == 0)
        return false;
    if (key == INPUT_UP || key == INPUT_DOWN)
        panel->selected = (panel->selected + (key == INPUT_UP ? count - 1 : 1)) % count;
    else if ((key == INPUT_LEFT || key == INPUT_RIGHT) && panel->paused)
        step(panel, key == INPUT_LEFT ? -1 : 1, false);
    else if (key == INPUT_SHIFT_LEFT || key == INPUT_PAGE_UP || key == '<')
        step(panel, -1, true);
    else if (key == INPUT_SHIFT_RIGHT || key == INPUT_PAGE_DOWN || key == '>')
        step(panel, 1, true);
    else if (key == '+' || key == '=' || key == INPUT_WHEEL_UP)
        panel_zoom(panel, -1);
    else if (key == '-' || key == INPUT_WHEEL_DOWN)
        panel_zoom(panel, 1);
    else
        return false;
    return true;
}

static bool is_still(struct view *view)
{
    return has_signal(view) && panel_stands_still(view->shared);
}

static bool is_moving(struct view *view)
{
    return has_signal(view) && !panel_stands_still(view->shared);
}

static bool has_cursors(struct view *view)
{
    return has_signal(view) && ((struct scope_panel *)view->shared)->has_cursors;
}

static void pause_display(struct view *view)
{
    panel_pause(view->shared);
}

static void resume_display(struct view *view)
{
    panel_resume(view->shared);
}

static void toggle_cursors(struct view *view)
{
    struct scope_panel *panel = view->shared;

    if (panel->has_cursors)
        panel->has_cursors = false;
    else
        panel_show_cursors(panel);
}

static void switch_cursor(struct view *view)
{
    struct scope_panel *panel = view->shared;

    panel->cursor = (panel->cursor + 1) % SCOPE_CURSORS;
}

static void next_layout(struct view *view)
{
    struct scope_panel *panel = view->shared;
    struct chart chart;

    panel_fill_chart(panel, &chart);

    enum plot_layout last = chart_across(&chart) ? PLOT_XY : PLOT_OVERLAID;

    panel->layout = panel->layout >= last ? PLOT_STACKED : panel->layout + 1;
}

static void remove_signal(struct view *view)
{
    struct scope_panel *panel = view->shared;

    scope_remove(panel->scope, panel->selected);
    if (panel->selected > 0 && panel->selected == scope_count(panel->scope))
        panel->selected--;
    if (!has_signal(view))
        panel_resume(panel);
}

static void move_last(struct view *view)
{
    struct scope_panel *panel = view->shared;

    scope_move_last(panel->scope, panel->selected);
    panel->selected = scope_count(panel->scope) - 1;
}

static const struct binding actions[] = {
    {' ', "Pause", "Make the display stand still; recording goes on", pause_display, is_moving,
     BINDING_IN_BAR},
    {' ', "Run", "Go back to the present, and arm the trigger again", resume_display, is_still,
     BINDING_IN_BAR},
    {INPUT_ENTER, "Other cursor", "Move the other cursor", switch_cursor, has_cursors,
     BINDING_IN_BAR},
    {'n', "Add", "Add a signal of any device", panel_ask_signal, NULL, BINDING_IN_BAR},
    {'+', "Zoom", "Show a shorter time; so does the wheel", NULL, has_signal, BINDING_IN_BAR},
    {'-', "Zoom out", "Show a longer time", NULL, has_signal, 0},
    {'v', "Cursors", "Measure between two cursors; the arrows or a click move one", toggle_cursors,
     has_signal, BINDING_IN_BAR},
    {'T', "Trigger", "Capture what leads up to a level, an edge or a fault", panel_ask_trigger,
     has_signal, BINDING_IN_BAR},
    {'m', "Mode", "Stack the signals, overlay them, or plot them over the last one", next_layout,
     has_signal, BINDING_IN_BAR},
    {'w', "Export", "Write the window to a file, as CSV or as an SVG plot", panel_ask_export,
     has_signal, BINDING_IN_BAR},
    {'x', "Remove", "Remove the selected signal", remove_signal, has_signal, BINDING_IN_BAR},
    {'r', "Range", "Fix the selected signal's range, or let it follow", panel_ask_range, has_signal,
     BINDING_IN_BAR},
    {'<', "Earlier", "Pan back in time; while paused, so does Left", NULL, has_signal, 0},
    {'>', "Later", "Pan forwards; while paused, so does Right", NULL, has_signal, 0},
    {INPUT_DOWN, "Next signal", "Select the next signal", NULL, has_signal, 0},
    {'X', "Move last", "Put the selected signal last, where XY mode plots it across", move_last,
     has_signal, 0},
    {'s', "Save plot", "Keep these signals in a machine file", panel_ask_save_plot, has_signal, 0},
    {'o', "Open plot", "Show a plot of the machine file", panel_ask_open_plot, panel_has_plots,
     BINDING_IN_BAR},
    {0},
};

const struct view_type view_scope = {
    .title = "Scope",
    .help = "Signals over time, with cursors and triggers",
    .wide = true,
    .shared_size = sizeof(struct scope_panel),
    .open = open_subject,
    .draw = draw,
    .key = take_key,
    .selection = selection,
    .actions = actions,
    .start = start,
    .stop = stop,
    .tick = tick,
};
