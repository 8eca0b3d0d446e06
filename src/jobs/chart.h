/*
 * What a plot shows, whether on the terminal, as SVG or as CSV. A chart owns nothing: it points to
 * its series and its marks. What is not needed may be left zero.
 */
#ifndef JOBS_CHART_H
#define JOBS_CHART_H

#include "base/axis.h"
#include "base/series.h"
#include "jobs/machine.h"

enum {
    CHART_TRACES = 8,
    CHART_UNIT_SIZE = 24,
};

struct chart_trace {
    const char *name;
    char unit[CHART_UNIT_SIZE];
    struct series *series;
    bool digital;
    struct axis range; /* automatic while its ends are equal */
    /* The stretch in which the series is in this unit. The rest is left out. 0 is no bound. */
    int64_t since_ns;
    int64_t until_ns;
};

struct chart_mark {
    int64_t time_ns;
    enum severity severity;
    char text[112];
};

struct chart {
    const char *title;
    enum plot_layout layout; /* PLOT_XY needs chart_across(), and leaves out what is digital */
    int64_t from_ns;
    int64_t to_ns;
    int64_t zero_ns; /* times count from here */
    struct chart_trace traces[CHART_TRACES];
    size_t trace_count;
    const struct chart_mark *marks;
    size_t mark_count;
};

/* The last trace that is not digital; NULL unless there are two such. */
const struct chart_trace *chart_across(const struct chart *chart);
/* A trace's samples in [from_ns, to_ns). */
struct series_summary chart_summary(const struct chart_trace *trace, int64_t from_ns,
                                    int64_t to_ns);
/* NaN where the trace has no valid value. */
double chart_value_at(const struct chart_trace *trace, int64_t time_ns);
/* The window in `count` columns, which the caller frees. */
struct series_summary *chart_columns(const struct chart *chart, const struct chart_trace *trace,
                                     size_t count);
/* Fills empty columns from their neighbours, so that a line reaches both edges or runs in steps. */
void chart_complete(const struct chart *chart, const struct chart_trace *trace,
                    struct series_summary *columns, size_t count);
/* Unless they are stacked, traces of one unit share their automatic range. */
struct axis chart_axis(const struct chart *chart, const struct chart_trace *trace, int steps);
/* Where a time lies in the window, from 0 to 1. */
double chart_fraction(const struct chart *chart, int64_t time_ns);

/* Hears each line of an XY plot, from its first point to its second. */
typedef void chart_stroke(void *context, double x0, double y0, double x1, double y1);

/* Draws a trace over chart_across(). Each step in time also spans its samples in both directions.
 */
void chart_trace_xy(const struct chart *chart, const struct chart_trace *trace,
                    chart_stroke *stroke, void *context);

#endif
