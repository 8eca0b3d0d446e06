#include "jobs/chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum {
    XY_STEPS = 600
};

const struct chart_trace *chart_across(const struct chart *chart)
{
    const struct chart_trace *last = NULL;
    size_t count = 0;

    for (size_t i = 0; i < chart->trace_count; i++) {
        if (!chart->traces[i].digital) {
            last = &chart->traces[i];
            count++;
        }
    }
    return count > 1 ? last : NULL;
}

static bool is_in_unit(const struct chart_trace *trace, int64_t time_ns)
{
    return time_ns >= trace->since_ns && (trace->until_ns == 0 || time_ns < trace->until_ns);
}

/* A summary of old samples can span a change of unit. It then tells nothing. */
static struct series_summary vetted(const struct chart_trace *trace, struct series_summary summary)
{
    if (summary.count == 0 ||
        (is_in_unit(trace, summary.first_ns) && is_in_unit(trace, summary.last_ns)))
        return summary;
    return (struct series_summary){summary.first_ns, summary.last_ns, .gap = true};
}

struct series_summary chart_summary(const struct chart_trace *trace, int64_t from_ns, int64_t to_ns)
{
    enum {
        PARTS = 8
    };
    struct series_summary parts[PARTS];
    struct series_summary total = {0};

    if (from_ns < trace->since_ns)
        from_ns = trace->since_ns;
    if (trace->until_ns != 0 && to_ns > trace->until_ns)
        to_ns = trace->until_ns;
    if (from_ns >= to_ns)
        return total;
    size_t count = trace->since_ns != 0 || trace->until_ns != 0 ? PARTS : 1;
    series_columns(trace->series, from_ns, to_ns, parts, count);
    for (size_t i = 0; i < count; i++) {
        struct series_summary part = vetted(trace, parts[i]);

        series_summary_merge(&total, &part);
    }
    return total;
}

double chart_value_at(const struct chart_trace *trace, int64_t time_ns)
{
    struct series_point point;

    return series_at(trace->series, time_ns, &point) && is_in_unit(trace, point.time_ns)
               ? point.number
               : NAN;
}

struct series_summary *chart_columns(const struct chart *chart, const struct chart_trace *trace,
                                     size_t count)
{
    struct series_summary *columns = memory_alloc(count + 1, sizeof *columns);

    series_columns(trace->series, chart->from_ns, chart->to_ns, columns, count);
    for (size_t i = 0; i < count; i++)
        columns[i] = vetted(trace, columns[i]);
    return columns;
}

static void fill_if_empty(struct series_summary *column, double number)
{
    if (column->count == 0 && !column->gap && !isnan(number))
        *column = series_summarise((struct series_point){0, number});
}

/* The value between two samples; NaN unless both are there. */
static double value_between(const struct chart_trace *trace, int64_t time_ns)
{
    struct series_point before;
    struct series_point after;

    if (!series_at(trace->series, time_ns, &before) || !is_in_unit(trace, before.time_ns) ||
        !series_after(trace->series, time_ns, &after))
        return NAN;
    if (trace->digital)
        return before.number;
    return before.number + (after.number - before.number) * (double)(time_ns - before.time_ns) /
                               (double)(after.time_ns - before.time_ns);
}

/* Repeats each value up to the next sample. */
static void hold_values(struct series_summary *columns, size_t count)
{
    while (count > 0 && columns[count - 1].count == 0 && !columns[count - 1].gap)
        count--;
    for (size_t i = 1; i < count; i++) {
        if (columns[i - 1].count > 0 && !columns[i - 1].gap)
            fill_if_empty(&columns[i], columns[i - 1].last);
    }
}

void chart_complete(const struct chart *chart, const struct chart_trace *trace,
                    struct series_summary *columns, size_t count)
{
    if (count == 0)
        return;
    fill_if_empty(&columns[0], value_between(trace, chart->from_ns));
    fill_if_empty(&columns[count - 1], value_between(trace, chart->to_ns));
    if (trace->digital)
        hold_values(columns, count);
}

static void add_extent(const struct chart *chart, const struct chart_trace *trace,
                       struct series_summary *extent)
{
    struct series_summary parts[] = {
        series_summarise((struct series_point){0, value_between(trace, chart->from_ns)}),
        chart_summary(trace, chart->from_ns, chart->to_ns),
        series_summarise((struct series_point){0, value_between(trace, chart->to_ns)}),
    };

    for (size_t i = 0; i < COUNT_OF(parts); i++)
        series_summary_merge(extent, &parts[i]);
}

static bool shares_axis(const struct chart *chart, const struct chart_trace *trace,
                        const struct chart_trace *other)
{
    const struct chart_trace *across = chart_across(chart);

    if (chart->layout == PLOT_STACKED ||
        (chart->layout == PLOT_XY && (trace == across || other == across)))
        return trace == other;
    return !other->digital && strcmp(trace->unit, other->unit) == 0;
}

struct axis chart_axis(const struct chart *chart, const struct chart_trace *trace, int steps)
{
    struct series_summary extent = {0};

    if (trace->digital)
        return axis_exact(0, 1, 1);
    if (trace->range.maximum > trace->range.minimum)
        return axis_exact(trace->range.minimum, trace->range.maximum, steps);
    for (size_t i = 0; i < chart->trace_count; i++) {
        if (shares_axis(chart, trace, &chart->traces[i]))
            add_extent(chart, &chart->traces[i], &extent);
    }
    return axis_snug(extent.minimum, extent.maximum, steps);
}

double chart_fraction(const struct chart *chart, int64_t time_ns)
{
    return (double)(time_ns - chart->from_ns) / (double)(chart->to_ns - chart->from_ns);
}

void chart_trace_xy(const struct chart *chart, const struct chart_trace *trace,
                    chart_stroke *stroke, void *context)
{
    struct series_summary *xs = chart_columns(chart, chart_across(chart), XY_STEPS);
    struct series_summary *ys = chart_columns(chart, trace, XY_STEPS);
    double x = NAN;
    double y = NAN;

    for (size_t i = 0; i < XY_STEPS; i++) {
        double next_x = xs[i].count > 0 ? xs[i].sum / xs[i].count : x;
        double next_y = ys[i].count > 0 ? ys[i].sum / ys[i].count : y;

        if (xs[i].count + ys[i].count > 0 && !isnan(x + y) && !xs[i].gap && !ys[i].gap)
            stroke(context, x, y, next_x, next_y);
        if (xs[i].count > 0 && !isnan(next_y))
            stroke(context, xs[i].minimum, next_y, xs[i].maximum, next_y);
        if (ys[i].count > 0 && !isnan(next_x))
            stroke(context, next_x, ys[i].minimum, next_x, ys[i].maximum);
        x = xs[i].gap ? NAN : next_x;
        y = ys[i].gap ? NAN : next_y;
    }
    free(xs);
    free(ys);
}
