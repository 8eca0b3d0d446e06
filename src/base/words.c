#include "base/words.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"

static bool is_upper(char character)
{
    return character >= 'A' && character <= 'Z';
}

static bool is_lower(char character)
{
    return character >= 'a' && character <= 'z';
}

static char to_lower(char character)
{
    return is_upper(character) ? (char)(character - 'A' + 'a') : character;
}

bool words_is_digit(char character)
{
    return character >= '0' && character <= '9';
}

char *words_lower(char *text)
{
    for (char *at = text; *at; at++)
        *at = to_lower(*at);
    return text;
}

const char *words_skip_blanks(const char *text)
{
    while (*text == ' ' || *text == '\t')
        text++;
    return text;
}

size_t words_name_length(const char *text)
{
    const char *end = text;

    while (is_lower(*end) || is_upper(*end) || words_is_digit(*end) || *end == '_')
        end++;
    return (size_t)(end - text);
}

bool words_take(const char **text, const char *word)
{
    if (!text_starts_with_fold(*text, word) || words_name_length(*text + strlen(word)) > 0)
        return false;
    *text = words_skip_blanks(*text + strlen(word));
    return true;
}

char *words_next_item(char **list)
{
    for (char *item; (item = strsep(list, ","));) {
        item = text_trim(item);
        if (*item)
            return item;
    }
    return NULL;
}

static const char *spell_umlaut(const char *text)
{
    static const char *const spellings[][2] = {
        {"ä", "ae"}, {"ö", "oe"}, {"ü", "ue"}, {"Ä", "ae"}, {"Ö", "oe"}, {"Ü", "ue"}, {"ß", "ss"},
    };

    for (size_t i = 0; (unsigned char)*text >= 0x80 && i < COUNT_OF(spellings); i++) {
        if (strncmp(text, spellings[i][0], 2) == 0)
            return spellings[i][1];
    }
    return NULL;
}

void words_add_name(struct buffer *out, const char *label, size_t most)
{
    size_t start = out->length;
    bool gap = false;

    for (const char *at = label; *at; at++) {
        const char *umlaut = spell_umlaut(at);

        if (!umlaut && !is_lower(*at) && !is_upper(*at) && !words_is_digit(*at)) {
            gap = true;
            continue;
        }
        /* CamelCase parts words, but kHz and mV are one. */
        gap = gap || (is_upper(*at) && at >= label + 2 && is_lower(at[-1]) &&
                      (is_lower(at[-2]) || is_upper(at[-2])));
        if (out->length - start + (gap ? 3 : 2) > most)
            return;
        if (gap && out->length > start)
            buffer_add_char(out, '_');
        gap = false;
        if (umlaut) {
            buffer_add_text(out, umlaut);
            at++;
        } else {
            buffer_add_char(out, to_lower(*at));
        }
    }
}

bool suggestion_offer(struct suggestion *suggestion, const char *word)
{
    enum {
        LONGEST_WORD = 128
    };
    size_t length = strnlen(suggestion->typed, LONGEST_WORD);
    size_t allowed = length < 4 ? 1 : 2 + length / 10;
    size_t word_length = strlen(word);

    if (length == LONGEST_WORD || word_length > length + allowed || length > word_length + allowed)
        return false;

    size_t distance = text_distance(suggestion->typed, word);

    if (distance > allowed || (suggestion->best && distance >= suggestion->distance))
        return false;
    suggestion->best = word;
    suggestion->distance = distance;
    return true;
}
