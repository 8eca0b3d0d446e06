#include "canopen/lss.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"

/* Index 5 is reserved. */
static const uint32_t bitrates[] = {1000000, 800000, 500000, 250000, 125000,
                                    0,       50000,  20000,  10000};

enum status lss_identity_parse(const char *text, struct lss_identity *identity, struct error *error)
{
    char *copy = string_copy(text);
    char *rest = copy;
    size_t count = 0;
    int64_t number = 0;

    while (rest && count < LSS_IDENTITY_PARTS &&
           number_parse_integer(strsep(&rest, ":"), 0, UINT32_MAX, &number, error) == STATUS_OK)
        identity->parts[count++] = (uint32_t)number;

    bool complete = count == LSS_IDENTITY_PARTS && !rest;

    free(copy);
    if (complete)
        return STATUS_OK;
    return error_set(error, STATUS_INVALID,
                     "'%s' is no identity; give vendor, product, revision and serial number, as in "
                     "0x10D:0x6000:0x10003:179814",
                     text);
}

struct lss_identity_text lss_identity_format(const struct lss_identity *identity)
{
    struct lss_identity_text out;
    const uint32_t *parts = identity->parts;

    snprintf(out.text, sizeof out.text, "0x%" PRIX32 ":0x%" PRIX32 ":0x%" PRIX32 ":%" PRIu32,
             parts[0], parts[1], parts[2], parts[3]);
    return out;
}

struct frame lss_frame(unsigned command, uint32_t argument)
{
    struct frame frame = {
        .id = COB_LSS_REQUEST, .size = FRAME_DATA_BYTES, .data = {(uint8_t)command}};

    wire_put(&frame.data[1], sizeof argument, argument);
    return frame;
}

struct frame lss_fastscan_frame(uint32_t number, unsigned bit, unsigned part, unsigned next_part)
{
    struct frame frame = lss_frame(LSS_FASTSCAN, number);

    frame.data[5] = (uint8_t)bit;
    frame.data[6] = (uint8_t)part;
    frame.data[7] = (uint8_t)next_part;
    return frame;
}

bool lss_is_reply(const struct frame *frame, unsigned command)
{
    return frame->id == COB_LSS_REPLY && wire_is_data(frame) && frame->size > 0 &&
           frame->data[0] == command;
}

uint32_t lss_bitrate_of_index(unsigned index)
{
    return index < COUNT_OF(bitrates) ? bitrates[index] : 0;
}

enum status lss_index_of_bitrate(uint32_t bitrate, unsigned *index, struct error *error)
{
    for (unsigned i = 0; i < COUNT_OF(bitrates); i++) {
        if (bitrate != 0 && bitrates[i] == bitrate) {
            *index = i;
            return STATUS_OK;
        }
    }
    return error_set(error, STATUS_INVALID,
                     "LSS cannot set %s; choose 10k, 20k, 50k, 125k, 250k, 500k, 800k or 1M",
                     number_format_bitrate(bitrate).text);
}
