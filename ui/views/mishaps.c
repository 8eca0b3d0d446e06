/* The menu that makes things go wrong on simulated devices. */
#include <stdlib.h>
#include <string.h>

#include "ui/menu.h"
#include "ui/views.h"

static bool has_simulation(struct view *view)
{
    struct bus *bus;
    for (size_t i = 0; (bus = bench_bus(view->bench, i)); i++) {
        if (link_get_spec(bus_link(bus))->kind == LINK_SIM)
            return true;
    }
    return false;
}

static void inject(struct screen *screen, const char *device, const char *name, bool on)
{
    char *setting = string_printf("%s%s", name, on ? "" : "=off");
    struct error error;
    if (screen_get_request(screen)->simulator->inject(device, setting, &error) != STATUS_OK)
        dialog_error(screen, "Inject a fault", &error);
    free(setting);
}

/* The item's text is "DEVICE NAME". */
static void toggle(struct screen *screen, const struct menu_item *item)
{
    const char *name = strrchr(item->text, ' ') + 1;
    char *device = string_copy_span(item->text, (size_t)(name - 1 - item->text));
    inject(screen, device, name, !item->marked);
    screen_say(screen, SEVERITY_INFO, "%s %s: %s", item->marked ? "Ended on" : "Injected into",
               device, item->label);
    free(device);
}

static void end_all(struct screen *screen, const struct menu_item *item)
{
    size_t count;
    struct mishap *mishaps = screen_get_request(screen)->simulator->mishaps(&count);
    (void)item;
    for (size_t i = 0; i < count; i++) {
        if (mishaps[i].lasting && mishaps[i].active)
            inject(screen, mishaps[i].device, mishaps[i].name, false);
    }
    screen_say(screen, SEVERITY_INFO, "Ended all injected faults");
    free(mishaps);
}

static bool concerns(const struct mishap *mishap, const struct device *device)
{
    const char *at = strrchr(mishap->device, '@');
    return device && at && strtoul(at + 1, NULL, 10) == device_address(device);
}

static void add_mishap(struct menu *menu, const struct mishap *mishap)
{
    bool active = mishap->lasting && mishap->active;
    char *text = string_printf("%s %s", mishap->device, mishap->name);
    menu_add(menu, (struct menu_item){mishap->label, toggle, text, .marked = active}, "%s%s",
             mishap->device, active ? ", on" : "");
    free(text);
}

static void open_menu(struct view *view)
{
    size_t count;
    struct mishap *mishaps = screen_get_request(view->screen)->simulator->mishaps(&count);
    struct menu *menu = menu_new(view->screen);
    size_t active = 0;
    for (size_t i = 0; i < count; i++)
        active += mishaps[i].lasting && mishaps[i].active;
    if (active > 0)
        menu_add(menu, (struct menu_item){"End all faults", .run = end_all, .marked = true},
                 "%zu on", active);
    for (size_t i = 0; i < count; i++) {
        if (concerns(&mishaps[i], view->device))
            add_mishap(menu, &mishaps[i]);
    }
    for (size_t i = 0; i < count; i++) {
        if (!concerns(&mishaps[i], view->device))
            add_mishap(menu, &mishaps[i]);
    }
    menu_open(menu, "Inject a fault", "On the simulator only. Choose a fault again to end it.");
    free(mishaps);
}

static const struct binding global_actions[] = {
    {'f', "Inject fault", "Make something go wrong on a simulated device", open_menu,
     has_simulation, BINDING_IN_BAR},
    {0},
};

const struct view_type view_mishaps = {.global_actions = global_actions};
