/*
 * Finds the bit rate of an unknown CAN bus. It listens first, which disturbs nobody. Only on a
 * silent bus, and only if the user agrees, does it send: read requests, at each rate in turn.
 */
#ifndef JOBS_DETECT_H
#define JOBS_DETECT_H

#include "link/link.h"

struct detection {
    struct link_spec spec; /* with the rate that was found, ready for bench_open_bus(spec.text) */
    bool probed;           /* the bus was silent until it was asked */
    bool needs_setting;    /* the interface is up at another rate, and is left so */
    struct frame heard;    /* the frame that proves it */
};

/*
 * `spec` names a CAN link that nothing in this process has open. `listen_ms` is the longest to
 * listen at one rate; 0 outlasts a heartbeat of one second. Finding nothing is STATUS_FINDINGS.
 */
enum status detect_bitrate(const struct link_spec *spec, const struct link_far_end *far_end,
                           int listen_ms, struct job *job, struct detection *detection,
                           struct error *error);

#endif
