/* Goes through a procedure's steps without a write, to show them and to find a bad value early. */
#include "jobs/procedure_state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct rehearsal {
    struct procedure *procedure;
    struct buffer writes;
    struct buffer consequences;
    ARRAY_OF(const struct param *) written;
    bool has_waited; /* from then on, the device's values say nothing about a later step */
};

static void add_consequence(struct rehearsal *rehearsal, const char *text)
{
    if (text && !strstr(buffer_text(&rehearsal->consequences), text)) {
        buffer_separate(&rehearsal->consequences, " ");
        buffer_add_text(&rehearsal->consequences, text);
    }
}

static bool will_change(const struct rehearsal *rehearsal, const struct param *param)
{
    if (rehearsal->has_waited && param->role <= ROLE_STATUS)
        return true;
    for (size_t i = 0; i < rehearsal->written.count; i++) {
        const struct param *written = rehearsal->written.items[i];

        if (param_primary(written) == param_primary(param) ||
            (written->changes_all && param->role != ROLE_IDENTITY))
            return true;
    }
    return false;
}

/* False if only the real run can tell. */
static bool foresee(const struct rehearsal *rehearsal, const struct expr *expr,
                    struct operand *result)
{
    struct error ignored;
    size_t count;
    const struct param *const *inputs = expr_inputs(expr, &count);

    for (size_t i = 0; i < count; i++) {
        if (will_change(rehearsal, inputs[i]))
            return false;
    }
    return expr_evaluate(expr, &rehearsal->procedure->source, result, &ignored) == STATUS_OK &&
           (result->is_text || !isnan(result->number));
}

static enum status rehearse_write(struct rehearsal *rehearsal, const struct step *step,
                                  bool certain, struct error *error)
{
    struct procedure *procedure = rehearsal->procedure;
    struct buffer *out = &rehearsal->writes;
    struct operand result = {0};
    struct value value = {0};
    bool known = !step->expr || foresee(rehearsal, step->expr, &result);
    bool can_judge = known && certain;
    enum status status = STATUS_OK;

    if (!procedure->request->preview &&
        device_check_writable(procedure->device, step->param, error))
        return error->status;
    for (size_t i = 0; i < rehearsal->written.count; i++)
        can_judge = can_judge && !param_rescales(rehearsal->written.items[i], step->param);
    buffer_printf(out, "  %s%s%s = ", step->param->name, step->field ? "." : "",
                  step->field ? step->field->name : "");
    if (can_judge)
        status = procedure_value(procedure, step, &value, out, error);
    else
        buffer_add_text(out,
                        step->literal ? step->literal
                        : !known      ? "(worked out on the way)"
                        : result.is_text
                            ? result.text
                            : number_format(number_round_digits(result.number, SHOWN_DIGITS)).text);
    buffer_add_text(out, certain ? "\n" : ", if need be\n");
    value_clear(&value);
    *ARRAY_PUSH(&rehearsal->written) = step->param;
    return status;
}

static enum status rehearse(struct rehearsal *rehearsal, const struct action *action, size_t first,
                            bool certain, struct error *error);

static enum status rehearse_step(struct rehearsal *rehearsal, const struct action *action,
                                 const struct step *step, bool certain, struct error *error)
{
    struct procedure *procedure = rehearsal->procedure;
    struct operand result = {.number = NAN};

    switch (step->kind) {
    case STEP_WRITE:
        if (!action->confirm || action->is_procedure)
            add_consequence(rehearsal, device_write_consequence(step->param));
        return rehearse_write(rehearsal, step, certain, error);
    case STEP_NMT:
        buffer_printf(&rehearsal->writes, "  NMT %s%s\n", step->text,
                      certain ? "" : ", if need be");
        if (!action->confirm)
            add_consequence(rehearsal, "The node's network state changes.");
        return STATUS_OK;
    case STEP_DO:
        return rehearse(rehearsal, step->action, 0, certain, error);
    case STEP_ASK:
        if (certain && procedure_knows_answer(procedure, step->question))
            return procedure_ask(procedure, step->question, error);
        break;
    case STEP_LET:
        if (!certain || !foresee(rehearsal, step->expr, &result))
            result = (struct operand){.number = NAN};
        break;
    case STEP_SAY:
    case STEP_CHECK:
        break;
    default:
        rehearsal->has_waited = true;
    }
    if (step->variable)
        procedure_assign(procedure, step->variable, result);
    return STATUS_OK;
}

/* Whether a condition uses a variable that only the real run will fill. */
static bool uses_unknown(const struct procedure *procedure, const struct expr *condition)
{
    bool unknown = false;

    for (size_t i = 0; i < procedure->variables.count && !unknown; i++) {
        const struct variable *variable = &procedure->variables.items[i];
        char *use = string_printf("$%s", variable->name);

        unknown = !variable->operand.is_text && isnan(variable->operand.number) &&
                  text_contains_fold(expr_text(condition), use);
        free(use);
    }
    return unknown;
}

static enum status rehearse(struct rehearsal *rehearsal, const struct action *action, size_t first,
                            bool certain, struct error *error)
{
    add_consequence(rehearsal, action->confirm);
    for (size_t i = first; i < action->step_count; i++) {
        const struct step *step = &action->steps[i];
        struct operand holds = {.number = 1};
        bool known = !step->only_if || (!uses_unknown(rehearsal->procedure, step->only_if) &&
                                        foresee(rehearsal, step->only_if, &holds));

        if ((!known || holds.number != 0) &&
            rehearse_step(rehearsal, action, step, certain && known, error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

enum status procedure_agree(struct procedure *procedure, size_t first, struct error *error)
{
    const struct procedure_request *request = procedure->request;
    struct rehearsal rehearsal = {.procedure = procedure};
    size_t variable_count = procedure->variables.count;
    enum status status = rehearse(&rehearsal, request->action, first, true, error);

    procedure->variables.count = variable_count;
    if (status == STATUS_OK && request->preview)
        buffer_add_text(request->preview, buffer_text(&rehearsal.writes));
    else if (status == STATUS_OK && !request->confirmed &&
             (rehearsal.consequences.length > 0 ||
              (request->action->is_procedure && rehearsal.writes.length > 0)))
        status = job_confirm(procedure->job, error, "%s, on %s.\n%s\nIt writes:\n%.*s",
                             label_text(&request->action->label, procedure->language),
                             device_place(procedure->device),
                             rehearsal.consequences.length > 0
                                 ? rehearsal.consequences.data
                                 : "If it fails or is cancelled, the old values are put back.",
                             (int)rehearsal.writes.length - 1, buffer_text(&rehearsal.writes));
    procedure->agreed = status == STATUS_OK;
    buffer_free(&rehearsal.writes);
    buffer_free(&rehearsal.consequences);
    free(rehearsal.written.items);
    return status;
}
