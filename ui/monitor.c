#include "ui/monitor.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "device/live.h"

enum {
    SELECTED_POLL_MS = 200,
    OTHER_POLL_MS = 500,
    HEALTH_POLL_MS = 1000,
    GUESSED_SIGNALS = 4,
    POINTS_KEPT = 4096,
};

struct watched {
    struct device *device;
    struct subscription *subscription;
    struct subscription *health;
    int poll_ms; /* 0 once the device has left the bench */
    size_t count;
    const struct param *params[MONITOR_SIGNALS];
    struct series *series[MONITOR_SIGNALS];
    struct scaling scalings[MONITOR_SIGNALS]; /* of each series; only on_samples() uses them */
};

struct monitor {
    struct bench *bench;
    ARRAY_OF(struct watched *) devices;
};

static void on_samples(void *context, int64_t time_ns, const struct sample *samples, size_t count)
{
    struct watched *watched = context;
    for (size_t i = 0; i < count; i++) {
        const struct sample *sample = &samples[i];
        struct scaling *before = &watched->scalings[i];
        if (!sample->updated)
            continue;
        if (sample->present && (sample->scaling.known != before->known ||
                                strcmp(sample->scaling.unit, before->unit) != 0)) {
            series_clear(watched->series[i]);
            *before = sample->scaling;
        }
        if (sample->after_loss)
            series_add(watched->series[i], time_ns, NAN);
        series_add(watched->series[i], time_ns, sample->number);
    }
}

static void watch(struct watched *watched, const struct param *param)
{
    if (watched->count == MONITOR_SIGNALS || param->disturbs || param->access == ACCESS_WO ||
        !type_is_number(param->type) || !device_reaches(watched->device, param))
        return;
    watched->params[watched->count] = param;
    watched->series[watched->count++] = series_new(POINTS_KEPT);
}

static struct watched *watched_new(struct device *device)
{
    const struct profile *profile = device_profile(device);
    struct watched *watched = memory_alloc(1, sizeof *watched);
    watched->device = device;
    watched->health = device_watch_health(device, HEALTH_POLL_MS);
    for (size_t i = 0; i < profile->main_count; i++)
        watch(watched, profile->main[i]);
    /* An EDS names no main values. */
    for (size_t i = 0; i < profile->param_count && profile->main_count == 0; i++) {
        const struct param *param = &profile->params[i];
        if (param->role == ROLE_MEASUREMENT && !param->primary && watched->count < GUESSED_SIGNALS)
            watch(watched, param);
    }
    return watched;
}

static void set_pace(struct watched *watched, int poll_ms)
{
    if (poll_ms == watched->poll_ms)
        return;
    if (poll_ms == 0) {
        device_unsubscribe(watched->health);
        watched->health = NULL;
    }
    device_unsubscribe(watched->subscription);
    watched->subscription = NULL;
    watched->poll_ms = poll_ms;
    if (poll_ms > 0 && watched->count > 0)
        watched->subscription = device_subscribe(watched->device, watched->params, watched->count,
                                                 poll_ms, on_samples, watched);
}

static struct watched *watched_of(struct monitor *monitor, struct device *device)
{
    for (size_t i = 0; i < monitor->devices.count; i++) {
        if (monitor->devices.items[i]->device == device)
            return monitor->devices.items[i];
    }
    struct watched *watched = watched_new(device);
    *ARRAY_PUSH(&monitor->devices) = watched;
    return watched;
}

struct monitor *monitor_new(struct bench *bench)
{
    struct monitor *monitor = memory_alloc(1, sizeof *monitor);
    monitor->bench = bench;
    return monitor;
}

void monitor_free(struct monitor *monitor)
{
    for (size_t i = 0; i < monitor->devices.count; i++) {
        struct watched *watched = monitor->devices.items[i];
        set_pace(watched, 0);
        for (size_t signal = 0; signal < watched->count; signal++)
            series_free(watched->series[signal]);
        free(watched);
    }
    free(monitor->devices.items);
    free(monitor);
}

void monitor_follow(struct monitor *monitor, const struct device *selected)
{
    struct device *device;
    for (size_t i = 0; (device = bench_device(monitor->bench, i)); i++)
        watched_of(monitor, device);
    for (size_t i = 0; i < monitor->devices.count; i++) {
        struct watched *watched = monitor->devices.items[i];
        struct device_state state;
        device_get_state(watched->device, &state);
        if (state.presence == PRESENCE_REMOVED)
            set_pace(watched, 0);
        else
            set_pace(watched, watched->device == selected ? SELECTED_POLL_MS : OTHER_POLL_MS);
    }
}

size_t monitor_signals(struct monitor *monitor, struct device *device,
                       struct monitor_signal signals[MONITOR_SIGNALS])
{
    struct watched *watched = watched_of(monitor, device);
    size_t count = 0;
    for (size_t i = 0; i < watched->count; i++) {
        struct reading reading;
        device_peek(device, watched->params[i], &reading);
        value_clear(&reading.value);
        if (reading.state != READING_ABSENT)
            signals[count++] = (struct monitor_signal){watched->params[i], watched->series[i]};
    }
    return count;
}

bool monitor_is_quantity(const struct param *param)
{
    return !param->enumeration && !param->bits && !param->errors &&
           param->notation == NOTATION_DECIMAL;
}
