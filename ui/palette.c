/* Finding things by typing: every command, and every parameter of every device. */
#include <stdlib.h>

#include "ui/reading.h"
#include "ui/shell.h"

/* What a choice leads to: an offer, or a device and perhaps one of its parameters. */
struct destination {
    struct offer offer;
    struct device *device;
    const struct param *param;
};

struct palette {
    struct screen *screen;
    struct arena texts;
    ARRAY_OF(struct choice) choices;
    ARRAY_OF(struct destination) destinations;
};

static struct palette *palette_new(struct screen *screen)
{
    struct palette *palette = memory_alloc(1, sizeof *palette);
    palette->screen = screen;
    return palette;
}

static void add(struct palette *palette, const char *label, const char *detail,
                struct destination destination)
{
    *ARRAY_PUSH(&palette->choices) = (struct choice){.label = label, .detail = detail};
    *ARRAY_PUSH(&palette->destinations) = destination;
}

static enum status chosen(void *context, const struct answer *answer, struct error *error)
{
    struct palette *palette = context;
    const struct destination *to = &palette->destinations.items[answer->index];
    (void)error;
    if (to->param)
        screen_show(palette->screen, &view_parameters,
                    &(struct subject){.device = to->device, .param = to->param});
    else if (to->device)
        screen_show(palette->screen, &view_overview, &(struct subject){.device = to->device});
    else
        keys_run(palette->screen, &to->offer);
    return STATUS_OK;
}

static void closed(void *context, bool accepted)
{
    struct palette *palette = context;
    (void)accepted;
    arena_free(&palette->texts);
    free(palette->choices.items);
    free(palette->destinations.items);
    free(palette);
}

static void show(struct palette *palette, const char *title)
{
    dialog_pick(palette->screen, title, NULL, palette->choices.items, palette->choices.count,
                (struct dialog_handler){chosen, closed, palette});
}

static void add_offers(struct palette *palette, enum offer_kind kind)
{
    size_t count;
    struct offer *offers = keys_offers(palette->screen, &count);
    for (size_t i = 0; i < count; i++) {
        const struct binding *binding = &offers[i].binding;
        if (offers[i].kind != kind || binding->key == ':')
            continue;
        struct key_name key = input_name(binding->key);
        add(palette, binding->label,
            arena_printf(&palette->texts, "%s%*s %s", key.text,
                         5 - clamp(draw_width(key.text), 0, 5), "",
                         binding->help ? binding->help : ""),
            (struct destination){.offer = offers[i]});
    }
    free(offers);
}

void palette_open_commands(struct screen *screen)
{
    struct palette *palette = palette_new(screen);
    add_offers(palette, OFFER_OF_VIEW);
    add_offers(palette, OFFER_TAB);
    add_offers(palette, OFFER_GLOBAL);
    show(palette, "Commands");
}

void palette_open_search(struct screen *screen)
{
    struct palette *palette = palette_new(screen);
    struct device *device;
    for (size_t d = 0; (device = bench_device(screen->bench, d)); d++)
        add(palette, device_name(device), device_place(device),
            (struct destination){.device = device});
    for (size_t d = 0; (device = bench_device(screen->bench, d)); d++) {
        const struct profile *profile = device_profile(device);
        for (size_t i = 0; i < profile->param_count; i++) {
            const struct param *param = &profile->params[i];
            if (param->primary || !device_reaches(device, param))
                continue;
            add(palette, reading_label(param, screen_language(screen)),
                arena_printf(&palette->texts, "%-9s %3u %s  %s",
                             address_format(param->address).text, device_address(device),
                             device_name(device), param->name),
                (struct destination){.device = device, .param = param});
        }
    }
    show(palette, "Search all devices");
}
