/* The Scope's lines of text: its state, and each signal's values and figures. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "ui/views/scope.h"

enum {
    SHOWN_DIGITS = 7,
    DERIVED_DIGITS = 5,
};

static const char *const cursor_names[SCOPE_CURSORS] = {"A", "B"};

static struct number_text shown(double number, int digits)
{
    return isnan(number) ? (struct number_text){"--"}
                         : number_format(number_round_digits(number, digits));
}

static void put_trigger(struct capture capture, struct rect *line)
{
    static const char *const states[] = {
        [CAPTURE_STOPPED] = "trigger:",
        [CAPTURE_ARMED] = "waiting for",
        [CAPTURE_FIRED] = "capturing",
    };
    const struct scope_signal *signal = capture.trigger.signal;
    struct buffer text = {0};

    if (capture.state == CAPTURE_NONE)
        return;
    trigger_format(&capture.trigger.condition, signal ? signal->target : (struct target){0}, &text);
    draw_put(line, capture.state == CAPTURE_STOPPED ? STYLE_DIM : STYLE_ACCENT, "%s %s%s  ",
             states[capture.state], buffer_text(&text),
             capture.trigger.repeat ? ", repeating" : "");
    buffer_free(&text);
}

static void put_cursors(const struct scope_panel *panel, const struct chart *chart,
                        struct rect *line)
{
    int64_t apart_ns = panel->cursors_ns[1] - panel->cursors_ns[0];

    for (size_t i = 0; i < SCOPE_CURSORS; i++) {
        draw_put(line, i == panel->cursor ? STYLE_SELECTED : STYLE_DIM, "%s", cursor_names[i]);
        draw_put(line, STYLE_NORMAL, " %s  ",
                 axis_time_label(panel->cursors_ns[i] - chart->zero_ns).text);
    }
    draw_put(line, STYLE_STRONG, "B-A %s", axis_time_label(apart_ns).text);
    if (apart_ns != 0)
        draw_put(line, STYLE_DIM, " (%.4g Hz)", (double)NS_PER_S / (double)llabs(apart_ns));
}

static uint64_t lost_frames(struct scope_panel *panel)
{
    struct bench *bench = screen_bench(panel->screen);
    struct link_status status;
    struct bus *bus;
    uint64_t lost = 0;

    for (size_t i = 0; (bus = bench_bus(bench, i)); i++) {
        link_get_status(bus_link(bus), &status);
        lost += status.lost;
    }
    return lost;
}

void panel_draw_status(struct scope_panel *panel, const struct chart *chart, struct rect line)
{
    static const char *const layouts[] = {"stacked", "overlaid", "XY"};
    uint64_t lost = lost_frames(panel);

    if (panel->paused)
        draw_put(&line, STYLE_WARNING, " %s %s", panel->at_trigger ? "Triggered" : "Paused",
                 clock_format_local(chart->zero_ns).text);
    else
        draw_put(&line, STYLE_GOOD, " Live");
    draw_put(&line, STYLE_NORMAL, "  %s  ", axis_time_label(panel->span_ns).text);
    if (lost > 0)
        draw_put_right(&line, STYLE_WARNING, " frames lost: %" PRIu64, lost);
    if (panel->has_cursors) {
        put_cursors(panel, chart, &line);
        return;
    }
    draw_put(&line, STYLE_DIM, "%s  ", layouts[chart->layout]);
    put_trigger(scope_capture(panel->scope), &line);
    draw_put_right(&line, STYLE_DIM, "%s", panel->plot_name);
}

static void put_measured(const struct scope_panel *panel, const struct chart_trace *trace,
                         struct rect *line)
{
    double numbers[SCOPE_CURSORS];

    for (size_t i = 0; i < SCOPE_CURSORS; i++) {
        numbers[i] = chart_value_at(trace, panel->cursors_ns[i]);
        draw_put(line, STYLE_DIM, "  %s ", cursor_names[i]);
        draw_put(line, STYLE_NORMAL, "%s", shown(numbers[i], SHOWN_DIGITS).text);
    }
    draw_put(line, STYLE_DIM, "  B-A ");
    draw_put(line, STYLE_STRONG, "%s %s", shown(numbers[1] - numbers[0], SHOWN_DIGITS).text,
             trace->unit);
}

static void put_present(const struct scope_panel *panel, const struct scope_signal *signal,
                        struct rect *line)
{
    static const char *const lacks[] = {
        [READING_UNKNOWN] = "no value yet",
        [READING_STALE] = "stale",
        [READING_FAILED] = "refused",
        [READING_ABSENT] = "not on this device",
    };
    enum language language = screen_language(panel->screen);
    struct buffer text = {0};
    struct reading reading;

    device_peek(signal->device, signal->target.param, &reading);
    if (reading.state != READING_FRESH)
        buffer_add_text(&text, lacks[reading.state]);
    else if (signal->target.field)
        bit_field_format(signal->target.field, reading.value.bits, language, &text);
    else
        param_format(signal->target.param, &reading.value, &reading.scaling, language, DISPLAY_FULL,
                     &text);
    draw_put(line, reading.state == READING_FRESH ? STYLE_STRONG : STYLE_WARNING, "  %s",
             buffer_text(&text));
    value_clear(&reading.value);
    buffer_free(&text);
}

void panel_draw_legend(struct scope_panel *panel, const struct chart *chart, size_t index,
                       struct rect line)
{
    const struct chart_trace *trace = &chart->traces[index];

    draw_put(&line, index == panel->selected ? STYLE_SELECTED : STYLE_DIM, "%s%zu",
             index == panel->selected ? ">" : " ", index + 1);
    draw_put(&line, style_of_trace(index), " %s", trace->name);
    if (panel->has_cursors)
        put_measured(panel, trace, &line);
    else if (!panel->paused)
        put_present(panel, scope_signal(panel->scope, index), &line);
    else if (*trace->unit)
        draw_put(&line, STYLE_DIM, "  [%s]", trace->unit);
    if (chart->layout == PLOT_XY && (trace == chart_across(chart) || trace->digital))
        draw_put(&line, STYLE_DIM, "  %s", trace->digital ? "not drawn" : "across");
    if (trace->range.maximum > trace->range.minimum)
        draw_put(&line, STYLE_DIM, "  fixed range");
    if (chart_summary(&(struct chart_trace){.series = trace->series}, chart->from_ns,
                      trace->since_ns)
            .count > 0)
        draw_put(&line, STYLE_WARNING, "  the unit changed at %s",
                 clock_format_local(trace->since_ns).text);
}

void panel_draw_figures(struct scope_panel *panel, const struct chart *chart, struct rect line)
{
    const struct chart_trace *trace = &chart->traces[panel->selected];
    bool reversed = panel->cursors_ns[1] < panel->cursors_ns[0];
    struct series_summary total =
        panel->has_cursors
            ? chart_summary(trace, panel->cursors_ns[reversed], panel->cursors_ns[!reversed] + 1)
            : chart_summary(trace, chart->from_ns, chart->to_ns);

    draw_put(&line, style_of_trace(panel->selected), " %zu", panel->selected + 1);
    if (total.count == 0) {
        draw_put(&line, STYLE_DIM, " has no sample %s",
                 panel->has_cursors ? "between the cursors" : "in this window");
        return;
    }

    const struct {
        const char *name;
        struct number_text value;
    } figures[] = {
        {"min", shown(total.minimum, SHOWN_DIGITS)},
        {"max", shown(total.maximum, SHOWN_DIGITS)},
        {"mean", shown(total.sum / total.count, DERIVED_DIGITS)},
        {"RMS", shown(sqrt(total.sum_of_squares / total.count), DERIVED_DIGITS)},
        {"p-p", shown(total.maximum - total.minimum, SHOWN_DIGITS)},
    };
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        draw_put(&line, STYLE_DIM, " %s ", figures[i].name);
        draw_put(&line, STYLE_NORMAL, "%s ", figures[i].value.text);
    }
    draw_put(&line, STYLE_DIM, "%s", trace->unit);
}
