#include "jobs/procedure.h"

#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/number.h"
#include "device/node.h"
#include "jobs/procedure_state.h"

enum {
    WAIT_POLL_MS = 100,
    SAMPLE_POLL_MS = 10,
};

typedef enum status step_runner(struct procedure *procedure, const struct step *step,
                                struct error *error);

static enum status run_steps(struct procedure *procedure, const struct step *steps, size_t count,
                             struct error *error);

static const char *expand(struct procedure *procedure, const char *text)
{
    buffer_clear(&procedure->detail);
    expr_expand(text, device_profile(procedure->device), &procedure->source, procedure->language,
                &procedure->detail);
    return buffer_text(&procedure->detail);
}

static enum status run_ask(struct procedure *procedure, const struct step *step,
                           struct error *error)
{
    return procedure_ask(procedure, step->question, error);
}

static enum status run_text(struct procedure *procedure, const struct step *step,
                            struct error *error)
{
    const char *text = expand(procedure, step->text);

    if (step->kind == STEP_TELL && !procedure->request->unattended)
        return job_confirm(procedure->job, error, "%s", text);
    job_note(procedure->job, SEVERITY_INFO, "%s", text);
    return STATUS_OK;
}

/* Where the device has rounded the value, the step shows what it holds. */
static void show_held(struct procedure *procedure, const struct param *param)
{
    struct reading held;

    device_peek(procedure->device, param, &held);
    if (held.state == READING_FRESH) {
        buffer_clear(&procedure->detail);
        param_format(param, &held.value, &held.scaling, procedure->language, DISPLAY_FULL,
                     &procedure->detail);
    }
    value_clear(&held.value);
}

static enum status run_write(struct procedure *procedure, const struct step *step,
                             struct error *error)
{
    const struct param *param = step->param;
    struct value earlier = {0};
    struct value value;
    enum status status = procedure_value(procedure, step, &value, &procedure->detail, error);

    if (status == STATUS_OK && param->role != ROLE_COMMAND && param->access != ACCESS_WO &&
        !param->disturbs && device_read(procedure->device, procedure->job, param, &earlier, error))
        status = error_wrap(error, "reading %s", param->name);
    if (status == STATUS_OK) {
        status =
            device_write(procedure->device, procedure->job, param, &value, WRITE_CONFIRMED, error);
        bool may_have_arrived = status == STATUS_OK || status == STATUS_TIMEOUT ||
                                status == STATUS_LINK || status == STATUS_MISMATCH;
        procedure->has_written |= may_have_arrived;
        if (may_have_arrived && earlier.type != TYPE_NONE && !value_equal(&earlier, &value))
            *ARRAY_PUSH(&procedure->earlier) = (struct earlier_value){param, value_copy(&earlier)};
        if (status != STATUS_OK)
            error_wrap(error, "writing %s", param->name);
        else if (param->may_round && !step->field)
            show_held(procedure, param);
    }
    value_clear(&earlier);
    value_clear(&value);
    return status;
}

/* A device that is restarting or storing may be silent or refuse meanwhile. */
static enum status run_wait(struct procedure *procedure, const struct step *step,
                            struct error *error)
{
    int64_t deadline_ns = clock_after_ms(step->duration_ms);
    enum status status;
    bool holds;

    for (bool last = false;; last = clock_now_ns() >= deadline_ns) {
        status = expr_holds(step->expr, &procedure->source, &holds, error);
        if (holds || last || status == STATUS_CANCELLED || status == STATUS_INVALID)
            break;
        if (job_sleep_ms(procedure->job, WAIT_POLL_MS, error) != STATUS_OK)
            return error->status;
    }
    if (status != STATUS_OK)
        return error_wrap(error, "waiting for %s", expr_text(step->expr));
    if (holds)
        return STATUS_OK;
    if (step->text)
        return error_set(error, STATUS_MISMATCH, "%s", expand(procedure, step->text));
    return error_set(error, STATUS_MISMATCH, "\"%s\" did not come true within %s s",
                     expr_text(step->expr), number_format((double)step->duration_ms / 1000).text);
}

static enum status run_pause(struct procedure *procedure, const struct step *step,
                             struct error *error)
{
    return job_sleep_ms(procedure->job, step->duration_ms, error);
}

static enum status run_sample(struct procedure *procedure, const struct step *step,
                              struct error *error)
{
    int64_t deadline_ns = clock_after_ms(step->duration_ms);
    struct reading reading;
    double sum = 0;
    double count = 0;

    do {
        if (device_measure(procedure->device, procedure->job, step->param, &reading, error))
            return error_wrap(error, "reading %s", step->param->name);
        sum += param_number(step->param, &reading.value, &reading.scaling);
        count++;
        value_clear(&reading.value);
        if (isnan(sum))
            return error_set(error, STATUS_FINDINGS, "%s is not valid", step->param->name);
        if (job_sleep_ms(procedure->job, SAMPLE_POLL_MS, error) != STATUS_OK)
            return error->status;
    } while (clock_now_ns() < deadline_ns);
    procedure_assign(procedure, step->variable, (struct operand){.number = sum / count});
    double mean = number_round_digits(sum / count, SHOWN_DIGITS);
    buffer_printf(&procedure->detail, "%s%s%s",
                  number_format_fixed(mean, reading.scaling.decimals).text,
                  *reading.scaling.unit ? " " : "", reading.scaling.unit);
    return STATUS_OK;
}

static enum status run_let(struct procedure *procedure, const struct step *step,
                           struct error *error)
{
    struct operand result;

    if (expr_evaluate(step->expr, &procedure->source, &result, error) != STATUS_OK)
        return error->status;
    procedure_assign(procedure, step->variable, result);
    buffer_add_text(&procedure->detail,
                    *result.text
                        ? result.text
                        : number_format(number_round_digits(result.number, SHOWN_DIGITS)).text);
    return STATUS_OK;
}

static enum status run_check(struct procedure *procedure, const struct step *step,
                             struct error *error)
{
    bool holds;

    if (expr_holds(step->expr, &procedure->source, &holds, error) != STATUS_OK)
        return error->status;
    if (holds)
        return STATUS_OK;
    return error_set(error, procedure->has_written ? STATUS_FINDINGS : STATUS_INVALID, "%s",
                     expand(procedure, step->text));
}

static enum status run_action(struct procedure *procedure, const struct action *action,
                              struct error *error)
{
    size_t depth = procedure->begun.count;

    *ARRAY_PUSH(&procedure->begun) = action;
    if (run_steps(procedure, action->steps, action->step_count, error) != STATUS_OK)
        return error->status;
    procedure->begun.count = depth;
    return STATUS_OK;
}

static enum status run_do(struct procedure *procedure, const struct step *step, struct error *error)
{
    return run_action(procedure, step->action, error);
}

static enum status run_nmt(struct procedure *procedure, const struct step *step,
                           struct error *error)
{
    struct bus *bus = device_bus(procedure->device);
    unsigned node_id = device_address(procedure->device);
    enum nmt_command command = NMT_START;
    struct node_status before;

    if (node_check_bus(bus, error) != STATUS_OK)
        return error->status;
    nmt_command_from_name(step->text, &command);
    node_get_status(bus, node_id, &before);
    if (node_command(bus, procedure->job, node_id, command, WRITE_CONFIRMED, error) != STATUS_OK)
        return error->status;
    if (procedure->earlier_state == NMT_UNKNOWN && command != NMT_START)
        procedure->earlier_state = before.state;
    procedure->has_written = true;
    return STATUS_OK;
}

static void observe(const struct procedure *procedure, const struct step *step,
                    enum step_state state)
{
    const struct procedure_request *request = procedure->request;
    const struct action *action = request->action;

    for (size_t i = 0; request->observe && i < action->step_count; i++) {
        if (step == &action->steps[i])
            request->observe(request->context, step, state, buffer_text(&procedure->detail));
    }
}

static enum status run_step(struct procedure *procedure, const struct step *step,
                            struct error *error)
{
    static step_runner *const runners[] = {
        [STEP_ASK] = run_ask,       [STEP_TELL] = run_text, [STEP_SAY] = run_text,
        [STEP_WRITE] = run_write,   [STEP_WAIT] = run_wait, [STEP_PAUSE] = run_pause,
        [STEP_SAMPLE] = run_sample, [STEP_LET] = run_let,   [STEP_CHECK] = run_check,
        [STEP_DO] = run_do,         [STEP_NMT] = run_nmt,
    };
    bool wanted = true;
    enum status status = job_check(procedure->job, error);

    buffer_clear(&procedure->detail);
    if (status == STATUS_OK && step->only_if)
        status = expr_holds(step->only_if, &procedure->source, &wanted, error);
    if (status == STATUS_OK && wanted) {
        observe(procedure, step, STEP_RUNNING);
        status = runners[step->kind](procedure, step, error);
    }
    if (status != STATUS_OK || step->kind == STEP_DO)
        buffer_clear(&procedure->detail);
    observe(procedure, step, status != STATUS_OK ? STEP_FAILED : wanted ? STEP_DONE : STEP_SKIPPED);
    return status;
}

static enum status run_steps(struct procedure *procedure, const struct step *steps, size_t count,
                             struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        enum step_kind kind = steps[i].kind;
        bool only_prepares =
            kind == STEP_ASK || kind == STEP_LET || kind == STEP_CHECK || kind == STEP_SAY;

        if (!procedure->agreed && !only_prepares) {
            if (procedure_agree(procedure, i, error) != STATUS_OK)
                return error->status;
            if (procedure->request->preview)
                return STATUS_OK;
        }
        if (run_step(procedure, &steps[i], error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

static void note_left(struct buffer *left, const char *what, const struct error *cause)
{
    buffer_printf(left, "\nNot put back: %s (%.160s).", what, cause->message);
}

/* Values go back first, while the state that `undo` will leave still allows it. */
static void put_back(struct procedure *procedure, struct error *error)
{
    struct job job = job_uncancellable(procedure->job);
    bool has_undone = procedure->earlier.count > 0;
    struct buffer left = {0};
    struct error problem;

    procedure_bind(procedure, &job);
    for (size_t i = procedure->earlier.count; i-- > 0;) {
        const struct earlier_value *earlier = &procedure->earlier.items[i];

        if (device_write(procedure->device, &job, earlier->param, &earlier->value,
                         WRITE_CONFIRMED | WRITE_EXACT, &problem) != STATUS_OK)
            note_left(&left, earlier->param->name, &problem);
    }
    for (size_t i = procedure->begun.count; i-- > 0;) {
        const struct action *action = procedure->begun.items[i];

        for (size_t k = 0; k < action->undo_count; k++) {
            has_undone = true;
            if (run_step(procedure, &action->undo[k], &problem) != STATUS_OK)
                note_left(&left, action->undo[k].source, &problem);
        }
    }
    if (procedure->earlier_state == NMT_OPERATIONAL &&
        node_command(device_bus(procedure->device), &job, device_address(procedure->device),
                     NMT_START, WRITE_CONFIRMED, &problem) != STATUS_OK)
        note_left(&left, "the operational state", &problem);
    error_append(error, "%s",
                 left.length > 0 || !has_undone ? buffer_text(&left)
                                                : "\nWhat it had changed was put back.");
    buffer_free(&left);
    procedure_bind(procedure, NULL);
}

static enum status check_applies(struct procedure *procedure, struct error *error)
{
    const struct action *action = procedure->request->action;
    bool holds = true;

    if (procedure_check_answers(procedure->request, error) != STATUS_OK ||
        (action->when && expr_holds(action->when, &procedure->source, &holds, error) != STATUS_OK))
        return error->status;
    if (!holds)
        return error_set(error, STATUS_INVALID, "it applies only where %s",
                         expr_text(action->when));
    return STATUS_OK;
}

enum status procedure_run(struct device *device, struct job *job,
                          const struct procedure_request *request, struct error *error)
{
    struct procedure procedure = {
        .device = device,
        .request = request,
        .language = bench_get_options(device_bench(device))->language,
        .earlier_state = NMT_UNKNOWN,
    };

    procedure_bind(&procedure, job);
    enum status status = check_applies(&procedure, error);
    if (status == STATUS_OK)
        status = run_action(&procedure, request->action, error);
    if (status != STATUS_OK && procedure.has_written) {
        put_back(&procedure, error);
        error_after_writes(error);
    }
    if (status != STATUS_OK)
        status = error_wrap(error, "%s: %s", device_place(device), request->action->name);

    for (size_t i = 0; i < procedure.earlier.count; i++)
        value_clear(&procedure.earlier.items[i].value);
    free(procedure.earlier.items);
    free(procedure.begun.items);
    free(procedure.variables.items);
    buffer_free(&procedure.detail);
    return status;
}

bool procedure_is_offered(const struct device *device, const struct action *action)
{
    for (size_t i = 0; i < action->step_count; i++) {
        const struct step *step = &action->steps[i];

        if (!step->only_if &&
            ((step->param && !device_reaches(device, step->param)) ||
             (step->action && !procedure_is_offered(device, step->action)) ||
             (step->kind == STEP_NMT && bus_fieldbus(device_bus(device)) != FIELDBUS_CANOPEN)))
            return false;
    }
    return true;
}

enum status procedure_find(const struct device *device, const char *name,
                           const struct action **action, struct error *error)
{
    const struct profile *profile = device_profile(device);
    const char *separator = "; it has ";

    *action = profile_find_action(profile, name);
    if (*action && procedure_is_offered(device, *action))
        return STATUS_OK;
    error_set(error, STATUS_INVALID, "%s has no action \"%.60s\"%s", profile->id, name,
              *action ? " on this bus" : "");
    for (size_t i = 0; i < profile->action_count; i++) {
        if (procedure_is_offered(device, &profile->actions[i])) {
            error_append(error, "%s%s", separator, profile->actions[i].name);
            separator = ", ";
        }
    }
    return STATUS_INVALID;
}
