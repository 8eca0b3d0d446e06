/* fieldtop restore: brings a device, or a whole machine, to the values of a backup. */
#include <stdlib.h>

#include "cli/commands.h"
#include "cli/fleet.h"
#include "cli/restore_report.h"

struct restoring {
    struct cli *cli;
    struct restore_request request;
    struct roster roster;
};

static enum status plan_member(void *context, struct member *member, struct job *job,
                               struct error *error)
{
    const struct restoring *restoring = context;
    struct restore_request request = restoring->request;
    char *path = request.path ? cli_backup_path(restoring->cli, request.path, member) : NULL;
    struct restore_plan *plan;

    request.path = path;

    enum status status = restore_plan(member->device, job, &request, &plan, error);
    free(path);
    member->result = plan;
    if (status != STATUS_OK || !restore_has_work(plan))
        return status;
    status = restore_check_ready(plan->device, job, error);
    if (status == STATUS_OK || !cli_flag(restoring->cli, "dry-run"))
        return status;
    if (status != STATUS_INVALID) /* a dry run is welcome under --read-only */
        job_note(job, SEVERITY_WARNING, "%s", error->message);
    return STATUS_OK;
}

static enum status run_member(void *context, struct member *member, struct job *job,
                              struct error *error)
{
    (void)context;
    if (member->result)
        return restore_run(member->result, job, error);
    *error = member->outcome;
    return error->status;
}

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

/* A device that is silent holds up no other. A bad file, or a running drive, stops them all. */
static bool may_go_on(const struct roster *roster)
{
    for (size_t i = 0; i < roster->count; i++) {
        enum status status = roster->members[i].outcome.status;

        if (member_failed(&roster->members[i]) && status != STATUS_TIMEOUT && status != STATUS_LINK)
            return false;
    }
    return true;
}

static enum status confirm_and_run(struct restoring *restoring, struct error *error)
{
    struct roster *roster = &restoring->roster;
    struct cli *cli = restoring->cli;
    struct buffer question = {0};
    enum status status = STATUS_OK;

    for (size_t i = 0; i < roster->count; i++) {
        const struct restore_plan *plan = roster->members[i].result;

        if (!plan || member_failed(&roster->members[i]))
            continue;
        restore_print_plan(cli, plan);
        if (restore_has_work(plan) || cli_flag(cli, "dry-run")) {
            buffer_separate(&question, "\n");
            restore_describe(plan, &question);
        }
    }
    if (cli_flag(cli, "dry-run") && question.length > 0)
        job_note(cli_job(cli), SEVERITY_INFO, "%s\nThis was a dry run: nothing was written.",
                 buffer_text(&question));
    else if (question.length > 0)
        status = job_confirm(cli_job(cli), error, "%s", buffer_text(&question));
    buffer_free(&question);
    if (status != STATUS_OK || cli_flag(cli, "dry-run"))
        return status;
    roster_run(roster, cli_job(cli), "Restoring", run_member, NULL);
    for (size_t i = 0; i < roster->count; i++) {
        if (roster->members[i].result)
            restore_print_outcome(cli, roster->members[i].result,
                                  roster->members[i].outcome.status);
    }
    return STATUS_OK;
}

/* Among several devices, one with nothing to finish or undo is no finding. */
static void excuse_idle(struct roster *roster)
{
    bool any = false;

    for (size_t i = 0; i < roster->count; i++)
        any |= roster->members[i].outcome.status == STATUS_OK;
    for (size_t i = 0; any && i < roster->count; i++) {
        if (roster->members[i].outcome.status == STATUS_FINDINGS)
            roster->members[i].outcome = (struct error){0};
    }
}

static enum status restore_all(struct restoring *restoring, struct error *error)
{
    struct roster *roster = &restoring->roster;
    struct cli *cli = restoring->cli;
    bool forgets = cli_flag(cli, "forget");

    roster_run(roster, cli_job(cli), "Reading", forgets ? forget_member : plan_member, restoring);
    excuse_idle(roster);
    if (forgets)
        return cli_roster_status(cli, roster, error);
    if (!may_go_on(roster)) {
        cli_roster_status(cli, roster, error);
        return roster->count > 1 ? error_append(error, ", so none was restored") : error->status;
    }
    if (confirm_and_run(restoring, error) != STATUS_OK)
        return error->status;
    return cli_roster_status(cli, roster, error);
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
    struct restoring restoring = {.cli = cli};

    if (read_request(cli, &restoring.request, error) != STATUS_OK ||
        cli_roster(cli, &restoring.roster, error) != STATUS_OK)
        return error->status;

    enum status status = restore_all(&restoring, error);
    for (size_t i = 0; i < restoring.roster.count; i++)
        restore_plan_free(restoring.roster.members[i].result);
    roster_free(&restoring.roster);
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
