#include "modbus/registers.h"

#include <stdlib.h>

#include "base/bigendian.h"
#include "base/memory.h"

static bool is_text(enum value_type type)
{
    return type == TYPE_STRING || type == TYPE_BYTES;
}

static size_t byte_count(const struct register_layout *layout)
{
    size_t size = is_text(layout->type) ? layout->length : type_size(layout->type);
    return size > 0 ? size : 2;
}

size_t registers_count(const struct register_layout *layout)
{
    return (byte_count(layout) + 1) / 2;
}

/* Where the value's nth word lies, counted from the most significant. */
static size_t place_of(const struct register_layout *layout, size_t word)
{
    return layout->swap_words && !is_text(layout->type) ? registers_count(layout) - 1 - word : word;
}

static uint16_t in_byte_order(const struct register_layout *layout, uint16_t word)
{
    return layout->swap_bytes ? __builtin_bswap16(word) : word;
}

struct value registers_decode(const struct register_layout *layout, const uint16_t *registers)
{
    size_t count = registers_count(layout);
    uint8_t *bytes = memory_alloc(count, 2);
    for (size_t i = 0; i < count; i++)
        bigendian_put(bytes + 2 * i, 2, in_byte_order(layout, registers[place_of(layout, i)]));

    struct value value;
    if (is_text(layout->type))
        value = value_from_bytes(layout->type, bytes, byte_count(layout));
    else if (layout->type == TYPE_BOOL)
        value = value_from_bits(TYPE_BOOL, registers[0] != 0);
    else
        value = value_from_bits(layout->type == TYPE_NONE ? TYPE_U16 : layout->type,
                                bigendian_get(bytes, 2 * count));
    free(bytes);
    return value;
}

static uint16_t word_of(const struct value *value, size_t word, size_t count)
{
    if (is_text(value->type)) /* its final NUL pads an odd length */
        return 2 * word < value->size ? bigendian_get16(value->data + 2 * word) : 0;
    uint64_t bits = type_is_signed(value->type) ? (uint64_t)value_integer(value) : value->bits;
    return (uint16_t)(bits >> 16 * (count - 1 - word));
}

bool registers_encode(const struct register_layout *layout, const struct value *value,
                      uint16_t *registers)
{
    if (is_text(value->type) != is_text(layout->type) || value->size > byte_count(layout))
        return false;
    size_t count = registers_count(layout);
    for (size_t i = 0; i < count; i++)
        registers[place_of(layout, i)] = in_byte_order(layout, word_of(value, i, count));
    return true;
}
