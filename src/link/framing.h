/*
 * Finds messages in a stream of bytes by their length and checksum. Pauses cannot do that job: a
 * USB adapter puts them in the middle of a message, and takes them out between two. Pure.
 */
#ifndef LINK_FRAMING_H
#define LINK_FRAMING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    FRAMING_MOST_BYTES = 260 /* the longest message of any protocol here */
};

enum framing {
    FRAMING_NONE,    /* no message starts here */
    FRAMING_PARTIAL, /* one may, but its end has not arrived */
    FRAMING_DAMAGED, /* it is all there, with a wrong checksum */
    FRAMING_WHOLE,
};

/* Judges what starts at `data`; `size` is at least 1. Sets `length` for a whole or damaged one. */
typedef enum framing framing_check(const uint8_t *data, size_t size, size_t *length);

/*
 * Finds the first whole message. The `start` bytes before it are noise, also where none is found.
 * The search stops at a message that may still be completed, unless the line has gone `quiet`.
 */
bool framing_find(framing_check *check, const uint8_t *data, size_t size, bool quiet, size_t *start,
                  size_t *length);

#endif
