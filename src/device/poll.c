/* A device's own thread: it learns the streams, and fetches what is subscribed or requested. */
#include <stdlib.h>

#include "base/clock.h"
#include "device/private.h"

enum {
    REQUESTS_PER_ROUND = 24, /* few enough that live values keep coming between rounds */
    SETTING_POLL_MS = 4000,  /* for a unit or decimals, which a PLC may change behind our back */
    STREAM_GRACE_MS = 500,   /* a value that came unasked so recently is not polled */
    SILENT_POLL_MS = 1000,
};

struct round {
    ARRAY_OF(const struct param *) params;
    int64_t now_ns;
    int64_t next_ns;
};

static enum status learn_streams(struct device *device, struct job *job, struct error *error)
{
    enum status status = device_begin(device, error);

    if (status != STATUS_OK)
        return status;
    device_lock(device);

    bool needed = !device->streams_known && device->driver->learn_streams;
    device->streams_known = true;
    device->learning = true;
    device->learner = pthread_self();
    device_unlock(device);
    if (needed)
        status = device->driver->learn_streams(device, job, error);
    device_lock(device);
    device->learning = false;
    if (status == STATUS_TIMEOUT || status == STATUS_LINK || status == STATUS_CANCELLED)
        device->streams_known = device->bus->passive;
    if (device->streams_known)
        device->streams_suspended = false;
    device_unlock(device);
    device_end(device);
    return status;
}

enum status device_prepare_live(struct device *device, struct job *job,
                                const struct param *const *params, size_t count,
                                struct error *error)
{
    struct device_source storage;
    const struct value_source *source = device_source(&storage, device, job, SOURCE_CACHED);
    enum status status = STATUS_OK;

    for (size_t i = 0; i < count && status != STATUS_TIMEOUT && status != STATUS_LINK; i++) {
        size_t input_count;
        const struct param *const *inputs = live_inputs(&params[i], &input_count);
        struct scaling scaling;

        /* What is refused leaves a value raw, which its samples say. */
        status = param_scaling(params[i], source, &scaling, error);
        for (size_t k = 0; params[i]->formula && k < input_count && status == STATUS_OK; k++) {
            struct value value = {0};

            if (!param_is_live(inputs[k]))
                status = source->get(source->context, inputs[k], &value, error);
            value_clear(&value);
        }
    }
    if ((status == STATUS_TIMEOUT || status == STATUS_LINK) && !device->bus->passive)
        return status;
    return learn_streams(device, job, error);
}

static void add_once(struct round *round, const struct param *param)
{
    for (size_t i = 0; i < round->params.count; i++) {
        if (round->params.items[i] == param)
            return;
    }
    *ARRAY_PUSH(&round->params) = param;
}

static bool may_look_at(const struct device *device, const struct param *param)
{
    return !param->disturbs && param->access != ACCESS_WO && route_find(device, param);
}

static void add_if_due(struct device *device, struct round *round, const struct param *param,
                       int poll_ms)
{
    if (!param || !may_look_at(device, param))
        return;

    struct slot *slot = cache_slot(device, param);
    bool known = slot->state != READING_UNKNOWN && slot->state != READING_STALE;
    bool streamed = round->now_ns - slot->streamed_ns < STREAM_GRACE_MS * NS_PER_MS;
    bool recent = round->now_ns - slot->seen_ns < poll_ms * NS_PER_MS / 2;

    slot->poll_ms = poll_ms;
    if (!streamed && slot->state != READING_ABSENT && !(known && recent))
        add_once(round, param);
}

static void plan_subscription(struct device *device, struct round *round,
                              const struct subscription *subscription)
{
    for (size_t i = 0; i < subscription->count; i++) {
        const struct param *param = subscription->samples[i].param;
        size_t count;
        const struct param *const *inputs = live_inputs(&subscription->samples[i].param, &count);

        add_if_due(device, round, param->unit_from, SETTING_POLL_MS);
        add_if_due(device, round, param->decimals_from, SETTING_POLL_MS);
        for (size_t k = 0; k < count; k++) {
            bool steady = param->formula && !param_is_live(inputs[k]);

            add_if_due(device, round, inputs[k], steady ? SETTING_POLL_MS : subscription->poll_ms);
        }
    }
}

static void plan_requests(struct device *device, struct round *round)
{
    /* The newest first: they are what the user is looking at. */
    for (int taken = 0; taken < REQUESTS_PER_ROUND && device->requests.count > 0; taken++) {
        struct slot *slot = device->requests.items[--device->requests.count];

        slot->requested = false;
        if (may_look_at(device, slot->param))
            add_once(round, slot->param);
    }
    if (device->requests.count > 0)
        round->next_ns = round->now_ns;
}

static void plan_round(struct device *device, struct round *round)
{
    round->params.count = 0;
    round->now_ns = clock_now_ns();
    round->next_ns = CLOCK_NEVER;
    for (struct subscription *each = device->bus->passive ? NULL : device->subscriptions; each;
         each = each->next) {
        int64_t period_ns = each->poll_ms * NS_PER_MS;

        if (each->due_ns <= round->now_ns) {
            plan_subscription(device, round, each);
            each->due_ns += period_ns;
            if (each->due_ns <= round->now_ns)
                each->due_ns = round->now_ns + period_ns;
        }
        if (each->due_ns < round->next_ns)
            round->next_ns = each->due_ns;
    }
    plan_requests(device, round);
}

static bool must_learn(const struct device *device)
{
    return !device->streams_known && device->presence != PRESENCE_SILENT &&
           (device->subscriptions || device->streams_suspended);
}

/* Called and left with the lock held. False if the device or its link failed. */
static bool run_round(struct device *device, const struct round *round)
{
    bool silent = device->presence == PRESENCE_SILENT;
    bool learn = must_learn(device);
    /* A silent device is asked for one value only, so that it costs its bus little. */
    size_t count = silent && round->params.count > 1 ? 1 : round->params.count;
    struct error error; /* the cache and the device's presence keep what went wrong */
    enum status status = STATUS_OK;

    device_unlock(device);
    if (learn)
        status = learn_streams(device, &device->poll_job, &error);
    if (status != STATUS_TIMEOUT && status != STATUS_LINK)
        status = read_for_cache(device, &device->poll_job, round->params.items, count, &error);
    device_lock(device);
    return status == STATUS_OK;
}

static void rest(struct device *device)
{
    int64_t until_ns = clock_after_ms(SILENT_POLL_MS);
    enum presence presence = device->presence;

    while (!job_cancelled(&device->poll_job) && device->presence == presence &&
           clock_condition_wait(&device->wake, &device->lock, until_ns))
        continue;
}

static void *run_poller(void *argument)
{
    struct device *device = argument;
    struct round round = {0};

    device_lock(device);
    while (!job_cancelled(&device->poll_job)) {
        plan_round(device, &round);
        if (round.params.count == 0 && !must_learn(device))
            clock_condition_wait(&device->wake, &device->lock, round.next_ns);
        else if (!run_round(device, &round))
            rest(device);
    }
    device_unlock(device);
    free(round.params.items);
    return NULL;
}

void poller_wake(struct device *device)
{
    /* A replay at full speed runs in its caller's thread, which also learns the streams. */
    if (device->is_probe || job_cancelled(&device->poll_job) ||
        (device->bus->passive && !bench_get_options(device->bus->bench)->real_time))
        return;
    if (!device->has_poller)
        device->has_poller = pthread_create(&device->poller, NULL, run_poller, device) == 0;
    pthread_cond_signal(&device->wake);
}

void poller_stop(struct device *device)
{
    device_lock(device);
    job_cancel(&device->poll_job);
    pthread_cond_signal(&device->wake);

    bool running = device->has_poller;
    device->has_poller = false;
    device_unlock(device);
    if (running)
        pthread_join(device->poller, NULL);
}
