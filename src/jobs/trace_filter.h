/*
 * Which traffic to show, in words: "110 sdo", "id=180-1FF", "-pdo -heartbeat", "problems",
 * "torque".
 *
 * A number is an address, id= an identifier or a range in hex, and a word that is no service's
 * name is looked for in the text. Of each of these kinds one term must hold, and of those with a
 * minus none. A zeroed filter passes everything. Pure.
 */
#ifndef JOBS_TRACE_FILTER_H
#define JOBS_TRACE_FILTER_H

#include "device/traffic.h"

enum {
    FILTER_TERMS = 16,
    FILTER_WORD_SIZE = 48
};

enum filter_kind {
    FILTER_ADDRESS,
    FILTER_IDENTIFIER,
    FILTER_SERVICE,
    FILTER_TROUBLE,
    FILTER_TEXT,
};

struct trace_filter {
    struct filter_term {
        enum filter_kind kind;
        bool excludes;
        uint32_t first;
        uint32_t last;
        char word[FILTER_WORD_SIZE];
    } terms[FILTER_TERMS];
    size_t count;
};

/* What a filter looks at. */
struct filter_subject {
    const struct frame *frame; /* NULL if it is none */
    int address;
    const char *service;
    enum severity severity;
    const char *text;
};

/* Adds the terms of `text`. */
enum status trace_filter_add(struct trace_filter *filter, const char *text, struct error *error);
/* News of the link itself always passes: a loss may have hit what is being looked for. */
bool trace_filter_passes(const struct trace_filter *filter, const struct filter_subject *subject);
struct filter_subject trace_filter_subject(const struct frame *frame,
                                           const struct traffic_line *line);

#endif
