/* Looking things up in a profile's codes, bits and error tables. */
#include "profile/profile.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/words.h"

/* In a class such as 8x30h, the digits after the x must match too. */
static bool class_holds(const struct error_entry *entry, uint32_t code)
{
    uint32_t base = entry->hexadecimal ? 16 : 10;

    for (uint32_t first = entry->first, last = entry->last; last > 0; last /= base) {
        if (first % base == last % base && code % base != first % base)
            return false;
        first /= base;
        code /= base;
    }
    return true;
}

const struct error_entry *error_table_find(const struct error_table *table, uint32_t code)
{
    const struct error_entry *narrowest = NULL;

    for (size_t i = 0; table && i < table->count; i++) {
        const struct error_entry *entry = &table->entries[i];

        if (!entry->numbered || code < entry->first || code > entry->last)
            continue;
        if (!entry->is_class)
            return entry;
        if (class_holds(entry, code) &&
            (!narrowest || entry->last - entry->first < narrowest->last - narrowest->first))
            narrowest = entry;
    }
    return narrowest;
}

size_t profile_split_abort(const struct profile *profile, uint32_t code,
                           struct abort_part parts[ABORT_PARTS])
{
    static const struct {
        const char *table;
        unsigned shift;
        uint32_t mask;
    } layout[ABORT_PARTS] = {
        {"sdo_abort_class", 24, 0xFF},
        {"sdo_abort_code", 16, 0xFF},
        {"sdo_abort_additional", 0, 0xFFFF},
    };
    size_t count = 0;

    for (size_t i = 0; i < ABORT_PARTS; i++) {
        const struct error_table *table = profile_find_errors(profile, layout[i].table);
        const struct error_entry *entry =
            error_table_find(table, code >> layout[i].shift & layout[i].mask);

        if (entry)
            parts[count++] = (struct abort_part){table, entry, i == 0};
    }
    return count;
}

const struct code *enumeration_find(const struct enumeration *enumeration, int64_t number)
{
    for (size_t i = 0; enumeration && i < enumeration->count; i++) {
        if (enumeration->codes[i].number == number)
            return &enumeration->codes[i];
    }
    return NULL;
}

const struct code *enumeration_find_value(const struct enumeration *enumeration,
                                          const struct value *value)
{
    const struct code *code = NULL;

    if (!enumeration || !type_is_number(value->type))
        return NULL;
    if (type_is_integer(value->type)) {
        code = enumeration_find(enumeration, value_integer(value));
    } else {
        double number = value_double(value);

        if (number == floor(number) && fabs(number) < 0x1p63)
            code = enumeration_find(enumeration, (int64_t)number);
        /* The patterns of tiny floats are small numbers, which mean themselves. */
        if (value->bits < UINT32_C(1) << 24)
            return code;
    }
    return code ? code : enumeration_find(enumeration, (int64_t)value->bits);
}

const struct bit_field *bit_table_find(const struct bit_table *table, const char *name)
{
    bool numbered = *name && name[strspn(name, WORDS_DIGITS)] == '\0';

    for (size_t i = 0; table && i < table->count; i++) {
        const struct bit_field *field = &table->fields[i];

        if (numbered ? field->first == strtoul(name, NULL, 10) : text_equal_fold(field->name, name))
            return field;
    }
    return NULL;
}

static uint64_t content_mask(const struct bit_field *field)
{
    return field->width < 64 ? (UINT64_C(1) << field->width) - 1 : UINT64_MAX;
}

uint64_t bit_field_get(const struct bit_field *field, uint64_t bits)
{
    return bits >> field->first & content_mask(field);
}

uint64_t bit_field_put(const struct bit_field *field, uint64_t bits, uint64_t content)
{
    uint64_t mask = content_mask(field) << field->first;

    return (bits & ~mask) | (content << field->first & mask);
}

bool bit_field_is_unhealthy(const struct bit_field *field, uint64_t bits)
{
    return field->severity != SEVERITY_NONE &&
           (bit_field_get(field, bits) != 0) != field->healthy_when_set;
}
