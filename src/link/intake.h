/*
 * The receiving half of a line (link/line.h). It holds the bytes that have arrived, and passes each
 * to the link's taps exactly once: as part of a message, or as noise. One thread at a time.
 */
#ifndef LINK_INTAKE_H
#define LINK_INTAKE_H

#include "link/framing.h"
#include "link/link.h"

struct intake {
    struct link *link;
    framing_check *check; /* for any message of the protocol */
    /* Hears what nobody was waiting for: a whole message, or noise. */
    void (*stray)(void *context, const struct telegram *telegram);
    void *context;

    int64_t last_byte_ns;
    size_t size;
    uint8_t data[4 * FRAMING_MOST_BYTES];
};

/* Adds what arrives by the deadline. STATUS_TIMEOUT if nothing does. */
enum status intake_fill(struct intake *intake, int64_t deadline_ns, struct error *error);
/* Passes on the first `size` bytes as strays. Unless `quiet`, an unfinished message stays. */
void intake_sort_out(struct intake *intake, size_t size, bool quiet);
/* Passes on the first `size` bytes as the message that was awaited. */
void intake_accept(struct intake *intake, size_t size);
/* Drops the first `size` bytes unreported: they are our own. */
void intake_drop(struct intake *intake, size_t size);

#endif
