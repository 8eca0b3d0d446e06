/* A device at a glance: its main values, and the selected one over time. */
#include <string.h>

#include "base/clock.h"
#include "base/number.h"
#include "device/node.h"
#include "ui/monitor.h"
#include "ui/reading.h"
#include "ui/views.h"
#include "ui/widgets/list.h"
#include "ui/widgets/page.h"
#include "ui/widgets/plot.h"

enum {
    PLOT_FRAME_MS = 250,
    LEAST_PLOT_ROWS = 8,
    USUAL_SPAN = 2,
    MOST_LABEL_WIDTH = 32,
    VALUE_WIDTH = 17,
    UNIT_WIDTH = 5,
    WIDTH_WITH_EXTREMES = 96,
};

static const int spans_s[] = {2, 5, 10, 30, 60, 300, 900, 3600};

enum {
    COLUMN_LABEL,
    COLUMN_VALUE,
    COLUMN_TREND,
    COLUMN_MINIMUM,
    COLUMN_MAXIMUM,
    COLUMN_COUNT,
};

struct overview {
    struct list list;
    struct monitor_signal signals[MONITOR_SIGNALS];
    int span;
    int label_width;
};

static void create(struct view *view)
{
    struct overview *overview = view->state;
    overview->span = USUAL_SPAN;
}

static int64_t span_ns(const struct overview *overview)
{
    return spans_s[overview->span] * NS_PER_S;
}

/* The least and the greatest number in the plotted time; false if there was none. */
static bool extremes(struct view *view, const struct monitor_signal *signal,
                     struct number_text texts[2])
{
    struct series_summary summary;
    struct reading reading;
    int64_t now_ns = clock_now_ns();
    series_columns(signal->series, now_ns - span_ns(view->state), now_ns, &summary, 1);
    device_peek(view->device, signal->param, &reading);
    value_clear(&reading.value);
    const double numbers[] = {summary.minimum, summary.maximum};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        texts[i] = reading.scaling.decimals >= 0
                       ? number_format_fixed(numbers[i], reading.scaling.decimals)
                       : number_format_float((float)numbers[i]);
    return summary.count > 0;
}

/* The numbers end in one column, and the units begin in one. */
static void draw_quantity(struct rect cell, enum style style, const char *text)
{
    const char *unit = strrchr(text, ' ');
    rect_take_right(&cell, clamp(UNIT_WIDTH + 1 - (unit ? draw_width(unit) : 0), 0,
                                 cell.width - draw_width(text)));
    draw_right(cell, style == STYLE_NORMAL ? STYLE_STRONG : style, text);
}

static void draw_signal(void *context, size_t index, struct rect row)
{
    struct view *view = context;
    const struct overview *overview = view->state;
    const struct monitor_signal *signal = &overview->signals[index];
    const struct column columns[COLUMN_COUNT] = {
        [COLUMN_LABEL] = {.width = clamp(overview->label_width, 0, row.width / 2)},
        [COLUMN_VALUE] = {.width = VALUE_WIDTH, .right = true},
        [COLUMN_TREND] = {.width = 8, .stretch = 1},
        [COLUMN_MINIMUM] = {.width = 15},
        [COLUMN_MAXIMUM] = {.width = 15},
    };
    struct rect cells[COLUMN_COUNT] = {{0}};
    struct number_text range[2];
    struct buffer text = {0};
    columns_split(columns, row.width >= WIDTH_WITH_EXTREMES ? COLUMN_COUNT : COLUMN_MINIMUM, row,
                  cells);
    draw_text(cells[COLUMN_LABEL], STYLE_NORMAL,
              reading_label(signal->param, screen_language(view->screen)));
    enum style style = reading_peek_text(view->device, signal->param, DISPLAY_FULL, &text);
    if (monitor_is_quantity(signal->param)) {
        draw_quantity(cells[COLUMN_VALUE], style, buffer_text(&text));
        plot_sparkline(rect_inset(cells[COLUMN_TREND], 1, 0),
                       (struct plot_trace){signal->series, style_of_trace(index)},
                       span_ns(overview));
        if (extremes(view, signal, range)) {
            draw_put(&cells[COLUMN_MINIMUM], STYLE_DIM, "min %s", range[0].text);
            draw_put(&cells[COLUMN_MAXIMUM], STYLE_DIM, "max %s", range[1].text);
        }
    } else {
        rect_take_left(&row, cells[COLUMN_VALUE].x - row.x +
                                 clamp(cells[COLUMN_VALUE].width - draw_width(buffer_text(&text)),
                                       0, row.width));
        draw_text(row, style, buffer_text(&text));
    }
    buffer_free(&text);
}

static void draw_plot(struct view *view, struct rect area)
{
    const struct overview *overview = view->state;
    const struct monitor_signal *signal = &overview->signals[overview->list.selected];
    struct number_text range[2];
    struct buffer title = {0};
    buffer_add_text(&title, reading_label(signal->param, screen_language(view->screen)));
    if (extremes(view, signal, range))
        buffer_printf(&title, "  min %s  max %s", range[0].text, range[1].text);
    draw_rule(rect_take_top(&area, 1), buffer_text(&title));
    buffer_free(&title);
    plot_draw(area, &(struct plot_trace){signal->series, style_of_trace(overview->list.selected)},
              1, span_ns(overview));
    screen_redraw_within(view->screen, PLOT_FRAME_MS);
}

static bool awaits_start(struct device *device, const struct device_state *state)
{
    struct bus *bus = device_bus(device);
    struct node_status node;
    struct error ignored;
    if (bus_fieldbus(bus) != FIELDBUS_CANOPEN || bus_permit_write(bus, &ignored) != STATUS_OK)
        return false;
    node_get_status(bus, device_address(device), &node);
    return state->presence == PRESENCE_ANSWERING && !state->streaming &&
           node.state != NMT_OPERATIONAL;
}

static void draw_advice(struct view *view, struct rect *area)
{
    struct condition condition;
    struct device_state state;
    reading_condition(view->device, &condition);
    device_get_state(view->device, &state);
    if (state.presence == PRESENCE_SILENT) {
        draw_text(rect_take_top(area, 1), STYLE_FAULT,
                  "○ No answer. Check its supply, cable and bit rate.");
    } else if (condition.troubled) {
        struct rect line = rect_take_top(area, 1);
        input_key_on_click(line, '4');
        draw_put_right(&line, STYLE_NORMAL, " Why?");
        draw_put_right(&line, STYLE_KEY, "  4");
        draw_put(&line, condition.style, "%s %s", condition.mark, condition.text);
    }
    if (awaits_start(view->device, &state)) {
        struct rect line = rect_take_bottom(area, 1);
        input_key_on_click(line, 'S');
        draw_put(&line, STYLE_DIM, "Polled: it sends nothing by itself. ");
        input_put_hint(&line, 'S', "Start it");
    }
}

/* Why the first unreadable value is so. */
static void draw_problem(struct view *view, size_t count, struct rect *area)
{
    const struct overview *overview = view->state;
    for (size_t i = 0; i < count; i++) {
        struct reading reading;
        device_peek(view->device, overview->signals[i].param, &reading);
        value_clear(&reading.value);
        if (reading.state == READING_FAILED) {
            draw_text(rect_take_bottom(area, 1), STYLE_WARNING, reading.problem);
            return;
        }
    }
}

static void draw(struct view *view, struct rect area)
{
    struct overview *overview = view->state;
    size_t count = monitor_signals(screen_monitor(view->screen), view->device, overview->signals);
    list_set_count(&overview->list, count);
    for (size_t i = 0; i < count; i++) {
        const char *label =
            reading_label(overview->signals[i].param, screen_language(view->screen));
        overview->label_width = clamp(draw_width(label), overview->label_width, MOST_LABEL_WIDTH);
    }
    area = rect_inset(area, 1, 0);
    draw_advice(view, &area);
    draw_problem(view, count, &area);
    if (count == 0) {
        draw_placeholder(area, "It has no measured values that its profile names.\n"
                               "Press 2 for its parameters, or d to give it another profile.");
        return;
    }
    int rows = clamp(area.height - LEAST_PLOT_ROWS, 1, (int)count);
    /* A sparkline would lose its shape in the highlight. */
    overview->list.selection_width =
        clamp(overview->label_width, 0, area.width / 2) + VALUE_WIDTH + 2;
    list_draw(&overview->list, rect_take_top(&area, rows), draw_signal, view);
    draw_plot(view, area);
}

static bool key(struct view *view, int key)
{
    struct overview *overview = view->state;
    return list_key(&overview->list, key);
}

static void selection(struct view *view, struct subject *subject)
{
    const struct overview *overview = view->state;
    if (overview->list.count > 0)
        subject->param = overview->signals[overview->list.selected].param;
}

static void show_details(struct view *view)
{
    struct subject subject;
    screen_selection(view->screen, &subject);
    screen_show(view->screen, &view_parameters, &subject);
}

static void search(struct view *view)
{
    screen_show(view->screen, &view_parameters, NULL);
    struct view *shown = screen_view(view->screen);
    shown->type->key(shown, '/');
}

static void step_span(struct view *view, int step)
{
    struct overview *overview = view->state;
    overview->span = clamp(overview->span + step, 0, COUNT_OF(spans_s) - 1);
}

static void zoom_in(struct view *view)
{
    step_span(view, -1);
}

static void zoom_out(struct view *view)
{
    step_span(view, 1);
}

static const struct binding actions[] = {
    {'/', "Search", "Find a parameter of this device", search, NULL, BINDING_IN_BAR},
    {INPUT_ENTER, "Details", "Show the selected value among the parameters", show_details, NULL, 0},
    {'+', "Zoom in", "Plot a shorter time", zoom_in, NULL, 0},
    {'-', "Zoom out", "Plot a longer time", zoom_out, NULL, 0},
    {0},
};

const struct view_type view_overview = {
    .title = "Overview",
    .help = "The main values, live",
    .state_size = sizeof(struct overview),
    .create = create,
    .draw = draw,
    .key = key,
    .selection = selection,
    .actions = actions,
};
