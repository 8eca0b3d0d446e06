/* The Lawicel ASCII protocol of serial CAN adapters: frames and bit rates as lines. Pure. */
#ifndef LINK_SLCAN_TEXT_H
#define LINK_SLCAN_TEXT_H

#include <stddef.h>

#include "link/frame.h"

enum {
    SLCAN_OK = '\r',
    SLCAN_REFUSED = '\a',
    SLCAN_LINE_BYTES = 32, /* an extended frame with a time stamp, its end and a NUL */
};

/* The answer to the F command. */
enum slcan_flag {
    SLCAN_RECEIVE_QUEUE_FULL = 1 << 0,
    SLCAN_ERROR_WARNING = 1 << 2,
    SLCAN_OVERRUN = 1 << 3,
    SLCAN_ERROR_PASSIVE = 1 << 5,
    SLCAN_BUS_ERROR = 1 << 7,
};

/* Writes the line with its end but no NUL, and returns its length. */
size_t slcan_encode(const struct frame *frame, char *line);
bool slcan_is_frame(const char *line);
/* `line` is without its end. An adapter's own time stamp is passed over. */
bool slcan_decode(const char *line, struct frame *frame);

/* The digit of the S command, or -1; and the reverse, or 0. */
int slcan_rate_code(uint32_t bitrate);
uint32_t slcan_code_rate(int code);

/* Collects bytes into lines. Zero-initialise it. */
struct slcan_splitter {
    char line[SLCAN_LINE_BYTES + 1]; /* cut short if too long, and then never a valid frame */
    size_t length;
};

/* The line that this byte ends, or NULL. A refusal is the line "\a". Valid until the next call. */
const char *slcan_split(struct slcan_splitter *splitter, char byte);

#endif
