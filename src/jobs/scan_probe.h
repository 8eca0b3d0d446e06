/* Asks whether anything is at an address of a Modbus or USS line, in a way that changes nothing. */
#ifndef JOBS_SCAN_PROBE_H
#define JOBS_SCAN_PROBE_H

#include "modbus/master.h"
#include "uss/master.h"

enum {
    PROBE_TIMEOUT_MS = 20 + LINE_LATENCY_MS
};

struct probe {
    struct modbus_master *modbus; /* one of these two is NULL */
    struct uss_master *uss;
    size_t uss_words;
    int timeout_ms;
};

/* Silence is no failure. */
enum status probe_address(const struct probe *probe, const struct job *job, unsigned address,
                          bool *answered, struct error *error);
/* The length of a USS telegram by the link's options, or else the likeliest. */
size_t probe_uss_words(const struct link_spec *spec);

#endif
