/* Works out what a restore will write. Nothing here changes the device. */
#include <stdlib.h>
#include <string.h>

#include "jobs/restore.h"
#include "jobs/restore_write.h"
#include "profile/expr.h"

void restore_plan_free(struct restore_plan *plan)
{
    if (!plan)
        return;
    free(plan->omissions.items);
    diff_free(&plan->steps);
    backup_free(plan->fallback);
    backup_free(plan->target);
    restore_record_free(plan->record);
    backup_free(plan->file);
    backup_free(plan->present);
    free(plan);
}

static bool is_writable_now(const struct restore_plan *plan, struct job *job,
                            const struct param *param)
{
    struct device_source storage;
    struct error ignored;
    bool holds = true;

    if (param->writable_when)
        expr_holds(param->writable_when, device_source(&storage, plan->device, job, SOURCE_CACHED),
                   &holds, &ignored);
    return holds;
}

/* Why a value will not be written, or NULL. `own` is the device's entry for it. */
static const char *hindrance(const struct restore_plan *plan, struct job *job, unsigned flags,
                             const struct backup_entry *own)
{
    if (!own || !device_reaches(plan->device, own->param))
        return "this bus does not reach it";
    if (!backup_restores(own->param) || !is_writable_now(plan, job, own->param))
        return "it is no setting of this device";
    if (own->param->role == ROLE_CALIBRATION && !(flags & RESTORE_WITH_CALIBRATION))
        return "calibration";
    if (own->param->role == ROLE_COMM && !(flags & RESTORE_WITH_COMM))
        return "bus setting";
    if (own->state == BACKUP_UNREAD)
        return "it cannot be read, so a write could not be undone";
    return NULL;
}

/* Takes a value of `from` into `into`, for this device's address and in its own parameter. */
static void adopt(const struct restore_plan *plan, struct job *job, unsigned flags,
                  const struct backup *from, const struct backup_entry *entry, struct backup *into)
{
    if (!entry || entry->state != BACKUP_HELD || backup_find(into, entry->param->address))
        return;

    const struct backup_entry *own = backup_find(plan->present, entry->param->address);
    if (!backup_restores(entry->param)) {
        if (own && !backup_restores(own->param))
            backup_put(into, own->param, &entry->value);
    } else if (!hindrance(plan, job, flags, own) && own) {
        struct value moved = backup_value_at(from, entry, device_address(plan->device));
        struct value typed =
            value_retype(&moved, own->state == BACKUP_HELD ? own->value.type : own->param->type);

        backup_put(into, own->param, &typed)->as_read = true; /* it has been checked */
        value_clear(&typed);
        value_clear(&moved);
    }
}

static void adopt_all(const struct restore_plan *plan, struct job *job, unsigned flags,
                      const struct backup *from, struct backup *into)
{
    for (size_t i = 0; i < from->entries.count; i++)
        adopt(plan, job, flags, from, &from->entries.items[i], into);
}

static void adopt_param(const struct restore_plan *plan, struct job *job, const struct backup *from,
                        const struct param *param)
{
    if (param)
        adopt(plan, job, plan->flags, from, backup_find(from, param_primary(param)->address),
              plan->target);
}

/* A number means nothing without its unit, and a gate must end in a known position. */
static void complete_target(const struct restore_plan *plan, struct job *job)
{
    for (size_t i = 0; i < plan->present->entries.count; i++) {
        const struct param *param = plan->present->entries.items[i].param;

        if (!backup_restores(param) || !backup_value(plan->target, param))
            continue;

        const struct param *scales[] = {param->unit_from, param->decimals_from};
        for (size_t s = 0; s < COUNT_OF(scales); s++) {
            adopt_param(plan, job, plan->file, scales[s]);
            adopt_param(plan, job, plan->fallback, scales[s]);
        }
        for (const struct gate *gate = param->gate; gate; gate = gate->within)
            adopt_param(plan, job, plan->fallback, gate->param);
    }
}

/* With the line of a unit or of decimals deleted, the numbers that follow it change their meaning.
 */
static void note_missing_scale(const struct restore_plan *plan, struct job *job)
{
    for (size_t i = 0; i < plan->steps.rows.count; i++) {
        const struct param *param = plan->steps.rows.items[i].param;
        const struct param *scales[] = {param->unit_from, param->decimals_from};

        for (size_t s = 0; s < COUNT_OF(scales); s++) {
            if (scales[s] && backup_restores(scales[s]) &&
                !backup_value(plan->file, param_primary(scales[s]))) {
                job_note(
                    job, SEVERITY_WARNING,
                    "the backup lacks %s, so the device's own gives %s its meaning: check the plan",
                    scales[s]->name, param->name);
                return;
            }
        }
    }
}

static void adopt_picks(struct restore_plan *plan, struct job *job,
                        const struct restore_request *request)
{
    for (size_t i = 0; i < request->pick_count; i++) {
        const struct backup_entry *entry = backup_find(plan->file, request->picks[i]);

        if (entry && entry->param->role == ROLE_CALIBRATION)
            plan->flags |= RESTORE_WITH_CALIBRATION;
        if (entry && entry->param->role == ROLE_COMM)
            plan->flags |= RESTORE_WITH_COMM;
        adopt(plan, job, plan->flags, plan->file, entry, plan->target);
    }
}

/* What an interrupted restore was writing, and this one does not cover, goes back. */
static enum status revert_leftovers(struct restore_plan *plan, struct job *job, struct error *error)
{
    struct backup *abandoned;

    if (backup_load(plan->record->after_path, bench_catalog(device_bench(plan->device)),
                    device_profile(plan->device), &abandoned, error) != STATUS_OK)
        return error->status;
    for (size_t i = 0; i < abandoned->entries.count; i++)
        adopt_param(plan, job, plan->fallback, abandoned->entries.items[i].param);
    backup_free(abandoned);
    return STATUS_OK;
}

static int compare_steps(const void *left, const void *right)
{
    return restore_compare_order(((const struct difference *)left)->param,
                                 ((const struct difference *)right)->param);
}

static void list_steps(struct restore_plan *plan)
{
    struct diff *steps = &plan->steps;
    size_t kept = 0;

    *steps = diff_make(plan->present, plan->target, DIFF_RIGHT);
    for (size_t i = 0; i < steps->rows.count; i++) {
        if (steps->rows.items[i].left->state == BACKUP_HELD)
            steps->rows.items[kept++] = steps->rows.items[i];
    }
    steps->rows.count = kept;
    if (kept > 0)
        qsort(steps->rows.items, kept, sizeof *steps->rows.items, compare_steps);
}

static void list_omissions(struct restore_plan *plan, struct job *job)
{
    struct diff all = diff_make(plan->present, plan->file, DIFF_RIGHT);

    for (size_t i = 0; i < all.rows.count; i++) {
        const struct difference *row = &all.rows.items[i];
        const char *reason = hindrance(plan, job, plan->flags, row->left);

        if (!reason && row->left->state == BACKUP_ABSENT)
            reason = "the device lacks it, unless another write adds it";
        if (reason)
            *ARRAY_PUSH(&plan->omissions) = (struct restore_omission){*row, reason};
    }
    diff_free(&all);
}

enum status restore_check_file(const struct backup *file, struct error *error)
{
    struct problems problems = {0};

    for (size_t i = 0; i < file->entries.count; i++) {
        if (backup_check_entry(file, &file->entries.items[i], error) != STATUS_OK)
            problems_add(&problems, NULL, 0, "%s", error->message);
    }

    enum status status = problems_status(&problems, error);
    problems_free(&problems);
    return status;
}

static enum status check_types(const struct restore_plan *plan, struct error *error)
{
    for (size_t i = 0; i < plan->steps.rows.count; i++) {
        const struct difference *row = &plan->steps.rows.items[i];

        if (row->left->value.type != row->right->value.type)
            return error_set(error, STATUS_INVALID, "%s has %s as %s, and the device as %s",
                             plan->file->path, row->param->name, type_name(row->right->value.type),
                             type_name(row->left->value.type));
    }
    return STATUS_OK;
}

/* Finds the file to go by. A finished record has served once its file is known. */
static enum status choose_file(struct restore_plan *plan, struct job *job,
                               const struct restore_request *request, char **path,
                               struct error *error)
{
    if (restore_record_find(plan->device, job, plan->aim == RESTORE_UNDO, &plan->record, error) !=
        STATUS_OK)
        return error->status;

    struct restore_record *record = plan->record;
    plan->resumes = record && record->unfinished;
    if (plan->resumes && restore_record_lock(record, error) != STATUS_OK)
        return error_wrap(error, "%s", device_place(plan->device));
    if (plan->aim == RESTORE_FROM_FILE) {
        *path = request->values ? NULL : string_copy(request->path);
        return STATUS_OK;
    }
    if (!record)
        return error_set(error, STATUS_FINDINGS, "%s: there is no %s", device_place(plan->device),
                         plan->aim == RESTORE_UNDO ? "restore to undo" : "unfinished restore");

    unsigned flags = record->before->restore_flags;
    *path = string_copy(plan->aim == RESTORE_UNDO ? record->before_path : record->after_path);
    if (plan->aim == RESTORE_FINISH)
        plan->flags |= flags & ~(unsigned)RESTORE_STORE_BEGUN;
    else
        plan->flags |= RESTORE_WITH_CALIBRATION | (flags & RESTORE_WITH_COMM) |
                       (flags & RESTORE_STORE_BEGUN ? RESTORE_STORE : 0);
    return STATUS_OK;
}

static enum status read_both(struct restore_plan *plan, struct job *job,
                             const struct restore_request *request, struct error *error)
{
    char *path = NULL;
    enum status status = choose_file(plan, job, request, &path, error);

    if (status == STATUS_OK && path)
        status = diff_load_for(&plan->device, job, path, &plan->file, error);
    else if (status == STATUS_OK)
        plan->file = backup_rebind(request->values, device_profile(plan->device));
    free(path);
    if (status != STATUS_OK || restore_check_file(plan->file, error) != STATUS_OK ||
        backup_take(plan->device, job, plan->file, &plan->present, error) != STATUS_OK)
        return error->status;
    diff_note_identity(plan->present, plan->file, job);
    if (!plan->resumes) {
        restore_record_free(plan->record);
        plan->record = restore_record_new(plan->present);
    }
    return STATUS_OK;
}

static enum status work_out(struct restore_plan *plan, struct job *job,
                            const struct restore_request *request, struct error *error)
{
    const struct backup *before = plan->record->before;

    plan->target = backup_new_like(plan->present);
    plan->fallback = backup_new_like(plan->present);
    if (request->pick_count > 0)
        adopt_picks(plan, job, request);
    else
        adopt_all(plan, job, plan->flags, plan->file, plan->target);
    /* A write to a setting can change a calibration value, so a rollback covers those too. */
    adopt_all(plan, job, plan->flags | before->restore_flags | RESTORE_WITH_CALIBRATION, before,
              plan->fallback);
    if (plan->resumes && plan->aim == RESTORE_FROM_FILE &&
        revert_leftovers(plan, job, error) != STATUS_OK)
        return error->status;
    complete_target(plan, job);
    list_steps(plan);
    if (plan->aim == RESTORE_FROM_FILE)
        note_missing_scale(plan, job);
    if (request->pick_count == 0)
        list_omissions(plan, job);
    if ((plan->flags & RESTORE_STORE) && !profile_find_action(plan->present->profile, "store")) {
        job_note(job, SEVERITY_WARNING, "the profile %s has no action `store`: nothing is stored",
                 plan->present->profile->id);
        plan->flags &= ~(unsigned)RESTORE_STORE;
    }
    return check_types(plan, error);
}

enum status restore_plan(struct device *device, struct job *job,
                         const struct restore_request *request, struct restore_plan **plan,
                         struct error *error)
{
    *plan = memory_alloc(1, sizeof **plan);
    **plan = (struct restore_plan){.device = device, .aim = request->aim, .flags = request->flags};
    if (read_both(*plan, job, request, error) == STATUS_OK &&
        work_out(*plan, job, request, error) == STATUS_OK)
        return STATUS_OK;
    restore_plan_free(*plan);
    *plan = NULL;
    return error->status;
}

bool restore_has_work(const struct restore_plan *plan)
{
    return plan->steps.rows.count > 0 || plan->resumes || (plan->flags & RESTORE_STORE);
}
