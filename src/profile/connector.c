#include "profile/connector.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/words.h"

enum {
    CONSTANT_ONE = 0x00010000,
    NUMBER_SHIFT = 16,
    OWN_OBJECT = 0xFC00, /* drive object 63: this drive */
    INDEX_MASK = 0x03FF,
    LAST_BIT = 31,
    FULL_PERCENT = 100,
};

const struct param *connector_source(const struct param *param, uint32_t bits)
{
    struct address address = {.space = SPACE_PARAMETER, .number = (uint16_t)(bits >> NUMBER_SHIFT)};

    if (param->notation == NOTATION_VALUE_LINK)
        address.index = bits & INDEX_MASK;
    if (!param->profile || (bits & OWN_OBJECT) != OWN_OBJECT)
        return NULL;
    return profile_find_address(param->profile, address);
}

bool connector_format(const struct param *param, uint32_t bits, struct buffer *out)
{
    const struct param *source = connector_source(param, bits);
    bool of_value = param->notation == NOTATION_VALUE_LINK;
    unsigned index = bits & INDEX_MASK;

    if (bits == 0 || bits == CONSTANT_ONE) {
        buffer_add_text(out, bits == 0 ? "0" : of_value ? "100%" : "1");
        return true;
    }
    if ((bits & OWN_OBJECT) != OWN_OBJECT || (!of_value && index > LAST_BIT))
        return false;
    buffer_printf(out, "%c%04u", source && !source->address.read_only ? 'p' : 'r',
                  bits >> NUMBER_SHIFT);
    if (!of_value)
        buffer_printf(out, ".%u", index);
    else if (index > 0 || !source || source->address.indexed)
        buffer_printf(out, "[%u]", index);
    return true;
}

static bool find_source(const struct param *param, const char *name, struct address *address,
                        const struct param **source)
{
    char *spelled = string_printf("%s%s", words_is_digit(*name) ? "r" : "", name);

    *source = param->profile ? profile_find(param->profile, spelled) : NULL;
    bool found = address_parse(spelled, address) || *source;
    if (*source)
        *address = (*source)->address;
    free(spelled);
    return found && address->space == SPACE_PARAMETER && address->index <= INDEX_MASK;
}

static bool is_signal_for(const struct param *param, const struct param *source)
{
    return param->notation == NOTATION_VALUE_LINK && source &&
           source->address.number > FULL_PERCENT;
}

static bool parse_source(const struct param *param, char *text, uint32_t *bits)
{
    const char *name = strsep(&text, ".");
    const struct param *source;
    struct address address;

    /* A bare number is more likely meant as a value, unless it is a signal that the profile has. */
    if (!find_source(param, name, &address, &source) ||
        (!text && name[strspn(name, "0123456789")] == '\0' && !is_signal_for(param, source)))
        return false;
    unsigned long index = address.index;
    if (text) {
        const struct bit_field *field = source ? bit_table_find(source->bits, text) : NULL;
        char *end = text;

        index = field ? field->first : words_is_digit(*text) ? strtoul(text, &end, 10) : 0;
        if (address.index > 0 || index > LAST_BIT || (!field && (end == text || *end)))
            return false;
    }
    *bits = (uint32_t)address.number << NUMBER_SHIFT | OWN_OBJECT | (uint32_t)index;
    return true;
}

bool connector_parse(const struct param *param, const char *text, uint32_t *bits)
{
    static const char *const constants[] = {"0", "0%", "0 %", "1", "100%", "100 %"};

    for (size_t i = 0; i < COUNT_OF(constants); i++) {
        if (strcmp(text, constants[i]) == 0) {
            *bits = *text == '1' ? CONSTANT_ONE : 0;
            return true;
        }
    }
    char *copy = string_copy(text);
    bool parsed = parse_source(param, copy, bits);
    free(copy);
    return parsed;
}
