/* A fuzzer's bytes as the CAN frames of node 1, ten bytes each: service, length and data. */
#ifndef TESTS_FUZZ_FRAMES_H
#define TESTS_FUZZ_FRAMES_H

#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "canopen/protocol.h"
#include "link/frame.h"
#include "tests/fuzz/fuzz.h"

/* Each frame comes up to 15 ms after the one that `frame` holds. */
static inline bool fuzz_next_frame(const uint8_t **data, size_t *size, struct frame *frame)
{
    static const uint16_t identifiers[] = {0x601, 0x581, COB_NMT, COB_SYNC,
                                           0x181, 0x201, 0x701,   COB_LSS_REQUEST};
    const uint8_t *bytes = *data;
    size_t length = 2 + FRAME_DATA_BYTES;

    if (*size < length)
        return false;
    *frame = (struct frame){
        .time_ns = frame->time_ns + (bytes[0] >> 4) * NS_PER_MS,
        .id = identifiers[bytes[0] % COUNT_OF(identifiers)],
        .remote = bytes[0] & 8,
        .size = bytes[1] < FRAME_DATA_BYTES ? bytes[1] : FRAME_DATA_BYTES,
    };
    memcpy(frame->data, bytes + 2, frame->size);
    *data += length;
    *size -= length;
    return true;
}

#endif
