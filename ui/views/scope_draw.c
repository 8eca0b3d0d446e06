/* The Scope's picture: lanes of traces over one time axis, or traces over another trace. */
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "ui/views/scope.h"
#include "ui/widgets/plot.h"

enum {
    FRAME_MS = 80,
    AXIS_ROWS = 2,
    ROWS_PER_TICK = 2,
    MOST_VALUE_STEPS = 8,
    COLUMNS_PER_TICK = 12,
};

struct drawing {
    struct scope_panel *panel;
    struct chart chart;
};

/* Traces that share a canvas. */
struct lane {
    size_t traces[CHART_TRACES];
    size_t count;
    bool digital;
};

struct pen {
    struct canvas *canvas;
    struct axis across;
    struct axis up;
    enum style style;
};

static size_t arrange(const struct chart *chart, struct lane lanes[CHART_TRACES])
{
    struct lane *shared = NULL;
    size_t count = 0;

    for (size_t i = 0; i < chart->trace_count; i++) {
        bool digital = chart->traces[i].digital && chart->layout != PLOT_XY;
        bool shares = chart->layout != PLOT_STACKED && !digital;
        struct lane *lane = shares && shared ? shared : &lanes[count++];

        if (lane != shared)
            *lane = (struct lane){.digital = digital};
        if (shares)
            shared = lane;
        lane->traces[lane->count++] = i;
    }
    return count;
}

/* -1 for a time outside the window. */
static int column_of(const struct chart *chart, int64_t time_ns, int width)
{
    if (time_ns < chart->from_ns || time_ns > chart->to_ns)
        return -1;
    return clamp((int)(chart_fraction(chart, time_ns) * width), 0, width - 1);
}

static void draw_upright(const struct chart *chart, struct rect area, int64_t time_ns,
                         enum style style, uint32_t character)
{
    int x = column_of(chart, time_ns, area.width);

    for (int y = 0; x >= 0 && y < area.height; y++)
        draw_cell(area, x, y, style, character);
}

static void draw_cursor_lines(const struct drawing *drawing, struct rect area)
{
    const struct scope_panel *panel = drawing->panel;

    if (panel->at_trigger)
        draw_upright(&drawing->chart, area, panel->zero_ns, STYLE_DIM, L':');
    for (size_t i = 0; panel->has_cursors && i < SCOPE_CURSORS; i++)
        draw_upright(&drawing->chart, area, panel->cursors_ns[i],
                     i == panel->cursor ? STYLE_ACCENT : STYLE_DIM, L'│');
}

static void draw_stroke(void *context, double x0, double y0, double x1, double y1)
{
    const struct pen *pen = context;
    struct canvas *canvas = pen->canvas;

    canvas_line(canvas, axis_position(&pen->across, x0, canvas->width),
                canvas->height - 1 - axis_position(&pen->up, y0, canvas->height),
                axis_position(&pen->across, x1, canvas->width),
                canvas->height - 1 - axis_position(&pen->up, y1, canvas->height), pen->style);
}

static struct axis up_axis(const struct chart *chart, size_t index, int rows)
{
    return chart_axis(chart, &chart->traces[index],
                      clamp(rows / ROWS_PER_TICK, 1, MOST_VALUE_STEPS));
}

static struct axis across_axis(const struct chart *chart, int columns)
{
    return chart_axis(chart, chart_across(chart), columns / COLUMNS_PER_TICK);
}

static void draw_trace(const struct chart *chart, size_t index, struct axis up,
                       struct canvas *canvas)
{
    const struct chart_trace *trace = &chart->traces[index];
    struct pen pen = {canvas, .up = up, .style = style_of_trace(index)};

    if (chart->layout == PLOT_XY) {
        pen.across = across_axis(chart, canvas->area.width);
        chart_trace_xy(chart, trace, draw_stroke, &pen);
        return;
    }

    struct series_summary *columns = chart_columns(chart, trace, (size_t)canvas->width);
    chart_complete(chart, trace, columns, (size_t)canvas->width);
    plot_columns(canvas, columns, &pen.up, pen.style);
    free(columns);
}

/* Its number at the end of each trace tells them apart without colour. */
static void draw_numbers(const struct chart *chart, const struct lane *lane, struct rect area)
{
    for (size_t i = 0; lane->count > 1 && chart->layout == PLOT_OVERLAID && i < lane->count; i++) {
        size_t index = lane->traces[i];
        struct axis axis = up_axis(chart, index, area.height);
        double number = chart_value_at(&chart->traces[index], chart->to_ns);
        int dots = area.height * CANVAS_DOTS_DOWN;

        if (!isnan(number))
            draw_cell(area, 0, (dots - 1 - axis_position(&axis, number, dots)) / CANVAS_DOTS_DOWN,
                      style_of_trace(index), (uint32_t)('1' + index));
    }
}

static int on_legend_click(void *context, int x, int y)
{
    const struct scope_legend *legend = context;

    (void)x;
    (void)y;
    legend->panel->selected = (size_t)(legend - legend->panel->legends);
    return 0;
}

static void draw_legend(const struct drawing *drawing, size_t index, struct rect line)
{
    struct scope_panel *panel = drawing->panel;

    panel->legends[index].panel = panel;
    input_on_click(line, on_legend_click, &panel->legends[index]);
    panel_draw_legend(panel, &drawing->chart, index, line);
}

static bool has_samples(const struct chart *chart, const struct chart_trace *trace)
{
    return !isnan(chart_value_at(trace, chart->to_ns)) ||
           chart_summary(trace, chart->from_ns, chart->to_ns).count > 0;
}

static int on_trace_click(void *context, int x, int y)
{
    struct scope_panel *panel = context;

    (void)y;
    if (!panel->has_cursors)
        panel_show_cursors(panel);
    panel_move_cursor(panel, panel->end_ns - panel->span_ns +
                                 panel->span_ns * (2 * x + 1) / (2 * panel->width));
    return 0;
}

static bool is_drawn(const struct chart *chart, size_t index)
{
    const struct chart_trace *trace = &chart->traces[index];

    return chart->layout != PLOT_XY || (!trace->digital && trace != chart_across(chart));
}

/* The selected trace, or else the first, lies on top and has the value axis. */
static size_t front_trace(const struct drawing *drawing, const struct lane *lane)
{
    size_t front = CHART_TRACES;

    for (size_t i = 0; i < lane->count; i++) {
        size_t index = lane->traces[i];

        if (is_drawn(&drawing->chart, index) &&
            (front == CHART_TRACES || index == drawing->panel->selected))
            front = index;
    }
    return front;
}
static void draw_lane(const struct drawing *drawing, const struct lane *lane, struct rect area)
{
    const struct chart *chart = &drawing->chart;
    size_t front = front_trace(drawing, lane);
    struct canvas canvas;

    for (size_t i = 0; i < lane->count; i++)
        draw_legend(drawing, lane->traces[i], rect_take_top(&area, 1));

    struct rect labels = rect_take_left(&area, PLOT_LABEL_WIDTH);
    struct axis axis = up_axis(chart, front, area.height);
    draw_numbers(chart, lane, rect_take_right(&area, 1));
    if (lane->digital || !has_samples(chart, &chart->traces[front]))
        draw_fill(rect_take_right(&labels, 1), STYLE_FRAME, L'│');
    else
        plot_value_axis(labels, &axis, style_of_trace(front));
    if (chart->layout != PLOT_XY) {
        draw_cursor_lines(drawing, area);
        input_on_click(area, on_trace_click, drawing->panel);
    }
    canvas_begin(&canvas, area);
    for (size_t i = 0; i < lane->count; i++) {
        if (lane->traces[i] != front && is_drawn(chart, lane->traces[i]))
            draw_trace(chart, lane->traces[i], up_axis(chart, lane->traces[i], area.height),
                       &canvas);
    }
    draw_trace(chart, front, axis, &canvas);
    canvas_end(&canvas);
}

static void draw_lanes(const struct drawing *drawing, struct rect area)
{
    struct lane lanes[CHART_TRACES];
    size_t count = arrange(&drawing->chart, lanes);
    int spare_rows = area.height - (int)drawing->chart.trace_count;
    int analogue_count = 0;

    for (size_t i = 0; i < count; i++) {
        spare_rows -= lanes[i].digital;
        analogue_count += !lanes[i].digital;
    }
    for (size_t i = 0; i < count; i++) {
        int rows = lanes[i].digital ? 1 : clamp(spare_rows / analogue_count--, 1, area.height);

        spare_rows -= lanes[i].digital ? 0 : rows;
        draw_lane(drawing, &lanes[i], rect_take_top(&area, (int)lanes[i].count + rows));
    }
}

static void draw_time_axis(const struct drawing *drawing, struct rect area)
{
    const struct scope_panel *panel = drawing->panel;
    const struct chart *chart = &drawing->chart;

    struct rect line = rect_row(area, 0);

    plot_time_axis(area, chart->from_ns, chart->to_ns, chart->zero_ns,
                   panel->paused ? NULL : "now");
    if (panel->at_trigger)
        draw_upright(chart, line, panel->zero_ns, STYLE_ACCENT, 'T');
    for (size_t i = 0; panel->has_cursors && i < SCOPE_CURSORS; i++)
        draw_upright(chart, line, panel->cursors_ns[i], STYLE_ACCENT, (uint32_t)('A' + i));
    for (int faults = 0; faults <= 1; faults++) {
        for (const struct chart_mark *mark = chart->marks; mark < chart->marks + chart->mark_count;
             mark++) {
            if ((mark->severity == SEVERITY_FAULT) == faults)
                draw_upright(chart, line, mark->time_ns, faults ? STYLE_FAULT : STYLE_CHANGED,
                             faults ? '!' : 'w');
        }
    }
}

/* The mark that is nearest to the cursor, or else the last one. */
static void draw_mark_text(const struct drawing *drawing, struct rect line)
{
    const struct scope_panel *panel = drawing->panel;
    const struct chart *chart = &drawing->chart;
    int64_t near_ns = panel->has_cursors  ? panel->cursors_ns[panel->cursor]
                      : panel->at_trigger ? panel->zero_ns
                                          : chart->to_ns;
    const struct chart_mark *nearest = chart->marks;

    for (size_t i = 1; i < chart->mark_count; i++) {
        if (llabs(chart->marks[i].time_ns - near_ns) < llabs(nearest->time_ns - near_ns))
            nearest = &chart->marks[i];
    }

    bool is_fault = nearest->severity == SEVERITY_FAULT;
    draw_put(&line, is_fault ? STYLE_FAULT : STYLE_CHANGED, " %s ", is_fault ? "!" : "w");
    draw_put(&line, STYLE_DIM, "%s  %s", clock_format_local(nearest->time_ns).text, nearest->text);
}

void panel_draw(struct scope_panel *panel, struct rect area)
{
    struct drawing drawing = {.panel = panel};

    if (scope_count(panel->scope) == 0) {
        draw_placeholder(area, "No signal. Press n to add one, or p on any value in another view.");
        return;
    }
    panel->width = clamp(area.width - PLOT_LABEL_WIDTH - 1, 1, area.width);
    panel_fill_chart(panel, &drawing.chart);
    panel_draw_status(panel, &drawing.chart, rect_take_top(&area, 1));
    panel_draw_figures(panel, &drawing.chart, rect_take_bottom(&area, 1));
    if (drawing.chart.mark_count > 0 &&
        area.height > AXIS_ROWS + 2 * (int)drawing.chart.trace_count)
        draw_mark_text(&drawing, rect_take_bottom(&area, 1));

    struct rect below = rect_take_bottom(&area, AXIS_ROWS);
    draw_lanes(&drawing, area);
    draw_cell(rect_take_left(&below, PLOT_LABEL_WIDTH), PLOT_LABEL_WIDTH - 1, 0, STYLE_FRAME, L'└');
    rect_take_right(&below, 1);
    if (drawing.chart.layout == PLOT_XY) {
        struct axis across = across_axis(&drawing.chart, below.width);

        plot_across_axis(below, &across);
    } else {
        draw_time_axis(&drawing, below);
    }
    if (!panel_stands_still(panel))
        screen_redraw_within(panel->screen, FRAME_MS);
}
