#include "ui/views/setup_steps.h"

#include "base/number.h"
#include "device/live.h"
#include "profile/expr.h"
#include "ui/reading.h"

enum {
    LIVE_POLL_MS = 200,
    DETAIL_COLUMNS = 20,
};

/* What a text will say of the values is not known before its step has run. */
static void add_without_placeholders(const char *text, struct buffer *out)
{
    const char *end;

    for (const char *start; (start = expr_find_placeholder(text, &end)); text = end + 1)
        buffer_printf(out, "%.*s…", (int)(start - text), text);
    buffer_add_text(out, text);
}

static void describe_write(const struct step *step, const struct runner_step *seen,
                           enum language language, struct buffer *out)
{
    buffer_add_text(out, step->field ? label_text(&step->field->label, language)
                                     : reading_label(step->param, language));
    if (step->literal && seen->state != STEP_DONE)
        buffer_printf(out, " → %s", step->literal);
}

static void describe(const struct step *step, const struct runner_step *seen,
                     enum language language, struct buffer *out)
{
    if (step->label)
        buffer_add_text(out, step->label);
    else if (step->question)
        buffer_add_text(out, step->question->text);
    else if (step->param)
        describe_write(step, seen, language, out);
    else if (step->action)
        buffer_add_text(out, label_text(&step->action->label, language));
    else if (step->variable)
        buffer_add_text(out, step->variable);
    else if (step->expr)
        buffer_add_text(out, expr_text(step->expr));
    else if (step->text && *seen->detail)
        buffer_add_text(out, seen->detail);
    else if (step->text)
        add_without_placeholders(step->text, out);
    else
        buffer_printf(out, "%s s", number_format((double)step->duration_ms / 1000).text);
}

/* False for a step that was skipped, or that its condition may yet skip. */
static bool is_due(const struct step *step, const struct runner_step *seen)
{
    return seen->state != STEP_SKIPPED && !(seen->state == STEP_PENDING && step->only_if);
}

static void put_value(struct device *device, const struct step *step,
                      const struct runner_step *seen, struct rect *row)
{
    struct buffer text = {0};
    bool has_result = *seen->detail && step->kind != STEP_SAY && step->kind != STEP_TELL;

    if (has_result) {
        buffer_add_text(&text, seen->detail);
    } else if (step->param && step->param->role != ROLE_COMMAND && !step->param->disturbs &&
               is_due(step, seen) && !step->field) {
        device_request(device, step->param, LIVE_POLL_MS);
        buffer_add_text(&text, "now ");
        reading_peek_text(device, step->param, DISPLAY_FULL, &text);
    }
    int width =
        clamp(draw_width(buffer_text(&text)), 0, clamp(row->width / 3, DETAIL_COLUMNS, row->width));
    rect_take_right(row, 1);
    draw_right(rect_take_right(row, width), has_result ? STYLE_STRONG : STYLE_DIM,
               buffer_text(&text));
    rect_take_right(row, width > 0 ? 1 : 0);
    buffer_free(&text);
}

void setup_draw_step(struct device *device, const struct step *step, const struct runner_step *seen,
                     enum language language, struct rect row)
{
    static const char *const verbs[] = {
        [STEP_ASK] = "Ask",        [STEP_TELL] = "You",    [STEP_SAY] = "Note",
        [STEP_WRITE] = "Write",    [STEP_WAIT] = "Wait",   [STEP_PAUSE] = "Pause",
        [STEP_SAMPLE] = "Measure", [STEP_LET] = "Compute", [STEP_CHECK] = "Check",
        [STEP_DO] = "Do",          [STEP_NMT] = "NMT",
    };
    static const struct {
        const char *mark;
        enum style style;
    } looks[] = {
        [STEP_PENDING] = {" ", STYLE_NORMAL}, [STEP_RUNNING] = {"→", STYLE_ACCENT},
        [STEP_DONE] = {"●", STYLE_GOOD},      [STEP_SKIPPED] = {"-", STYLE_DIM},
        [STEP_FAILED] = {"✖", STYLE_FAULT},
    };
    struct buffer text = {0};

    draw_put(&row, looks[seen->state].style, "%s ", looks[seen->state].mark);
    draw_put(&row, STYLE_DIM, "%-8s", verbs[step->kind]);
    put_value(device, step, seen, &row);
    describe(step, seen, language, &text);
    if (seen->state == STEP_PENDING && step->only_if)
        buffer_add_text(&text, ", if need be");
    draw_text(row, is_due(step, seen) ? STYLE_NORMAL : STYLE_DIM, buffer_text(&text));
    buffer_free(&text);
}
