#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum {
    CONTINUATION_MASK = 0xC0,
    CONTINUATION = 0x80,
    CONTINUATION_BITS = 6,
    CONTINUATION_CONTENT = 0x3F,
    LAST_CHARACTER = 0x10FFFF,
    FIRST_SURROGATE = 0xD800,
    LAST_SURROGATE = 0xDFFF,
};

/* By the number of continuation bytes: the lead byte's marker, and the least character so coded. */
static const struct {
    uint8_t mask;
    uint8_t marker;
    uint32_t least;
} utf8_forms[] = {{0x80, 0x00, 0}, {0xE0, 0xC0, 0x80}, {0xF0, 0xE0, 0x800}, {0xF8, 0xF0, 0x10000}};

static int fold(char character)
{
    return character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character;
}

static bool is_blank(char character)
{
    return character == ' ' || character == '\t' || character == '\r' || character == '\n';
}

/* U+00A0, which comes along with text that is copied from a manual. */
static bool is_no_break_space(const char *text)
{
    return text[0] == '\xC2' && text[1] == '\xA0';
}

static bool is_continuation(char byte)
{
    return (byte & CONTINUATION_MASK) == CONTINUATION;
}

bool text_equal_fold(const char *left, const char *right)
{
    while (*left && fold(*left) == fold(*right)) {
        left++;
        right++;
    }
    return *left == *right;
}

bool text_starts_with_fold(const char *text, const char *prefix)
{
    while (*prefix && fold(*text) == fold(*prefix)) {
        text++;
        prefix++;
    }
    return *prefix == '\0';
}

bool text_contains_fold(const char *text, const char *part)
{
    int first = fold(*part);
    const char firsts[] = {(char)first,
                           (char)(first >= 'a' && first <= 'z' ? first - 'a' + 'A' : 0), '\0'};

    for (; (text = strpbrk(text, firsts)); text++) {
        if (text_starts_with_fold(text, part))
            return true;
    }
    return *part == '\0';
}

char *text_trim(char *text)
{
    while (is_blank(*text) || is_no_break_space(text))
        text += is_blank(*text) ? 1 : 2;

    size_t length = strlen(text);
    while (length > 0 &&
           (is_blank(text[length - 1]) || (length > 1 && is_no_break_space(text + length - 2))))
        length -= is_blank(text[length - 1]) ? 1 : 2;
    text[length] = '\0';
    return text;
}

void text_copy(char *target, size_t size, const char *text)
{
    size_t length = strnlen(text, size - 1);

    while (length > 0 && is_continuation(text[length]))
        length--;
    memmove(target, text, length);
    target[length] = '\0';
}

static size_t least(size_t left, size_t right)
{
    return left < right ? left : right;
}

size_t text_distance(const char *left, const char *right)
{
    size_t length = strlen(right);
    size_t *row = memory_alloc(length + 1, sizeof *row);

    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *left; left++) {
        size_t diagonal = row[0]++;

        for (size_t i = 1; i <= length; i++) {
            size_t replaced = diagonal + (fold(*left) != fold(right[i - 1]));

            diagonal = row[i];
            row[i] = least(replaced, least(row[i], row[i - 1]) + 1);
        }
    }

    size_t distance = row[length];
    free(row);
    return distance;
}

size_t text_next_character(const char *text, size_t length, uint32_t *character)
{
    for (size_t extra = 0; extra < COUNT_OF(utf8_forms) && extra < length; extra++) {
        if (((uint8_t)text[0] & utf8_forms[extra].mask) != utf8_forms[extra].marker)
            continue;

        uint32_t code = (uint8_t)text[0] & (uint8_t)~utf8_forms[extra].mask;
        for (size_t i = 1; i <= extra; i++) {
            if (!is_continuation(text[i]))
                return 0;
            code = code << CONTINUATION_BITS | ((uint32_t)text[i] & CONTINUATION_CONTENT);
        }
        if (code < utf8_forms[extra].least || code > LAST_CHARACTER ||
            (code >= FIRST_SURROGATE && code <= LAST_SURROGATE))
            return 0;
        *character = code;
        return extra + 1;
    }
    return 0;
}

static size_t character_width(uint32_t character)
{
    static const struct {
        uint32_t first;
        uint32_t last;
        size_t width;
    } ranges[] = {
        {0x0300, 0x036F, 0}, {0x1100, 0x115F, 2}, {0x2E80, 0xA4CF, 2},   {0xAC00, 0xD7A3, 2},
        {0xF900, 0xFAFF, 2}, {0xFF00, 0xFF60, 2}, {0x1F300, 0x1F64F, 2}, {0x20000, 0x3FFFD, 2},
    };

    for (size_t i = 0; i < COUNT_OF(ranges) && character >= ranges[i].first; i++) {
        if (character <= ranges[i].last)
            return ranges[i].width;
    }
    return 1;
}

size_t text_width(const char *text, size_t length)
{
    size_t width = 0;

    for (size_t place = 0; place < length;) {
        uint32_t character = 0;
        size_t size = text_next_character(text + place, length - place, &character);

        width += size > 0 ? character_width(character) : 1;
        place += size > 0 ? size : 1;
    }
    return width;
}

void text_add_character(struct buffer *buffer, uint32_t character)
{
    size_t extra = COUNT_OF(utf8_forms) - 1;

    while (extra > 0 && character < utf8_forms[extra].least)
        extra--;
    buffer_add_char(buffer,
                    (char)(utf8_forms[extra].marker | character >> (CONTINUATION_BITS * extra)));
    while (extra-- > 0) {
        uint32_t content = character >> (CONTINUATION_BITS * extra) & CONTINUATION_CONTENT;

        buffer_add_char(buffer, (char)(CONTINUATION | content));
    }
}

static bool is_control(uint32_t character)
{
    return character < 0x20 || (character >= 0x7F && character < 0xA0);
}

/* Unicode's marks that break a line or turn the direction of writing. */
static bool moves_text(uint32_t character)
{
    return character == 0x061C || character == 0x200E || character == 0x200F ||
           (character >= 0x2028 && character <= 0x202E) ||
           (character >= 0x2066 && character <= 0x2069);
}

void text_add_printable(struct buffer *buffer, const void *data, size_t length)
{
    const char *text = data;

    buffer_add(buffer, "", 0);
    for (size_t at = 0; at < length;) {
        uint32_t character = (uint8_t)text[at];
        size_t size = text_next_character(text + at, length - at, &character);

        if (is_control(character))
            buffer_printf(buffer, "\\x%02X", character);
        else if (moves_text(character))
            buffer_printf(buffer, "\\u%04X", character);
        else
            text_add_character(buffer, character);
        at += size > 0 ? size : 1;
    }
}

void text_add_hex(struct buffer *buffer, const void *data, size_t length, const char *separator)
{
    static const char digits[] = "0123456789ABCDEF";
    const uint8_t *bytes = data;

    for (size_t i = 0; i < length; i++) {
        if (i > 0)
            buffer_add_text(buffer, separator);
        buffer_add_char(buffer, digits[bytes[i] >> 4]);
        buffer_add_char(buffer, digits[bytes[i] & 0xF]);
    }
}

int text_hex_digit(int character)
{
    if (character >= '0' && character <= '9')
        return character - '0';
    if (character >= 'A' && character <= 'F')
        return character - 'A' + 10;
    if (character >= 'a' && character <= 'f')
        return character - 'a' + 10;
    return -1;
}

bool text_parse_hex(const char *text, struct buffer *bytes)
{
    for (;; text += 2) {
        while (is_blank(*text))
            text++;
        if (*text == '\0')
            return true;

        int high = text_hex_digit(text[0]);
        int low = high < 0 ? -1 : text_hex_digit(text[1]);
        if (low < 0)
            return false;
        buffer_add_char(bytes, (char)(high << 4 | low));
    }
}

const char *text_plural(size_t count)
{
    return count == 1 ? "" : "s";
}
