#include "profile/choice.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/words.h"

/* From the closest to the loosest. */
enum likeness {
    LIKE_EXACTLY,
    LIKE_LOOSELY,
    LIKE_IN_QUANTITY,
    LIKE_NOT,
};

static const struct {
    const char *text;
    int exponent;
} prefixes[] = {{"", 0}, {"k", 3}, {"K", 3}, {"M", 6}, {"m", -3}, {"µ", -6}, {"u", -6}};

static const char *without(const char *unit, const char *prefix)
{
    size_t length = strlen(prefix);

    return strncmp(unit, prefix, length) == 0 && unit[length] ? unit + length : NULL;
}

bool unit_matches(const char *typed, const char *unit, int *exponent)
{
    /* Letter case is let pass, except where it is all that tells milli from mega. */
    bool prefix_differs = *typed && *unit && *typed != *unit && strchr("mM", *typed) && typed[1] &&
                          strcmp(typed + 1, unit + 1) == 0;

    *exponent = 0;
    if (text_equal_fold(typed, unit) && !prefix_differs)
        return true;
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        for (size_t k = 0; k < COUNT_OF(prefixes); k++) {
            const char *typed_base = without(typed, prefixes[i].text);
            const char *base = without(unit, prefixes[k].text);

            if (typed_base && base && text_equal_fold(typed_base, base)) {
                *exponent = prefixes[i].exponent - prefixes[k].exponent;
                return true;
            }
        }
    }
    return false;
}

static int loose_character(const char **text)
{
    *text += strspn(*text, " \t_");
    int character = (unsigned char)**text;
    *text += character != '\0';
    return character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character;
}

static bool equal_loosely(const char *left, const char *right)
{
    for (;;) {
        int character = loose_character(&left);

        if (character != loose_character(&right))
            return false;
        if (character == '\0')
            return true;
    }
}

/* "1 kHz", "1000,0hz" and a bare "1000" are all the label "1000 Hz". */
static bool equal_in_quantity(const char *typed, const char *label)
{
    struct decimal numbers[2];
    const char *units[2];
    struct error ignored;
    int exponent = 0;

    if (number_scan(typed, &numbers[0], &units[0], &ignored) || numbers[0].hexadecimal ||
        number_scan(label, &numbers[1], &units[1], &ignored))
        return false;
    units[0] = words_skip_blanks(units[0]);
    units[1] = words_skip_blanks(units[1]);
    if (strchr(units[1], ' ') || (*units[0] && !unit_matches(units[0], units[1], &exponent)))
        return false;
    return fabs(numbers[0].nearest * pow(10, exponent) - numbers[1].nearest) <=
           1e-12 * fabs(numbers[1].nearest);
}

static enum likeness like_label(const char *typed, const char *label, enum likeness best)
{
    enum likeness likeness = !label                            ? LIKE_NOT
                             : strcmp(typed, label) == 0       ? LIKE_EXACTLY
                             : equal_loosely(typed, label)     ? LIKE_LOOSELY
                             : equal_in_quantity(typed, label) ? LIKE_IN_QUANTITY
                                                               : LIKE_NOT;
    return likeness < best ? likeness : best;
}

static enum likeness like_code(const char *typed, const struct code *code)
{
    enum likeness best = LIKE_NOT;
    char *spellings = string_copy(code->also ? code->also : "");
    char *rest = spellings;
    struct error ignored;
    int64_t number;

    for (int language = 0; language < LANGUAGE_COUNT; language++)
        best = like_label(typed, code->label.text[language], best);
    for (char *spelling; code->also && (spelling = words_next_item(&rest));)
        best = like_label(typed, spelling, best);
    free(spellings);
    if (best == LIKE_NOT && !number_parse_integer(typed, INT64_MIN, INT64_MAX, &number, &ignored) &&
        number == code->number)
        return LIKE_IN_QUANTITY;
    return best;
}

enum status choice_find(const struct enumeration *enumeration, const char *text,
                        const struct code **code, struct error *error)
{
    enum likeness best = LIKE_NOT;
    const struct code *rival = NULL;

    *code = NULL;
    for (size_t i = 0; enumeration && i < enumeration->count; i++) {
        const struct code *candidate = &enumeration->codes[i];
        enum likeness likeness = candidate->read_only ? LIKE_NOT : like_code(text, candidate);

        if (likeness < best) {
            best = likeness;
            *code = candidate;
            rival = NULL;
        } else if (likeness == best && best != LIKE_NOT) {
            rival = candidate;
        }
    }
    if (!rival)
        return STATUS_OK;
    return error_set(error, STATUS_INVALID,
                     "\"%.40s\" may mean \"%s\" (code %" PRId64 ") or \"%s\" (code %" PRId64
                     "): type the label, or the code in hex",
                     text, label_text(&(*code)->label, LANGUAGE_EN), (*code)->number,
                     label_text(&rival->label, LANGUAGE_EN), rival->number);
}

enum status choice_list(const struct enumeration *enumeration, bool numbered, struct error *error)
{
    enum {
        ROOM = ERROR_MESSAGE_SIZE - 200
    }; /* the rest is for context */
    const char *separator = "; the choices are ";

    for (size_t i = 0; i < enumeration->count; i++) {
        if (strlen(error->message) > ROOM)
            return error_append(error, " and %zu more", enumeration->count - i);
        if (enumeration->codes[i].read_only)
            continue;
        const char *label = label_text(&enumeration->codes[i].label, LANGUAGE_EN);
        const char *quote = strchr(label, ',') ? "\"" : "";

        if (numbered)
            error_append(error, "%s%" PRId64 " (%s)", separator, enumeration->codes[i].number,
                         label);
        else
            error_append(error, "%s%s%s%s", separator, quote, label, quote);
        separator = ", ";
    }
    return error->status;
}
