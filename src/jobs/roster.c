#include "jobs/roster.h"

#include <pthread.h>
#include <stdlib.h>

#include "jobs/restore_record.h"

/* One run: what its threads share. */
struct muster {
    struct job *job;
    const char *what;
    member_work *work;
    void *context;
    struct worker *workers;
    size_t count;
    pthread_mutex_t progress_lock;
    pthread_mutex_t conversation;
};

struct worker {
    struct muster *muster;
    struct member *member;
    struct job job;
    pthread_t thread;
    bool is_thread;
    size_t done;
    size_t total;
};

static struct roster roster_new(size_t count)
{
    return (struct roster){memory_alloc(count, sizeof(struct member)), count};
}

static struct member member_of(struct device *device)
{
    return (struct member){
        .name = string_copy(device_name(device)),
        .bus = device_bus(device),
        .address = device_address(device),
        .profile = device_profile(device),
        .device = device,
    };
}

struct roster roster_of_machine(const struct machine *machine, struct bench *bench)
{
    struct roster roster = roster_new(machine->devices.count);
    struct member *links = memory_alloc(machine->links.count, sizeof *links);

    for (size_t i = 0; i < roster.count; i++) {
        const struct machine_device *entry = &machine->devices.items[i];
        struct member *link = &links[entry->link]; /* each is tried once */
        struct member *member = &roster.members[i];
        struct error error;

        if (!link->bus && !member_failed(link) &&
            machine_open_link(machine, entry->link, bench, &link->bus, &error) != STATUS_OK)
            *link = (struct member){.outcome = error};
        *member = *link;
        member->name = string_copy(entry->name);
        member->address = entry->address;
        if (machine_get_profile(machine, entry, bench_catalog(bench), &member->profile, &error) !=
            STATUS_OK)
            member->outcome = error;
    }
    free(links);
    return roster;
}

struct roster roster_of_bench(struct bench *bench)
{
    ARRAY_OF(struct member) members = {0};
    struct device *device;

    while ((device = bench_device(bench, members.count)) != NULL)
        *ARRAY_PUSH(&members) = member_of(device);
    return (struct roster){members.items, members.count};
}

struct roster roster_of_device(struct device *device)
{
    struct roster roster = roster_new(1);

    roster.members[0] = member_of(device);
    return roster;
}

void roster_free(struct roster *roster)
{
    for (size_t i = 0; i < roster->count; i++)
        free(roster->members[i].name);
    free(roster->members);
    *roster = (struct roster){0};
}

bool member_failed(const struct member *member)
{
    return member->outcome.status != STATUS_OK && member->outcome.status != STATUS_FINDINGS;
}

static void sum_progress(void *context, const char *what, size_t done, size_t total)
{
    struct worker *worker = context;
    struct muster *muster = worker->muster;

    (void)what;
    pthread_mutex_lock(&muster->progress_lock);
    worker->done = done;
    worker->total = total;
    done = total = 0;
    for (size_t i = 0; i < muster->count; i++) {
        done += muster->workers[i].done;
        total += muster->workers[i].total;
    }
    job_progress(muster->job, muster->what, done, total);
    pthread_mutex_unlock(&muster->progress_lock);
}

static void pass_note(void *context, enum severity severity, const char *text)
{
    struct worker *worker = context;

    pthread_mutex_lock(&worker->muster->conversation);
    job_note(worker->muster->job, severity, "%s: %s", worker->member->name, text);
    pthread_mutex_unlock(&worker->muster->conversation);
}

static bool pass_confirm(void *context, const char *consequence)
{
    struct worker *worker = context;
    struct error error;

    pthread_mutex_lock(&worker->muster->conversation);
    enum status status =
        job_confirm(worker->muster->job, &error, "%s: %s", worker->member->name, consequence);
    pthread_mutex_unlock(&worker->muster->conversation);
    return status == STATUS_OK;
}

static bool pass_ask(void *context, const char *question, const char *suggestion,
                     struct buffer *answer)
{
    struct worker *worker = context;
    char *text = string_printf("%s: %s", worker->member->name, question);
    struct error error;

    pthread_mutex_lock(&worker->muster->conversation);
    enum status status = job_ask(worker->muster->job, text, suggestion, answer, &error);
    pthread_mutex_unlock(&worker->muster->conversation);
    free(text);
    return status == STATUS_OK;
}

static enum status enlist(struct member *member, struct job *job, struct error *error)
{
    if (member->device)
        return STATUS_OK;
    if (bench_add_device(bus_bench(member->bus), job, member->bus, member->address, member->profile,
                         &member->device, error) != STATUS_OK)
        return error->status;
    member->profile = device_profile(member->device);
    device_set_name(member->device, member->name);
    restore_record_mention(member->device, job);
    return STATUS_OK;
}

static void *serve(void *context)
{
    struct worker *worker = context;
    struct muster *muster = worker->muster;
    struct member *member = worker->member;
    struct job *job = muster->count == 1 ? muster->job : &worker->job;
    struct error error = {0};
    enum status status = enlist(member, job, &error);

    if (status == STATUS_OK && muster->work)
        status = muster->work(muster->context, member, job, &error);
    member->outcome = status == STATUS_OK ? (struct error){0} : error;
    member->outcome.status = status;
    if (muster->count > 1)
        sum_progress(worker, muster->what, worker->total, worker->total);
    return NULL;
}

void roster_run(struct roster *roster, struct job *job, const char *what, member_work *work,
                void *context)
{
    static const struct job_host host = {sum_progress, pass_note, pass_confirm, pass_ask};
    struct worker *workers = memory_alloc(roster->count, sizeof *workers);
    struct muster muster = {job,
                            what,
                            work,
                            context,
                            workers,
                            roster->count,
                            PTHREAD_MUTEX_INITIALIZER,
                            PTHREAD_MUTEX_INITIALIZER};

    for (size_t i = 0; i < roster->count; i++) {
        struct worker *worker = &workers[i];

        worker->muster = &muster;
        worker->member = &roster->members[i];
        worker->job.host = &host;
        worker->job.context = worker;
        worker->job.parent = job;
        if (member_failed(worker->member))
            continue;
        worker->is_thread =
            roster->count > 1 && pthread_create(&worker->thread, NULL, serve, worker) == 0;
        if (!worker->is_thread)
            serve(worker);
    }
    for (size_t i = 0; i < roster->count; i++) {
        if (workers[i].is_thread)
            pthread_join(workers[i].thread, NULL);
    }
    free(workers);
}

enum status roster_status(const struct roster *roster, struct error *error)
{
    const struct error *worst = NULL;
    size_t failed = 0;

    for (size_t i = 0; i < roster->count; i++) {
        const struct error *outcome = &roster->members[i].outcome;

        failed += member_failed(&roster->members[i]);
        if (!worst || status_exit_code(outcome->status) > status_exit_code(worst->status))
            worst = outcome;
    }
    if (!worst || worst->status == STATUS_OK)
        return STATUS_OK;
    if (roster->count == 1) {
        *error = *worst;
        return error->status;
    }
    if (failed == 0)
        return error_set(error, worst->status, "%s", "");
    return error_set(error, worst->status, "%zu of %zu devices failed", failed, roster->count);
}
