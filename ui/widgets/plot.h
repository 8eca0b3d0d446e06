/* Series over time. Each column of dots spans its samples' minimum and maximum: no spike hides. */
#ifndef UI_WIDGETS_PLOT_H
#define UI_WIDGETS_PLOT_H

#include "base/axis.h"
#include "base/series.h"
#include "ui/widgets/canvas.h"

enum {
    PLOT_LABEL_WIDTH = 9 /* the value axis with its labels */
};

struct plot_trace {
    struct series *series;
    enum style style;
};

/* A whole plot with both axes, of the last `span_ns`. The traces share one automatic range. */
void plot_draw(struct rect area, const struct plot_trace *traces, size_t count, int64_t span_ns);
/* The last `span_ns` in one row of bars. */
void plot_sparkline(struct rect line, struct plot_trace trace, int64_t span_ns);

/* The parts, for plots that are put together differently. */

/* The end of a window near `time_ns` whose columns keep their samples as it moves on. */
int64_t plot_steady_end(int64_t time_ns, int64_t span_ns, int column_count);
/* All the columns in one summary. */
struct series_summary plot_total(const struct series_summary *columns, size_t count);
/* `columns` has one summary for each dot of the canvas's width. Neighbours join, except at a gap.
 */
void plot_columns(struct canvas *canvas, const struct series_summary *columns,
                  const struct axis *axis, enum style style);
/* Labels and a line, in the area to the left of a canvas. */
void plot_value_axis(struct rect area, const struct axis *axis, enum style style);
/* A line and labels, in the two rows below a canvas. */
void plot_across_axis(struct rect area, const struct axis *axis);
/* The same for times, which count from `zero_ns`. */
void plot_time_axis(struct rect area, int64_t from_ns, int64_t to_ns, int64_t zero_ns,
                    const char *zero_label);

#endif
