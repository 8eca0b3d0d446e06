#include "jobs/watch.h"

#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "device/node.h"
#include "jobs/watch_gate.h"

enum {
    DRAIN_MS = 50,
    LATE_ROW_MS = 200, /* how long a row may take from its time stamp to the queue */
    REPLAY_BATCH_ROWS = 1024,
    HEALTH_POLL_MS = 200,
};

struct watch {
    const struct watch_request *request;
    bool is_replay;
    struct watch_gate gate;
    struct job job; /* cancelled once the gate has closed or the sink has failed */
    struct error failure;
    struct row_queue taken;

    pthread_mutex_t lock; /* guards the rest */
    struct row_queue arriving;
    struct cell *latest;
    struct arena arena;
    uint64_t dropped;
    bool after_drop;
};

static const struct scaling wire_scaling = {.known = true, .factor = 1, .decimals = -1};

static struct link *link_of(const struct watch_request *request)
{
    return bus_link(device_bus(request->device));
}

static const struct param **params_of(const struct watch_request *request)
{
    const struct param **params = memory_alloc(request->count, sizeof(struct param *));

    for (size_t i = 0; i < request->count; i++)
        params[i] = request->targets[i].param;
    return params;
}

static enum status start_node(const struct watch_request *request, struct job *job,
                              struct error *error)
{
    return node_command(device_bus(request->device), job, device_address(request->device),
                        NMT_START, WRITE_CONFIRMED, error);
}

/* What a PDO can carry may come although the device refuses to be asked for it. */
static enum status try_reading(struct device *device, const struct param *param, struct job *job,
                               struct error *error)
{
    struct value value = {0};
    enum status status = device_read(device, job, param, &value, error);
    bool is_number = type_is_number(value.type);

    value_clear(&value);
    if (status == STATUS_REFUSED && param->mappable)
        return STATUS_OK;
    if (status != STATUS_OK)
        return error_wrap(error, "reading %s", param->name);
    return is_number
               ? STATUS_OK
               : error_set(error, STATUS_INVALID, "%s is no number: give its --type", param->name);
}

static enum status learn(const struct watch_request *request, struct job *job, struct error *error)
{
    const struct param **params = params_of(request);
    enum status status = device_prepare_live(request->device, job, params, request->count, error);

    for (size_t i = 0;
         i < request->count && status == STATUS_OK && !link_is_passive(link_of(request)); i++)
        status = try_reading(request->device, params[i], job, error);
    free(params);
    return status;
}

enum status watch_prepare(const struct watch_request *request, struct job *job, struct error *error)
{
    struct bus *bus = device_bus(request->device);

    for (size_t i = 0; i < request->count; i++) {
        if (signal_check(request->device, request->targets[i], error) != STATUS_OK)
            return error->status;
    }
    if (request->start &&
        (node_check_bus(bus, error) != STATUS_OK || bus_permit_write(bus, error) != STATUS_OK))
        return error_wrap(error, "cannot start %s", device_place(request->device));

    enum status status = learn(request, job, error);
    /* A node that is stopped answers nothing until it is started. */
    if (status == STATUS_TIMEOUT && request->start && start_node(request, job, error) == STATUS_OK)
        status = learn(request, job, error);
    return status == STATUS_OK ? status : error_wrap(error, "%s", device_place(request->device));
}

struct scaling watch_scaling(const struct watch_request *request, size_t index)
{
    return request->raw ? wire_scaling : signal_scaling(request->device, request->targets[index]);
}

static void drain(struct watch *watch)
{
    const struct watch_sink *sink = watch->gate.sink;
    struct row_queue empty = watch->taken;

    pthread_mutex_lock(&watch->lock);
    watch->taken = watch->arriving;
    watch->arriving = empty;
    pthread_mutex_unlock(&watch->lock);
    watch_gate_take(&watch->gate, &watch->taken);
    if (watch->failure.status != STATUS_OK ||
        sink->flush(sink->context, &watch->failure) != STATUS_OK)
        watch->gate.closed = true;
    if (watch->gate.closed)
        job_cancel(&watch->job);
}

static void update_cell(struct watch *watch, size_t index, const struct sample *sample)
{
    struct cell *cell = &watch->latest[index];
    const struct watch_request *request = watch->request;
    struct target target = request->targets[index];

    if (sample->present && !request->raw && !scaling_equal(&sample->scaling, cell->scaling))
        cell->scaling = arena_copy(&watch->arena, &sample->scaling, sizeof sample->scaling);
    *cell = (struct cell){
        .number = request->raw && !target.field ? value_double(&sample->value)
                                                : signal_number(target, sample),
        .bits = sample->value.bits,
        .type = sample->present || request->raw ? sample->value.type : TYPE_NONE,
        .scaling = cell->scaling,
    };
}

/* Until its first update, a column holds what watch_prepare() has read. */
static void seed_cell(struct watch *watch, size_t index)
{
    const struct param *param = watch->request->targets[index].param;
    struct scaling scaling = watch_scaling(watch->request, index);
    struct sample sample = {.scaling = scaling, .number = NAN};
    struct reading reading;

    device_peek(watch->request->device, param, &reading);
    if (reading.state == READING_FRESH && !reading.value.data && !watch->is_replay) {
        sample.present = true;
        sample.value = reading.value;
        sample.number = param_number(param, &reading.value, &scaling);
    }
    watch->latest[index].scaling = arena_copy(&watch->arena, &scaling, sizeof scaling);
    update_cell(watch, index, &sample);
    value_clear(&reading.value);
}

static void on_samples(void *context, int64_t time_ns, const struct sample *samples, size_t count)
{
    struct watch *watch = context;

    pthread_mutex_lock(&watch->lock);

    struct row *row = row_queue_push(&watch->arriving);
    if (row)
        *row = (struct row){.time_ns = time_ns, .after_loss = watch->after_drop};
    for (size_t i = 0; i < count; i++) {
        if (samples[i].updated)
            update_cell(watch, i, &samples[i]);
        if (row) {
            row->cells[i] = watch->latest[i];
            row->cells[i].updated = samples[i].updated;
            row->after_loss |= samples[i].after_loss;
        }
    }
    watch->after_drop = !row;
    watch->dropped += !row;

    bool is_due = watch->is_replay && watch->arriving.count >= REPLAY_BATCH_ROWS;
    pthread_mutex_unlock(&watch->lock);
    /* A recording is played by the caller's own thread, and can wait. */
    if (is_due)
        drain(watch);
}

static void on_event(void *context, const struct event *event)
{
    struct watch *watch = context;

    if (!signal_is_fault(event) || event->bus != device_bus(watch->request->device))
        return;
    pthread_mutex_lock(&watch->lock);

    struct row *row = row_queue_push(&watch->arriving);
    if (row)
        *row = (struct row){.time_ns = event->last_ns, .is_fault = true};
    pthread_mutex_unlock(&watch->lock);
}

static enum status follow(struct watch *watch, struct error *error)
{
    const struct watch_request *request = watch->request;

    if (watch->is_replay)
        return link_replay(link_of(request), &watch->job, error);
    if (request->start && start_node(request, &watch->job, error) != STATUS_OK)
        return error->status;

    int64_t end_ns = request->duration_ns > 0 ? clock_now_ns() + request->duration_ns : CLOCK_NEVER;
    for (int64_t now_ns; (now_ns = clock_now_ns()) < end_ns && !watch->gate.closed;) {
        int64_t next_ns = now_ns + DRAIN_MS * NS_PER_MS;

        if (job_check(&watch->job, error) != STATUS_OK)
            return error->status;
        clock_sleep_until(next_ns < end_ns ? next_ns : end_ns);
        now_ns = clock_now_ns();
        drain(watch);
        watch_gate_advance(&watch->gate, now_ns - LATE_ROW_MS * NS_PER_MS);
    }
    return STATUS_OK;
}

static enum status subscribe_and_follow(struct watch *watch, struct error *error)
{
    const struct watch_request *request = watch->request;
    struct event_log *events = bench_events(device_bench(request->device));
    const struct event_listener listener = {on_event, watch};
    const struct param **params = params_of(request);
    struct subscription *health = NULL;

    if (request->start)
        device_expect_streams(request->device, params, request->count);

    struct subscription *subscription = device_subscribe(request->device, params, request->count,
                                                         request->poll_ms, on_samples, watch);
    if (request->trigger && request->trigger->kind == TRIGGER_FAULT) {
        event_log_listen(events, &listener);
        health = device_watch_health(request->device, HEALTH_POLL_MS);
    }

    enum status status = follow(watch, error);
    device_unsubscribe(health);
    device_unsubscribe(subscription);
    event_log_unlisten(events, &listener);
    free(params);
    return status == STATUS_CANCELLED ? STATUS_OK : status;
}

static enum status conclude(const struct watch *watch, struct job *job, struct error *error)
{
    const struct watch_request *request = watch->request;
    const char *place = device_place(request->device);
    struct device_state state;
    struct link_status link;

    device_get_state(request->device, &state);
    link_get_status(link_of(request), &link);
    if (link.lost > 0)
        job_note(job, SEVERITY_WARNING, "frames lost on the link: %" PRIu64, link.lost);
    if (watch->dropped > 0)
        job_note(job, SEVERITY_WARNING, "rows lost while the output was stalled: %" PRIu64,
                 watch->dropped);
    if (watch->failure.status != STATUS_OK && watch->failure.status != STATUS_CANCELLED) {
        *error = watch->failure;
        return error->status;
    }
    if (state.presence == PRESENCE_SILENT && !watch->is_replay && watch->gate.captures == 0)
        return error_set(error, STATUS_TIMEOUT,
                         "%s has stopped answering: check its supply and the cable", place);
    if (request->trigger && watch->gate.captures == 0)
        return error_set(error, STATUS_FINDINGS, "the trigger did not fire");
    if (watch->gate.rows == 0 && request->trigger)
        return error_set(error, STATUS_FINDINGS,
                         "the trigger fired, but no value came from %s around it", place);
    if (watch->gate.rows == 0)
        return error_set(error, STATUS_FINDINGS, "no value came from %s%s", place,
                         watch->is_replay ? ": `fieldtop trace` shows what the recording holds"
                                          : "");
    return STATUS_OK;
}

enum status watch_run(const struct watch_request *request, const struct watch_sink *sink,
                      struct job *job, struct error *error)
{
    struct watch watch = {
        .request = request,
        .is_replay = link_get_spec(link_of(request))->kind == LINK_REPLAY,
        .job = {.host = job->host, .context = job->context, .parent = job},
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };

    watch.latest = arena_alloc(&watch.arena, request->count, sizeof *watch.latest);
    for (size_t i = 0; i < request->count; i++)
        seed_cell(&watch, i);
    row_queue_init(&watch.arriving, request->count);
    row_queue_init(&watch.taken, request->count);
    watch_gate_init(&watch.gate, request, sink, job, watch.latest);

    enum status status = subscribe_and_follow(&watch, error);
    drain(&watch);
    watch_gate_end(&watch.gate);
    if (watch.failure.status == STATUS_OK)
        sink->flush(sink->context, &watch.failure);
    if (status == STATUS_OK)
        status = conclude(&watch, job, error);
    row_queue_free(&watch.arriving);
    row_queue_free(&watch.taken);
    arena_free(&watch.arena);
    return status;
}
