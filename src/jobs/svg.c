#include "jobs/svg.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

/* In pixels. */
enum {
    LEFT = 80,
    PLOT_WIDTH = 800,
    RIGHT = 80,
    TITLE_HEIGHT = 32,
    LINE_HEIGHT = 18,
    LANE_HEIGHT = 150,
    DIGITAL_HEIGHT = 22,
    SHARED_HEIGHT = 380,
    TICK_SPACING = 36,
    STEPS_ACROSS = 8,
};

static const char *const colours[CHART_TRACES] = {
    "#0072b2", "#d55e00", "#009e73", "#aa4499", "#b8860b", "#3399cc", "#666666", "#332288",
};

struct picture {
    const struct chart *chart;
    struct buffer body;
    int top; /* of the frame that is being drawn */
    int height;
    struct axis across;
    struct axis up;
};

void svg_add_text(struct buffer *out, const char *text)
{
    struct buffer printable = {0};

    text_add_printable(&printable, text, strlen(text));
    for (const char *at = buffer_text(&printable); *at; at++) {
        if (strchr("<>&\"'", *at))
            buffer_printf(out, "&#%d;", *at);
        else
            buffer_add_char(out, *at);
    }
    buffer_free(&printable);
}

static void add_label(struct picture *picture, double x, double y, const char *anchor,
                      const char *colour, const char *text)
{
    buffer_printf(&picture->body, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\" fill=\"%s\">", x,
                  y, anchor, colour);
    svg_add_text(&picture->body, text);
    buffer_add_text(&picture->body, "</text>\n");
}

static void add_grid_line(struct picture *picture, double x, double y, char direction, int length)
{
    buffer_printf(&picture->body, "<path d=\"M%.1f %.1f%c%d\" stroke=\"#ddd\"/>\n", x, y, direction,
                  length);
}

static const char *colour_of(const struct picture *picture, const struct chart_trace *trace)
{
    return colours[trace - picture->chart->traces];
}

static double share_of(const struct axis *axis, double number)
{
    return fmin(fmax((number - axis->minimum) / (axis->maximum - axis->minimum), 0), 1);
}

static double x_of(const struct picture *picture, double number)
{
    return LEFT + PLOT_WIDTH * share_of(&picture->across, number);
}

static double y_of(const struct picture *picture, double number)
{
    return picture->top + picture->height * (1 - share_of(&picture->up, number));
}

/* A line above the next frame. */
static void add_legend(struct picture *picture, const struct chart_trace *trace, const char *prefix)
{
    const struct chart *chart = picture->chart;
    struct series_summary total = chart_summary(trace, chart->from_ns, chart->to_ns);
    struct buffer text = {0};

    buffer_printf(&text, *trace->unit ? "%s%s [%s]" : "%s%s%s", prefix, trace->name, trace->unit);
    add_label(picture, LEFT, picture->top + LINE_HEIGHT - 5, "start", colour_of(picture, trace),
              buffer_text(&text));
    buffer_clear(&text);
    if (total.count > 0 && !trace->digital) {
        buffer_printf(&text, "min %.7g, max %.7g, mean %.6g", total.minimum, total.maximum,
                      total.sum / total.count);
        add_label(picture, LEFT + PLOT_WIDTH, picture->top + LINE_HEIGHT - 5, "end", "#555",
                  buffer_text(&text));
    }
    buffer_free(&text);
    picture->top += LINE_HEIGHT;
}

/* The first axis of a frame stands on its left and has a grid; the second stands on its right. */
static void add_value_axis(struct picture *picture, const struct chart_trace *trace, bool second)
{
    double tick;

    for (int i = 0; i < picture->height && axis_tick(&picture->up, i, &tick); i++) {
        double y = y_of(picture, tick);

        if (!second)
            add_grid_line(picture, LEFT, y, 'h', PLOT_WIDTH);
        add_label(picture, second ? LEFT + PLOT_WIDTH + 6 : LEFT - 6, y + 4,
                  second ? "start" : "end", colour_of(picture, trace),
                  axis_label(&picture->up, tick).text);
    }
}

static void add_columns(struct picture *picture, const struct chart_trace *trace)
{
    struct series_summary *columns = chart_columns(picture->chart, trace, PLOT_WIDTH);
    bool joined = false;

    chart_complete(picture->chart, trace, columns, PLOT_WIDTH);
    for (int x = 0; x < PLOT_WIDTH; x++) {
        const struct series_summary *column = &columns[x];

        if (column->count > 0)
            buffer_printf(&picture->body, "%c%d %.1f", joined && !column->gap ? 'L' : 'M', LEFT + x,
                          y_of(picture, column->first));
        if (column->count > 0 && column->maximum > column->minimum)
            buffer_printf(&picture->body, "V%.1fV%.1fV%.1f", y_of(picture, column->minimum),
                          y_of(picture, column->maximum), y_of(picture, column->last));
        else if (column->count > 0 && (!joined || column->gap))
            buffer_add_text(&picture->body, "h0");
        joined = (joined || column->count > 0) && !column->gap;
    }
    free(columns);
}

static void add_stroke(void *context, double x0, double y0, double x1, double y1)
{
    struct picture *picture = context;

    buffer_printf(&picture->body, "M%.1f %.1fL%.1f %.1f", x_of(picture, x0), y_of(picture, y0),
                  x_of(picture, x1), y_of(picture, y1));
}

static void add_curve(struct picture *picture, const struct chart_trace *trace)
{
    buffer_printf(&picture->body,
                  "<path class=\"trace\" fill=\"none\" stroke=\"%s\" stroke-width=\"1.2\" "
                  "stroke-linecap=\"round\" stroke-linejoin=\"round\" d=\"",
                  colour_of(picture, trace));
    if (picture->chart->layout == PLOT_XY)
        chart_trace_xy(picture->chart, trace, add_stroke, picture);
    else
        add_columns(picture, trace);
    buffer_add_text(&picture->body, "\"/>\n");
}

static void add_frame(struct picture *picture, const struct chart_trace *const *traces,
                      size_t count, int height)
{
    struct axis first = {0};
    bool has_second = false;

    for (size_t i = 0; i < count; i++)
        add_legend(picture, traces[i], "");
    picture->height = height;
    for (size_t i = 0; i < count; i++) {
        picture->up = chart_axis(picture->chart, traces[i], height / TICK_SPACING);

        bool differs = picture->up.minimum != first.minimum || picture->up.maximum != first.maximum;
        if (i == 0 || (differs && !has_second))
            add_value_axis(picture, traces[i], i > 0);
        has_second |= i > 0 && differs;
        first = i == 0 ? picture->up : first;
        add_curve(picture, traces[i]);
    }
    if (!traces[0]->digital)
        buffer_printf(
            &picture->body,
            "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"none\" stroke=\"#888\"/>\n",
            LEFT, picture->top, PLOT_WIDTH, height);
    picture->top += height + LINE_HEIGHT / 2;
}

static void add_frames(struct picture *picture)
{
    const struct chart *chart = picture->chart;
    const struct chart_trace *shared[CHART_TRACES];
    bool xy = chart->layout == PLOT_XY;
    size_t shared_count = 0;

    for (size_t i = 0; i < chart->trace_count; i++) {
        const struct chart_trace *trace = &chart->traces[i];

        if (xy && (trace->digital || trace == chart_across(chart)))
            continue;

        if (xy || (chart->layout == PLOT_OVERLAID && !trace->digital))
            shared[shared_count++] = trace;
        else
            add_frame(picture, &trace, 1, trace->digital ? DIGITAL_HEIGHT : LANE_HEIGHT);
    }
    if (shared_count > 0)
        add_frame(picture, shared, shared_count, SHARED_HEIGHT);
}

static void add_tick_across(struct picture *picture, double x, const char *label)
{
    add_grid_line(picture, x, picture->top - LINE_HEIGHT / 2.0, 'v', LINE_HEIGHT / 3);
    add_label(picture, x, picture->top + LINE_HEIGHT / 2.0, "middle", "#333", label);
}

static void add_across_axis(struct picture *picture, const struct chart_trace *trace)
{
    double tick;

    for (int i = 0; i < PLOT_WIDTH && axis_tick(&picture->across, i, &tick); i++)
        add_tick_across(picture, x_of(picture, tick), axis_label(&picture->across, tick).text);
    picture->top += LINE_HEIGHT;
    add_legend(picture, trace, "across: ");
}

static void add_time_axis(struct picture *picture)
{
    const struct chart *chart = picture->chart;
    int64_t step_ns = axis_time_step_ns(chart->to_ns - chart->from_ns, STEPS_ACROSS);

    for (int64_t at_ns = (chart->from_ns - chart->zero_ns) / step_ns * step_ns;
         chart->zero_ns + at_ns <= chart->to_ns; at_ns += step_ns) {
        if (chart->zero_ns + at_ns >= chart->from_ns)
            add_tick_across(picture,
                            LEFT + PLOT_WIDTH * chart_fraction(chart, chart->zero_ns + at_ns),
                            axis_time_label(at_ns).text);
    }
    picture->top += LINE_HEIGHT;
}

/* Each is a numbered line through the frames, and is spelled out below them. */
static void add_marks(struct picture *picture)
{
    enum {
        MOST_MARKS = 40
    };
    const struct chart *chart = picture->chart;
    int height = picture->top - TITLE_HEIGHT - LINE_HEIGHT;
    int number = 0;

    for (size_t i = 0; i < chart->mark_count && number < MOST_MARKS; i++) {
        const struct chart_mark *mark = &chart->marks[i];
        const char *colour = mark->severity >= SEVERITY_WARNING ? "#c00" : "#555";
        double x = LEFT + PLOT_WIDTH * chart_fraction(chart, mark->time_ns);

        if (mark->time_ns < chart->from_ns || mark->time_ns > chart->to_ns)
            continue;

        char *text =
            string_printf("%d: %s, %s", ++number,
                          axis_time_label(mark->time_ns - chart->zero_ns).text, mark->text);
        buffer_printf(
            &picture->body,
            "<path class=\"mark\" d=\"M%.1f %dv%d\" stroke=\"%s\" stroke-dasharray=\"3 3\"/>\n", x,
            TITLE_HEIGHT, height, colour);
        add_label(picture, x, TITLE_HEIGHT - 2, "middle", colour, number_format(number).text);
        picture->top += LINE_HEIGHT;
        add_label(picture, LEFT, picture->top - 5, "start", colour, text);
        free(text);
    }
}

void svg_add_chart(struct buffer *out, const struct chart *chart)
{
    struct picture picture = {.chart = chart, .top = TITLE_HEIGHT};
    char *zero = string_printf("0 is %s", clock_format_utc(chart->zero_ns).text);

    add_label(&picture, LEFT, LINE_HEIGHT - 2, "start", "#000", chart->title ? chart->title : "");
    add_label(&picture, LEFT + PLOT_WIDTH, LINE_HEIGHT - 2, "end", "#555", zero);
    free(zero);
    if (chart->layout == PLOT_XY) {
        const struct chart_trace *across = chart_across(chart);

        picture.across = chart_axis(chart, across, STEPS_ACROSS);
        add_frames(&picture);
        add_across_axis(&picture, across);
    } else if (chart->to_ns > chart->from_ns) {
        add_frames(&picture);
        add_time_axis(&picture);
        add_marks(&picture);
    }
    buffer_printf(out,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %d\" role=\"img\" "
                  "font-family=\"sans-serif\" font-size=\"12\">\n"
                  "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n%s</svg>\n",
                  LEFT + PLOT_WIDTH + RIGHT, picture.top + LINE_HEIGHT / 2,
                  buffer_text(&picture.body));
    buffer_free(&picture.body);
}
