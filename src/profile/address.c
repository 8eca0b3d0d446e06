#include "profile/address.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "base/words.h"

enum {
    SHORT_REGISTER_COUNT = 9999 /* 40001 to 49999; past them, manuals use six digits */
};

static const struct modbus_table {
    const char *prefix;
    char first_digit; /* of the manuals' numbering; 0 where that is ambiguous */
    enum address_space space;
} modbus_tables[] = {
    {"hr:", '4', SPACE_HOLDING},
    {"ir:", '3', SPACE_INPUT},
    {"coil:", 0, SPACE_COIL},
    {"di:", 0, SPACE_DISCRETE},
};

static bool take_digits(const char **text, unsigned base, uint32_t maximum, uint32_t *number)
{
    const char *start = *text;

    *number = 0;
    for (int digit; (digit = text_hex_digit(**text)) >= 0 && (unsigned)digit < base; (*text)++) {
        *number = *number * base + (unsigned)digit;
        if (*number > maximum)
            return false;
    }
    return *text > start;
}

static bool take_prefix(const char **text, const char *prefix)
{
    bool found = text_starts_with_fold(*text, prefix);

    if (found)
        *text += strlen(prefix);
    return found;
}

static bool parse_object(const char *text, struct address *address)
{
    const char *start = text;
    bool marked = take_prefix(&text, "0x");
    uint32_t index;
    uint32_t sub_index = 0;

    if (!take_digits(&text, 16, UINT16_MAX, &index))
        return false;
    /* With fewer digits, words such as "each" would be addresses. */
    if (text - start >= 4)
        marked = take_prefix(&text, "h") || marked;
    if (take_prefix(&text, ":") || take_prefix(&text, "sub")) {
        take_prefix(&text, "0x");
        if (!take_digits(&text, 16, UINT8_MAX, &sub_index))
            return false;
        take_prefix(&text, "h");
        marked = true;
    }
    *address = (struct address){
        .space = SPACE_OBJECT, .number = (uint16_t)index, .index = (uint16_t)sub_index};
    return marked && *text == '\0';
}

static bool parse_parameter(const char *text, struct address *address)
{
    bool read_only = take_prefix(&text, "r");
    uint32_t number;
    uint32_t index = 0;

    if ((!read_only && !take_prefix(&text, "p")) || !take_digits(&text, 10, UINT16_MAX, &number))
        return false;

    bool indexed = take_prefix(&text, "[");

    if (indexed && !(take_digits(&text, 10, UINT16_MAX, &index) && take_prefix(&text, "]")))
        return false;
    *address =
        (struct address){SPACE_PARAMETER, (uint16_t)number, (uint16_t)index, indexed, read_only};
    return *text == '\0';
}

static bool parse_register(const char *text, const struct modbus_table *table,
                           struct address *address)
{
    size_t length = strlen(text);
    uint32_t number;

    if (take_prefix(&text, table->prefix)) {
        if (!take_digits(&text, take_prefix(&text, "0x") ? 16 : 10, UINT16_MAX, &number))
            return false;
    } else if ((length == 5 || length == 6) && *text++ == table->first_digit) {
        if (!take_digits(&text, 10, UINT16_MAX + 1, &number) || number-- == 0)
            return false;
    } else {
        return false;
    }
    *address = (struct address){.space = table->space, .number = (uint16_t)number};
    return *text == '\0';
}

bool address_parse(const char *text, struct address *address)
{
    struct address parsed;
    bool found = parse_object(text, &parsed) || parse_parameter(text, &parsed);

    for (size_t i = 0; !found && i < COUNT_OF(modbus_tables); i++)
        found = parse_register(text, &modbus_tables[i], &parsed);
    if (found)
        *address = parsed;
    return found;
}

struct address_text address_format(struct address address)
{
    struct address_text out = {""};
    unsigned number = address.number;
    char letter = address.read_only ? 'r' : 'p';

    if (address.space == SPACE_OBJECT)
        snprintf(out.text, sizeof(out.text), "%04X:%02X", number, address.index);
    else if (address.space == SPACE_PARAMETER && (address.indexed || address.index))
        snprintf(out.text, sizeof(out.text), "%c%04u[%u]", letter, number, address.index);
    else if (address.space == SPACE_PARAMETER)
        snprintf(out.text, sizeof(out.text), "%c%04u", letter, number);
    for (size_t i = 0; i < COUNT_OF(modbus_tables); i++) {
        const struct modbus_table *table = &modbus_tables[i];

        if (table->space != address.space)
            continue;
        if (table->first_digit)
            snprintf(out.text, sizeof(out.text), "%c%0*u", table->first_digit,
                     number < SHORT_REGISTER_COUNT ? 4 : 5, number + 1);
        else
            snprintf(out.text, sizeof(out.text), "%s%u", table->prefix, number);
    }
    return out;
}

uint64_t address_key(struct address address)
{
    return (uint64_t)address.space << 32 | (uint64_t)address.number << 16 | address.index;
}
