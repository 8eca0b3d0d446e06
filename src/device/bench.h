/*
 * Everything that one run is connected to: buses, devices, their profiles and their events.
 *
 * The bench owns them all. A bus or device stays in memory until the bench is freed, even after it
 * was removed, so a pointer to one never dangles. Any thread may call.
 */
#ifndef DEVICE_BENCH_H
#define DEVICE_BENCH_H

#include "device/event.h"
#include "link/link.h"
#include "profile/catalog.h"

struct bench;
struct bus;
struct device;
struct driver;
struct journal;

struct bench_options {
    const struct driver *const *drivers; /* ends with NULL */
    const struct link_far_end *far_end;
    enum status (*prepare_replay)(struct bus *bus, struct error *error); /* jobs/replay.h */
    bool read_only;
    int timeout_ms; /* for one reply; 0 lets each protocol choose */
    enum language language;
    bool real_time; /* a replay plays in time, for the screen */
};

struct bench *bench_new(const struct bench_options *options);
/* No other thread of the caller's may still be using the bench. */
void bench_free(struct bench *bench);

const struct bench_options *bench_get_options(const struct bench *bench);
struct catalog *bench_catalog(struct bench *bench);
struct event_log *bench_events(struct bench *bench);
struct journal *bench_journal(struct bench *bench);
/* Is readable from a change of devices, readings or events until bench_take_change(). */
int bench_change_fd(const struct bench *bench);
void bench_take_change(struct bench *bench);
void bench_changed(struct bench *bench);

/* Opens the link, or returns the bus that already has it. Sends nothing. */
enum status bench_open_bus(struct bench *bench, const char *link_text, struct bus **bus,
                           struct error *error);
/* The same, but a new link receives nothing before link_start(), so that a tap misses nothing. */
enum status bench_open_idle_bus(struct bench *bench, const char *link_text, struct bus **bus,
                                struct error *error);
/* Removes its devices and closes its link. No job may still be using them. */
void bench_close_bus(struct bench *bench, struct bus *bus);
/* The open buses, in the order of opening; NULL past the last. */
struct bus *bench_bus(struct bench *bench, size_t index);

/*
 * The device at an address. With a profile, nothing is sent. Without one, a device that the bench
 * already has is returned, and any other is identified by reading it. A device that is there with
 * another profile is replaced.
 */
enum status bench_add_device(struct bench *bench, struct job *job, struct bus *bus,
                             unsigned address, const struct profile *profile,
                             struct device **device, struct error *error);
/* From then on its reads and writes fail. */
void bench_remove_device(struct bench *bench, struct device *device);
/* The devices by bus, then by address; NULL past the last. */
struct device *bench_device(struct bench *bench, size_t index);
struct device *bench_find_device(struct bench *bench, const struct bus *bus, unsigned address);

#endif
