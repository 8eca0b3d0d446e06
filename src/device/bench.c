#include "device/bench.h"

#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "device/journal.h"

#include "device/private.h"

struct bench {
    struct bench_options options;
    struct catalog *catalog;
    struct event_log *events;
    struct journal *journal;
    int change_fd;
    atomic_bool change_pending; /* saves a system call for each frame */

    struct turn opening; /* one link at a time, so that none is opened twice */
    pthread_mutex_t lock;
    ARRAY_OF(struct bus *) buses;
    ARRAY_OF(struct device *) devices; /* grouped by bus */
    ARRAY_OF(struct bus *) closed_buses;
    ARRAY_OF(struct device *) removed_devices;
};

struct bench *bench_new(const struct bench_options *options)
{
    struct bench *bench = memory_alloc(1, sizeof *bench);

    bench->options = *options;
    bench->catalog = catalog_new();
    bench->events = event_log_new();
    bench->journal = journal_new();
    bench->change_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    turn_init(&bench->opening);
    pthread_mutex_init(&bench->lock, NULL);
    return bench;
}

void bench_free(struct bench *bench)
{
    if (!bench)
        return;
    while (bench->buses.count > 0)
        bench_close_bus(bench, bench->buses.items[bench->buses.count - 1]);
    for (size_t i = 0; i < bench->removed_devices.count; i++)
        device_free(bench->removed_devices.items[i]);
    for (size_t i = 0; i < bench->closed_buses.count; i++)
        bus_free(bench->closed_buses.items[i]);
    free(bench->buses.items);
    free(bench->devices.items);
    free(bench->closed_buses.items);
    free(bench->removed_devices.items);
    pthread_mutex_destroy(&bench->lock);
    turn_destroy(&bench->opening);
    close(bench->change_fd);
    journal_free(bench->journal);
    event_log_free(bench->events);
    catalog_free(bench->catalog);
    free(bench);
}

const struct bench_options *bench_get_options(const struct bench *bench)
{
    return &bench->options;
}

struct catalog *bench_catalog(struct bench *bench)
{
    return bench->catalog;
}

struct event_log *bench_events(struct bench *bench)
{
    return bench->events;
}

struct journal *bench_journal(struct bench *bench)
{
    return bench->journal;
}

int bench_change_fd(const struct bench *bench)
{
    return bench->change_fd;
}

void bench_take_change(struct bench *bench)
{
    eventfd_t count;

    eventfd_read(bench->change_fd, &count);
    atomic_store(&bench->change_pending, false);
}

void bench_changed(struct bench *bench)
{
    if (!atomic_load(&bench->change_pending) && !atomic_exchange(&bench->change_pending, true))
        eventfd_write(bench->change_fd, 1);
}

struct bus *bench_bus(struct bench *bench, size_t index)
{
    pthread_mutex_lock(&bench->lock);

    struct bus *bus = index < bench->buses.count ? bench->buses.items[index] : NULL;
    pthread_mutex_unlock(&bench->lock);
    return bus;
}

static struct bus *find_bus(struct bench *bench, const struct link_spec *spec)
{
    struct bus *bus;

    for (size_t i = 0; (bus = bench_bus(bench, i)) != NULL; i++) {
        if (strcmp(link_get_spec(bus->link)->text, spec->text) == 0)
            break;
    }
    return bus;
}

static enum status add_bus(struct bench *bench, struct bus *bus, struct error *error)
{
    pthread_mutex_lock(&bench->lock);
    *ARRAY_PUSH(&bench->buses) = bus;
    pthread_mutex_unlock(&bench->lock);
    if (link_get_spec(bus->link)->kind == LINK_REPLAY &&
        bench->options.prepare_replay(bus, error) != STATUS_OK) {
        bench_close_bus(bench, bus);
        return error->status;
    }
    bench_changed(bench);
    return STATUS_OK;
}

enum status bench_open_idle_bus(struct bench *bench, const char *link_text, struct bus **bus,
                                struct error *error)
{
    struct link_spec spec;
    enum status status = link_spec_parse(link_text, &spec, error);

    if (status != STATUS_OK)
        return status;
    spec.real_time = bench->options.real_time;
    turn_take(&bench->opening);
    *bus = find_bus(bench, &spec);
    if (!*bus && (status = bus_open(bench, &spec, bus, error)) == STATUS_OK)
        status = add_bus(bench, *bus, error);
    turn_pass(&bench->opening);
    return status;
}

enum status bench_open_bus(struct bench *bench, const char *link_text, struct bus **bus,
                           struct error *error)
{
    enum status status = bench_open_idle_bus(bench, link_text, bus, error);

    if (status == STATUS_OK)
        link_start((*bus)->link);
    return status;
}

static bool take_bus(struct bench *bench, struct bus *bus)
{
    size_t kept = 0;

    pthread_mutex_lock(&bench->lock);
    for (size_t i = 0; i < bench->buses.count; i++) {
        if (bench->buses.items[i] != bus)
            bench->buses.items[kept++] = bench->buses.items[i];
    }

    bool was_open = kept < bench->buses.count;
    bench->buses.count = kept;
    if (was_open)
        *ARRAY_PUSH(&bench->closed_buses) = bus;
    pthread_mutex_unlock(&bench->lock);
    return was_open;
}

void bench_close_bus(struct bench *bench, struct bus *bus)
{
    turn_take(&bench->opening);
    if (take_bus(bench, bus)) {
        for (unsigned address = 0; address < BUS_ADDRESSES; address++) {
            struct device *device = bench_find_device(bench, bus, address);

            if (device)
                bench_remove_device(bench, device);
        }
        bus_close(bus);
        bench_changed(bench);
    }
    turn_pass(&bench->opening);
}

struct device *bench_device(struct bench *bench, size_t index)
{
    pthread_mutex_lock(&bench->lock);

    struct device *device = index < bench->devices.count ? bench->devices.items[index] : NULL;
    pthread_mutex_unlock(&bench->lock);
    return device;
}

static struct device *find_device(const struct bench *bench, const struct bus *bus,
                                  unsigned address)
{
    for (size_t i = 0; i < bench->devices.count; i++) {
        if (bench->devices.items[i]->bus == bus && bench->devices.items[i]->address == address)
            return bench->devices.items[i];
    }
    return NULL;
}

struct device *bench_find_device(struct bench *bench, const struct bus *bus, unsigned address)
{
    pthread_mutex_lock(&bench->lock);

    struct device *device = find_device(bench, bus, address);
    pthread_mutex_unlock(&bench->lock);
    return device;
}

static size_t bus_rank(const struct bench *bench, const struct bus *bus)
{
    size_t rank = 0;

    while (rank < bench->buses.count && bench->buses.items[rank] != bus)
        rank++;
    return rank;
}

static bool comes_after(const struct bench *bench, const struct device *one,
                        const struct device *other)
{
    if (one->bus == other->bus)
        return one->address > other->address;
    return bus_rank(bench, one->bus) > bus_rank(bench, other->bus);
}

static void insert_device(struct bench *bench, struct device *device)
{
    pthread_mutex_lock(&bench->lock);

    struct device **place = ARRAY_PUSH(&bench->devices);
    for (; place > bench->devices.items && comes_after(bench, place[-1], device); place--)
        place[0] = place[-1];
    *place = device;
    pthread_mutex_unlock(&bench->lock);
    bench_changed(bench);
}

static enum status place_device(struct bench *bench, struct bus *bus, unsigned address,
                                const struct profile *profile, struct device **device,
                                struct error *error)
{
    *device = bench_find_device(bench, bus, address);
    if (*device && (*device)->profile == profile)
        return STATUS_OK;
    if (*device)
        bench_remove_device(bench, *device);
    if (device_new(bus, address, profile, false, device, error) != STATUS_OK)
        return error->status;
    insert_device(bench, *device);
    atomic_store(&bus->unsettled, true);
    return STATUS_OK;
}

enum status bench_add_device(struct bench *bench, struct job *job, struct bus *bus,
                             unsigned address, const struct profile *profile,
                             struct device **device, struct error *error)
{
    const struct bus_protocol *protocol = bus_get_protocol(bus);

    if (address < protocol->first_address || address > protocol->last_address)
        return error_set(error, STATUS_INVALID, "%u is no %s address: they run from %u to %u",
                         address, fieldbus_label(bus->fieldbus), protocol->first_address,
                         protocol->last_address);
    if (!profile && (*device = bench_find_device(bench, bus, address)) != NULL)
        return STATUS_OK;

    bool has_answered = !profile && !bus->passive;
    if (!profile && identify_device(bus, job, address, &profile, error) != STATUS_OK)
        return error->status;
    turn_take(&bench->opening);

    enum status status = place_device(bench, bus, address, profile, device, error);
    turn_pass(&bench->opening);
    if (status == STATUS_OK && has_answered)
        device_set_presence(*device, PRESENCE_ANSWERING);
    return status;
}

void bench_remove_device(struct bench *bench, struct device *device)
{
    size_t kept = 0;

    pthread_mutex_lock(&bench->lock);
    for (size_t i = 0; i < bench->devices.count; i++) {
        if (bench->devices.items[i] != device)
            bench->devices.items[kept++] = bench->devices.items[i];
    }

    bool was_there = kept < bench->devices.count;
    bench->devices.count = kept;
    if (was_there)
        *ARRAY_PUSH(&bench->removed_devices) = device;
    pthread_mutex_unlock(&bench->lock);
    if (was_there)
        device_retire(device);
    bench_changed(bench);
}

void bench_lose_devices(struct bench *bench, const struct bus *bus)
{
    pthread_mutex_lock(&bench->lock);
    for (size_t i = 0; i < bench->devices.count; i++) {
        if (bench->devices.items[i]->bus == bus)
            device_set_presence(bench->devices.items[i], PRESENCE_SILENT);
    }
    pthread_mutex_unlock(&bench->lock);
}
