/* USS as the protocol of a bus: its master, and a tap that notices which drives answer. */
#include <stdlib.h>

#include "base/memory.h"
#include "device/bus_line.h"
#include "uss/master.h"
#include "uss/observer.h"

struct uss_bus {
    struct bus *bus;
    struct uss_master *master;
    struct link_tap tap;
    struct uss_observer observer;
};

static void notice_drives(void *context, const struct telegram *telegram)
{
    struct uss_bus *uss = context;
    struct uss_telegram reply;
    if (uss_observe(&uss->observer, telegram, &reply))
        bus_notice_address(uss->bus, reply.address);
}

static enum status open_bus(struct bus *bus, void **master, struct error *error)
{
    (void)error;
    struct uss_bus *uss = memory_alloc(1, sizeof *uss);
    struct line_options options = bus_line_options(bus);
    *uss = (struct uss_bus){.bus = bus, .tap = {.telegram = notice_drives, .context = uss}};
    link_add_tap(bus_link(bus), &uss->tap);
    uss->master = uss_master_open(bus_link(bus), &options);
    *master = uss;
    return STATUS_OK;
}

static void close_bus(void *master)
{
    struct uss_bus *uss = master;
    link_remove_tap(bus_link(uss->bus), &uss->tap);
    uss_master_close(uss->master);
    free(uss);
}

struct uss_master *bus_uss_master(const struct bus *bus)
{
    const struct uss_bus *uss = bus_master(bus);
    return uss->master;
}

const struct bus_protocol bus_uss = {
    .first_address = USS_FIRST_ADDRESS,
    .last_address = USS_LAST_ADDRESS,
    .open = open_bus,
    .close = close_bus,
};
