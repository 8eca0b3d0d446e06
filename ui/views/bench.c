/* All devices side by side, each with its first value in digits that can be read from afar. */
#include <stdlib.h>

#include "base/clock.h"
#include "ui/monitor.h"
#include "ui/reading.h"
#include "ui/views.h"
#include "ui/widgets/digits.h"
#include "ui/widgets/plot.h"

enum {
    LEAST_PANEL_WIDTH = 36,
    LEAST_PANEL_HEIGHT = 9,
    CELLS_WIDE_PER_HIGH = 4, /* the shape that suits a row of digits */
    LEAST_PLACES = 5,
    TREND_SPAN_S = 10,
    HEIGHT_WITH_PLOT = 20,
};

struct panel {
    struct view *view;
    struct device *device;
    size_t signal; /* the one in large digits */
};

struct bench_view {
    ARRAY_OF(struct panel *) panels;
    int columns; /* as last drawn */
    bool zoomed;
};

static struct panel *panel_of(struct view *view, struct device *device)
{
    struct bench_view *bench = view->state;
    for (size_t i = 0; i < bench->panels.count; i++) {
        if (bench->panels.items[i]->device == device)
            return bench->panels.items[i];
    }
    struct panel *panel = memory_copy(&(struct panel){view, device, 0}, sizeof *panel);
    *ARRAY_PUSH(&bench->panels) = panel;
    return panel;
}

static void draw_large(struct view *view, struct device *device, const struct param *param,
                       struct rect area)
{
    struct buffer text = {0};
    struct reading reading;
    device_peek(device, param, &reading);
    enum style style =
        reading_format(param, &reading, screen_language(view->screen), DISPLAY_BARE, &text);
    struct rect caption = rect_take_top(&area, 1);
    if (reading.state == READING_FRESH)
        draw_put_right(&caption, STYLE_STRONG, " %s",
                       reading.scaling.known ? reading.scaling.unit : "raw");
    draw_text(caption, STYLE_NORMAL, reading_label(param, screen_language(view->screen)));
    if (!digits_draw(area, style, buffer_text(&text), LEAST_PLACES))
        draw_right(rect_row(area, area.height / 2), style == STYLE_NORMAL ? STYLE_STRONG : style,
                   buffer_text(&text));
    value_clear(&reading.value);
    buffer_free(&text);
}

static void draw_small(struct view *view, struct device *device, const struct param *param,
                       struct rect line)
{
    struct buffer text = {0};
    enum style style = reading_peek_text(device, param, DISPLAY_FULL, &text);
    draw_right(
        rect_take_right(&line, clamp(draw_width(buffer_text(&text)) + 1, 0, line.width * 2 / 3)),
        style, buffer_text(&text));
    draw_text(line, STYLE_DIM, reading_label(param, screen_language(view->screen)));
    buffer_free(&text);
}

static void draw_signals(const struct panel *panel, struct rect area)
{
    struct view *view = panel->view;
    struct monitor_signal signals[MONITOR_SIGNALS];
    size_t count = monitor_signals(screen_monitor(view->screen), panel->device, signals);
    if (count == 0) {
        draw_placeholder(area, "No measured values");
        return;
    }
    const struct monitor_signal *large = &signals[panel->signal % count];
    struct plot_trace trace = {large->series, STYLE_ACCENT};
    int small_rows = clamp((area.height - 4) / 3, 0, (int)count - 1);
    struct rect small = rect_take_bottom(&area, small_rows);
    for (size_t i = 1; i <= (size_t)small_rows; i++)
        draw_small(view, panel->device, signals[(panel->signal + i) % count].param,
                   rect_take_top(&small, 1));
    if (area.height >= HEIGHT_WITH_PLOT)
        plot_draw(rect_take_bottom(&area, area.height * 2 / 5), &trace, 1, TREND_SPAN_S * NS_PER_S);
    else if (area.height >= LEAST_PANEL_HEIGHT)
        plot_sparkline(rect_take_bottom(&area, 1), trace, TREND_SPAN_S * NS_PER_S);
    draw_large(view, panel->device, large->param, area);
}

static int click_panel(void *context, int x, int y)
{
    const struct panel *panel = context;
    bool again = panel->device == panel->view->device;
    (void)x;
    (void)y;
    screen_select_device(panel->view->screen, panel->device);
    return again ? INPUT_ENTER : 0;
}

static void draw_panel(struct panel *panel, struct rect area)
{
    bool selected = panel->device == panel->view->device;
    struct condition condition;
    reading_condition(panel->device, &condition);
    struct rect inside = draw_box(area, selected ? STYLE_ACCENT : STYLE_FRAME, NULL);
    struct rect top = rect_inset(rect_row(area, 0), 1, 0);
    struct rect bottom = rect_inset(rect_row(area, area.height - 1), 1, 0);
    draw_put(&top, selected ? STYLE_SELECTED : STYLE_STRONG, " %s ", device_name(panel->device));
    draw_put(&bottom, condition.style, " %s %s ", condition.mark, condition.text);
    if (draw_width(device_place(panel->device)) + 2 <= bottom.width)
        draw_put_right(&bottom, STYLE_DIM, " %s ", device_place(panel->device));
    input_on_click(area, click_panel, panel);
    draw_signals(panel, rect_inset(inside, 1, 0));
}

static int count_devices(struct view *view, int *selected)
{
    int count = 0;
    *selected = 0;
    for (struct device *device; (device = bench_device(view->bench, (size_t)count)); count++) {
        if (device == view->device)
            *selected = count;
    }
    return count;
}

/* The number of columns that leaves the largest digits. */
static int best_columns(struct rect area, int count)
{
    int best = 1;
    int best_size = 0;
    for (int columns = 1; columns <= count && area.width / columns >= LEAST_PANEL_WIDTH;
         columns++) {
        int rows = (count + columns - 1) / columns;
        int size = clamp(area.width / columns, 0, CELLS_WIDE_PER_HIGH * area.height / rows);
        if (size >= best_size) {
            best = columns;
            best_size = size;
        }
    }
    return best;
}

static void draw(struct view *view, struct rect area)
{
    struct bench_view *bench = view->state;
    int selected;
    int count = count_devices(view, &selected);
    if (count == 0) {
        draw_placeholder(area, "There are no devices yet. Press c to connect.");
        return;
    }
    int columns = bench->columns = bench->zoomed ? 1 : best_columns(area, count);
    int all_rows = (count + columns - 1) / columns;
    int rows = bench->zoomed ? 1 : clamp(area.height / LEAST_PANEL_HEIGHT, 1, all_rows);
    int top = selected / columns / rows * rows;
    if (rows < all_rows && !bench->zoomed)
        draw_scrollbar(rect_take_right(&area, 1), (size_t)(top * area.height / rows),
                       (size_t)(all_rows * area.height / rows));
    for (int row = 0; row < rows; row++) {
        struct rect band = rect_take_top(&area, area.height / (rows - row));
        for (int column = 0; column < columns; column++) {
            int index = (top + row) * columns + column;
            struct device *device = bench_device(view->bench, (size_t)index);
            struct rect cell = rect_take_left(&band, band.width / (columns - column));
            if (device)
                draw_panel(panel_of(view, device), cell);
        }
    }
}

static bool key(struct view *view, int key)
{
    const struct bench_view *bench = view->state;
    const struct {
        int key;
        int step;
    } moves[] = {
        {INPUT_LEFT, -1},
        {INPUT_RIGHT, 1},
        {INPUT_UP, -bench->columns},
        {INPUT_DOWN, bench->columns},
        {INPUT_WHEEL_UP, -bench->columns},
        {INPUT_WHEEL_DOWN, bench->columns},
    };
    int selected;
    int count = count_devices(view, &selected);
    for (size_t i = 0; i < COUNT_OF(moves) && count > 0; i++) {
        if (moves[i].key != input_from_vi(key))
            continue;
        size_t index = (size_t)clamp(selected + moves[i].step, 0, count - 1);
        screen_select_device(view->screen, bench_device(view->bench, index));
        return true;
    }
    return false;
}

static void selection(struct view *view, struct subject *subject)
{
    struct monitor_signal signals[MONITOR_SIGNALS];
    size_t count =
        view->device ? monitor_signals(screen_monitor(view->screen), view->device, signals) : 0;
    if (count > 0)
        subject->param = signals[panel_of(view, view->device)->signal % count].param;
}

static void destroy(struct view *view)
{
    struct bench_view *bench = view->state;
    for (size_t i = 0; i < bench->panels.count; i++)
        free(bench->panels.items[i]);
    free(bench->panels.items);
}

static void open_device(struct view *view)
{
    screen_show(view->screen, &view_overview, NULL);
}

static void next_signal(struct view *view)
{
    panel_of(view, view->device)->signal++;
}

static void toggle_zoom(struct view *view)
{
    struct bench_view *bench = view->state;
    bench->zoomed = !bench->zoomed;
}

static const struct binding actions[] = {
    {INPUT_ENTER, "Open", "Show the selected device", open_device, view_has_device, BINDING_IN_BAR},
    {'v', "Next value", "Show another value in large digits", next_signal, view_has_device,
     BINDING_IN_BAR},
    {'z', "Zoom", "Fill the screen with the selected device, or show all", toggle_zoom,
     view_has_device, BINDING_IN_BAR},
    {0},
};

const struct view_type view_bench = {
    .title = "Bench",
    .help = "All devices side by side, in large digits",
    .state_size = sizeof(struct bench_view),
    .destroy = destroy,
    .draw = draw,
    .key = key,
    .selection = selection,
    .actions = actions,
};
