/* The exact text form of a value: see value_format() and value_parse(). */
#include "base/value.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"

#define NAN_PREFIX "nan:"

static void format_string(const struct value *value, struct buffer *out)
{
    const char *text = (const char *)value->data;
    size_t size = value->size;
    struct buffer shown = {0};

    while (size > 0 && text[size - 1] == '\0')
        size--;
    for (size_t at = 0; at < size;) {
        uint32_t character;
        size_t length = text_next_character(text + at, size - at, &character);

        buffer_clear(&shown);
        text_add_printable(&shown, text + at, length);
        if (text[at] == '\\') {
            buffer_add_text(out, "\\\\");
            at++;
        } else if (length > 0 && shown.length == length) {
            buffer_add(out, text + at, length);
            at += length;
        } else {
            buffer_printf(out, "\\x%02X", (uint8_t)text[at++]);
        }
    }
    buffer_free(&shown);
}

void value_format(const struct value *value, struct buffer *out)
{
    double number = value_double(value);
    bool negative = type_is_signed(value->type) && number < 0;
    uint64_t integer = (uint64_t)value_integer(value);

    if (value->type == TYPE_STRING)
        format_string(value, out);
    else if (value->type == TYPE_BYTES)
        text_add_hex(out, value->data, value->size, "");
    else if (type_is_integer(value->type))
        buffer_add_text(out, number_format_scaled(negative, negative ? -integer : integer, 0).text);
    else if (type_is_float(value->type) && isnan(number))
        buffer_printf(out, NAN_PREFIX "%" PRIX64, value->bits);
    else if (value->type == TYPE_F32)
        buffer_add_text(out, number_format_float((float)number).text);
    else if (value->type == TYPE_F64)
        buffer_add_text(out, number_format(number).text);
}

/* A backslash that begins no escape stands for itself. */
static void unescape(const char *text, struct buffer *bytes)
{
    while (*text) {
        int high = text[0] == '\\' && text[1] == 'x' ? text_hex_digit(text[2]) : -1;
        int low = high >= 0 ? text_hex_digit(text[3]) : -1;

        if (low >= 0) {
            buffer_add_char(bytes, (char)(high << 4 | low));
            text += strlen("\\x00");
        } else {
            buffer_add_char(bytes, *text);
            text += text[0] == '\\' && text[1] == '\\' ? 2 : 1;
        }
    }
}

static enum status parse_data(enum value_type type, const char *text, struct value *value,
                              struct error *error)
{
    struct buffer bytes = {0};
    enum status status = STATUS_OK;

    if (type == TYPE_STRING)
        unescape(text, &bytes);
    else if (!text_parse_hex(text, &bytes))
        status = error_set(error, STATUS_INVALID, "\"%.40s\" is not pairs of hex digits", text);
    if (status == STATUS_OK)
        *value = value_from_bytes(type, buffer_text(&bytes), bytes.length);
    buffer_free(&bytes);
    return status;
}

static enum status parse_nan(enum value_type type, const char *text, struct value *value,
                             struct error *error)
{
    struct buffer bytes = {0};
    bool is_hex = text_parse_hex(text + strlen(NAN_PREFIX), &bytes);
    bool fits = bytes.length == type_size(type);
    uint64_t bits = 0;

    for (size_t i = 0; i < bytes.length; i++)
        bits = bits << 8 | (uint8_t)bytes.data[i];
    buffer_free(&bytes);
    *value = value_from_bits(type, bits);
    if (!is_hex || !fits || !isnan(value_double(value)))
        return error_set(error, STATUS_INVALID, "\"%s\" is not a NaN of type %s", text,
                         type_name(type));
    return STATUS_OK;
}

static enum status parse_float(enum value_type type, const char *text, struct value *value,
                               struct error *error)
{
    double number = *text == '-' ? -INFINITY : INFINITY;

    if (text_starts_with_fold(text, NAN_PREFIX))
        return parse_nan(type, text, value, error);
    if (!text_equal_fold(text + (*text == '-'), "inf") &&
        number_parse(text, &number, error) != STATUS_OK)
        return error->status;
    if (!value_from_double(type, number, value))
        return error_set(error, STATUS_INVALID, "%s is too large for %s", text, type_name(type));
    return STATUS_OK;
}

static enum status parse_integer(enum value_type type, const char *text, struct value *value,
                                 struct error *error)
{
    uint64_t all_bits = value_from_bits(type, UINT64_MAX).bits;
    uint64_t highest = type_is_signed(type) ? all_bits >> 1 : all_bits;
    uint64_t lowest = type_is_signed(type) ? highest + 1 : 0;
    struct decimal number;
    uint64_t magnitude;
    bool on;

    if (type == TYPE_BOOL && number_parse_switch(text, &on)) {
        *value = value_from_bits(type, on);
        return STATUS_OK;
    }
    if (number_scan(text, &number, NULL, error) != STATUS_OK)
        return error->status;

    uint64_t bound = number.negative ? lowest : (number.hexadecimal ? all_bits : highest);
    if (!decimal_magnitude(&number, 0, &magnitude) || magnitude > bound)
        return error_set(error, STATUS_INVALID,
                         "%s does not fit %s, a whole number from %s to %" PRIu64, text,
                         type_name(type), number_format_scaled(true, lowest, 0).text, highest);
    *value = value_from_bits(type, number.negative ? -magnitude : magnitude);
    return STATUS_OK;
}

enum status value_parse(enum value_type type, const char *text, struct value *value,
                        struct error *error)
{
    *value = (struct value){0};
    if (type == TYPE_NONE)
        return error_set(error, STATUS_INVALID, "the type of \"%s\" is not known", text);
    if (type_is_integer(type))
        return parse_integer(type, text, value, error);
    if (type_is_float(type))
        return parse_float(type, text, value, error);
    return parse_data(type, text, value, error);
}
