#include "cli/restore_report.h"

#include "cli/differences.h"

/* `reason` is why it is left out, or NULL. */
static void print_row(struct cli *cli, const struct restore_plan *plan,
                      const struct difference *row, const char *reason, struct table *table)
{
    static const char *const sides[] = {"old", "new"};
    const struct diff diff = {.left = plan->present, .right = reason ? plan->file : plan->target};
    enum role role = row->param->role;

    if (cli_flag(cli, "json")) {
        json_t *line = difference_json(cli, device_name(plan->device), &diff, row, sides);

        json_object_set_new(line, "action", json_string(reason ? "skip" : "write"));
        json_object_set_new(line, "reason", json_text(reason));
        output_json(line);
        return;
    }
    table_cell(table, "%s", reason ? "skip" : "write");
    difference_add_cells(cli, &diff, row, table);
    if (reason && role == ROLE_CALIBRATION && !(plan->flags & RESTORE_WITH_CALIBRATION))
        table_cell(table, "needs --with-calibration");
    else if (reason && role == ROLE_COMM && !(plan->flags & RESTORE_WITH_COMM))
        table_cell(table, "needs --with-comm");
    else if (reason)
        table_cell(table, "%s", reason);
    table_end_row(table);
}

void restore_print_plan(struct cli *cli, const struct restore_plan *plan)
{
    const char *headings[] = {"Plan", "Address",
                              cli_flag(cli, "machine") ? device_name(plan->device) : "Name", "Now",
                              "Backup"};
    struct table table = {0};

    if (!cli_flag(cli, "json") && plan->steps.rows.count + plan->omissions.count > 0) {
        for (size_t i = 0; i < COUNT_OF(headings); i++)
            table_cell(&table, "%s", headings[i]);
        table_end_row(&table);
    }
    for (size_t i = 0; i < plan->steps.rows.count; i++)
        print_row(cli, plan, &plan->steps.rows.items[i], NULL, &table);
    for (size_t i = 0; i < plan->omissions.count; i++)
        print_row(cli, plan, &plan->omissions.items[i].row, plan->omissions.items[i].reason,
                  &table);
    table_print(&table);
}

void restore_print_outcome(struct cli *cli, const struct restore_plan *plan, enum status status)
{
    bool has_record = restore_has_work(plan) && plan->end != RESTORE_UNTOUCHED;
    struct buffer text = {0};

    if (cli_flag(cli, "json"))
        output_json(json_pack("{so ss sI sb so}", "device", json_text(device_name(plan->device)),
                              "state", restore_end_name(plan->end), "written",
                              (json_int_t)plan->written, "stored", plan->stored, "before",
                              json_text(has_record ? plan->record->before_path : NULL)));
    if (status != STATUS_OK)
        return;
    restore_summarize(plan, &text);
    if (has_record && !plan->stored && !(plan->flags & RESTORE_STORE) &&
        profile_find_action(plan->present->profile, "store"))
        buffer_add_text(&text, " `fieldtop do DEVICE store` or --store makes them permanent.");
    job_note(cli_job(cli), SEVERITY_INFO, "%s", buffer_text(&text));
    buffer_free(&text);
}
