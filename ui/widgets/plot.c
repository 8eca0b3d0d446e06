#include "ui/widgets/plot.h"

#include "ui/widgets/glyph.h"

#include <math.h>
#include <stdlib.h>
#include <wchar.h>

#include "base/clock.h"
#include "base/memory.h"

enum {
    ROWS_PER_TICK = 2,
    MOST_VALUE_STEPS = 8,
    COLUMNS_PER_TICK = 10,
    TIME_AXIS_ROWS = 2,
};

int64_t plot_steady_end(int64_t time_ns, int64_t span_ns, int column_count)
{
    int64_t column_ns = column_count > 0 ? span_ns / column_count : 0;
    return column_ns > 0 ? (time_ns / column_ns + 1) * column_ns : time_ns;
}

struct series_summary plot_total(const struct series_summary *columns, size_t count)
{
    struct series_summary total = {0};
    for (size_t i = 0; i < count; i++)
        series_summary_merge(&total, &columns[i]);
    return total;
}

static int dot_row(const struct canvas *canvas, const struct axis *axis, double number)
{
    return canvas->height - 1 - axis_position(axis, number, canvas->height);
}

void plot_columns(struct canvas *canvas, const struct series_summary *columns,
                  const struct axis *axis, enum style style)
{
    int previous = -1;
    for (int x = 0; x < canvas->width; x++) {
        const struct series_summary *column = &columns[x];
        if (column->count > 0) {
            if (previous >= 0 && !column->gap)
                canvas_line(canvas, previous, dot_row(canvas, axis, columns[previous].last), x,
                            dot_row(canvas, axis, column->first), style);
            canvas_line(canvas, x, dot_row(canvas, axis, column->minimum), x,
                        dot_row(canvas, axis, column->maximum), style);
            previous = x;
        }
        if (column->gap)
            previous = -1;
    }
}

void plot_value_axis(struct rect area, const struct axis *axis, enum style style)
{
    struct rect line = rect_take_right(&area, 1);
    int dots = area.height * CANVAS_DOTS_DOWN;
    int taken_row = -1;
    double tick;
    draw_fill(line, STYLE_FRAME, L'│');
    for (int i = 0; i <= dots && axis_tick(axis, i, &tick); i++) {
        int row = (dots - 1 - axis_position(axis, tick, dots)) / CANVAS_DOTS_DOWN;
        if (row == taken_row)
            continue;
        taken_row = row;
        draw_cell(line, 0, row, STYLE_FRAME, L'┤');
        draw_right(rect_row(area, row), style, axis_label(axis, tick).text);
    }
}

/* Its label is left out unless there is room for it in `labels`, off which it is then taken. */
static void put_tick(struct rect area, struct rect *labels, double fraction, const char *label)
{
    int x = clamp((int)(fraction * area.width), 0, area.width - 1);
    int width = draw_width(label);
    int start = area.x + clamp(x - width / 2, 0, area.width - width);

    draw_cell(area, x, 0, STYLE_FRAME, L'┬');
    if (start < labels->x)
        return;
    rect_take_left(labels, start - labels->x);
    draw_put(labels, STYLE_DIM, "%s", label);
    rect_take_left(labels, 1);
}

void plot_across_axis(struct rect area, const struct axis *axis)
{
    struct rect labels = rect_row(area, 1);
    double tick;

    draw_fill(rect_row(area, 0), STYLE_FRAME, L'─');
    for (int i = 0; i < area.width && axis_tick(axis, i, &tick); i++)
        put_tick(area, &labels, (tick - axis->minimum) / (axis->maximum - axis->minimum),
                 axis_label(axis, tick).text);
}

void plot_time_axis(struct rect area, int64_t from_ns, int64_t to_ns, int64_t zero_ns,
                    const char *zero_label)
{
    struct rect labels = rect_row(area, 1);
    draw_fill(rect_row(area, 0), STYLE_FRAME, L'─');
    if (to_ns <= from_ns || rect_is_empty(area))
        return;
    int64_t step_ns = axis_time_step_ns(to_ns - from_ns, area.width / COLUMNS_PER_TICK);
    for (int64_t at_ns = (from_ns - zero_ns) / step_ns * step_ns; zero_ns + at_ns <= to_ns;
         at_ns += step_ns) {
        if (zero_ns + at_ns < from_ns)
            continue;
        double fraction = (double)(zero_ns + at_ns - from_ns) / (double)(to_ns - from_ns);
        put_tick(area, &labels, fraction,
                 at_ns == 0 && zero_label ? zero_label : axis_time_label(at_ns).text);
    }
}

/* The last `span_ns` of each trace, one after the other. The caller frees them. */
static struct series_summary *latest_columns(const struct plot_trace *traces, size_t count,
                                             int64_t span_ns, int width)
{
    struct series_summary *columns = memory_alloc(count * (size_t)width + 1, sizeof *columns);
    int64_t to_ns = plot_steady_end(clock_now_ns(), span_ns, width);
    for (size_t i = 0; i < count; i++)
        series_columns(traces[i].series, to_ns - span_ns / width * width, to_ns,
                       columns + i * (size_t)width, (size_t)width);
    return columns;
}

static int label_width(const struct axis *axis)
{
    int low = draw_width(axis_label(axis, axis->minimum).text);
    int high = draw_width(axis_label(axis, axis->maximum).text);
    return clamp((low > high ? low : high) + 1, PLOT_LABEL_WIDTH, 2 * PLOT_LABEL_WIDTH);
}

void plot_draw(struct rect area, const struct plot_trace *traces, size_t count, int64_t span_ns)
{
    struct rect below = rect_take_bottom(&area, TIME_AXIS_ROWS);
    if (area.width <= 2 * PLOT_LABEL_WIDTH || area.height <= 0)
        return;
    /* The labels' width follows from the range, so that is found first, in a single column. */
    struct series_summary total = {0};
    int64_t now_ns = clock_now_ns();
    for (size_t i = 0; i < count; i++) {
        struct series_summary whole;
        series_columns(traces[i].series, now_ns - span_ns, now_ns, &whole, 1);
        series_summary_merge(&total, &whole);
    }
    struct axis axis = axis_around(total.minimum, total.maximum,
                                   clamp(area.height / ROWS_PER_TICK, 1, MOST_VALUE_STEPS));
    struct rect labels = rect_take_left(&area, label_width(&axis));
    struct canvas canvas;
    canvas_begin(&canvas, area);
    struct series_summary *columns = latest_columns(traces, count, span_ns, canvas.width);
    for (size_t i = 0; i < count; i++)
        plot_columns(&canvas, columns + i * (size_t)canvas.width, &axis, traces[i].style);
    canvas_end(&canvas);
    free(columns);

    if (total.count > 0)
        plot_value_axis(labels, &axis, STYLE_DIM);
    else
        draw_fill(rect_take_right(&labels, 1), STYLE_FRAME, L'│');
    draw_cell(below, area.x - below.x - 1, 0, STYLE_FRAME, L'└');
    plot_time_axis(rect_take_right(&below, area.width), -span_ns, 0, 0, "now");
}

void plot_sparkline(struct rect line, struct plot_trace trace, int64_t span_ns)
{
    static const wchar_t *const bars_of[] = {
        [GLYPHS_UNICODE] = L"▁▂▃▄▅▆▇", [GLYPHS_CONSOLE] = L"_▄█", [GLYPHS_ASCII] = L"_.-'^"};
    const wchar_t *bars = bars_of[glyph_set_in_use()];
    int levels = (int)wcslen(bars);
    if (rect_is_empty(line))
        return;
    struct series_summary *columns = latest_columns(&trace, 1, span_ns, line.width);
    struct series_summary total = plot_total(columns, (size_t)line.width);
    struct axis axis = axis_exact(total.minimum, total.maximum, 1);
    int level = -1;
    for (int x = 0; x < line.width && total.count > 0; x++) {
        const struct series_summary *column = &columns[x];
        double mean = total.sum / total.count;
        /* One bar cannot show both ends, so it shows the one that stands out. */
        bool high = column->maximum - mean >= mean - column->minimum;
        if (column->count > 0)
            level = axis_position(&axis, high ? column->maximum : column->minimum, levels);
        else if (column->gap)
            level = -1;
        if (level >= 0)
            draw_cell(line, x, 0, trace.style, (uint32_t)bars[clamp(level, 0, levels - 1)]);
    }
    free(columns);
}
