/* Puts a device's refusal into the words of its profile. */
#include <string.h>

#include "device/private.h"

static void append_sentence(struct error *error, const char *separator, const char *sentence)
{
    size_t length = strlen(sentence);

    error_append(error, "%s%.*s", separator,
                 (int)(length > 0 && sentence[length - 1] == '.' ? length - 1 : length), sentence);
}

/* An SDO abort that no table lists still has a class, a code and an additional code. */
static void explain_abort_parts(const struct profile *profile, struct error *error)
{
    struct abort_part parts[ABORT_PARTS];
    size_t count = profile_split_abort(profile, error->code, parts);

    for (size_t i = 0; i < count; i++)
        append_sentence(error, i == 0 ? ": " : ". ", parts[i].entry->meaning);
}

void refusal_explain(const struct profile *profile, struct error *error)
{
    if (!error->code_table || error->code_explained)
        return;
    error->code_explained = true;

    const struct error_entry *entry =
        error_table_find(profile_find_errors(profile, error->code_table), error->code);
    if (entry) {
        append_sentence(error, ": ", entry->meaning);
        if (entry->remedy)
            append_sentence(error, ". ", entry->remedy);
    } else if (strcmp(error->code_table, "sdo_abort") == 0) {
        explain_abort_parts(profile, error);
    }
}
