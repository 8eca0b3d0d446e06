/*
 * Follows some of a device's values, and hands each update to a sink: all of them, or those around
 * a trigger. The sink runs in the caller's thread, so reception never waits for it.
 */
#ifndef JOBS_WATCH_H
#define JOBS_WATCH_H

#include "jobs/rows.h"
#include "jobs/trigger.h"

struct watch_sink {
    /* Before the first row, and whenever a unit changes. There is one for each target. */
    void (*units)(void *context, const char *const *units);
    /* `capture` counts the triggers from 1, and is 0 without one. Times count from `zero_ns`. */
    void (*row)(void *context, const struct row *row, int64_t zero_ns, unsigned capture);
    /* Between the rows that led up to a trigger and those that follow it. May be NULL. */
    void (*triggered)(void *context, int64_t time_ns);
    /* Several times a second, and last. A failure ends the watch; so does STATUS_CANCELLED. */
    enum status (*flush)(void *context, struct error *error);
    void *context;
};

struct watch_request {
    struct device *device;
    const struct target *targets;
    size_t count;
    bool raw;   /* wire values, with no scale and no unit */
    bool start; /* sends NMT start once it is listening */
    int poll_ms;
    uint64_t most_rows;  /* 0 for no limit */
    int64_t duration_ns; /* 0 for no limit */

    const struct trigger *trigger; /* NULL for every row */
    size_t trigger_target;
    int64_t before_ns;
    int64_t after_ns;
    bool repeat;
};

/* Checks that each target can be had, and learns its scale. Call it before watch_run(). */
enum status watch_prepare(const struct watch_request *request, struct job *job,
                          struct error *error);
/* A target's scale as the watch will have it at first. */
struct scaling watch_scaling(const struct watch_request *request, size_t index);
/*
 * Runs to a limit, the end of a recording or a cancel, none of which is a failure. STATUS_FINDINGS
 * if there was no row. Losses are noted to `job`.
 */
enum status watch_run(const struct watch_request *request, const struct watch_sink *sink,
                      struct job *job, struct error *error);

#endif
