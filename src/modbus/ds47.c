#include "modbus/ds47.h"

#include <string.h>

#include "base/bigendian.h"
#include "base/memory.h"

enum {
    VALUES_HEADER_BYTES = 2,
    IDENTIFIER_READ_ONLY = 1 << 9,
    IDENTIFIER_ARRAY = 1 << 14,
    DESCRIPTION_ELEMENTS_AT = 2,
    DESCRIPTION_NAME_AT = 14,
    DESCRIPTION_MINIMUM_AT = 30,
    DESCRIPTION_MAXIMUM_AT = 34,
};

/* The first row of a type is the format in which it is sent. */
static const struct {
    uint8_t format;
    enum value_type type;
} formats[] = {
    {DS47_BOOLEAN, TYPE_BOOL},
    {DS47_I8, TYPE_I8},
    {DS47_I16, TYPE_I16},
    {DS47_I32, TYPE_I32},
    {DS47_U8, TYPE_U8},
    {DS47_U16, TYPE_U16},
    {DS47_U32, TYPE_U32},
    {DS47_FLOAT, TYPE_F32},
    {DS47_VISIBLE_STRING, TYPE_U8},
    {DS47_OCTET_STRING, TYPE_U8},
    {DS47_TIME_DIFFERENCE, TYPE_U32},
    {DS47_TIME_OF_DAY, TYPE_U32},
    {DS47_DATED_DIFFERENCE, TYPE_U48},
    {DS47_UNDATED_DIFFERENCE, TYPE_U32},
    {DS47_BYTE, TYPE_U8},
    {DS47_WORD, TYPE_U16},
    {DS47_DOUBLE_WORD, TYPE_U32},
    {DS47_ERROR, TYPE_U16},
};

enum value_type ds47_format_type(uint8_t format)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i].format == format)
            return formats[i].type;
    return TYPE_NONE;
}

uint8_t ds47_type_format(enum value_type type)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i].type == type)
            return formats[i].format;
    return 0;
}

size_t ds47_format_size(uint8_t format)
{
    return type_size(ds47_format_type(format));
}

size_t ds47_values_size(size_t value_size, size_t count)
{
    return VALUES_HEADER_BYTES + (value_size * count + 1) / 2 * 2;
}

struct value ds47_item_value(const struct ds47_item *item, size_t element)
{
    size_t size = ds47_format_size(item->format);
    return value_from_bits(ds47_format_type(item->format),
                           bigendian_get(item->data + element * size, size));
}

static size_t encode_header(const struct ds47_message *message, uint8_t *out)
{
    out[0] = message->reference;
    out[1] = message->id;
    out[2] = message->drive_object;
    out[3] = message->count;
    return DS47_HEADER_BYTES;
}

static size_t encode_values(const struct ds47_message *message, uint8_t *out, size_t at)
{
    for (size_t i = 0; i < message->count; i++) {
        const struct ds47_item *item = &message->items[i];
        size_t value_size = ds47_format_size(item->format);
        size_t size = ds47_values_size(value_size, item->count);
        if (at + size > DS47_MOST_BYTES)
            return 0;
        memset(out + at, 0, size);
        out[at] = item->format;
        out[at + 1] = item->count;
        if (size > VALUES_HEADER_BYTES)
            memcpy(out + at + VALUES_HEADER_BYTES, item->data, value_size * item->count);
        at += size;
    }
    return at;
}

size_t ds47_encode_request(const struct ds47_message *message, uint8_t out[DS47_MOST_BYTES])
{
    size_t at = encode_header(message, out);
    for (size_t i = 0; i < message->count; i++, at += DS47_ADDRESS_BYTES) {
        const struct ds47_item *item = &message->items[i];
        out[at] = item->attribute;
        out[at + 1] = item->elements;
        bigendian_put(out + at + 2, 2, item->number);
        bigendian_put(out + at + 4, 2, item->index);
    }
    return message->id == DS47_CHANGE ? encode_values(message, out, at) : at;
}

size_t ds47_encode_response(const struct ds47_message *message, uint8_t out[DS47_MOST_BYTES])
{
    size_t at = encode_header(message, out);
    return message->id == DS47_CHANGE ? at : encode_values(message, out, at);
}

static bool decode_header(const uint8_t *data, size_t size, struct ds47_message *message)
{
    if (size < DS47_HEADER_BYTES || size > DS47_MOST_BYTES)
        return false;
    *message = (struct ds47_message){
        .reference = data[0], .id = data[1], .drive_object = data[2], .count = data[3]};
    return message->count >= 1 && message->count <= DS47_MOST_PARAMETERS;
}

static bool decode_values(const uint8_t *data, size_t size, size_t at, struct ds47_message *message)
{
    for (size_t i = 0; i < message->count; i++) {
        struct ds47_item *item = &message->items[i];
        if (at + VALUES_HEADER_BYTES > size)
            return false;
        item->format = data[at];
        item->count = data[at + 1];
        item->data = data + at + VALUES_HEADER_BYTES;
        size_t value_size = ds47_format_size(item->format);
        bool shaped = item->format == DS47_ZERO ? item->count == 0 : value_size && item->count;
        /* The last item may come without its padding. */
        if (!shaped || at + VALUES_HEADER_BYTES + value_size * item->count > size)
            return false;
        at += ds47_values_size(value_size, item->count);
    }
    return true;
}

bool ds47_decode_request(const uint8_t *data, size_t size, struct ds47_message *message)
{
    if (!decode_header(data, size, message))
        return false;
    size_t at = DS47_HEADER_BYTES;
    for (size_t i = 0; i < message->count; i++, at += DS47_ADDRESS_BYTES) {
        if (at + DS47_ADDRESS_BYTES > size)
            return false;
        message->items[i] = (struct ds47_item){.attribute = data[at],
                                               .elements = data[at + 1],
                                               .number = bigendian_get16(data + at + 2),
                                               .index = bigendian_get16(data + at + 4)};
    }
    return message->id == DS47_READ ||
           (message->id == DS47_CHANGE && decode_values(data, size, at, message));
}

bool ds47_decode_response(const uint8_t *data, size_t size, struct ds47_message *message)
{
    if (!decode_header(data, size, message))
        return false;
    if (message->id != DS47_CHANGE)
        return decode_values(data, size, DS47_HEADER_BYTES, message);
    for (size_t i = 0; i < message->count; i++)
        message->items[i].format = DS47_ZERO;
    return true;
}

void ds47_decode_identifier(uint16_t identifier, struct ds47_description *description)
{
    *description = (struct ds47_description){.format = (uint8_t)identifier,
                                             .read_only = identifier & IDENTIFIER_READ_ONLY,
                                             .is_array = identifier & IDENTIFIER_ARRAY};
}

void ds47_decode_description(const uint8_t data[DS47_DESCRIPTION_BYTES],
                             struct ds47_description *description)
{
    ds47_decode_identifier(bigendian_get16(data), description);
    description->elements = bigendian_get16(data + DESCRIPTION_ELEMENTS_AT);
    memcpy(description->name, data + DESCRIPTION_NAME_AT, DS47_NAME_BYTES);
    description->minimum = (uint32_t)bigendian_get(data + DESCRIPTION_MINIMUM_AT, 4);
    description->maximum = (uint32_t)bigendian_get(data + DESCRIPTION_MAXIMUM_AT, 4);
}

void ds47_encode_description(const struct ds47_description *description,
                             uint8_t out[DS47_DESCRIPTION_BYTES])
{
    unsigned identifier = description->format;
    identifier |= description->read_only ? IDENTIFIER_READ_ONLY : 0;
    identifier |= description->is_array ? IDENTIFIER_ARRAY : 0;
    memset(out, 0, DS47_DESCRIPTION_BYTES);
    bigendian_put(out, 2, identifier);
    bigendian_put(out + DESCRIPTION_ELEMENTS_AT, 2, description->elements);
    memcpy(out + DESCRIPTION_NAME_AT, description->name,
           strnlen(description->name, DS47_NAME_BYTES));
    bigendian_put(out + DESCRIPTION_MINIMUM_AT, 4, description->minimum);
    bigendian_put(out + DESCRIPTION_MAXIMUM_AT, 4, description->maximum);
}
