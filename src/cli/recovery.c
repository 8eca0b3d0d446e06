#include "cli/recovery.h"

#include <unistd.h>

#include "jobs/restore.h"

static enum status settle(struct cli *cli, struct device **device, enum restore_aim aim,
                          struct error *error)
{
    struct job *job = cli_job(cli);
    struct restore_plan *plan;
    struct buffer text = {0};

    if (restore_plan(*device, job, &(struct restore_request){.aim = aim}, &plan, error) !=
        STATUS_OK)
        return error->status;

    enum status status = restore_confirm_and_run(plan, job, error);
    if (status == STATUS_OK) {
        restore_summarize(plan, &text);
        job_note(job, SEVERITY_INFO, "%s", buffer_text(&text));
    }
    *device = plan->device;
    buffer_free(&text);
    restore_plan_free(plan);
    return status;
}

/* A script that takes the output must not be held up, even if it was started from a terminal. */
static bool may_offer(const struct cli *cli)
{
    return cli_is_attended(cli) && isatty(STDOUT_FILENO) && !cli_flag(cli, "read-only") &&
           !cli_flag(cli, "dry-run");
}

static enum status offer(struct cli *cli, struct device **device, struct error *error)
{
    struct buffer answer = {0};
    enum status status = job_ask(cli_job(cli), "Finish it now, undo it, or go on? (finish/undo/go)",
                                 "go", &answer, error);
    const char *word = answer.data ? text_trim(answer.data) : "";

    if (status == STATUS_OK && *word && text_starts_with_fold("finish", word))
        status = settle(cli, device, RESTORE_FINISH, error);
    else if (status == STATUS_OK && *word && text_starts_with_fold("undo", word))
        status = settle(cli, device, RESTORE_UNDO, error);
    buffer_free(&answer);
    return status;
}

enum status cli_offer_recovery(struct cli *cli, struct device **device, struct error *error)
{
    if (cli_flag(cli, "finish") || cli_flag(cli, "undo") || cli_flag(cli, "forget"))
        return STATUS_OK;
    if (!restore_record_mention(*device, cli_job(cli)) || !may_offer(cli))
        return STATUS_OK;
    return offer(cli, device, error);
}
