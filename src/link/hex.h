/* Hex digits for the text forms of frames, inline because a replay reads millions a second. */
#ifndef LINK_HEX_H
#define LINK_HEX_H

#include <stddef.h>
#include <stdint.h>

/* One more than a digit's value, and 0 for any other character. */
extern const uint8_t hex_digit_table[256];

/* Reads up to `most` digits, and returns how many there were. */
static inline size_t hex_scan(const char *text, size_t most, uint32_t *number)
{
    uint32_t sum = 0;
    size_t count = 0;
    for (; count < most; count++) {
        uint32_t entry = hex_digit_table[(unsigned char)text[count]];
        if (entry == 0)
            break;
        sum = sum << 4 | (entry - 1);
    }
    *number = sum;
    return count;
}

/* Writes exactly `count` digits without a NUL, and returns their end. */
static inline char *hex_put(char *text, uint32_t number, size_t count)
{
    for (size_t i = count; i-- > 0; number >>= 4)
        text[i] = "0123456789ABCDEF"[number & 0xF];
    return text + count;
}

#endif
