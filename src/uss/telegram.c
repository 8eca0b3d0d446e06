#include "uss/telegram.h"

#include "base/bigendian.h"
#include "base/clock.h"

enum {
    LENGTH_AT = 1, /* it counts the bytes after it */
    WORDS_AT = 3,
    START_DELAY_BITS = 25, /* more than two characters of 11 */
};

static uint8_t block_check(const uint8_t *data, size_t size)
{
    uint8_t check = 0;
    for (size_t i = 0; i < size; i++)
        check ^= data[i];
    return check;
}

size_t uss_encode(const struct uss_telegram *telegram, uint8_t out[USS_MOST_BYTES])
{
    size_t size = USS_OVERHEAD_BYTES + 2 * telegram->word_count;
    out[0] = USS_STX;
    out[LENGTH_AT] = (uint8_t)(size - USS_ADDRESS_AT);
    out[USS_ADDRESS_AT] = telegram->address | telegram->flags;
    for (size_t i = 0; i < telegram->word_count; i++)
        bigendian_put(out + WORDS_AT + 2 * i, 2, telegram->words[i]);
    out[size - 1] = block_check(out, size - 1);
    return size;
}

enum framing uss_check(const uint8_t *data, size_t size, size_t *length)
{
    if (data[0] != USS_STX)
        return FRAMING_NONE;
    if (size <= LENGTH_AT)
        return FRAMING_PARTIAL;
    *length = (size_t)USS_ADDRESS_AT + data[LENGTH_AT];
    if (*length < USS_OVERHEAD_BYTES || *length % 2 != 0)
        return FRAMING_NONE;
    if (*length > size)
        return FRAMING_PARTIAL;
    return block_check(data, *length) == 0 ? FRAMING_WHOLE : FRAMING_DAMAGED;
}

bool uss_decode(const uint8_t *data, size_t size, struct uss_telegram *telegram)
{
    size_t length;
    if (size == 0 || uss_check(data, size, &length) != FRAMING_WHOLE || length != size)
        return false;
    *telegram = (struct uss_telegram){.address = data[USS_ADDRESS_AT] & USS_LAST_ADDRESS,
                                      .flags = data[USS_ADDRESS_AT] & (uint8_t)~USS_LAST_ADDRESS,
                                      .word_count = (size - USS_OVERHEAD_BYTES) / 2};
    for (size_t i = 0; i < telegram->word_count; i++)
        telegram->words[i] = bigendian_get16(data + WORDS_AT + 2 * i);
    return true;
}

int64_t uss_start_delay_ns(uint32_t bitrate)
{
    return bitrate > 0 ? NS_PER_S * START_DELAY_BITS / bitrate : 0;
}
