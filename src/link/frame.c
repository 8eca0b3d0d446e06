#include "link/frame.h"

#include <linux/can.h>

#include "link/hex.h"

enum {

    /* ISO 11898-1: the bits from the start of frame to the CRC, which are stuffed, less the data.
     */
    STANDARD_STUFFED_BITS = 34,
    EXTENDED_STUFFED_BITS = 54,
    TRAILER_BITS = 13, /* delimiters, acknowledge, end of frame and intermission */
    /* The worst case is one in 4 and random data one in 30; process data is rich in zeros. */
    BITS_PER_STUFF_BIT = 12,
};

struct frame_text frame_format(const struct frame *frame)
{
    struct frame_text result;
    char *at = result.text;
    if (frame->error)
        at = hex_put(at, frame->id | CAN_ERR_FLAG, FRAME_EXTENDED_DIGITS);
    else
        at =
            hex_put(at, frame->id, frame->extended ? FRAME_EXTENDED_DIGITS : FRAME_STANDARD_DIGITS);
    *at++ = '#';
    if (frame->remote) {
        *at++ = 'R';
        if (frame->size > 0)
            at = hex_put(at, frame->size, 1);
    } else {
        for (size_t i = 0; i < frame->size; i++)
            at = hex_put(at, frame->data[i], 2);
    }
    *at = '\0';
    return result;
}

static const char *scan_id(const char *text, struct frame *frame)
{
    size_t digits = hex_scan(text, FRAME_EXTENDED_DIGITS, &frame->id);
    if (digits == 0 || text[digits] != '#')
        return NULL;
    if (digits <= FRAME_STANDARD_DIGITS)
        return frame->id <= FRAME_STANDARD_ID_MAX ? text + digits + 1 : NULL;
    if (digits != FRAME_EXTENDED_DIGITS || (frame->id & (CAN_EFF_FLAG | CAN_RTR_FLAG)))
        return NULL;
    frame->error = (frame->id & CAN_ERR_FLAG) != 0;
    frame->extended = !frame->error;
    frame->id &= FRAME_EXTENDED_ID_MAX;
    return text + digits + 1;
}

const char *frame_scan(const char *text, struct frame *frame)
{
    *frame = (struct frame){0};
    text = scan_id(text, frame);
    if (!text)
        return NULL;
    if ((*text == 'R' || *text == 'r') && !frame->error) {
        frame->remote = true;
        text++;
        if (*text >= '0' && *text <= '0' + FRAME_DATA_BYTES)
            frame->size = (uint8_t)(*text++ - '0');
        return text;
    }
    uint32_t byte;
    while (frame->size < FRAME_DATA_BYTES && hex_scan(text, 2, &byte) == 2) {
        frame->data[frame->size++] = (uint8_t)byte;
        text += text[2] == '.' ? 3 : 2;
    }
    return text;
}

bool frame_parse(const char *text, struct frame *frame)
{
    const char *rest = frame_scan(text, frame);
    return rest && *rest == '\0';
}

unsigned frame_bits(const struct frame *frame)
{
    unsigned stuffed = frame->extended ? EXTENDED_STUFFED_BITS : STANDARD_STUFFED_BITS;
    if (!frame->remote)
        stuffed += 8U * frame->size;
    return stuffed + stuffed / BITS_PER_STUFF_BIT + TRAILER_BITS;
}
