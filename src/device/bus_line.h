/* What Modbus and USS buses share: a line (link/line.h) beneath the master. Any thread may call. */
#ifndef DEVICE_BUS_LINE_H
#define DEVICE_BUS_LINE_H

#include "device/bus.h"
#include "link/line.h"

/* For its counters, and line_has_other_master(). NULL on CAN. */
struct line *bus_line(const struct bus *bus);
/* The master of a bus that is known to be Modbus, or USS. */
struct modbus_master *bus_modbus_master(const struct bus *bus);
struct uss_master *bus_uss_master(const struct bus *bus);

/* For the master of a bus that is being opened: its time-out, and its events. */
struct line_options bus_line_options(struct bus *bus);

#endif
