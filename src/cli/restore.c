/* fieldtop restore: brings a device, or a whole machine, to the values of a backup. */
#include <stdlib.h>

#include "cli/commands.h"
#include "cli/fleet.h"
#include "cli/restore_report.h"
#include "jobs/restore_roster.h"

static enum status forget_member(void *context, struct member *member, struct job *job,
                                 struct error *error)
{
    (void)context;
    if (restore_forget(member->device, job, error) != STATUS_OK)
        return error->status;
    job_note(job, SEVERITY_INFO,
             "The unfinished restore is forgotten, and the device left as it is.");
    return STATUS_OK;
}

static void show_plan(void *context, const struct restore_plan *plan)
{
    restore_print_plan(context, plan);
}

static enum status restore_all(struct cli *cli, struct restore_batch *batch, struct roster *roster,
                               struct error *error)
{
    batch->in_folder = batch->request.path && cli_names_folder(cli, batch->request.path);

    enum status status = restore_roster(roster, cli_job(cli), batch, error);
    for (size_t i = 0; i < roster->count && status == STATUS_OK && !batch->dry_run; i++) {
        if (roster->members[i].result)
            restore_print_outcome(cli, roster->members[i].result,
                                  roster->members[i].outcome.status);
    }
    restore_roster_clear(roster);

    struct error outcome;
    if (cli_roster_status(cli, roster, &outcome) != STATUS_OK && status == STATUS_OK) {
        *error = outcome;
        return error->status;
    }
    return status;
}

static enum status read_request(struct cli *cli, struct restore_request *request,
                                struct error *error)
{
    size_t count;
    const char *const *operands = cli_operands(cli, &count);

    if (count + cli_flag(cli, "finish") + cli_flag(cli, "undo") + cli_flag(cli, "forget") != 1)
        return error_set(error, STATUS_INVALID,
                         "restore takes one of: FILE, --finish, --undo and --forget");
    if (cli_flag(cli, "forget") && cli_flag(cli, "dry-run"))
        return error_set(error, STATUS_INVALID, "--forget has no dry run");
    *request = (struct restore_request){
        .aim = count > 0               ? RESTORE_FROM_FILE
               : cli_flag(cli, "undo") ? RESTORE_UNDO
                                       : RESTORE_FINISH,
        .path = count > 0 ? operands[0] : NULL,
        .flags = (cli_flag(cli, "store") ? RESTORE_STORE : 0) |
                 (cli_flag(cli, "with-comm") ? RESTORE_WITH_COMM : 0) |
                 (cli_flag(cli, "with-calibration") ? RESTORE_WITH_CALIBRATION : 0),
    };
    return STATUS_OK;
}

static enum status run(struct cli *cli, struct error *error)
{
    struct restore_batch batch = {
        .dry_run = cli_flag(cli, "dry-run"), .show = show_plan, .context = cli};
    struct roster roster;
    enum status status;

    if (read_request(cli, &batch.request, error) != STATUS_OK ||
        cli_roster(cli, &roster, error) != STATUS_OK)
        return error->status;
    if (cli_flag(cli, "forget")) {
        roster_run(&roster, cli_job(cli), "Reading", forget_member, NULL);
        status = cli_roster_status(cli, &roster, error);
    } else {
        status = restore_all(cli, &batch, &roster, error);
    }
    roster_free(&roster);
    return status;
}

const struct command command_restore = {
    .name = "restore",
    .usage = "DEVICE FILE | DEVICE --finish | DEVICE --undo",
    .summary = "Bring a device or a machine to the values of a backup",
    .description =
        "Checks FILE and the kind of device, shows a plan and asks. It then writes what\n"
        "differs, in the profile's order, and reads everything back. Commands are never\n"
        "replayed. The state before is saved first: after a refusal it is put back, and\n"
        "after Ctrl-C, a lost link or a crash, --finish or --undo settles the matter.\n"
        "With -m and no -d, FILE is the folder of a machine's backup.\n",
    .examples = "fieldtop restore -l can0 -a 110 shaft.ini --dry-run\n"
                "fieldtop restore -l can0 -a 110 shaft.ini --store\n"
                "fieldtop restore -l can0 -a 110 --undo\n"
                "fieldtop restore -m bench.ini backups/monday --store\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"dry-run", 'n', NULL, "show the plan, and write nothing"},
            {"store", 0, NULL, "make the settings permanent afterwards"},
            {"with-comm", 0, NULL, "also the bus settings, such as address and bit rate"},
            {"with-calibration", 0, NULL, "also what belongs to one unit, such as a zero value"},
            {"finish", 0, NULL, "finish a restore that was interrupted"},
            {"undo", 0, NULL, "undo an interrupted restore, or else the latest"},
            {"forget", 0, NULL, "leave an interrupted restore as it is"},
            {0},
        },
    .max_operands = 1,
    .run = run,
};
