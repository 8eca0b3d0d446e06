/* A procedure's variables, the answers that fill them, and the values that it writes. */
#include "jobs/procedure_state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

static enum status get_value(void *context, const struct param *param, struct value *value,
                             struct error *error)
{
    const struct value_source *source = &((struct procedure *)context)->device_source.source;

    return source->get(source->context, param, value, error);
}

static bool get_variable(void *context, const char *name, struct operand *operand)
{
    const struct procedure *procedure = context;
    const struct value_source *source = &procedure->device_source.source;

    for (size_t i = procedure->variables.count; i-- > 0;) {
        if (strcmp(procedure->variables.items[i].name, name) == 0) {
            *operand = procedure->variables.items[i].operand;
            return true;
        }
    }
    if (source->variable(source->context, name, operand))
        return true;
    *operand = (struct operand){0};
    return strcmp(name, "bitrate") == 0 || strcmp(name, "poll_ms") == 0;
}

void procedure_bind(struct procedure *procedure, struct job *job)
{
    procedure->job = job;
    device_source(&procedure->device_source, procedure->device, job, SOURCE_FRESH);
    procedure->source = (struct value_source){get_value, get_variable, procedure};
}

void procedure_assign(struct procedure *procedure, const char *name, struct operand operand)
{
    *ARRAY_PUSH(&procedure->variables) = (struct variable){name, operand};
}

const struct enumeration *question_choices(const struct question *question)
{
    return question->enumeration || !question->like ? question->enumeration
                                                    : question->like->enumeration;
}

static const char *answer_to(const char *answer, const struct question *question)
{
    size_t length = strlen(question->variable);

    return text_starts_with_fold(answer, question->variable) && answer[length] == '='
               ? answer + length + 1
               : NULL;
}

static bool is_asked(const struct action *action, const char *answer, struct buffer *names)
{
    for (size_t i = 0; i < action->question_count; i++) {
        if (answer_to(answer, &action->questions[i]))
            return true;
        buffer_separate(names, ", ");
        buffer_add_text(names, action->questions[i].variable);
    }
    for (size_t i = 0; i < action->step_count; i++) {
        if (action->steps[i].action && is_asked(action->steps[i].action, answer, names))
            return true;
    }
    return false;
}

enum status procedure_check_answers(const struct procedure_request *request, struct error *error)
{
    struct buffer names = {0};
    enum status status = STATUS_OK;

    for (size_t i = 0; i < request->answer_count && status == STATUS_OK; i++) {
        buffer_clear(&names);
        if (!is_asked(request->action, request->answers[i], &names))
            status = error_set(error, STATUS_INVALID, "\"%.60s\" is no NAME=VALUE: it asks for %s",
                               request->answers[i], names.length > 0 ? names.data : "nothing");
    }
    buffer_free(&names);
    return status;
}

static const char *given_answer(const struct procedure *procedure, const struct question *question)
{
    const struct procedure_request *request = procedure->request;
    const char *text = NULL;

    for (size_t i = request->answer_count; !text && i-- > 0;)
        text = answer_to(request->answers[i], question);
    return text;
}

bool procedure_knows_answer(const struct procedure *procedure, const struct question *question)
{
    return procedure->request->unattended || given_answer(procedure, question);
}

/* An answer is typed as a value of this parameter. */
static struct param question_param(const struct question *question)
{
    struct param param =
        question->like ? *question->like : param_undescribed((struct address){0}, TYPE_F64);

    param.enumeration = question_choices(question);
    param.unit = question->unit ? question->unit : param.unit;
    param.role = ROLE_SETTING;
    param.access = ACCESS_RW;
    if (!question->like && isfinite(question->minimum))
        value_from_double(TYPE_F64, question->minimum, &param.minimum);
    if (!question->like && isfinite(question->maximum))
        value_from_double(TYPE_F64, question->maximum, &param.maximum);
    return param;
}

static enum status take_answer(struct procedure *procedure, const struct question *question,
                               const struct scaling *scaling, const char *text, struct error *error)
{
    struct param param = question_param(question);
    struct value value;

    if (param_parse(&param, text, scaling, device_address(procedure->device), &value, error))
        return error->status;
    struct operand operand = {.is_text = !type_is_number(value.type),
                              .number = param_number(&param, &value, scaling)};
    buffer_clear(&procedure->detail);
    param_format(&param, &value, scaling, procedure->language, DISPLAY_FULL, &procedure->detail);
    value_clear(&value);
    if (operand.is_text || param.enumeration)
        text_copy(operand.text, sizeof(operand.text), text);
    if (operand.number < question->minimum || operand.number > question->maximum)
        return error_set(error, STATUS_INVALID, "%.40s is not between %s and %s", text,
                         number_format(question->minimum).text,
                         number_format(question->maximum).text);
    procedure_assign(procedure, question->variable, operand);
    return STATUS_OK;
}

/* Asks again until the answer is valid. */
static enum status converse(struct procedure *procedure, const struct question *question,
                            const struct scaling *scaling, const char *suggestion,
                            struct error *error)
{
    struct error problem = {0};
    struct buffer answer = {0};
    enum status status;

    do {
        char *text = string_printf("%s%s%s%s%s%s", problem.message, problem.status ? "\n" : "",
                                   question->text, *scaling->unit ? " (" : "", scaling->unit,
                                   *scaling->unit ? ")" : "");

        buffer_clear(&answer);
        status = job_ask(procedure->job, text, suggestion, &answer, error);
        free(text);
    } while (status == STATUS_OK && take_answer(procedure, question, scaling, buffer_text(&answer),
                                                &problem) != STATUS_OK);
    buffer_free(&answer);
    return status;
}

enum status procedure_ask(struct procedure *procedure, const struct question *question,
                          struct error *error)
{
    const char *given = given_answer(procedure, question);
    struct param param = question_param(question);
    struct buffer suggestion = {0};
    struct scaling scaling;
    enum status status;

    if (param_scaling(&param, &procedure->source, &scaling, error) != STATUS_OK)
        return error->status;
    if (!given && question->suggestion)
        expr_expand(question->suggestion, device_profile(procedure->device), &procedure->source,
                    procedure->language, &suggestion);
    if (!procedure_knows_answer(procedure, question))
        status = converse(procedure, question, &scaling, buffer_text(&suggestion), error);
    else if (!given && !question->suggestion)
        status = error_set(error, STATUS_INVALID, "add the answer %s=VALUE (%s)",
                           question->variable, question->text);
    else if (take_answer(procedure, question, &scaling, given ? given : buffer_text(&suggestion),
                         error))
        status = error_wrap(error, "%s", question->variable);
    else
        status = STATUS_OK;
    buffer_free(&suggestion);
    return status;
}

static enum status compute_value(struct procedure *procedure, const struct step *step,
                                 const struct scaling *scaling, struct value *value,
                                 struct error *error)
{
    struct target target = {step->param, step->field};
    struct operand result;

    if (step->literal)
        return device_parse(procedure->device, procedure->job, target, step->literal, value, error);
    if (expr_evaluate(step->expr, &procedure->source, &result, error) != STATUS_OK)
        return error->status;
    if (result.is_text || step->field)
        return device_parse(procedure->device, procedure->job, target,
                            result.is_text ? result.text : number_format(result.number).text, value,
                            error);
    if (param_from_number(step->param, result.number, scaling, value, error) != STATUS_OK)
        return error->status;
    return param_check(step->param, value, scaling, device_address(procedure->device), error);
}

enum status procedure_value(struct procedure *procedure, const struct step *step,
                            struct value *value, struct buffer *shown, struct error *error)
{
    struct scaling scaling;

    *value = (struct value){0};
    if (param_scaling(step->param, &procedure->source, &scaling, error) != STATUS_OK ||
        compute_value(procedure, step, &scaling, value, error) != STATUS_OK)
        return error_wrap(error, "%s", step->param->name);
    if (step->field)
        bit_field_format(step->field, value->bits, procedure->language, shown);
    else
        param_format(step->param, value, &scaling, procedure->language, DISPLAY_FULL, shown);
    return STATUS_OK;
}
