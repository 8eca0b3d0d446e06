/* Puts a device's refusal into the words of its profile. */
#include <string.h>

#include "device/private.h"

static const struct error_entry *look_up(const struct profile *profile, const char *table_name,
                                         uint32_t code)
{
    const struct error_table *table = profile_find_errors(profile, table_name);

    return table ? error_table_find(table, code) : NULL;
}

static void append_sentence(struct error *error, const char *separator, const char *sentence)
{
    size_t length = strlen(sentence);

    error_append(error, "%s%.*s", separator,
                 (int)(length > 0 && sentence[length - 1] == '.' ? length - 1 : length), sentence);
}

/* An SDO abort that no table lists still has a class, a code and an additional code. */
static void explain_abort_parts(const struct profile *profile, struct error *error)
{
    static const struct {
        const char *table;
        unsigned shift;
        uint32_t mask;
    } parts[] = {
        {"sdo_abort_class", 24, 0xFF},
        {"sdo_abort_code", 16, 0xFF},
        {"sdo_abort_additional", 0, 0xFFFF},
    };
    const char *separator = ": ";

    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const struct error_entry *entry =
            look_up(profile, parts[i].table, error->code >> parts[i].shift & parts[i].mask);

        if (entry) {
            append_sentence(error, separator, entry->meaning);
            separator = ", ";
        }
    }
}

void refusal_explain(const struct profile *profile, struct error *error)
{
    if (!error->code_table || error->code_explained)
        return;
    error->code_explained = true;

    const struct error_entry *entry = look_up(profile, error->code_table, error->code);
    if (entry) {
        append_sentence(error, ": ", entry->meaning);
        if (entry->remedy)
            append_sentence(error, ". ", entry->remedy);
    } else if (strcmp(error->code_table, "sdo_abort") == 0) {
        explain_abort_parts(profile, error);
    }
}
