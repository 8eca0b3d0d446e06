#include "modbus/rtu.h"

#include "base/bigendian.h"
#include "base/clock.h"

/* Modbus over Serial Line 1.02, sections 2.5.1 and 6.2.2. */
enum {
    CRC_POLYNOMIAL = 0xA001,
    CHARACTER_BITS = 11,
    SILENCE_HALF_CHARACTERS = 7,
    FIXED_SILENCE_ABOVE_BITRATE = 19200,
    FIXED_SILENCE_US = 1750,
};

static uint16_t rtu_crc(const uint8_t *data, size_t size)
{
    unsigned crc = UINT16_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= data[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ CRC_POLYNOMIAL : crc >> 1;
    }
    return (uint16_t)crc;
}

bool rtu_is_intact(const uint8_t *frame, size_t size)
{
    return size > RTU_HEADER_BYTES + RTU_CRC_BYTES && rtu_crc(frame, size) == 0;
}

size_t rtu_seal(uint8_t *frame, size_t size)
{
    uint16_t crc = rtu_crc(frame, size);
    frame[size] = (uint8_t)crc;
    frame[size + 1] = (uint8_t)(crc >> 8);
    return size + RTU_CRC_BYTES;
}

int64_t rtu_silence_ns(uint32_t bitrate)
{
    if (bitrate == 0 || bitrate > FIXED_SILENCE_ABOVE_BITRATE)
        return FIXED_SILENCE_US * NS_PER_US;
    return NS_PER_S * SILENCE_HALF_CHARACTERS * CHARACTER_BITS / 2 / bitrate;
}

static enum framing check(enum pdu_direction direction, const uint8_t *data, size_t size,
                          size_t *length)
{
    if (data[0] > RTU_LAST_ADDRESS || (direction == PDU_REPLY && data[0] == RTU_BROADCAST))
        return FRAMING_NONE;
    size_t pdu_size = pdu_length(direction, data + RTU_HEADER_BYTES, size - RTU_HEADER_BYTES);
    if (pdu_size == 0)
        return FRAMING_NONE;
    *length = RTU_HEADER_BYTES + pdu_size + RTU_CRC_BYTES;
    if (*length > size)
        return FRAMING_PARTIAL;
    return rtu_is_intact(data, *length) ? FRAMING_WHOLE : FRAMING_DAMAGED;
}

enum framing rtu_check_request(const uint8_t *data, size_t size, size_t *length)
{
    return check(PDU_REQUEST, data, size, length);
}

enum framing rtu_check_reply(const uint8_t *data, size_t size, size_t *length)
{
    return check(PDU_REPLY, data, size, length);
}

enum framing rtu_check_either(const uint8_t *data, size_t size, size_t *length)
{
    size_t reply_length = 0;
    enum framing request = rtu_check_request(data, size, length);
    enum framing reply = rtu_check_reply(data, size, &reply_length);
    /*
     * A frame with 00 after it is intact too, so both readings can hold. The longer one is right,
     * unless it is a reply with half a register, or a request for more than may be read.
     */
    bool of_registers =
        reply == FRAMING_WHOLE && pdu_is_read(data[1]) && !pdu_is_about_bits(data[1]);
    bool half_register = of_registers && data[2] % 2 != 0;
    bool too_many = of_registers && request == FRAMING_WHOLE &&
                    bigendian_get16(data + 4) > PDU_MOST_READ_REGISTERS;
    if (request == FRAMING_WHOLE &&
        (reply != FRAMING_WHOLE || half_register || (*length >= reply_length && !too_many)))
        return request;
    if (reply == FRAMING_NONE || (request == FRAMING_PARTIAL && reply != FRAMING_WHOLE))
        return request;
    *length = reply_length;
    return reply;
}
