/*
 * An oscilloscope without its display: signals of any devices with their history, marks for writes
 * and faults, and a trigger. Recording and capturing go on by themselves, whatever the caller does.
 *
 * Beside its live history, each signal has a held copy that stands still. One thread may call, and
 * nothing here waits for a bus.
 */
#ifndef JOBS_SCOPE_H
#define JOBS_SCOPE_H

#include "jobs/chart.h"
#include "jobs/trigger.h"

struct scope;

struct scope_signal {
    struct device *device;
    struct target target;
    struct axis range;                /* automatic while its ends are equal */
    char range_unit[CHART_UNIT_SIZE]; /* in any other unit the range is automatic */
};

struct scope *scope_new(struct bench *bench);
/* Before the bench is freed. */
void scope_free(struct scope *scope);

size_t scope_count(const struct scope *scope);
/* The caller may change its range. */
struct scope_signal *scope_signal(struct scope *scope, size_t index);
/* scope_count() if it is not there. */
size_t scope_find(const struct scope *scope, const struct device *device, struct target target);
/* Adds it last, unless it is there. `history` may be NULL, or holds its past in the present unit.
 */
enum status scope_add(struct scope *scope, struct device *device, struct target target,
                      struct series *history, struct error *error);
/* A trigger on that signal goes with it. */
void scope_remove(struct scope *scope, size_t index);
void scope_move_last(struct scope *scope, size_t index);

/* Makes the held copies anew. */
void scope_hold(struct scope *scope);
/* The time of the latest live sample, or 0. */
int64_t scope_latest_ns(struct scope *scope);
/* Fills in the traces and marks for the chart's window. The marks last until the next call.
 */
void scope_fill_chart(struct scope *scope, bool held, struct chart *chart);

struct scope_trigger {
    struct trigger condition;
    const struct scope_signal *signal; /* NULL for TRIGGER_FAULT */
    int64_t after_ns;                  /* from the trigger to the making of the held copies */
    bool repeat;
};

enum capture_state {
    CAPTURE_NONE, /* there is no trigger */
    CAPTURE_STOPPED,
    CAPTURE_ARMED,
    CAPTURE_FIRED, /* what follows the trigger is being recorded */
};

struct capture {
    enum capture_state state;
    struct scope_trigger trigger;
    unsigned count;  /* rises with each one that is complete */
    int64_t time_ns; /* of the trigger of the last of those */
};

/* Arms a trigger. NULL removes it. */
void scope_arm(struct scope *scope, const struct scope_trigger *trigger);
/* Keeps the trigger, but the held copies stay as they are from now on. */
void scope_disarm(struct scope *scope);
struct capture scope_capture(struct scope *scope);

#endif
