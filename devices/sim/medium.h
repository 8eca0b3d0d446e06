/*
 * What the units of one link have sent and the link has not yet been given. Here frames are
 * dropped, delayed, doubled and damaged, and take their time on the wire. Time is passed in.
 */
#ifndef DEVICES_SIM_MEDIUM_H
#define DEVICES_SIM_MEDIUM_H

#include "base/memory.h"
#include "devices/sim/server.h"

struct parcel {
    int64_t due_ns;
    bool awaits_wire; /* when due, it only begins to be transmitted */
    struct frame frame;
    uint8_t *bytes; /* instead of the frame, on a byte link; whoever takes the parcel frees them */
    size_t size;
};

/* Zero-initialise all but `link` and `bitrate`. */
struct sim_medium {
    const struct link_spec *link;
    uint32_t bitrate; /* 0 if not known */
    int64_t busy_until_ns;
    int64_t request_end_ns;          /* when a real wire would have delivered the last request */
    ARRAY_OF(struct parcel) parcels; /* by time, from `first` on */
    size_t first;
};

void medium_free(struct sim_medium *medium);
/* Whether the unit is plugged in, alive and at the link's bit rate. */
bool medium_reaches(const struct sim_unit *unit);

/* Notes that a request has arrived, for the units that keep real timing. */
void medium_carry_frame(struct sim_medium *medium, const struct frame *frame, int64_t now_ns);
void medium_carry_bytes(struct sim_medium *medium, size_t size, int64_t now_ns);
void medium_echo(struct sim_medium *medium, const uint8_t *data, size_t size, int64_t now_ns);

/* Takes the next parcel that is due, if there is one. */
bool medium_take(struct sim_medium *medium, int64_t now_ns, struct parcel *parcel);
int64_t medium_next_due_ns(const struct sim_medium *medium);

#endif
