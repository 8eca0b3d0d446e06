/* Values and data types as CiA 306 writes them. */
#include "profile/eds_file.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"
#include "base/words.h"

#define NODE_ID "$nodeid"

/* CiA 301, table 44. Where two numbers give one type, the first is written. */
static const enum value_type types[] = {
    [0x01] = TYPE_BOOL,   [0x02] = TYPE_I8,    [0x03] = TYPE_I16,   [0x04] = TYPE_I32,
    [0x05] = TYPE_U8,     [0x06] = TYPE_U16,   [0x07] = TYPE_U32,   [0x08] = TYPE_F32,
    [0x09] = TYPE_STRING, [0x0A] = TYPE_BYTES, [0x0B] = TYPE_BYTES, [0x0C] = TYPE_BYTES,
    [0x0D] = TYPE_BYTES,  [0x0F] = TYPE_BYTES, [0x10] = TYPE_I24,   [0x11] = TYPE_F64,
    [0x12] = TYPE_I40,    [0x13] = TYPE_I48,   [0x14] = TYPE_I56,   [0x15] = TYPE_I64,
    [0x16] = TYPE_U24,    [0x18] = TYPE_U40,   [0x19] = TYPE_U48,   [0x1A] = TYPE_U56,
    [0x1B] = TYPE_U64,
};

unsigned eds_data_type(enum value_type type)
{
    for (unsigned number = 0; number < COUNT_OF(types); number++) {
        if (types[number] == type)
            return number;
    }
    return 0;
}

enum value_type eds_value_type(int64_t data_type)
{
    return data_type > 0 && data_type < (int64_t)COUNT_OF(types) ? types[data_type] : TYPE_NONE;
}

/* Leaves "0x180" of "$NODEID + 0x180 ; comment", and of "0x180+$NodeID". */
static char *strip(char *text, bool *adds_node_id)
{
    char *to = text;

    for (const char *from = text; *from && *from != ';' && *from != '#'; from++) {
        if (*from == '$' && text_starts_with_fold(from, NODE_ID)) {
            *adds_node_id = true;
            from += strlen(NODE_ID) - 1;
        } else if (*from != ' ' && *from != '\t') {
            *to++ = *from;
        }
    }
    to -= *adds_node_id && to > text && to[-1] == '+';
    *to = '\0';
    return text + (*adds_node_id && *text == '+');
}

/* CiA 306 reads 0377 as octal, but real files pad decimal numbers. Only a lone 0 in front counts.
 */
bool eds_value_is_octal(const char *text)
{
    return text[0] == '0' && text[1] > '0' && text[2] && text[strspn(text, "01234567")] == '\0';
}

static enum status parse_number(enum value_type type, const char *text, struct value *value,
                                struct error *error)
{
    if (type_is_float(type) && text_starts_with_fold(text, "0x")) {
        if (value_parse(type_unsigned(type_size(type)), text, value, error) != STATUS_OK)
            return error->status;
        value->type = type;
        return STATUS_OK;
    }
    if (type_is_integer(type) && eds_value_is_octal(text))
        return value_parse(type, number_format_scaled(false, strtoull(text, NULL, 8), 0).text,
                           value, error);
    return value_parse(type, text, value, error);
}

/* Nearly all of a file's numbers are small and plain, and need none of the care below. */
static bool parse_plain(enum value_type type, const char *text, struct value *value)
{
    bool hexadecimal = text[0] == '0' && text[1] == 'x';
    const char *digits = hexadecimal ? text + 2 : text;
    unsigned base = hexadecimal ? 16 : 10;
    uint64_t number = 0;

    if (!type_is_integer(type) || type == TYPE_BOOL || !*digits ||
        (*digits == '0' && digits[1] && !hexadecimal))
        return false;
    for (; *digits; digits++) {
        unsigned digit = (unsigned)text_hex_digit(*digits);

        if (digit >= base || number > UINT32_MAX)
            return false;
        number = number * base + digit;
    }
    if (number >> (8 * type_size(type) - 1) != 0)
        return false;
    *value = value_from_bits(type, number);
    return true;
}

enum status eds_value_parse(enum value_type type, const char *text, struct value *value,
                            bool *adds_node_id, struct error *error)
{
    *adds_node_id = false;
    if (parse_plain(type, text, value))
        return STATUS_OK;
    if (type == TYPE_STRING) {
        *value = value_from_bytes(type, text, strlen(text));
        return STATUS_OK;
    }
    char *copy = string_copy(text);
    const char *bare = strip(copy, adds_node_id);
    enum status status =
        type == TYPE_BYTES
            ? value_parse(type, bare + (text_starts_with_fold(bare, "0x") ? 2 : 0), value, error)
            : parse_number(type, *bare || !*adds_node_id ? bare : "0", value, error);

    free(copy);
    return status;
}
