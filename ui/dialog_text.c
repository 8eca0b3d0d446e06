/* Dialogs that show text: the pager, a failure, and a confirmation. */
#include <stdlib.h>

#include "ui/shell.h"

enum {
    PAGE_WIDTH = 76,
    CONFIRM_WIDTH = 70,
    NOTICE_WIDTH = 64,
    NOTICE_ROWS = 8, /* what is longer gets the wider dialog */
};

struct live_page {
    struct page page; /* first, so that the pager's functions serve it too */
    void (*describe)(void *context, struct page *page);
    void *context;
};

static const struct key_hint pager_hints[] = {{INPUT_ESCAPE, "Close"}, {0}};

static int text_height(void *state, int width)
{
    return page_height(state, width);
}

static void text_draw(void *state, struct rect area)
{
    page_draw(state, area);
}

static void text_destroy(void *state)
{
    page_free(state);
    free(state);
}

static bool pager_key(void *state, struct dialog *dialog, int key)
{
    if (key == INPUT_ENTER || key == 'q' || key == '?')
        dialog_close(dialog);
    return page_key(state, key == ' ' ? INPUT_PAGE_DOWN : key);
}

void dialog_page(struct screen *screen, const char *title, struct page *page)
{
    static const struct key_hint long_hints[] = {
        {INPUT_DOWN, "Scroll"}, {INPUT_ESCAPE, "Close"}, {0}};
    static const struct dialog_type narrow = {NOTICE_WIDTH, text_height,  text_draw,
                                              pager_key,    text_destroy, pager_hints};
    static const struct dialog_type wide = {PAGE_WIDTH, text_height,  text_draw,
                                            pager_key,  text_destroy, long_hints};
    bool brief = page_height(page, NOTICE_WIDTH) <= NOTICE_ROWS;
    dialog_open(screen, title, brief ? &narrow : &wide, memory_copy(page, sizeof *page));
    *page = (struct page){0};
}

static int live_height(void *state, int width)
{
    struct live_page *live = state;
    page_clear(&live->page);
    live->describe(live->context, &live->page);
    return page_height(&live->page, width);
}

void dialog_live_page(struct screen *screen, const char *title,
                      void (*describe)(void *context, struct page *page),
                      struct dialog_handler handler)
{
    static const struct dialog_type type = {CONFIRM_WIDTH, live_height,  text_draw,
                                            pager_key,     text_destroy, pager_hints};
    struct live_page live = {.describe = describe, .context = handler.context};
    dialog_open_asking(screen, title, &type, memory_copy(&live, sizeof live), handler);
}

void dialog_error(struct screen *screen, const char *title, const struct error *error)
{
    struct page page = {0};
    page_add_error(&page, error);
    dialog_page(screen, title, &page);
}

/* Nobody should agree without knowing that there is more to read. */
static void confirm_draw(void *state, struct rect area)
{
    struct page *page = state;
    int total = page_height(page, area.width);
    struct rect foot = rect_take_bottom(&area, total > area.height ? 1 : 0);
    page_draw(page, area);
    if (page->top + area.height < total)
        draw_text(foot, STYLE_WARNING, "↓ There is more below.");
}

static bool confirm_key(void *state, struct dialog *dialog, int key)
{
    if (key == 'y' || key == 'Y')
        dialog_submit(dialog, &(struct answer){0});
    else if (key == 'n' || key == 'N')
        dialog_close(dialog);
    return page_key(state, key);
}

struct dialog *dialog_confirm(struct screen *screen, const char *title, const char *consequence,
                              struct dialog_handler handler)
{
    static const struct key_hint hints[] = {{'y', "Yes, go ahead"}, {'n', "No"}, {0}};
    static const struct dialog_type type = {CONFIRM_WIDTH, text_height,  confirm_draw,
                                            confirm_key,   text_destroy, hints};
    struct page *page = memory_alloc(1, sizeof *page);
    page_add(page, STYLE_NORMAL, "%s", consequence);
    return dialog_open_asking(screen, title, &type, page, handler);
}
