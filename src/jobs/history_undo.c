/* Undoes one write of the journal. */
#include <string.h>

#include "device/journal.h"
#include "jobs/history.h"
#include "jobs/restore_write.h"

static enum status confirm(struct device *device, struct job *job, const struct param *param,
                           const struct history_entry *entry, struct error *error)
{
    const char *consequence = device_write_consequence(param);
    struct reading now;
    struct buffer held = {0};
    struct buffer old = {0};
    enum status status = device_measure(device, job, param, &now, error);

    if (status != STATUS_OK)
        return status;
    param_format(param, &now.value, &now.scaling, LANGUAGE_EN, DISPLAY_FULL, &held);
    param_format(param, &entry->old, &now.scaling, LANGUAGE_EN, DISPLAY_FULL, &old);

    bool rescaled = strcmp(buffer_text(&old), entry->old_text) != 0;
    bool changed = !value_equal(&now.value, &entry->new) &&
                   strcmp(entry->outcome, write_outcome_name(OUTCOME_ROUNDED)) != 0;
    if (consequence || rescaled || changed || (param->gate && param->gate->close) ||
        !journal_is_own(bench_journal(device_bench(device)), entry->ticket))
        status = job_confirm(job, error, "Set %s of %s from %s back to %s?%s%s %s", param->name,
                             device_place(device), buffer_text(&held), buffer_text(&old),
                             changed ? " It has changed again since this write." : "",
                             rescaled ? " Its unit or decimals have changed since." : "",
                             consequence ? consequence : "");
    value_clear(&now.value);
    buffer_free(&held);
    buffer_free(&old);
    return status;
}

static enum status write_through_gate(struct device *device, struct job *job,
                                      const struct param *param, const struct value *value,
                                      struct error *error)
{
    struct backup *target = backup_new(device_profile(device));
    struct restore_writing writing = {.device = device, .target = target, .is_rollback = true};

    backup_put(target, param, value);

    enum status status = restore_write(&writing, job, error);
    backup_free(target);
    return status;
}

enum status history_undo(struct device *device, struct job *job, const struct history_entry *entry,
                         struct error *error)
{
    const char *obstacle = history_obstacle(entry);
    struct target target;

    if (obstacle)
        return error_set(error, STATUS_INVALID, "%s", obstacle);
    if (device_resolve(device, job, entry->param_address, entry->old.type, &target, error) !=
            STATUS_OK ||
        device_check_writable(device, target.param, error) != STATUS_OK ||
        confirm(device, job, target.param, entry, error) != STATUS_OK)
        return error->status;
    if (target.param->gate && !target.param->primary && target.param->role != ROLE_COMM)
        return write_through_gate(device, job, target.param, &entry->old, error);
    return device_write(device, job, target.param, &entry->old, WRITE_CONFIRMED | WRITE_EXACT,
                        error);
}
