#include "canopen/sdo_value.h"

#include <string.h>

#include "canopen/pdo.h"

static bool looks_like_text(const char *bytes, size_t size)
{
    size_t length = strnlen(bytes, size);

    for (size_t i = 0; i < size; i++) {
        bool printable = bytes[i] >= ' ' && bytes[i] <= '~';

        if (i < length ? !printable : bytes[i] != '\0')
            return false;
    }
    /* A small 64-bit number is a few bytes and then zeros, too. */
    return size != sizeof(uint64_t) || length > SDO_EXPEDITED_BYTES;
}

static enum value_type guess_type(const char *bytes, size_t size)
{
    if (size > SDO_EXPEDITED_BYTES && looks_like_text(bytes, size))
        return TYPE_STRING;
    return type_unsigned(size);
}

static enum status read_number(const struct sdo_data *data, enum value_type type,
                               struct value *value, struct error *error)
{
    const uint8_t *bytes = (const uint8_t *)buffer_text(&data->bytes);
    size_t size = data->bytes.length;
    size_t width = type_size(type);
    /* Up to four bytes is what an expedited reply holds anyway, so the rest is padding. */
    bool too_long = size > width && size > SDO_EXPEDITED_BYTES;
    bool too_short = size == 0 || (size < width && (type_is_float(type) || data->padded));

    if (too_long || too_short)
        return error_set(error, STATUS_INVALID,
                         "the device gave %zu bytes, but %s takes %zu; check the type", size,
                         type_name(type), width);
    pdo_get_value(bytes, 0, (unsigned)(size < width ? size : width) * 8, type, value);
    return STATUS_OK;
}

enum status sdo_value(const struct sdo_data *data, enum value_type type, struct value *value,
                      struct error *error)
{
    const char *bytes = buffer_text(&data->bytes);
    size_t size = data->bytes.length;

    if (type == TYPE_NONE && data->padded)
        return error_set(error, STATUS_INVALID,
                         "the device does not say how long the value is; give its type, as in "
                         "--type u16");
    if (type == TYPE_NONE)
        type = guess_type(bytes, size);
    if (type_is_number(type))
        return read_number(data, type, value, error);
    if (type == TYPE_STRING && data->padded)
        size = strnlen(bytes, size);
    *value = value_from_bytes(type, bytes, size);
    return STATUS_OK;
}
