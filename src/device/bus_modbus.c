/* Modbus as the protocol of a bus: its master, and a tap that notices which devices answer. */
#include <stdlib.h>

#include "base/memory.h"
#include "device/bus_line.h"
#include "modbus/master.h"
#include "modbus/observer.h"
#include "modbus/rtu.h"

struct modbus_bus {
    struct bus *bus;
    struct modbus_master *master;
    struct link_tap tap;
    struct modbus_observer observer;
};

static void notice_devices(void *context, const struct telegram *telegram)
{
    struct modbus_bus *modbus = context;
    struct modbus_observation seen;
    if (telegram->noise ||
        !modbus_observe(&modbus->observer, telegram->data, telegram->size, &seen))
        return;
    if (!pdu_is_gateway_exception(seen.reply.exception) && seen.address >= RTU_FIRST_ADDRESS &&
        seen.address <= RTU_LAST_ADDRESS)
        bus_notice_address(modbus->bus, seen.address);
}

static enum status open_bus(struct bus *bus, void **master, struct error *error)
{
    struct modbus_bus *modbus = memory_alloc(1, sizeof *modbus);
    modbus->bus = bus;
    modbus->tap = (struct link_tap){.telegram = notice_devices, .context = modbus};
    struct line_options options = bus_line_options(bus);
    if (modbus_master_open(bus_link(bus), &options, &modbus->master, error) != STATUS_OK) {
        free(modbus);
        return error->status;
    }
    link_add_tap(bus_link(bus), &modbus->tap);
    *master = modbus;
    return STATUS_OK;
}

static void close_bus(void *master)
{
    struct modbus_bus *modbus = master;
    link_remove_tap(bus_link(modbus->bus), &modbus->tap);
    modbus_master_close(modbus->master);
    free(modbus);
}

struct modbus_master *bus_modbus_master(const struct bus *bus)
{
    const struct modbus_bus *modbus = bus_master(bus);
    return modbus->master;
}

const struct bus_protocol bus_modbus = {
    .first_address = RTU_FIRST_ADDRESS,
    .last_address = RTU_LAST_ADDRESS,
    .open = open_bus,
    .close = close_bus,
};
