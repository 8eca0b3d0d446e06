/*
 * Small operations on UTF-8 text, none of which looks at the locale. Letter case is ASCII's.
 * Text from a device or a file passes text_add_printable() before it is shown or stored.
 */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/buffer.h"

enum language {
    LANGUAGE_EN,
    LANGUAGE_DE,
    LANGUAGE_COUNT,
};

bool text_equal_fold(const char *left, const char *right);
bool text_starts_with_fold(const char *text, const char *prefix);
bool text_contains_fold(const char *text, const char *part);
/* Cuts blanks off both ends, in place. */
char *text_trim(char *text);
/* Copies as much as fits without splitting a character, and terminates it. */
void text_copy(char *target, size_t size, const char *text);
/* The number of single-character edits between two words, for "did you mean". */
size_t text_distance(const char *left, const char *right);
/* "s", unless there is one. */
const char *text_plural(size_t count);

/* The length of the valid UTF-8 character at `text`, or 0 if there is none. */
size_t text_next_character(const char *text, size_t length, uint32_t *character);
/* The columns that it takes on a terminal: none for a combining mark, two for a wide character. */
size_t text_width(const char *text, size_t length);
void text_add_character(struct buffer *buffer, uint32_t character);
/*
 * Adds foreign bytes as harmless UTF-8: control and direction characters become \xNN or \uNNNN,
 * and bytes that are not UTF-8 are read as Latin-1.
 */
void text_add_printable(struct buffer *buffer, const void *data, size_t length);

/* "2B 13 25" with " " as the separator, "2B1325" with "". */
void text_add_hex(struct buffer *buffer, const void *data, size_t length, const char *separator);
/* The value of a hex digit, or -1. */
int text_hex_digit(int character);
/* Adds the bytes that pairs of hex digits spell; blanks between pairs are allowed. */
bool text_parse_hex(const char *text, struct buffer *bytes);

#endif
