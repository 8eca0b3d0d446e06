/* A classic CAN frame, and its one text form: 66E#2B132500BE030000, as can-utils writes it. Pure.
 */
#ifndef LINK_FRAME_H
#define LINK_FRAME_H

#include <stdbool.h>
#include <stdint.h>

enum {
    FRAME_DATA_BYTES = 8,
    FRAME_LENGTH_CODE_MAX = 15, /* those above 8 mean 8 bytes */
    FRAME_STANDARD_ID_MAX = 0x7FF,
    FRAME_EXTENDED_ID_MAX = 0x1FFFFFFF,
    FRAME_STANDARD_DIGITS = 3,
    FRAME_EXTENDED_DIGITS = 8,
};

struct frame {
    int64_t time_ns;
    uint32_t id; /* for an error frame, the class bits of linux/can/error.h */
    uint8_t size;
    bool extended;
    bool remote;
    bool error;
    bool sent; /* by us */
    uint8_t data[FRAME_DATA_BYTES];
};

struct frame_text {
    char text[32];
};

struct frame_text frame_format(const struct frame *frame);
bool frame_parse(const char *text, struct frame *frame);
/* Reads the frame that `text` starts with, and returns what follows it; NULL if there is none. */
const char *frame_scan(const char *text, struct frame *frame);
/* The bits that it takes on the wire, with the gap after it and typical stuffing. */
unsigned frame_bits(const struct frame *frame);

#endif
