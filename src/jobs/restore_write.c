#include "jobs/restore_write.h"

#include <stdlib.h>

#include "canopen/protocol.h"
#include "jobs/restore_gate.h"

enum {
    MOST_ROUNDS = 5, /* values that keep changing each other must not be written for ever */
    READ_AHEAD = 32,
};

enum knowledge {
    GOAL_STALE,
    GOAL_MET,
    GOAL_DIFFERS,
    GOAL_ABSENT,
};

struct goal {
    const struct backup_entry *entry;
    enum knowledge knowledge;
    uint64_t held_bits;
    bool was_written;
    unsigned failures;
    size_t failed_after; /* so many writes had succeeded by its last failure */
    struct error *failure;
};

struct writer {
    struct restore_writing *writing;
    struct job *job;
    struct job reading; /* the same, but its progress is not shown */
    struct gates gates;
    size_t gate_changes; /* those that `goals` know of */
    struct goal *goals;
    size_t count;
    size_t successes;
};

int restore_compare_order(const struct param *left, const struct param *right)
{
    uint64_t keys[] = {address_key(left->address), address_key(right->address)};

    if ((left->role == ROLE_COMM) != (right->role == ROLE_COMM))
        return left->role == ROLE_COMM ? 1 : -1;
    if (left->order != right->order)
        return left->order < right->order ? -1 : 1;
    return (keys[0] > keys[1]) - (keys[0] < keys[1]);
}

static int compare_entries(const void *left, const void *right)
{
    return restore_compare_order((*(const struct backup_entry *const *)left)->param,
                                 (*(const struct backup_entry *const *)right)->param);
}

const struct backup_entry **restore_list_goals(const struct backup *target, bool comm,
                                               size_t *count)
{
    const struct backup_entry **entries =
        memory_alloc(target->entries.count, sizeof(const struct backup_entry *));

    *count = 0;
    for (size_t i = 0; i < target->entries.count; i++) {
        const struct backup_entry *entry = &target->entries.items[i];

        if (backup_restores(entry->param) && (entry->param->role == ROLE_COMM) == comm)
            entries[(*count)++] = entry;
    }
    qsort(entries, *count, sizeof(const struct backup_entry *), compare_entries);
    return entries;
}

static void forget_all(struct writer *writer)
{
    for (size_t i = 0; i < writer->count; i++)
        writer->goals[i].knowledge = GOAL_STALE;
    writer->gate_changes = writer->gates.changes;
}

static enum status learn(struct goal *goal, const struct read_item *item, struct error *error)
{
    if (item->status != STATUS_OK && item->status != STATUS_ABSENT)
        return error_set(error, item->status, "reading %s: %s", item->param->name, item->problem);
    goal->held_bits = item->value.bits;
    goal->knowledge = item->status == STATUS_ABSENT                    ? GOAL_ABSENT
                      : value_equal(&item->value, &goal->entry->value) ? GOAL_MET
                                                                       : GOAL_DIFFERS;
    return STATUS_OK;
}

/* Reads a goal if it is stale, together with the next ones that are. */
static enum status refresh(struct writer *writer, size_t first, struct error *error)
{
    struct device *device = writer->writing->device;
    struct job *job = &writer->reading;
    struct read_item items[READ_AHEAD] = {0};
    struct goal *asked[READ_AHEAD];
    size_t count = 0;

    if (writer->gate_changes != writer->gates.changes)
        forget_all(writer);
    if (writer->goals[first].knowledge != GOAL_STALE)
        return STATUS_OK;
    for (size_t i = first; i < writer->count && i < first + READ_AHEAD; i++) {
        struct goal *goal = &writer->goals[i];

        if (goal->knowledge == GOAL_STALE && !device_has(device, job, goal->entry->param))
            goal->knowledge = GOAL_ABSENT;
        if (goal->knowledge == GOAL_STALE) {
            asked[count] = goal;
            items[count++].param = goal->entry->param;
        }
    }

    enum status status = device_read_many(device, job, items, count, error);
    for (size_t i = 0; i < count && status == STATUS_OK; i++)
        status = learn(asked[i], &items[i], error);
    read_items_clear(items, count);
    return status;
}

/* CiA 301: an identifier may change only while bit 31 marks it as not in use. */
static enum status send_value(struct writer *writer, const struct goal *goal, struct error *error)
{
    const unsigned flags = WRITE_CONFIRMED | WRITE_EXACT;
    struct device *device = writer->writing->device;
    const struct param *param = goal->entry->param;
    const struct value *wanted = &goal->entry->value;

    if (param->follows_node_id && wanted->type == TYPE_U32 && !(goal->held_bits & COB_ID_INVALID) &&
        goal->held_bits != (wanted->bits & ~(uint64_t)COB_ID_INVALID)) {
        struct value invalid = value_from_bits(TYPE_U32, goal->held_bits | COB_ID_INVALID);
        enum status status = device_write(device, writer->job, param, &invalid, flags, error);

        /* Not every device has that bit. */
        if (status != STATUS_OK && !status_is_refusal(status))
            return status;
    }
    return device_write(device, writer->job, param, wanted, flags, error);
}

/* A limit may follow a value that comes later. What others depend on cannot wait for that. */
static bool can_wait(const struct writer *writer, const struct param *param)
{
    return writer->writing->is_rollback ||
           (!param->gate && !param->changes_all && param->order > RESTORE_ORDER_SCALING);
}

static enum status write_goal(struct writer *writer, struct goal *goal, struct error *error)
{
    const struct param *param = goal->entry->param;
    enum status status = gates_open(&writer->gates, writer->job, param->gate, error);

    if (status != STATUS_OK)
        return status;
    status = send_value(writer, goal, error);
    if (param->changes_all || param->change_count > 0)
        forget_all(writer);
    if (status == STATUS_OK) {
        writer->successes++;
        return STATUS_OK;
    }
    error_wrap(error, "writing %s", param->name);
    if (!status_is_refusal(status) || !can_wait(writer, param))
        return status;
    goal->failures++;
    goal->failed_after = writer->successes;
    free(goal->failure);
    goal->failure = memory_copy(error, sizeof *error);
    return STATUS_OK;
}

/* A refused write gets one more try, if another has succeeded since. */
static bool is_hopeless(const struct writer *writer, const struct goal *goal)
{
    return goal->failures > 1 || (goal->failures == 1 && !writer->writing->is_rollback &&
                                  goal->failed_after == writer->successes);
}

struct round {
    bool may_write;
    bool wrote;
    const struct goal *unmet; /* the first that differed; one that was refused counts before it */
};

/* Leaving a mode may change any value, so the goal is looked at afterwards. */
static enum status approach(struct writer *writer, size_t index, bool for_write,
                            struct error *error)
{
    if (gates_leave_modes(&writer->gates, writer->job, writer->goals[index].entry->param, for_write,
                          error) != STATUS_OK)
        return error->status;
    return refresh(writer, index, error);
}

static enum status visit(struct writer *writer, size_t index, struct round *round,
                         struct error *error)
{
    struct goal *goal = &writer->goals[index];
    const struct param *param = goal->entry->param;

    if (job_check(writer->job, error) != STATUS_OK ||
        approach(writer, index, false, error) != STATUS_OK ||
        (goal->knowledge == GOAL_DIFFERS && approach(writer, index, true, error) != STATUS_OK))
        return error->status;
    if (goal->knowledge != GOAL_DIFFERS || gates_hold(&writer->gates, param))
        return STATUS_OK;
    if (!round->unmet || (goal->failure && !round->unmet->failure))
        round->unmet = goal;
    if (!round->may_write || is_hopeless(writer, goal))
        return STATUS_OK;
    round->wrote = true;

    goal->was_written = true;
    return write_goal(writer, goal, error);
}

static enum status go_round(struct writer *writer, const char *what, struct round *round,
                            struct error *error)
{
    size_t gate_changes = writer->gates.changes;

    forget_all(writer);
    for (size_t i = 0; i < writer->count; i++) {
        job_progress(writer->job, what, i, writer->count);
        if (visit(writer, i, round, error) != STATUS_OK)
            return error->status;
    }
    job_progress(writer->job, what, writer->count, writer->count);

    enum status status = gates_close_all(&writer->gates, writer->job, error);
    round->wrote |= gate_changes != writer->gates.changes;
    return status;
}

static enum status converge(struct writer *writer, struct error *error)
{
    const char *what = writer->writing->is_rollback ? "Rolling back" : "Restoring";
    struct round round = {.wrote = true};

    if (gates_find_open(&writer->gates, writer->job, error) != STATUS_OK)
        return error->status;
    for (unsigned number = 1; round.wrote; number++) {
        round = (struct round){.may_write = number < MOST_ROUNDS};
        if (go_round(writer, number == 1 ? what : "Reading back", &round, error) != STATUS_OK)
            return error->status;
    }
    if (!round.unmet)
        return writer->writing->is_rollback ? gates_resume_mode(&writer->gates, writer->job, error)
                                            : STATUS_OK;
    if (!round.unmet->failure)
        return error_set(error, STATUS_MISMATCH,
                         "%s does not keep its value, since other writes change it",
                         round.unmet->entry->param->name);
    *error = *round.unmet->failure;
    return error->status;
}

/* A gate's own value is written as the gate closes, and not as a goal. */
static bool was_changed(const struct writer *writer, const struct goal *goal)
{
    const struct value *found = backup_value(writer->writing->present, goal->entry->param);

    return goal->was_written ||
           (goal->knowledge == GOAL_MET && found && !value_equal(found, &goal->entry->value));
}

enum status restore_write(struct restore_writing *writing, struct job *job, struct error *error)
{
    struct job_host host = job && job->host ? *job->host : (struct job_host){0};
    struct writer writer = {
        .writing = writing,
        .job = job,
        .reading = {.host = &host, .context = job ? job->context : NULL, .parent = job},
        .gates = {.device = writing->device,
                  .target = writing->target,
                  .is_rollback = writing->is_rollback},
    };
    const struct backup_entry **entries = restore_list_goals(writing->target, false, &writer.count);

    host.progress = NULL;
    writer.goals = memory_alloc(writer.count, sizeof *writer.goals);
    for (size_t i = 0; i < writer.count; i++)
        writer.goals[i].entry = entries[i];
    free(entries);

    enum status status = converge(&writer, error);
    if (status != STATUS_OK && job_cancelled(job)) {
        struct job committed = job_uncancellable(job);
        struct error cause;

        writer.gates.target = NULL;
        if (gates_close_all(&writer.gates, &committed, &cause) != STATUS_OK)
            error_append(error, "; %s", cause.message);
    }
    for (size_t i = 0; i < writer.count; i++) {
        writing->written += was_changed(&writer, &writer.goals[i]);
        writing->absent += writer.goals[i].knowledge == GOAL_ABSENT;
        free(writer.goals[i].failure);
    }
    free(writer.goals);
    free(writer.gates.open.items);
    return status;
}
