#include "canopen/emcy.h"

#include <string.h>

#include "canopen/pdo.h"

enum {
    REGISTER_BYTE = 2,
    DETAIL_OFFSET = 24,
    DETAIL_BITS = EMCY_DETAIL_BYTES * 8,
};

struct frame emcy_frame(uint32_t cob_id, struct emcy emcy)
{
    struct frame frame = {.id = cob_id, .size = FRAME_DATA_BYTES};

    wire_put(frame.data, sizeof emcy.code, emcy.code);
    frame.data[REGISTER_BYTE] = emcy.error_register;
    pdo_put_bits(frame.data, DETAIL_OFFSET, DETAIL_BITS, emcy.detail);
    return frame;
}

bool emcy_decode(const struct frame *frame, struct emcy *emcy)
{
    uint8_t bytes[FRAME_DATA_BYTES] = {0};

    if (frame->size < sizeof emcy->code)
        return false;
    memcpy(bytes, frame->data, frame->size);
    *emcy = (struct emcy){
        .code = (uint16_t)wire_get(bytes, sizeof emcy->code),
        .error_register = bytes[REGISTER_BYTE],
        .detail = pdo_get_bits(bytes, DETAIL_OFFSET, DETAIL_BITS),
    };
    return true;
}
