/* Names and lists as our files and people write them. Nothing here looks at the locale. Pure. */
#ifndef BASE_WORDS_H
#define BASE_WORDS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/buffer.h"

#define WORDS_BLANKS " \t"
#define WORDS_DIGITS "0123456789"

/* In place; returns `text`. */
char *words_lower(char *text);
const char *words_skip_blanks(const char *text);
bool words_is_digit(char character);
/* How many letters, digits and underscores `text` starts with. */
size_t words_name_length(const char *text);
/* If `*text` starts with this whole word in any case, moves past it and the blanks after it. */
bool words_take(const char **text, const char *word);
/* Cuts the next item off a comma-separated list in place, trimmed. NULL after the last. */
char *words_next_item(char **list);
/* Adds a label as a lower_snake_case name of at most `most` bytes: "Max. MotorSpeed". */
void words_add_name(struct buffer *out, const char *label, size_t most);

/* The nearest of several words, for "did you mean". Set `typed`, then offer each. */
struct suggestion {
    const char *typed;
    const char *best; /* NULL while none is near */
    size_t distance;
};

/* True if `word` is the best so far. It must outlive the suggestion. */
bool suggestion_offer(struct suggestion *suggestion, const char *word);

#endif
