/*
 * The CANopen side of a bus: its master, and a watch on every node ID that turns the traffic into
 * presence, network state and events. For drivers and jobs; others use device/node.h.
 * Any thread may call, but not a tap.
 */
#ifndef DEVICE_BUS_CANOPEN_H
#define DEVICE_BUS_CANOPEN_H

#include "canopen/master.h"
#include "canopen/monitor.h"
#include "canopen/producer.h"
#include "device/device.h"

struct canopen_master *canopen_bus_master(const struct bus *bus);
struct producer *canopen_bus_producer(const struct bus *bus);
/* For one SDO reply: --timeout, or else the default. */
int canopen_bus_timeout_ms(const struct bus *bus);

/* Between these two, the device is told what the traffic says of its node. */
void canopen_bus_attach(struct device *device);
void canopen_bus_detach(struct device *device);

void canopen_bus_get_monitor(const struct bus *bus, unsigned node_id, struct monitor *monitor);
/* Forgets a node that has been given another address, so that it is not missed. */
void canopen_bus_forget_node(const struct bus *bus, unsigned node_id);
/* The next boot-up at this address is one that was asked for, and no cause for a warning. */
void canopen_bus_expect_boot(const struct bus *bus, unsigned node_id);
/* As measured; 0 if there is no SYNC. */
int64_t canopen_bus_sync_period_ns(const struct bus *bus);

#endif
