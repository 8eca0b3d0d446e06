/* A link with its protocol's master, shared by the devices on it. Any thread may call. */
#ifndef DEVICE_BUS_H
#define DEVICE_BUS_H

#include "device/bench.h"

/* How a bus runs one protocol. */
struct bus_protocol {
    unsigned first_address;
    unsigned last_address;
    /* Makes the master on bus_link(), before reception starts. Sends nothing. */
    enum status (*open)(struct bus *bus, void **master, struct error *error);
    void (*close)(void *master);
};

extern const struct bus_protocol bus_canopen, bus_modbus, bus_uss;

struct bench *bus_bench(const struct bus *bus);
struct link *bus_link(const struct bus *bus);
enum fieldbus bus_fieldbus(const struct bus *bus);
const struct bus_protocol *bus_get_protocol(const struct bus *bus);
/* Whether the profile's driver speaks this bus. */
bool bus_serves_profile(const struct bus *bus, const struct profile *profile);
/* What the protocol's open() made. */
void *bus_master(const struct bus *bus);
/* Unique on the bench: the link's name, or the one that a machine file gives. */
const char *bus_name(const struct bus *bus);
/* Only before its first device is added. */
void bus_set_name(struct bus *bus, const char *name);

/*
 * The one point that everything which changes a device must pass: parameter writes, NMT, LSS, SYNC
 * and control words. It refuses under --read-only and on a passive link.
 */
enum status bus_permit_write(const struct bus *bus, struct error *error);

/* Adds an event of the bus as a whole. `remedy` may be NULL. Safe in a tap. */
void bus_report(struct bus *bus, enum event_kind kind, enum severity severity, const char *remedy,
                const char *format, ...) PRINTF_LIKE(5, 6);
/* The same, for something that happened at a known time. */
void bus_report_at(struct bus *bus, int64_t time_ns, enum event_kind kind, enum severity severity,
                   const char *remedy, const char *text);

/* Notes that traffic came from an address, so that a scan or the screen can add it. Safe in a tap.
 */
void bus_notice_address(struct bus *bus, unsigned address);
bool bus_has_noticed(const struct bus *bus, unsigned address);

#endif
