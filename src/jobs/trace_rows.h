/*
 * Traffic that is kept for looking at: the latest entries, and a tally for each identifier.
 * Process data is kept apart, so that its flood cannot push out the rest. Zero-initialise it. One
 * thread at a time.
 */
#ifndef JOBS_TRACE_ROWS_H
#define JOBS_TRACE_ROWS_H

#include "base/map.h"
#include "jobs/trace.h"
#include "jobs/trace_filter.h"
#include "link/load.h"

struct trace_row {
    uint64_t serial;
    int64_t time_ns;
    bool is_frame;
    struct frame frame;
    bool sent;
    bool from_device;
    int address;
    const char *service;
    const char *remedy;
    enum severity severity;
    char bytes[64]; /* these two are cut to fit */
    char text[192];
};

/* The frames of one identifier, or the telegrams to or from one address. */
struct trace_tally {
    uint64_t key;
    uint64_t count;
    uint64_t bits; /* on the wire; frames only */
    int64_t first_ns;
    struct load_meter recent;
    struct trace_row latest;
};

struct trace_rows {
    struct row_ring {
        struct trace_row *rows;
        uint64_t added;
    } rings[2];
    uint64_t serial;
    struct map index;
    ARRAY_OF(struct trace_tally *) tallies; /* by key */
};

/* Counts it. Past LIMIT_TRAFFIC_ROWS identifiers, new ones are left out. */
void trace_rows_tally(struct trace_rows *rows, const struct trace_entry *entry);
void trace_rows_keep(struct trace_rows *rows, const struct trace_entry *entry);
/* A copy of the latest `most` that pass, oldest first, which the caller frees. */
struct trace_row *trace_rows_copy(const struct trace_rows *rows, const struct trace_filter *filter,
                                  size_t most, size_t *count);
/* Leaves it empty, and ready for use. */
void trace_rows_clear(struct trace_rows *rows);

bool trace_row_passes(const struct trace_row *row, const struct trace_filter *filter);
/* "1EE", "error", "17 request". */
struct frame_text trace_row_key(const struct trace_row *row);
/* Entries per second from its first to its latest; NaN if that is no time. */
double trace_tally_mean_rate(const struct trace_tally *tally);

#endif
