#include "device/bus.h"

#include <stdlib.h>
#include <string.h>

#include "device/playback.h"
#include "device/private.h"
#include "link/error_frame.h"

static const struct bus_protocol *const protocols[FIELDBUS_COUNT] = {
    [FIELDBUS_CANOPEN] = &bus_canopen,
    [FIELDBUS_MODBUS] = &bus_modbus,
    [FIELDBUS_USS] = &bus_uss,
};

static void hear_frame(void *context, const struct frame *frame)
{
    struct buffer text = {0};

    if (!frame->error)
        return;
    buffer_add_text(&text, "Bus error: ");
    error_frame_describe(frame, &text);
    bus_report_at(context, frame->time_ns, EVENT_LINK, error_frame_severity(frame),
                  error_frame_remedy(frame), buffer_text(&text));
    buffer_free(&text);
}

static void hear_change(void *context, enum link_change change, int64_t time_ns, const char *detail)
{
    static const struct {
        enum severity severity;
        const char *text;
        const char *remedy;
    } meanings[] = {
        [LINK_WENT_DOWN] = {SEVERITY_FAULT, "The link is down",
                            "Check the adapter and its cable. The link reconnects by itself."},
        [LINK_CAME_UP] = {SEVERITY_INFO, "The link is up again", NULL},
        [LINK_LOST_FRAMES] = {SEVERITY_WARNING, "Frames were lost",
                              "Lower the devices' rates, or the load on this computer."},
        [LINK_ENDED] = {SEVERITY_INFO, "The recording has ended", NULL},
        [LINK_REWOUND] = {SEVERITY_INFO, "The recording plays from its start", NULL},
        [LINK_JUMPED] = {SEVERITY_NONE, NULL, NULL},
        [LINK_NOTED] = {SEVERITY_WARNING, "In the recording", NULL},
    };
    struct bus *bus = context;
    if (!meanings[change].text)
        return;

    /* A count of lost frames would keep the repeats from folding; the link's status has it. */
    bool detailed = detail && *detail && (change == LINK_WENT_DOWN || change == LINK_NOTED);
    char *text = string_printf("%s%s%s", meanings[change].text, detailed ? ": " : "",
                               detailed ? detail : "");

    if (change == LINK_WENT_DOWN || change == LINK_LOST_FRAMES)
        atomic_fetch_add(&bus->loss_count, 1);
    bus_report_at(bus, time_ns, EVENT_LINK, meanings[change].severity, meanings[change].remedy,
                  text);
    free(text);
    if (change == LINK_WENT_DOWN)
        bench_lose_devices(bus->bench, bus);
}

static bool name_is_taken(struct bench *bench, const char *name)
{
    const struct bus *other;

    for (size_t i = 0; (other = bench_bus(bench, i)) != NULL; i++) {
        if (strcmp(other->name, name) == 0)
            return true;
    }
    return false;
}

static const char *unique_name(struct bus *bus)
{
    const char *wanted = link_name(bus->link);
    const char *name = arena_string(&bus->names, wanted);

    for (unsigned number = 2; name_is_taken(bus->bench, name); number++)
        name = arena_printf(&bus->names, "%s-%u", wanted, number);
    return name;
}

enum status bus_open(struct bench *bench, const struct link_spec *spec, struct bus **opened,
                     struct error *error)
{
    struct link *link = NULL;
    enum status status = link_open(spec, bench_get_options(bench)->far_end, &link, error);

    if (status != STATUS_OK)
        return status;

    struct bus *bus = memory_alloc(1, sizeof *bus);
    bus->bench = bench;
    bus->link = link;
    bus->fieldbus = link_get_spec(link)->fieldbus;
    bus->passive = link_is_passive(link);
    bus->name = unique_name(bus);
    bus->tap = (struct link_tap){.frame = hear_frame, .change = hear_change, .context = bus};
    status = bus_get_protocol(bus)->open(bus, &bus->master, error);
    if (status != STATUS_OK) {
        bus_free(bus);
        return status;
    }
    link_add_tap(link, &bus->tap);
    *opened = bus;
    return STATUS_OK;
}

void bus_close(struct bus *bus)
{
    link_remove_tap(bus->link, &bus->tap);
    bus_get_protocol(bus)->close(bus->master);
    link_disconnect(bus->link);
}

void bus_free(struct bus *bus)
{
    link_close(bus->link);
    playback_free(bus->playback);
    arena_free(&bus->names);
    free(bus);
}

struct bench *bus_bench(const struct bus *bus)
{
    return bus->bench;
}

struct link *bus_link(const struct bus *bus)
{
    return bus->link;
}

enum fieldbus bus_fieldbus(const struct bus *bus)
{
    return bus->fieldbus;
}

const struct bus_protocol *bus_get_protocol(const struct bus *bus)
{
    return protocols[bus->fieldbus];
}

void *bus_master(const struct bus *bus)
{
    return bus->master;
}

const char *bus_name(const struct bus *bus)
{
    return bus->name;
}

void bus_set_name(struct bus *bus, const char *name)
{
    bus->name = arena_string(&bus->names, name);
}

enum status bus_permit_write(const struct bus *bus, struct error *error)
{
    if (bench_get_options(bus->bench)->read_only)
        return error_set(error, STATUS_INVALID, "nothing may be changed under --read-only");
    if (bus->passive)
        return error_set(error, STATUS_INVALID, "%s is only listened to, so nothing can be changed",
                         bus_name(bus));
    return STATUS_OK;
}

void bus_notice_address(struct bus *bus, unsigned address)
{
    if (address < BUS_ADDRESSES && !bus_has_noticed(bus, address)) {
        atomic_store(&bus->noticed[address], true);
        bench_changed(bus->bench);
    }
}

bool bus_has_noticed(const struct bus *bus, unsigned address)
{
    return address < BUS_ADDRESSES && atomic_load(&bus->noticed[address]);
}
