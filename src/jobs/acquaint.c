#include "jobs/acquaint.h"

#include <pthread.h>
#include <stdlib.h>

#include "canopen/wire.h"
#include "device/traffic.h"
#include "jobs/record_settings.h"

enum {
    LOOK_EVERY_MS = 50
};

struct acquainter {
    struct bus *bus;
    int address;
    const struct profile *profile;
    struct job job;
    struct link_tap tap;
    pthread_t thread;
    atomic_bool known[TRAFFIC_ADDRESSES];
};

static void hear_frame(void *context, const struct frame *frame)
{
    struct acquainter *acquainter = context;
    unsigned node_id = wire_node(frame, COB_HEARTBEAT);

    if (node_id != 0 && wire_is_data(frame) && frame->size > 0 && frame->data[0] == NMT_BOOT_UP)
        atomic_store(&acquainter->known[node_id], false);
}

static void hear_change(void *context, enum link_change change, int64_t time_ns, const char *text)
{
    struct acquainter *acquainter = context;

    (void)time_ns, (void)text;
    for (size_t i = 0; change == LINK_CAME_UP && i < COUNT_OF(acquainter->known); i++)
        atomic_store(&acquainter->known[i], false);
}

/* On a serial line, an address that is heard belongs to another master, which must not be
 * disturbed. */
static bool is_due(struct acquainter *acquainter, unsigned address)
{
    bool wanted = acquainter->address == TRAFFIC_NO_ADDRESS
                      ? bus_fieldbus(acquainter->bus) == FIELDBUS_CANOPEN &&
                            bus_has_noticed(acquainter->bus, address)
                      : acquainter->address == (int)address;

    return wanted && !atomic_exchange(&acquainter->known[address], true);
}

static void meet(struct acquainter *acquainter, unsigned address)
{
    struct bus *bus = acquainter->bus;
    struct job *job = &acquainter->job;
    struct device *device;
    struct error error;

    if ((bench_add_device(bus_bench(bus), job, bus, address, acquainter->profile, &device,
                          &error) != STATUS_OK ||
         record_settings_ask(device, job, &error) != STATUS_OK) &&
        error.status != STATUS_CANCELLED)
        job_note(job, SEVERITY_WARNING, "%s; its values stay raw", error.message);
}

static void *run(void *context)
{
    struct acquainter *acquainter = context;
    struct error cancelled;

    do {
        for (unsigned address = 0; address < TRAFFIC_ADDRESSES; address++) {
            if (is_due(acquainter, address))
                meet(acquainter, address);
        }
    } while (job_sleep_ms(&acquainter->job, LOOK_EVERY_MS, &cancelled) == STATUS_OK);
    return NULL;
}

struct acquainter *acquainter_start(struct bus *bus, int address, const struct profile *profile,
                                    struct job *job)
{
    struct acquainter *acquainter = memory_alloc(1, sizeof *acquainter);

    acquainter->bus = bus;
    acquainter->address = address;
    acquainter->profile = profile;
    acquainter->job = (struct job){.host = job->host, .context = job->context, .parent = job};
    acquainter->tap =
        (struct link_tap){.frame = hear_frame, .change = hear_change, .context = acquainter};
    link_add_tap(bus_link(bus), &acquainter->tap);
    /* Threads run out only when memory does, which is the end (base/memory.h). */
    if (pthread_create(&acquainter->thread, NULL, run, acquainter) != 0)
        abort();
    return acquainter;
}

void acquainter_stop(struct acquainter *acquainter)
{
    if (!acquainter)
        return;
    job_cancel(&acquainter->job);
    pthread_join(acquainter->thread, NULL);
    link_remove_tap(bus_link(acquainter->bus), &acquainter->tap);
    free(acquainter);
}
