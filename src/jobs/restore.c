/* Carries out a restore's plan: the record, the settings, the bus settings, storing, rollback. */
#include "jobs/restore.h"

#include <stdlib.h>

#include "jobs/procedure.h"
#include "jobs/restore_write.h"
#include "profile/expr.h"

enum status restore_check_ready(struct device *device, struct job *job, struct error *error)
{
    const struct expr *running = device_profile(device)->running;
    struct device_source storage;
    bool runs = false;

    if (bus_permit_write(device_bus(device), error) != STATUS_OK)
        return error->status;
    if (running && expr_holds(running, device_source(&storage, device, job, SOURCE_FRESH), &runs,
                              error) != STATUS_OK)
        return error_wrap(error, "%s: it cannot be told whether it is running",
                          device_place(device));
    if (runs)
        return error_set(error, STATUS_REFUSED, "%s is running: stop it before a restore",
                         device_place(device));
    return STATUS_OK;
}

enum status restore_store(struct device *device, struct job *job, struct error *error)
{
    const struct procedure_request request = {
        .action = profile_find_action(device_profile(device), "store"),
        .confirmed = true,
        .unattended = true,
    };

    if (!request.action)
        return error_set(error, STATUS_INVALID, "the profile %s has no action `store`",
                         device_profile(device)->id);
    return procedure_run(device, job, &request, error);
}

static enum status store(struct restore_plan *plan, struct job *job, struct error *error)
{
    if (plan->stored)
        return STATUS_OK;
    if (restore_record_save(plan->record, RESTORE_STORE_BEGUN, error) != STATUS_OK ||
        restore_store(plan->device, job, error) != STATUS_OK)
        return error->status;
    plan->stored = true;
    return STATUS_OK;
}

/* A setting that held the device's address, and after which it fell silent, has moved it. */
static enum status follow(struct restore_plan *plan, struct job *job, const struct value *before,
                          const struct value *after, struct error *error)
{
    struct device *old = plan->device;
    struct bus *bus = device_bus(old);
    struct device *moved;

    if (before->bits != device_address(old) || after->bits < bus_get_protocol(bus)->first_address ||
        after->bits > bus_get_protocol(bus)->last_address)
        return error->status;
    if (bench_add_device(bus_bench(bus), job, bus, (unsigned)after->bits, device_profile(old),
                         &moved, error) != STATUS_OK)
        return error->status;
    device_set_name(moved, device_name(old));
    bench_remove_device(bus_bench(bus), old);
    plan->device = moved;
    job_note(job, SEVERITY_INFO, "The device is now at %s.", device_place(moved));
    return restore_record_move(plan->record, device_address(moved), error);
}

/* One bus setting. `cut` tells that it was accepted, and the device is now out of reach. */
static enum status write_comm(struct restore_plan *plan, struct job *job,
                              const struct backup_entry *goal, bool stores, bool *cut,
                              struct error *error)
{
    const struct param *param;
    struct value before = {0};
    struct value after = {0};
    enum status status = device_resolve_address(plan->device, job, goal->param->address,
                                                goal->value.type, &param, error);

    if (status != STATUS_OK || !device_has(plan->device, job, param))
        return status;
    status = device_read(plan->device, job, param, &before, error);
    if (status != STATUS_OK || value_equal(&before, &goal->value)) {
        value_clear(&before);
        return status == STATUS_ABSENT ? STATUS_OK : status;
    }
    /* Afterwards there may be no way to store the rest. */
    status = stores ? store(plan, job, error) : STATUS_OK;
    if (status == STATUS_OK)
        status = device_write(plan->device, job, param, &goal->value, WRITE_CONFIRMED | WRITE_EXACT,
                              error);
    if (status == STATUS_OK) {
        plan->written++;
        if (device_read(plan->device, job, param, &after, error) == STATUS_TIMEOUT)
            *cut = follow(plan, job, &before, &goal->value, error) != STATUS_OK;
    }
    value_clear(&before);
    value_clear(&after);
    return status == STATUS_OK ? STATUS_OK : error_wrap(error, "writing %s", param->name);
}

static enum status write_all_comm(struct restore_plan *plan, struct job *job,
                                  const struct backup *target, bool stores, bool *cut,
                                  struct error *error)
{
    size_t count;
    const struct backup_entry **goals = restore_list_goals(target, true, &count);
    size_t written = plan->written;
    enum status status = STATUS_OK;

    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        const struct value *found = backup_value(plan->present, goals[i]->param);

        if (!*cut)
            status = write_comm(plan, job, goals[i], stores, cut, error);
        else if (found && !value_equal(found, &goals[i]->value))
            status = error_set(error, STATUS_TIMEOUT,
                               "a bus setting has cut the link before %s could be written",
                               goals[i]->param->name);
    }
    plan->stored &= plan->written == written;
    free(goals);
    return status;
}

static enum status bring_to(struct restore_plan *plan, struct job *job, const struct backup *target,
                            bool stores, struct error *error)
{
    struct restore_writing writing = {
        .device = plan->device,
        .present = plan->present,
        .target = target,
        .is_rollback = target == plan->fallback || plan->aim == RESTORE_UNDO,
    };
    enum status status = restore_write(&writing, job, error);
    bool cut = false;

    plan->written = writing.written;
    plan->stored = false;
    if (status != STATUS_OK || write_all_comm(plan, job, target, stores, &cut, error) != STATUS_OK)
        return error->status;
    if (writing.absent > 0 && !writing.is_rollback)
        job_note(job, SEVERITY_WARNING, "the device lacks %zu of the values, which %s left out",
                 writing.absent, writing.absent == 1 ? "is" : "are");
    if (cut)
        job_note(job, SEVERITY_WARNING,
                 "the last bus setting has taken effect, and is neither read back nor stored: "
                 "connect with the new settings, and run `fieldtop do DEVICE store`");
    return stores && !cut ? store(plan, job, error) : STATUS_OK;
}

static enum status leave_unfinished(struct restore_plan *plan, struct error *error)
{
    plan->end = RESTORE_UNFINISHED;
    return error_append(
        error, "\nThe restore is unfinished: the device may hold a mix of old and new "
               "values. Finish it with `restore --finish`, or undo it with `restore --undo`.");
}

static enum status end_in(struct restore_plan *plan, struct job *job, enum restore_end end)
{
    struct error error;

    plan->end = end;
    if (restore_record_end(plan->record, &error) != STATUS_OK)
        job_note(job, SEVERITY_WARNING, "the restore stays marked as unfinished: %s",
                 error.message);
    return STATUS_OK;
}

static enum status roll_back(struct restore_plan *plan, struct job *job, struct error *error)
{
    struct job committed = job_uncancellable(job);
    bool stores = plan->record->before->restore_flags & RESTORE_STORE_BEGUN;
    struct error cause;

    if (bring_to(plan, &committed, plan->fallback, false, &cause) != STATUS_OK) {
        if (cause.status != error->status ||
            (cause.status != STATUS_TIMEOUT && cause.status != STATUS_LINK))
            error_append(error, "\nThe rollback failed too: %s", cause.message);
        return leave_unfinished(plan, error);
    }
    end_in(plan, job, RESTORE_OLD_STATE);
    error_append(error, "\nThe restore was rolled back: the device is in its old state, verified.");
    if (stores && store(plan, &committed, &cause) != STATUS_OK)
        error_append(error, " That state could not be stored, so a restart may change it.");
    return error->status;
}

static enum status begin(struct restore_plan *plan, struct job *job, struct error *error)
{
    if (restore_check_ready(plan->device, job, error) != STATUS_OK ||
        job_check(job, error) != STATUS_OK)
        return error->status;
    /* An undo that is itself interrupted leaves the same choice as before. */
    if (plan->resumes && plan->aim == RESTORE_UNDO)
        return STATUS_OK;
    if (restore_record_save(plan->record, plan->flags, error) != STATUS_OK)
        return error->status;
    return restore_record_begin(plan->record, plan->target, error);
}

enum status restore_run(struct restore_plan *plan, struct job *job, struct error *error)
{
    const struct device *planned = plan->device;
    bool goes_back = plan->resumes && plan->aim == RESTORE_UNDO;

    if (!restore_has_work(plan)) {
        plan->end = RESTORE_NEW_STATE;
        return STATUS_OK;
    }
    if (begin(plan, job, error) != STATUS_OK)
        return error->status;
    if (bring_to(plan, job, plan->target, plan->flags & RESTORE_STORE, error) == STATUS_OK)
        return end_in(plan, job, plan->aim == RESTORE_UNDO ? RESTORE_OLD_STATE : RESTORE_NEW_STATE);
    if (!text_starts_with_fold(error->message, device_place(plan->device)))
        error_wrap(error, "%s", device_place(plan->device));
    error_after_writes(error);
    /* A device that has moved needs a new plan to go back, made for its new address. */
    if (goes_back || job_cancelled(job) || plan->device != planned)
        return leave_unfinished(plan, error);
    return roll_back(plan, job, error);
}

enum status restore_confirm_and_run(struct restore_plan *plan, struct job *job, struct error *error)
{
    struct buffer text = {0};

    restore_describe(plan, &text);
    restore_list_steps(plan, &text);

    enum status status = job_confirm(job, error, "%s", buffer_text(&text));
    buffer_free(&text);
    return status == STATUS_OK ? restore_run(plan, job, error) : status;
}

enum status restore_forget(struct device *device, struct job *job, struct error *error)
{
    struct restore_record *record;

    if (restore_record_find(device, job, false, &record, error) != STATUS_OK)
        return error->status;
    if (!record)
        return error_set(error, STATUS_FINDINGS, "%s: there is no unfinished restore",
                         device_place(device));

    enum status status = restore_record_lock(record, error);
    if (status == STATUS_OK)
        status = restore_record_end(record, error);
    restore_record_free(record);
    return status;
}
