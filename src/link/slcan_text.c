#include "link/slcan_text.h"

#include <string.h>

#include "base/memory.h"
#include "link/hex.h"

enum {
    STAMP_DIGITS = 4
};

static const uint32_t rates[] = {10000,  20000,  50000,  100000, 125000,
                                 250000, 500000, 800000, 1000000};

size_t slcan_encode(const struct frame *frame, char *line)
{
    static const char letters[2][2] = {{'t', 'T'}, {'r', 'R'}};
    char *at = line;
    *at++ = letters[frame->remote][frame->extended];
    at = hex_put(at, frame->id, frame->extended ? FRAME_EXTENDED_DIGITS : FRAME_STANDARD_DIGITS);
    at = hex_put(at, frame->size, 1);
    for (size_t i = 0; !frame->remote && i < frame->size; i++)
        at = hex_put(at, frame->data[i], 2);
    *at++ = SLCAN_OK;
    return (size_t)(at - line);
}

bool slcan_is_frame(const char *line)
{
    return line[0] != '\0' && strchr("tTrR", line[0]);
}

static bool take_hex(const char **at, size_t digits, uint32_t maximum, uint32_t *number)
{
    if (hex_scan(*at, digits, number) != digits || *number > maximum)
        return false;
    *at += digits;
    return true;
}

bool slcan_decode(const char *line, struct frame *frame)
{
    if (!slcan_is_frame(line))
        return false;
    bool extended = line[0] == 'T' || line[0] == 'R';
    *frame = (struct frame){.extended = extended, .remote = line[0] == 'r' || line[0] == 'R'};
    const char *at = line + 1;
    uint32_t number;
    if (!take_hex(&at, extended ? FRAME_EXTENDED_DIGITS : FRAME_STANDARD_DIGITS,
                  extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX, &frame->id) ||
        !take_hex(&at, 1, FRAME_DATA_BYTES, &number))
        return false;
    frame->size = (uint8_t)number;
    for (size_t i = 0; !frame->remote && i < frame->size; i++) {
        if (!take_hex(&at, 2, UINT8_MAX, &number))
            return false;
        frame->data[i] = (uint8_t)number;
    }
    take_hex(&at, STAMP_DIGITS, UINT16_MAX, &number);
    return *at == '\0';
}

int slcan_rate_code(uint32_t bitrate)
{
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        if (rates[i] == bitrate)
            return (int)i;
    }
    return -1;
}

uint32_t slcan_code_rate(int code)
{
    return code >= 0 && (size_t)code < COUNT_OF(rates) ? rates[code] : 0;
}

const char *slcan_split(struct slcan_splitter *splitter, char byte)
{
    if (byte == SLCAN_REFUSED)
        return "\a";
    if (byte == '\n' && splitter->length == 0)
        return NULL;
    if (byte != SLCAN_OK && byte != '\n') {
        if (splitter->length < SLCAN_LINE_BYTES)
            splitter->line[splitter->length++] = byte ? byte : '?';
        return NULL;
    }
    splitter->line[splitter->length] = '\0';
    splitter->length = 0;
    return splitter->line;
}
