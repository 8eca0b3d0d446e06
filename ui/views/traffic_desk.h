/*
 * The traffic of one bus as the screen keeps it. It listens from the moment of connecting, so the
 * Traffic view shows what happened before it was opened; process data only while it is watched.
 * For the screen's thread.
 */
#ifndef UI_VIEWS_TRAFFIC_DESK_H
#define UI_VIEWS_TRAFFIC_DESK_H

#include "jobs/trace_rows.h"

struct desk;

/* One line of the view. `count` and `rate` are those of an identifier. */
struct desk_line {
    struct trace_row row;
    uint64_t count;
    uint64_t rate;
};

struct desk_lines {
    struct desk_line *items; /* the caller frees it */
    size_t count;
};

struct desk *desk_new(struct bus *bus);
void desk_free(struct desk *desk);
struct bus *desk_bus(const struct desk *desk);
void desk_watch(struct desk *desk, bool watched);
void desk_clear(struct desk *desk);

/* Copies of the latest `most` entries that pass, or of a line for each identifier that does. */
struct desk_lines desk_latest(struct desk *desk, const struct trace_filter *filter, size_t most);
struct desk_lines desk_identifiers(struct desk *desk, const struct trace_filter *filter);

#endif
