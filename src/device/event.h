/*
 * One timeline of what happened on all links and devices. Repeats fold into their first entry, so a
 * storm cannot bury what came before it. Any thread may call; nothing here waits.
 */
#ifndef DEVICE_EVENT_H
#define DEVICE_EVENT_H

#include <stddef.h>
#include <stdint.h>

#include "base/job.h"

struct bus;
struct device;

enum event_kind {
    EVENT_LINK,   /* down, up, lost frames, controller state, another master */
    EVENT_DEVICE, /* appeared, vanished, rebooted, changed its network state */
    EVENT_FAULT,  /* an emergency, a fault code or an unhealthy status bit */
    EVENT_CLEARED,
    EVENT_WRITE,
    EVENT_NOTICE,
};

struct event {
    uint64_t serial; /* rises with each entry, from 1 */
    int64_t time_ns;
    int64_t last_ns; /* of the latest repeat */
    uint64_t count;
    enum event_kind kind;
    enum severity severity;
    struct bus *bus;
    struct device *device; /* NULL for the bus as a whole */
    char source[64];       /* "can0:110" */
    char text[256];
    char remedy[256];
};

struct event_log;

struct event_listener {
    /* Hears repeats too. Called in the reporting thread: it must be quick, and must not report. */
    void (*event)(void *context, const struct event *event);
    void *context;
};

struct event_log *event_log_new(void);
void event_log_free(struct event_log *log);
/* Fills in serial, last_ns and count. See bus_report() and device_report(). */
void event_log_add(struct event_log *log, const struct event *event);
/* A copy of the entries, oldest first, which the caller frees. */
struct event *event_log_copy(struct event_log *log, size_t *count);
/* The entry that was last added or repeated. */
bool event_log_latest(struct event_log *log, struct event *event);
/* Changes whenever the log does. */
uint64_t event_log_revision(struct event_log *log);
void event_log_listen(struct event_log *log, const struct event_listener *listener);
void event_log_unlisten(struct event_log *log, const struct event_listener *listener);

#endif
