/* A device's life, and its state as a whole. */
#include "device/device.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "device/private.h"

/* A stream that has paused for this long has stopped. */
enum {
    STREAM_PAUSE_MS = 1000
};

static enum status find_driver(const struct bus *bus, const struct profile *profile,
                               const struct driver **found, struct error *error)
{
    const struct driver *const *driver = bench_get_options(bus->bench)->drivers;

    while (*driver && strcmp((*driver)->name, profile->driver) != 0)
        driver++;
    if (!*driver)
        return error_set(error, STATUS_INVALID, "%s: there is no driver \"%s\"", profile->path,
                         profile->driver);
    if (!(*driver)->speaks[bus->fieldbus])
        return error_set(error, STATUS_INVALID,
                         "the profile %s is not for %s, which %s carries: check the link",
                         profile->id, fieldbus_label(bus->fieldbus), bus->name);
    *found = *driver;
    return STATUS_OK;
}

bool bus_serves_profile(const struct bus *bus, const struct profile *profile)
{
    const struct driver *driver;
    struct error error;

    return profile->driver && find_driver(bus, profile, &driver, &error) == STATUS_OK;
}

enum status device_new(struct bus *bus, unsigned address, const struct profile *profile,
                       bool is_probe, struct device **made, struct error *error)
{
    const struct driver *driver = NULL;
    enum status status = find_driver(bus, profile, &driver, error);

    if (!driver)
        return status;

    struct device *device = memory_alloc(1, sizeof *device);
    device->bus = bus;
    device->address = address;
    device->profile = profile;
    device->driver = driver;
    device->place = string_printf("%s:%u", bus->name, address);
    device->is_probe = is_probe;
    device->name = profile->name;
    device->scaling_generation = 1;
    device->update = 1;
    device->attached = true;
    for (size_t i = 0; i < profile->param_count; i++)
        *ARRAY_PUSH(&device->slots) = NULL;
    turn_init(&device->turn);
    pthread_mutex_init(&device->lock, NULL);
    clock_condition_init(&device->wake);
    if (driver->attach && driver->attach(device, &device->driver_state, error) != STATUS_OK) {
        device_free(device);
        return error->status;
    }
    *made = device;
    return STATUS_OK;
}

void device_retire(struct device *device)
{
    poller_stop(device);
    turn_take(&device->turn);
    /* While it detaches, the driver may still put back what it had changed. */
    if (device->driver->detach)
        device->driver->detach(device);
    device->attached = false;
    turn_pass(&device->turn);
    device_set_presence(device, PRESENCE_REMOVED);
}

void device_free(struct device *device)
{
    cache_free(device);
    map_free(&device->extras);
    arena_free(&device->extra_arena);
    arena_free(&device->arena);
    pthread_cond_destroy(&device->wake);
    pthread_mutex_destroy(&device->lock);
    turn_destroy(&device->turn);
    free(device->place);
    free(device);
}

void device_lock(struct device *device)
{
    pthread_mutex_lock(&device->lock);
}

void device_unlock(struct device *device)
{
    pthread_mutex_unlock(&device->lock);
}

enum status device_begin(struct device *device, struct error *error)
{
    turn_take(&device->turn);
    if (device->attached)
        return STATUS_OK;
    turn_pass(&device->turn);
    return error_set(error, STATUS_LINK, "%s is no longer connected", device->place);
}

void device_end(struct device *device)
{
    turn_pass(&device->turn);
}

struct bus *device_bus(const struct device *device)
{
    return device->bus;
}

struct bench *device_bench(const struct device *device)
{
    return device->bus->bench;
}

unsigned device_address(const struct device *device)
{
    return device->address;
}

const struct profile *device_profile(const struct device *device)
{
    return device->profile;
}

const char *device_place(const struct device *device)
{
    return device->place;
}

void *device_driver_state(const struct device *device)
{
    return device->driver_state;
}

const struct driver *device_driver(const struct device *device)
{
    return device->driver;
}

const char *device_name(struct device *device)
{
    device_lock(device);

    const char *name = device->name;
    device_unlock(device);
    return name;
}

void device_set_name(struct device *device, const char *name)
{
    device_lock(device);
    device->name = arena_string(&device->arena, name);
    device_unlock(device);
    bench_changed(device->bus->bench);
}

bool device_is_streaming(const struct device *device, int64_t now_ns)
{
    return now_ns - device->streamed_ns < STREAM_PAUSE_MS * NS_PER_MS;
}

void device_get_state(struct device *device, struct device_state *state)
{
    device_lock(device);
    *state = (struct device_state){
        .presence = device->presence,
        .network_state = device->network_state,
        .streaming = device_is_streaming(device, clock_now_ns()),
        .unstored_count = device->unstored_count,
    };
    health_summarise(device, state);
    device_unlock(device);
}

void device_change_presence(struct device *device, enum presence presence)
{
    enum presence before = device->presence;

    if (before == presence || before == PRESENCE_REMOVED)
        return;
    device->presence = presence;
    if (presence == PRESENCE_SILENT || presence == PRESENCE_REMOVED) {
        device->network_state = NULL;
        device->streamed_ns = 0;
        cache_drop_all(device, READING_STALE);
    } else if (before == PRESENCE_SILENT) {
        /* It may have restarted meanwhile, or be another unit. */
        cache_drop_all(device, READING_UNKNOWN);
    }
    bench_changed(device->bus->bench);
    /* Where nothing is asked, the lost heartbeat is the event, and it has the right time. */
    if (device->bus->passive)
        return;
    if (before == PRESENCE_SILENT && presence != PRESENCE_REMOVED)
        device_report(device, EVENT_DEVICE, SEVERITY_INFO, NULL, "Answers again");
    if (presence == PRESENCE_SILENT && before == PRESENCE_ANSWERING)
        device_report(device, EVENT_DEVICE, SEVERITY_FAULT, "Check its supply and its cable.",
                      "Does not answer");
}

void device_set_presence(struct device *device, enum presence presence)
{
    device_lock(device);
    device_change_presence(device, presence);
    device_unlock(device);
}

void device_set_network_state(struct device *device, const char *state)
{
    device_lock(device);
    if (device->network_state != state)
        bench_changed(device->bus->bench);
    device->network_state = state;
    device_unlock(device);
}

void device_set_emergency(struct device *device, const struct emergency_words *words)
{
    device_lock(device);
    device->emergency = words ? *words : (struct emergency_words){0};
    device_unlock(device);
    bench_changed(device->bus->bench);
}

bool device_get_emergency(struct device *device, struct emergency_words *words)
{
    device_lock(device);
    *words = device->emergency;
    device_unlock(device);
    return words->severity != SEVERITY_NONE;
}

bool device_farewell(struct device *device, struct buffer *out)
{
    struct device_state state;

    device_get_state(device, &state);
    return state.presence != PRESENCE_REMOVED && device->driver->farewell &&
           device->driver->farewell(device, out);
}
