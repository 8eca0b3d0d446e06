#include "modbus/mbap.h"

#include "base/bigendian.h"

enum {
    PROTOCOL_AT = 2,
    LENGTH_AT = 4, /* it counts from the unit on */
    PROTOCOL_MODBUS = 0,
};

enum framing mbap_check(const uint8_t *data, size_t size, size_t *length)
{
    if (size < MBAP_UNIT_AT)
        return FRAMING_PARTIAL;
    *length = (size_t)MBAP_UNIT_AT + bigendian_get16(data + LENGTH_AT);
    if (bigendian_get16(data + PROTOCOL_AT) != PROTOCOL_MODBUS || *length <= MBAP_HEADER_BYTES ||
        *length > MBAP_MOST_BYTES)
        return FRAMING_NONE;
    return *length > size ? FRAMING_PARTIAL : FRAMING_WHOLE;
}

size_t mbap_seal(uint8_t *message, size_t size)
{
    bigendian_put(message + LENGTH_AT, 2, size - MBAP_UNIT_AT);
    return size;
}
