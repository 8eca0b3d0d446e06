/* The bench's events in the order in which they happened, with the first fault of each cascade. */
#ifndef JOBS_TIMELINE_H
#define JOBS_TIMELINE_H

#include "device/event.h"

struct moment {
    struct event event;
    bool is_first;    /* the fault that began a cascade */
    int64_t after_ns; /* since that fault, for what followed it closely; otherwise -1 */
};

struct timeline {
    struct moment *moments;
    size_t count;
};

/* Never waits. Any thread may call. */
struct timeline timeline_of(struct event_log *log);
void timeline_free(struct timeline *timeline);

struct moment_text {
    char text[24];
};

/* "first", "+12 ms" or "". */
struct moment_text moment_place_in_cascade(const struct moment *moment);
/* The event's text, and how often it came. */
void moment_add_text(const struct moment *moment, struct buffer *out);
/* What `explain` can look up about it: its code, or else its first words. */
void moment_add_query(const struct moment *moment, struct buffer *out);

#endif
