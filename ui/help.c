/* The help, made from the same tables that dispatch the keys. */
#include <stdlib.h>

#include "ui/shell.h"

static const struct {
    const char *sign;
    const char *meaning;
} legend[] = {
    {"↑ ↓ j k", "Move. PgUp, PgDn, Home and End go further; the mouse selects and scrolls"},
    {"● ▲ ✖ ○", "A device is well, has a warning, has a fault, or does not answer"},
    {"*", "Written, but not stored: it is lost when the device is switched off"},
    {"stale", "The value has stopped coming, so its last number is not shown"},
};

static void add_section(struct page *page, const char *title, const struct offer *offers,
                        size_t count, enum offer_kind kind)
{
    bool begun = false;
    for (size_t i = 0; i < count; i++) {
        const struct binding *binding = &offers[i].binding;
        if (offers[i].kind != kind || !binding->key)
            continue;
        if (!begun) {
            page_add_gap(page);
            page_add(page, STYLE_STRONG, "%s", title);
            begun = true;
        }
        if (kind == OFFER_TAB)
            page_add_field(page, input_name(binding->key).text, STYLE_NORMAL, "%s: %s",
                           binding->label, binding->help);
        else
            page_add_field(page, input_name(binding->key).text, STYLE_NORMAL, "%s",
                           binding->help ? binding->help : binding->label);
    }
}

void help_open(struct screen *screen)
{
    struct page page = {.label_style = STYLE_KEY};
    size_t count;
    struct offer *offers = keys_offers(screen, &count);
    if (screen->shown)
        add_section(&page, screen->shown->type->title, offers, count, OFFER_OF_VIEW);
    add_section(&page, "Everywhere", offers, count, OFFER_GLOBAL);
    add_section(&page, "Views", offers, count, OFFER_TAB);
    free(offers);

    page_add_gap(&page);
    page_add(&page, STYLE_STRONG, "Good to know");
    for (size_t i = 0; i < COUNT_OF(legend); i++)
        page_add_field(&page, legend[i].sign, STYLE_NORMAL, "%s", legend[i].meaning);
    page_add_gap(&page);
    page_add(&page, STYLE_DIM, "Looking changes nothing on a device. More is in `man fieldtop`.");
    dialog_page(screen, "Help", &page);
}
