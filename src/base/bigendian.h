/* Numbers with the most significant byte first, as Modbus, USS and PROFIdrive send them. Pure. */
#ifndef BASE_BIGENDIAN_H
#define BASE_BIGENDIAN_H

#include <stddef.h>
#include <stdint.h>

static inline uint64_t bigendian_get(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

static inline uint16_t bigendian_get16(const uint8_t *bytes)
{
    return (uint16_t)bigendian_get(bytes, 2);
}

/* Writes the low `size` bytes of the number, and returns the place after them. */
static inline uint8_t *bigendian_put(uint8_t *bytes, size_t size, uint64_t number)
{
    for (size_t i = size; i-- > 0; number >>= 8)
        bytes[i] = (uint8_t)number;
    return bytes + size;
}

#endif
