/* Which stretch of time the Scope shows: live, paused, or around a trigger. */
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "ui/views/scope.h"
#include "ui/widgets/plot.h"

enum {
    LATEST_SAMPLE_MS = 200,   /* the live window ends at a sample that is no older than this */
    FARTHEST_ZERO_SPANS = 20, /* beyond that, the ticks' labels would all read alike */
};

static const int64_t spans_ms[] = {
    10,    20,    50,    100,    200,    500,    1000,    2000,    5000,    10000,
    20000, 30000, 60000, 120000, 300000, 600000, 1200000, 1800000, 3600000,
};

static int64_t within(int64_t number, int64_t low, int64_t high)
{
    return number < low ? low : number > high ? high : number;
}

static int64_t live_end_ns(struct scope_panel *panel)
{
    int64_t now_ns = clock_now_ns();
    int64_t latest_ns =
        within(scope_latest_ns(panel->scope), now_ns - LATEST_SAMPLE_MS * NS_PER_MS, now_ns);

    return plot_steady_end(latest_ns, panel->span_ns, panel->width * CANVAS_DOTS_ACROSS);
}

void panel_fill_chart(struct scope_panel *panel, struct chart *chart)
{
    int64_t end_ns = panel->paused ? panel->end_ns : live_end_ns(panel);

    *chart = (struct chart){
        .title = panel->plot_name,
        .layout = panel->layout,
        .from_ns = end_ns - panel->span_ns,
        .to_ns = end_ns,
        .zero_ns = panel->paused ? panel->zero_ns : end_ns,
    };
    if (llabs(chart->zero_ns - end_ns) > FARTHEST_ZERO_SPANS * panel->span_ns)
        chart->zero_ns = end_ns / panel->span_ns * panel->span_ns;
    scope_fill_chart(panel->scope, panel->paused, chart);
    if (chart->layout == PLOT_XY && !chart_across(chart))
        chart->layout = PLOT_STACKED;
}

void panel_pause(struct scope_panel *panel)
{
    scope_disarm(panel->scope);
    panel_take_capture(panel);
    if (panel->paused)
        return;
    panel->end_ns = panel->zero_ns = live_end_ns(panel);
    panel->paused = true;
    scope_hold(panel->scope);
}

static int64_t after_trigger_ns(const struct scope_panel *panel)
{
    return panel->span_ns / 100 * (100 - panel->before_percent);
}

void panel_arm(struct scope_panel *panel, struct scope_trigger trigger)
{
    trigger.after_ns = after_trigger_ns(panel);
    scope_arm(panel->scope, &trigger);
}

void panel_resume(struct scope_panel *panel)
{
    struct capture capture = scope_capture(panel->scope);

    panel->paused = panel->at_trigger = panel->has_cursors = false;
    if (capture.state == CAPTURE_STOPPED)
        panel_arm(panel, capture.trigger);
}

bool panel_stands_still(struct scope_panel *panel)
{
    return panel->paused && scope_capture(panel->scope).state <= CAPTURE_STOPPED;
}

bool panel_take_capture(struct scope_panel *panel)
{
    struct capture capture = scope_capture(panel->scope);

    if (capture.count == panel->captures_seen)
        return false;
    panel->captures_seen = capture.count;
    panel->paused = panel->at_trigger = true;
    panel->zero_ns = capture.time_ns;
    panel->end_ns = capture.time_ns + after_trigger_ns(panel);
    return true;
}

/* What stays in its place on the screen while the time base changes. */
static int64_t pivot_ns(const struct scope_panel *panel)
{
    bool shows_zero =
        panel->zero_ns >= panel->end_ns - panel->span_ns && panel->zero_ns <= panel->end_ns;

    if (panel->has_cursors)
        return within(panel->cursors_ns[panel->cursor], panel->end_ns - panel->span_ns,
                      panel->end_ns);
    return shows_zero ? panel->zero_ns : panel->end_ns - panel->span_ns / 2;
}

void panel_set_span(struct scope_panel *panel, int64_t span_ns)
{
    struct capture capture = scope_capture(panel->scope);
    int64_t pivot = pivot_ns(panel);

    span_ns =
        within(span_ns, spans_ms[0] * NS_PER_MS, spans_ms[COUNT_OF(spans_ms) - 1] * NS_PER_MS);
    panel->end_ns =
        pivot + llround((double)(panel->end_ns - pivot) * (double)span_ns / (double)panel->span_ns);
    panel->span_ns = span_ns;
    if (capture.state == CAPTURE_ARMED)
        panel_arm(panel, capture.trigger);
}

void panel_zoom(struct scope_panel *panel, int direction)
{
    for (size_t i = 0; i < COUNT_OF(spans_ms); i++) {
        int64_t span_ns = spans_ms[direction > 0 ? i : COUNT_OF(spans_ms) - 1 - i] * NS_PER_MS;

        if ((span_ns - panel->span_ns) * direction > 0) {
            panel_set_span(panel, span_ns);
            return;
        }
    }
}

void panel_pan(struct scope_panel *panel, int64_t by_ns)
{
    panel_pause(panel);
    panel->end_ns += by_ns;
}

void panel_show_cursors(struct scope_panel *panel)
{
    panel_pause(panel);
    panel->has_cursors = true;
    panel->cursor = 0;
    panel->cursors_ns[0] = panel->end_ns - panel->span_ns / 4 * 3;
    panel->cursors_ns[1] = panel->end_ns - panel->span_ns / 4;
}

void panel_move_cursor(struct scope_panel *panel, int64_t to_ns)
{
    panel->cursors_ns[panel->cursor] = to_ns;
    panel->end_ns = within(panel->end_ns, to_ns, to_ns + panel->span_ns);
}

void panel_go_to(struct scope_panel *panel, int64_t time_ns)
{
    bool is_held = panel_stands_still(panel) && time_ns <= panel->end_ns;

    panel_pause(panel);
    if (!is_held)
        scope_hold(panel->scope);
    panel->at_trigger = false;
    panel->zero_ns = time_ns;
    panel->end_ns = time_ns + panel->span_ns / 2;
    panel_show_cursors(panel);
    panel->cursors_ns[0] = time_ns;
    panel->cursors_ns[1] = time_ns - panel->span_ns / 4;
}
