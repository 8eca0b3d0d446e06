#include "jobs/chart_csv.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"

enum {
    SUMMARY_ROWS = 2000,
    DIGITS = 12, /* more than any device resolves, and too few to show what scaling rounds off */
};

struct reader {
    struct series_point *points;
    size_t count;
    size_t next;
    double number;
};

static void add_value(struct buffer *out, enum csv_form form, double number)
{
    struct number_text text = {""};

    if (!isnan(number))
        snprintf(text.text, sizeof text.text, "%.*g", DIGITS, number);
    csv_add_number(out, form, text.text);
}

static struct reader reader_of(const struct chart *chart, const struct chart_trace *trace)
{
    int64_t from_ns = chart->from_ns > trace->since_ns ? chart->from_ns : trace->since_ns;
    int64_t to_ns =
        trace->until_ns != 0 && trace->until_ns < chart->to_ns ? trace->until_ns : chart->to_ns;
    struct reader reader = {.number = chart_value_at(trace, chart->from_ns - 1)};

    reader.points = series_points(trace->series, from_ns, to_ns, &reader.count);
    return reader;
}

/* INT64_MAX after the last sample. */
static int64_t next_moment(const struct reader *readers, size_t count)
{
    int64_t time_ns = INT64_MAX;

    for (const struct reader *reader = readers; reader < readers + count; reader++) {
        if (reader->next < reader->count && reader->points[reader->next].time_ns < time_ns)
            time_ns = reader->points[reader->next].time_ns;
    }
    return time_ns;
}

static void add_samples(struct buffer *out, const struct chart *chart, enum csv_form form)
{
    struct reader readers[CHART_TRACES];

    for (size_t i = 0; i < chart->trace_count; i++) {
        csv_add_heading(out, form, chart->traces[i].name, chart->traces[i].unit);
        readers[i] = reader_of(chart, &chart->traces[i]);
    }
    csv_end_row(out);
    for (int64_t time_ns; (time_ns = next_moment(readers, chart->trace_count)) != INT64_MAX;) {
        csv_begin_row(out, form, time_ns - chart->zero_ns);
        for (struct reader *reader = readers; reader < readers + chart->trace_count; reader++) {
            if (reader->next < reader->count && reader->points[reader->next].time_ns == time_ns)
                reader->number = reader->points[reader->next++].number;
            add_value(out, form, reader->number);
        }
        csv_end_row(out);
    }
    for (size_t i = 0; i < chart->trace_count; i++)
        free(readers[i].points);
}

static void add_extreme_heading(struct buffer *out, enum csv_form form,
                                const struct chart_trace *trace, const char *extreme)
{
    char *name = string_printf("%s %s", trace->name, extreme);

    csv_add_heading(out, form, name, trace->unit);
    free(name);
}

static void add_summaries(struct buffer *out, const struct chart *chart, enum csv_form form)
{
    struct series_summary *columns[CHART_TRACES];

    for (size_t i = 0; i < chart->trace_count; i++) {
        add_extreme_heading(out, form, &chart->traces[i], "min");
        add_extreme_heading(out, form, &chart->traces[i], "max");
        columns[i] = chart_columns(chart, &chart->traces[i], SUMMARY_ROWS);
    }
    csv_end_row(out);
    for (int row = 0; row < SUMMARY_ROWS; row++) {
        int64_t time_ns = chart->from_ns + (chart->to_ns - chart->from_ns) / SUMMARY_ROWS * row;
        bool any = false;

        for (size_t i = 0; i < chart->trace_count; i++)
            any |= columns[i][row].count > 0 || columns[i][row].gap;
        if (!any)
            continue;
        csv_begin_row(out, form, time_ns - chart->zero_ns);
        for (size_t i = 0; i < chart->trace_count; i++) {
            const struct series_summary *step = &columns[i][row];

            add_value(out, form, step->count > 0 ? step->minimum : NAN);
            add_value(out, form, step->count > 0 ? step->maximum : NAN);
        }
        csv_end_row(out);
    }
    for (size_t i = 0; i < chart->trace_count; i++)
        free(columns[i]);
}

bool chart_add_csv(struct buffer *out, const struct chart *chart, enum csv_form form)
{
    bool exact = true;

    for (size_t i = 0; i < chart->trace_count; i++)
        exact = exact && series_is_exact_since(chart->traces[i].series, chart->from_ns);
    csv_begin_header(out);
    if (exact)
        add_samples(out, chart, form);
    else
        add_summaries(out, chart, form);
    return exact;
}
