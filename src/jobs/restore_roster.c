#include "jobs/restore_roster.h"

#include <stdlib.h>

static enum status plan_member(void *context, struct member *member, struct job *job,
                               struct error *error)
{
    const struct restore_batch *batch = context;
    struct restore_request request = batch->request;
    char *path = batch->in_folder ? backup_find_in(request.path, member->name) : NULL;
    struct restore_plan *plan;

    if (path)
        request.path = path;

    enum status status = restore_plan(member->device, job, &request, &plan, error);
    free(path);
    member->result = plan;
    if (status != STATUS_OK || !restore_has_work(plan))
        return status;
    status = restore_check_ready(plan->device, job, error);
    if (status == STATUS_OK || !batch->dry_run)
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

static enum status check_plans(const struct roster *roster, struct error *error)
{
    for (size_t i = 0; i < roster->count; i++) {
        enum status status = roster->members[i].outcome.status;

        if (member_failed(&roster->members[i]) && status != STATUS_TIMEOUT &&
            status != STATUS_LINK) {
            roster_status(roster, error);
            error->status = status;
            return roster->count > 1 ? error_append(error, ", so none was restored") : status;
        }
    }
    return STATUS_OK;
}

static enum status confirm(const struct roster *roster, struct job *job,
                           const struct restore_batch *batch, struct error *error)
{
    struct buffer question = {0};
    enum status status = STATUS_OK;

    for (size_t i = 0; i < roster->count; i++) {
        const struct restore_plan *plan = roster->members[i].result;

        if (!plan || member_failed(&roster->members[i]))
            continue;
        if (batch->show)
            batch->show(batch->context, plan);
        if (!restore_has_work(plan) && !batch->dry_run)
            continue;
        buffer_separate(&question, batch->show ? "\n" : "\n\n");
        restore_describe(plan, &question);
        if (!batch->show)
            restore_list_steps(plan, &question);
    }
    if (question.length > 0 && batch->dry_run)
        job_note(job, SEVERITY_INFO, "%s\nThis was a dry run: nothing was written.",
                 buffer_text(&question));
    else if (question.length > 0)
        status = job_confirm(job, error, "%s", buffer_text(&question));
    buffer_free(&question);
    return status;
}

enum status restore_roster(struct roster *roster, struct job *job,
                           const struct restore_batch *batch, struct error *error)
{
    roster_run(roster, job, "Reading", plan_member, (void *)batch);
    excuse_idle(roster);
    if (check_plans(roster, error) != STATUS_OK || confirm(roster, job, batch, error) != STATUS_OK)
        return error->status;
    if (!batch->dry_run)
        roster_run(roster, job, "Restoring", run_member, NULL);
    return STATUS_OK;
}

void restore_roster_clear(struct roster *roster)
{
    for (size_t i = 0; i < roster->count; i++) {
        restore_plan_free(roster->members[i].result);
        roster->members[i].result = NULL;
    }
}
