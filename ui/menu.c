#include "ui/menu.h"

#include <stdlib.h>

struct menu {
    struct screen *screen;
    struct arena texts;
    ARRAY_OF(struct menu_item) items;
    ARRAY_OF(struct choice) choices;
};

struct menu *menu_new(struct screen *screen)
{
    struct menu *menu = memory_alloc(1, sizeof *menu);
    menu->screen = screen;
    return menu;
}

void menu_add(struct menu *menu, struct menu_item item, const char *format, ...)
{
    struct buffer detail = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&detail, format, arguments);
    va_end(arguments);
    item.label = arena_string(&menu->texts, item.label);
    item.text = item.text ? arena_string(&menu->texts, item.text) : NULL;
    *ARRAY_PUSH(&menu->items) = item;
    *ARRAY_PUSH(&menu->choices) =
        (struct choice){item.label, arena_string(&menu->texts, buffer_text(&detail)), item.marked};
    buffer_free(&detail);
}

static enum status chosen(void *context, const struct answer *answer, struct error *error)
{
    const struct menu *menu = context;
    const struct menu_item *item = &menu->items.items[answer->index];
    (void)error;
    item->run(menu->screen, item);
    return STATUS_OK;
}

static void closed(void *context, bool accepted)
{
    struct menu *menu = context;
    (void)accepted;
    arena_free(&menu->texts);
    free(menu->items.items);
    free(menu->choices.items);
    free(menu);
}

void menu_open(struct menu *menu, const char *title, const char *text)
{
    dialog_pick(menu->screen, title, text, menu->choices.items, menu->choices.count,
                (struct dialog_handler){chosen, closed, menu});
}
