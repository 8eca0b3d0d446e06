/* One line of typed text, with the usual shell keys; and a search built on it. Zero-initialise. */
#ifndef UI_WIDGETS_EDITOR_H
#define UI_WIDGETS_EDITOR_H

#include "ui/widgets/draw.h"

struct editor {
    char text[1024];
    size_t cursor;  /* in bytes */
    bool suggested; /* typing replaces the text, and moving keeps it */
};

void editor_set(struct editor *editor, const char *text);
void editor_suggest(struct editor *editor, const char *text);
/* True if it took the key. It leaves Enter, Esc, Tab, Up and Down. */
bool editor_key(struct editor *editor, int key);
void editor_draw(const struct editor *editor, struct rect line, bool focused);

struct search {
    struct editor editor;
    bool typing;
};

/* `/` begins, Enter keeps the words, and Esc drops them. True if it took the key: filter again. */
bool search_key(struct search *search, int key);
/* Whether it is being typed or has words, and so needs a line. */
bool search_is_active(const struct search *search);
void search_draw(const struct search *search, struct rect line, size_t match_count);
/* Whether each of the blank-separated words is in the text, in any letter case. */
bool search_matches(const char *words, const char *text);

#endif
