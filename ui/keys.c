/* What the user can do at this moment, and who gets a key. */
#include <stdlib.h>

#include "ui/shell.h"

struct offers {
    ARRAY_OF(struct offer) list;
};

static const struct offer *find_key(const struct offer *offers, size_t count, int key)
{
    for (size_t i = 0; key && i < count; i++) {
        if (offers[i].binding.key == key)
            return &offers[i];
    }
    return NULL;
}

static void add_bindings(struct offers *offers, enum offer_kind kind, struct view *view,
                         const struct binding *bindings, unsigned urgency)
{
    for (const struct binding *binding = bindings; binding && binding->label; binding++) {
        if ((binding->flags & BINDING_URGENT) != urgency ||
            (binding->available && !binding->available(view)))
            continue;
        struct offer offer = {.kind = kind, .binding = *binding, .view = view};
        if (find_key(offers->list.items, offers->list.count, binding->key))
            offer.binding.key = 0;
        *ARRAY_PUSH(&offers->list) = offer;
    }
}

static void add_global_bindings(struct screen *screen, struct offers *offers, unsigned urgency)
{
    struct view *view;
    for (size_t i = 0; (view = views_global_at(screen, i)); i++)
        add_bindings(offers, OFFER_GLOBAL, view, view->type->global_actions, urgency);
}

static void add_tabs(struct screen *screen, struct offers *offers)
{
    const struct view_entry *entry;
    for (size_t i = 0; (entry = views_at(i)); i++) {
        if (!entry->key || !views_can_show(screen, entry))
            continue;
        const struct offer *rival = find_key(offers->list.items, offers->list.count, entry->key);
        /* A global action on a tab's key is a better way to open that tab. */
        if (rival && rival->kind == OFFER_GLOBAL)
            continue;
        *ARRAY_PUSH(&offers->list) = (struct offer){
            .kind = OFFER_TAB,
            .binding = {.key = rival ? 0 : entry->key,
                        .label = entry->type->title,
                        .help = entry->type->help ? entry->type->help : ""},
            .tab = entry->type,
        };
    }
}

struct offer *keys_offers(struct screen *screen, size_t *count)
{
    struct offers offers = {0};
    add_global_bindings(screen, &offers, BINDING_URGENT);
    if (screen->shown)
        add_bindings(&offers, OFFER_OF_VIEW, screen->shown, screen->shown->type->actions, 0);
    add_global_bindings(screen, &offers, 0);
    add_tabs(screen, &offers);
    *count = offers.list.count;
    return offers.list.items;
}

static bool view_takes(struct view *view, int key)
{
    return view && view->type->key && view->type->key(view, key);
}

void keys_run(struct screen *screen, const struct offer *offer)
{
    if (offer->tab && screen->covers.count > 0 && screen->shown->type == offer->tab)
        screen_back(screen);
    else if (offer->tab)
        screen_show(screen, offer->tab, NULL);
    else if (!offer->binding.run)
        view_takes(screen->shown, offer->binding.key);
    else if (!offer->binding.available || offer->binding.available(offer->view))
        offer->binding.run(offer->view);
}

/* Other keys for what the shell's own keys do. */
static int usual_key(int key)
{
    return key == INPUT_F1 ? '?' : key == INPUT_CONTROL('p') ? ':' : input_from_vi(key);
}

void keys_handle(struct screen *screen, int key)
{
    size_t count;
    struct offer *offers = keys_offers(screen, &count);
    const struct offer *offer = find_key(offers, count, key);
    if (!offer)
        offer = find_key(offers, count, usual_key(key));

    bool urgent = offer && (offer->binding.flags & BINDING_URGENT);
    if (!urgent)
        screen->message.until_ns = 0;
    bool taken = !urgent && (dialogs_key(screen, key) || view_takes(screen->shown, key));
    if (offer && !taken)
        keys_run(screen, offer);
    free(offers);
    /* Devices that are found later must not take the selection away from someone at work. */
    screen->device_chosen = screen->device != NULL;
}
