/* Styled paragraphs that wrap to any width and scroll. Zero-initialise it. */
#ifndef UI_WIDGETS_PAGE_H
#define UI_WIDGETS_PAGE_H

#include "base/memory.h"
#include "ui/widgets/draw.h"
#include "ui/widgets/input.h"

struct paragraph {
    char *label; /* NULL for none */
    char *text;
    enum style style;
};

struct page {
    ARRAY_OF(struct paragraph) paragraphs;
    enum style label_style; /* STYLE_NORMAL stands for STYLE_DIM */
    int top;
    int height; /* as last drawn */
};

void page_add(struct page *page, enum style style, const char *format, ...) PRINTF_LIKE(3, 4);
/* A paragraph beside a label. All of a page's labelled paragraphs line up. */
void page_add_field(struct page *page, const char *label, enum style style, const char *format, ...)
    PRINTF_LIKE(4, 5);
/* The message, marked as a failure. */
void page_add_error(struct page *page, const struct error *error);
/* An empty line, unless the page is empty or ends with one. */
void page_add_gap(struct page *page);
/* Drops the paragraphs and keeps the scroll position, so a page can be rebuilt for each frame. */
void page_clear(struct page *page);
void page_free(struct page *page);

int page_height(const struct page *page, int width);
/* Arrows, vi keys, paging and the wheel. True if it took the key. */
bool page_key(struct page *page, int key);
void page_draw(struct page *page, struct rect area);

#endif
