#include "ui/widgets/page.h"

#include <stdlib.h>

enum {
    LABEL_GAP = 2
};

PRINTF_LIKE(4, 0)
static void add(struct page *page, const char *label, enum style style, const char *format,
                va_list arguments)
{
    struct buffer text = {0};
    buffer_vprintf(&text, format, arguments);
    *ARRAY_PUSH(&page->paragraphs) = (struct paragraph){
        .label = label ? string_copy(label) : NULL,
        .text = string_copy(buffer_text(&text)),
        .style = style,
    };
    buffer_free(&text);
}

void page_add(struct page *page, enum style style, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(page, NULL, style, format, arguments);
    va_end(arguments);
}

void page_add_field(struct page *page, const char *label, enum style style, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(page, label, style, format, arguments);
    va_end(arguments);
}

void page_add_error(struct page *page, const struct error *error)
{
    bool mild = error->status == STATUS_FINDINGS || error->status == STATUS_CANCELLED;
    enum severity severity = mild ? SEVERITY_WARNING : SEVERITY_FAULT;
    page_add(page, style_of_severity(severity), "%s %s", mark_of_severity(severity),
             error->message);
}

void page_add_gap(struct page *page)
{
    size_t count = page->paragraphs.count;
    if (count > 0 && page->paragraphs.items[count - 1].text[0])
        page_add(page, STYLE_NORMAL, "%s", "");
}

void page_clear(struct page *page)
{
    for (size_t i = 0; i < page->paragraphs.count; i++) {
        free(page->paragraphs.items[i].label);
        free(page->paragraphs.items[i].text);
    }
    page->paragraphs.count = 0;
}

void page_free(struct page *page)
{
    page_clear(page);
    free(page->paragraphs.items);
    *page = (struct page){0};
}

static int label_width(const struct page *page, int page_width)
{
    int widest = 0;
    for (size_t i = 0; i < page->paragraphs.count; i++) {
        const char *label = page->paragraphs.items[i].label;
        if (label && draw_width(label) > widest)
            widest = draw_width(label);
    }
    return clamp(widest + LABEL_GAP, 0, page_width / 2);
}

/* Draws the rows from `top` on, and returns how many the whole page has. */
static int lay_out(const struct page *page, struct rect area, int top)
{
    int indent = label_width(page, area.width);
    enum style label_style = page->label_style == STYLE_NORMAL ? STYLE_DIM : page->label_style;
    int row = 0;
    for (size_t i = 0; i < page->paragraphs.count; i++) {
        const struct paragraph *paragraph = &page->paragraphs.items[i];
        struct rect text = area;
        if (paragraph->label) {
            struct rect label = rect_take_left(&text, indent);
            rect_take_right(&label, 1);
            draw_text(rect_row(label, row - top), label_style, paragraph->label);
        }
        int rows = draw_wrapped_from(text, top - row, paragraph->style, paragraph->text);
        row += rows > 0 ? rows : 1;
    }
    return row;
}

int page_height(const struct page *page, int width)
{
    return lay_out(page, (struct rect){.width = width}, 0);
}

bool page_key(struct page *page, int key)
{
    /* Where the end lies depends on the width, so drawing finds it. */
    enum {
        FAR_BELOW = 1 << 24
    };
    return input_move(key, page->height, FAR_BELOW, &page->top);
}

void page_draw(struct page *page, struct rect area)
{
    struct rect text = area;
    int total = page_height(page, text.width);
    if (total > area.height) {
        rect_take_right(&text, 2);
        total = page_height(page, text.width);
    }
    page->height = area.height;
    page->top = clamp(page->top, 0, total - area.height);
    lay_out(page, text, page->top);
    draw_scrollbar(area, (size_t)page->top, (size_t)total);
}
