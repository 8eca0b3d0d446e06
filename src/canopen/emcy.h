/* The emergency message (CiA 301, 7.2.7). Pure. */
#ifndef CANOPEN_EMCY_H
#define CANOPEN_EMCY_H

#include "canopen/wire.h"

enum {
    EMCY_DETAIL_BYTES = 5
};

struct emcy {
    uint16_t code; /* EMCY_NO_ERROR when an error has ended */
    uint8_t error_register;
    uint64_t detail; /* the vendor's five bytes, as one little-endian word */
};

struct frame emcy_frame(uint32_t cob_id, struct emcy emcy);
/* False if it is too short for a code. Other bytes that it lacks count as 0. */
bool emcy_decode(const struct frame *frame, struct emcy *emcy);

#endif
