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

enum section {
    SECTION_VIEW,
    SECTION_TABS,
    SECTION_COMMANDS,
    SECTION_MOVING,
    SECTION_COUNT,
};

static enum section section_of(const struct offer *offer)
{
    if (offer->kind == OFFER_GLOBAL)
        return input_is_text(offer->binding.key) ? SECTION_COMMANDS : SECTION_MOVING;
    return offer->kind == OFFER_TAB ? SECTION_TABS : SECTION_VIEW;
}

static void add_section(struct page *page, const char *title, const struct offer *offers,
                        size_t count, enum section section)
{
    bool begun = false;
    for (size_t i = 0; i < count; i++) {
        const struct binding *binding = &offers[i].binding;
        if (section_of(&offers[i]) != section || !binding->key)
            continue;
        if (!begun) {
            page_add_gap(page);
            page_add(page, STYLE_STRONG, "%s", title);
            begun = true;
        }
        page_add_field(page, input_name(binding->key).text, STYLE_NORMAL, "%s%s%s",
                       section == SECTION_TABS ? binding->label : "",
                       section == SECTION_TABS ? ": " : "",
                       binding->help ? binding->help : binding->label);
    }
}

void help_open(struct screen *screen)
{
    struct page page = {.label_style = STYLE_KEY};
    size_t count;
    struct offer *offers = keys_offers(screen, &count);
    const char *const titles[SECTION_COUNT] = {
        [SECTION_VIEW] = screen->shown ? screen->shown->type->title : "",
        [SECTION_TABS] = "Views",
        [SECTION_COMMANDS] = "Everywhere",
        [SECTION_MOVING] = "Getting about",
    };
    for (enum section section = 0; section < SECTION_COUNT; section++)
        add_section(&page, titles[section], offers, count, section);
    free(offers);

    page_add_gap(&page);
    page_add(&page, STYLE_STRONG, "Good to know");
    for (size_t i = 0; i < COUNT_OF(legend); i++)
        page_add_field(&page, legend[i].sign, STYLE_NORMAL, "%s", legend[i].meaning);
    page_add_gap(&page);
    page_add(&page, STYLE_DIM, "Looking changes nothing on a device. More is in `man fieldtop`.");
    dialog_page(screen, "Help", &page);
}
