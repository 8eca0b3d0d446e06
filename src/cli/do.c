/* fieldtop do: runs an action or a procedure, or lists them. */
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/output.h"
#include "jobs/procedure.h"

/* NULL where there is none, or where it is read from the device when the question comes. */
static const char *fixed_default(const struct question *question)
{
    return question->suggestion && !strstr(question->suggestion, "${") ? question->suggestion
                                                                       : NULL;
}

static void print_json(const struct action *action, enum language language)
{
    json_t *questions = json_array();

    for (size_t i = 0; i < action->question_count; i++) {
        const struct question *question = &action->questions[i];

        json_array_append_new(questions,
                              json_pack("{s:s, s:s, s:s*, s:b, s:s*}", "name", question->variable,
                                        "label", question->text, "unit", question->unit, "required",
                                        !question->suggestion, "default", fixed_default(question)));
    }
    output_json(json_pack("{s:s, s:s, s:s, s:o, s:s*}", "name", action->name, "label",
                          label_text(&action->label, language), "kind",
                          action->is_procedure ? "procedure" : "action", "questions", questions,
                          "help", action->help));
}

static void list_question(struct table *table, const struct question *question)
{
    const char *preset = fixed_default(question);

    if (question->suggestion)
        table_cell(table, "  [%s=%s]", question->variable, preset ? preset : "");
    else
        table_cell(table, "  %s=", question->variable);
    if (question->unit)
        table_cell(table, "  %s (%s)", question->text, question->unit);
    else
        table_cell(table, "  %s", question->text);
    table_end_row(table);
}

static void list_actions(struct cli *cli, const struct device *device)
{
    const struct profile *profile = device_profile(device);
    struct table table = {0};

    for (size_t i = 0; i < profile->action_count; i++) {
        const struct action *action = &profile->actions[i];

        if (!procedure_is_offered(device, action))
            continue;
        if (cli_flag(cli, "json")) {
            print_json(action, cli_language(cli));
            continue;
        }
        table_cell(&table, "%s", action->name);
        table_cell(&table, "%s", label_text(&action->label, cli_language(cli)));
        table_end_row(&table);
        for (size_t k = 0; k < action->question_count; k++)
            list_question(&table, &action->questions[k]);
    }
    table_print(&table);
}

static void print_write(void *context, const struct step *step, enum step_state state,
                        const char *detail)
{
    struct cli *cli = context;

    if (step->kind != STEP_WRITE || state != STEP_DONE)
        return;
    char *name = string_printf("%s%s%s", step->param->name, step->field ? "." : "",
                               step->field ? step->field->name : "");
    if (cli_flag(cli, "json"))
        output_json(json_pack("{s:s, s:s, s:s}", "address",
                              address_format(step->param->address).text, "name", name, "text",
                              detail));
    else
        output_paragraph(0, "%s = %s", name, detail);
    free(name);
}

static void print_preview(struct cli *cli, struct buffer *preview)
{
    char *rest = preview->data;

    for (char *line; (line = strsep(&rest, "\n")) && *line;) {
        if (cli_flag(cli, "json"))
            output_json(json_pack("{s:o}", "text", json_text(text_trim(line))));
        else
            output_paragraph(0, "%s", text_trim(line));
    }
}

static enum status run(struct cli *cli, struct error *error)
{
    size_t count;
    const char *const *operands = cli_operands(cli, &count);
    struct buffer preview = {0};
    struct device *device;

    if (cli_device(cli, &device, error) != STATUS_OK)
        return error->status;
    if (count == 0) {
        list_actions(cli, device);
        return STATUS_OK;
    }
    struct procedure_request request = {
        .answers = operands + 1,
        .answer_count = count - 1,
        .unattended = !cli_is_attended(cli),
        .preview = cli_flag(cli, "dry-run") ? &preview : NULL,
        .observe = print_write,
        .context = cli,
    };
    if (procedure_find(device, operands[0], &request.action, error) != STATUS_OK)
        return error->status;
    if (request.action->doubt)
        job_note(cli_job(cli), SEVERITY_INFO, "In doubt: %s", request.action->doubt);
    enum status status = procedure_run(device, cli_job(cli), &request, error);
    print_preview(cli, &preview);
    buffer_free(&preview);
    return status;
}

const struct command command_do = {
    .name = "do",
    .usage = "DEVICE [ACTION [NAME=VALUE]...]",
    .summary = "Run an action or a guided procedure",
    .description =
        "Without ACTION, lists them with their questions. A question that NAME=VALUE does\n"
        "not answer is asked; with --yes or without a terminal it takes its default. The\n"
        "writes are shown and confirmed first, and put back after a failure or Ctrl-C.\n",
    .examples = "fieldtop do -l can0 -a 110\n"
                "fieldtop do -l can0 -a 110 zero\n"
                "fieldtop do -l can0 -a 110 set_up_torque_limit level=450 --yes\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"dry-run", 'n', NULL, "print the writes, and make none"},
            {0},
        },
    .max_operands = SIZE_MAX,
    .run = run,
};
