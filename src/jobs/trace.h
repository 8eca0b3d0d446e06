/* Everything that passes on a bus, in words and as it happens. It sends nothing. */
#ifndef JOBS_TRACE_H
#define JOBS_TRACE_H

#include "device/traffic.h"

/* A frame, a telegram, or a change of the link. It lasts for the call. */
struct trace_entry {
    int64_t time_ns;                 /* in a replay, when it was recorded */
    int64_t heard_ns;                /* on the link's clock */
    const struct frame *frame;       /* NULL unless it is one */
    const struct telegram *telegram; /* likewise */
    const struct traffic_line *line; /* of service "link" if it is neither */
};

struct trace_options {
    const struct profile *profile; /* for every address, or NULL */
    /* Identifies what is not on the bench, or NULL. Loading it in a tap would halt the bus. */
    struct catalog *loaded_catalog;
    /* Whether to decode traffic_is_process_data() now; NULL for always. Both run in a tap. */
    bool (*wants_process_data)(void *context);
    void (*hear)(void *context, const struct trace_entry *entry);
    void *context;
};

struct trace;

struct trace *trace_start(struct bus *bus, const struct trace_options *options);
/* Once it returns, nothing more is heard. */
void trace_stop(struct trace *trace);

/* 10:42:07.123456, or 12.345678 in a log that has no date. */
struct trace_time {
    char text[32];
};

struct trace_time trace_format_time(int64_t time_ns);
/* Adds 66E#4000..., or a telegram's bytes in hex. */
void trace_add_bytes(const struct trace_entry *entry, struct buffer *out);

#endif
