#include "ui/views/drive_panel.h"

#include <math.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/memory.h"
#include "ui/widgets/digits.h"
#include "ui/widgets/input.h"
#include "ui/widgets/plot.h"

enum {
    PLOT_SPAN_S = 30,
    BITS_WIDTH = 32,
    WIDTH_WITH_BITS = 72,
    SPEED_ROWS = 3,
    TALL_SPEED_ROWS = 6,
    TALL_HEIGHT = 30,
    FIGURES_WIDTH = 22,
    SPEED_PLACES = 5,
};

struct number_text drive_panel_speed(double speed, const char *unit)
{
    struct number_text text = {"–"};

    if (!isnan(speed))
        snprintf(text.text, sizeof text.text, "%lld%s%s", llround(speed), *unit ? " " : "", unit);
    return text;
}

/* The brackets tell the present state where there is no colour. */
static void put_state(struct rect *line, enum drive_state state, enum drive_state present)
{
    enum style lit = state == DRIVE_FAULT            ? STYLE_BAR_FAULT
                     : drive_state_is_powered(state) ? STYLE_BAR_WARNING
                                                     : STYLE_SELECTED;

    if (state == present)
        draw_put(line, lit, "[%s]", drive_state_name(state));
    else
        draw_put(line, STYLE_DIM, " %s ", drive_state_name(state));
}

static void draw_states(struct rect line, const struct drive_feedback *feedback)
{
    enum drive_state present = feedback->state;
    bool wide = line.width >= WIDTH_WITH_BITS;

    if (present != DRIVE_UNKNOWN)
        draw_put_right(&line, STYLE_DIM, "0x%04X", feedback->status_word);

    if (present < DRIVE_INHIBITED || !wide) {
        put_state(&line, present, present);
        return;
    }
    for (enum drive_state state = DRIVE_INHIBITED; state <= DRIVE_FAULT; state++) {
        if (state > DRIVE_INHIBITED)
            draw_put(&line, STYLE_DIM, state <= DRIVE_QUICK_STOP ? "→" : "  ");
        put_state(&line, state, present);
    }
}

static void draw_figure(struct rect *area, const char *label, enum style style, const char *text)
{
    struct rect line = rect_take_top(area, 1);

    draw_put(&line, style, "%s", label);
    draw_right(line, STYLE_STRONG, text);
}

static void draw_speeds(struct rect area, const struct drive_status *status)
{
    struct rect figures = rect_take_left(&area, FIGURES_WIDTH);
    bool held = status->phase >= PHASE_HELD;
    double speed = status->feedback.speed;

    draw_figure(&figures, "Actual", style_of_trace(0), drive_panel_speed(speed, status->unit).text);
    draw_figure(&figures, "Setpoint", style_of_trace(1),
                drive_panel_speed(held ? status->setpoint : NAN, status->unit).text);
    draw_figure(&figures, "Limit", STYLE_DIM,
                drive_panel_speed(held ? status->limit : NAN, status->unit).text);
    if (!isnan(speed))
        digits_draw(area, STYLE_STRONG, drive_panel_speed(speed, "").text, SPEED_PLACES);
}

static void draw_bits(struct rect area, const struct bit_table *bits,
                      const struct drive_feedback *feedback, enum language language)
{

    if (feedback->state == DRIVE_UNKNOWN)
        return;

    for (size_t i = 0; bits && i < bits->count; i++) {
        const struct bit_field *field = &bits->fields[i];
        bool set = bit_field_get(field, feedback->status_word) != 0;
        enum style style = set ? STYLE_NORMAL : STYLE_DIM;
        struct rect line = rect_take_top(&area, 1);

        if (bit_field_is_unhealthy(field, feedback->status_word))
            style = style_of_severity(field->severity);
        draw_put(&line, style, "%s %s", set ? "●" : "○", label_text(&field->label, language));
    }
}

static void draw_keys(struct rect *area, const struct drive_status *status)
{
    static const struct key_hint hints[][4] = {
        {{'o', "On"}, {'x', "Off"}, {' ', "Quick stop"}, {'r', "Reverse"}},
        {{'+', "Faster"}, {'-', "Slower"}, {',', "Jog back"}, {'.', "Jog"}},
    };
    struct rect rows = rect_take_bottom(area, COUNT_OF(hints));

    if (status->phase != PHASE_HELD) {
        draw_wrapped(rows, STYLE_DIM,
                     status->phase == PHASE_WATCHING ? "Only watching.\nPress T to take control."
                     : status->phase == PHASE_TAKING ? "Checking the drive's set-up and watchdog…"
                                                     : "Stopping the motor…");
        return;
    }
    for (size_t row = 0; row < COUNT_OF(hints); row++) {
        struct rect line = rect_take_top(&rows, 1);

        for (size_t i = 0; i < COUNT_OF(hints[row]); i++)
            input_put_hint(&line, hints[row][i].key, hints[row][i].label);
    }
}

void drive_panel_draw(struct rect area, struct device *device, struct drive_control *control,
                      enum language language)
{
    const struct plot_trace traces[] = {{drive_control_setpoints(control), style_of_trace(1)},
                                        {drive_control_speeds(control), style_of_trace(0)}};
    struct drive_status status;

    drive_control_get_status(control, &status);
    area = rect_inset(area, 1, 0);
    draw_states(rect_take_top(&area, 1), &status.feedback);
    if (area.width >= WIDTH_WITH_BITS) {
        draw_bits(rect_take_right(&area, BITS_WIDTH - 2), drive_status_word(device)->bits,
                  &status.feedback, language);
        rect_take_right(&area, 1);
    }
    rect_take_top(&area, 1);
    draw_speeds(rect_take_top(&area, area.height >= TALL_HEIGHT ? TALL_SPEED_ROWS : SPEED_ROWS),
                &status);
    draw_keys(&area, &status);
    plot_draw(area, traces, COUNT_OF(traces), PLOT_SPAN_S * NS_PER_S);
}
