/* The menu for the bench's make-up: which devices are on it, under which name and profile. */
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "profile/search.h"
#include "ui/connect.h"
#include "ui/connections.h"
#include "ui/link_menu.h"
#include "ui/machine.h"
#include "ui/views.h"

/* What a dialog needs to know when it is answered. */
struct asking {
    struct screen *screen;
    struct bus *bus;
    struct device *device;
};

static struct asking *asking_new(struct screen *screen, const struct menu_item *item)
{
    return memory_copy(&(struct asking){screen, item->bus, item->device}, sizeof(struct asking));
}

static void scan(struct screen *screen, const struct menu_item *item)
{
    connections_scan(screen, item->bus);
}

static enum status device_entered(void *context, const struct answer *answer, struct error *error)
{
    const struct asking *asking = context;
    const struct bus_protocol *protocol = bus_get_protocol(asking->bus);
    int64_t address;
    if (number_parse_integer(answer->texts[0], protocol->first_address, protocol->last_address,
                             &address, error) != STATUS_OK)
        return error_wrap(error, "the address");
    connections_add_device(asking->screen, asking->bus, (unsigned)address,
                           answer->texts[1][0] ? answer->texts[1] : NULL);
    return STATUS_OK;
}

static void add_device(struct screen *screen, const struct menu_item *item)
{
    static const struct form_field fields[] = {
        {.label = "Address"},
        {.label = "Profile",
         .kind = FIELD_FILE,
         .hint = "A profile's name, or an .ini, .eds or .dcf file. Leave it empty to have the "
                 "device identified."},
    };
    dialog_form(
        screen, "Add a device", NULL, fields, COUNT_OF(fields),
        (struct dialog_handler){device_entered, dialog_free_context, asking_new(screen, item)});
}

static enum status name_entered(void *context, const struct answer *answer, struct error *error)
{
    const struct asking *asking = context;
    if (!answer->text[strspn(answer->text, " ")])
        return error_set(error, STATUS_INVALID, "the name is empty");
    device_set_name(asking->device, answer->text);
    screen_say(asking->screen, SEVERITY_INFO, "Press M to keep the name in a machine file.");
    return STATUS_OK;
}

static void rename_device(struct screen *screen, const struct menu_item *item)
{
    dialog_prompt(
        screen, "Rename", "What it is called on this machine, such as Shaft A.",
        device_name(item->device),
        (struct dialog_handler){name_entered, dialog_free_context, asking_new(screen, item)});
}

static void use_profile(struct screen *screen, const struct menu_item *item)
{
    connections_add_device(screen, item->bus, device_address(item->device), item->text);
}

static enum status profile_entered(void *context, const struct answer *answer, struct error *error)
{
    const struct asking *asking = context;
    (void)error;
    connections_add_device(asking->screen, asking->bus, device_address(asking->device),
                           answer->text);
    return STATUS_OK;
}

static void use_file(struct screen *screen, const struct menu_item *item)
{
    dialog_file(
        screen, "An .ini, .eds or .dcf file", FILE_TO_OPEN, "",
        (struct dialog_handler){profile_entered, dialog_free_context, asking_new(screen, item)});
}

static void change_profile(struct screen *screen, const struct menu_item *item)
{
    if (connections_refuse_while_busy(screen))
        return;
    struct menu *menu = menu_new(screen);
    struct path_list files = search_files();
    struct menu_item entry = {"From a file…", use_file, .bus = item->bus, .device = item->device};
    menu_add(menu, entry, "such as its maker's EDS");
    for (size_t i = 0; i < files.paths.count; i++) {
        entry.text = files.paths.items[i];
        entry.label = file_base_name(entry.text);
        entry.run = use_profile;
        entry.marked = strcmp(entry.text, device_profile(item->device)->path) == 0;
        menu_add(menu, entry, "%s", "");
    }
    path_list_free(&files);
    menu_open(menu, "Profile", NULL);
}

static void remove_device(struct screen *screen, const struct menu_item *item)
{
    if (!connections_refuse_while_busy(screen))
        connections_remove_device(screen, item->device);
}

static void save_machine(struct screen *screen, const struct menu_item *item)
{
    (void)item;
    screen_save_machine(screen);
}

static void connect_another(struct screen *screen, const struct menu_item *item)
{
    (void)item;
    connect_dialog_open(screen);
}

static void add_bus_items(struct menu *menu, struct bus *bus)
{
    if (!link_is_passive(bus_link(bus)))
        menu_add(menu, (struct menu_item){"Scan again", scan, .bus = bus}, "%s", bus_name(bus));
    menu_add(menu, (struct menu_item){"Add a device…", add_device, .bus = bus}, "%s",
             bus_name(bus));
    link_menu_add(menu, bus);
}

static void open_menu(struct view *view)
{
    static const struct menu_item device_items[] = {
        {"Rename…", .run = rename_device},
        {"Use another profile…", .run = change_profile},
        {"Remove from the list", .run = remove_device},
    };
    struct menu *menu = menu_new(view->screen);
    struct bus *own = view->device ? device_bus(view->device) : NULL;
    struct bus *bus;
    if (own)
        add_bus_items(menu, own);
    for (size_t i = 0; own && i < COUNT_OF(device_items); i++) {
        struct menu_item item = device_items[i];
        item.bus = own;
        item.device = view->device;
        menu_add(menu, item, "%s", device_name(view->device));
    }
    menu_add(menu, (struct menu_item){"Save as a machine file…", .run = save_machine},
             "all links and devices");
    menu_add(menu, (struct menu_item){"Connect…", .run = connect_another}, "to another link");
    for (size_t i = 0; (bus = bench_bus(view->bench, i)); i++) {
        if (bus != own)
            add_bus_items(menu, bus);
    }
    menu_open(menu, "Devices and links", NULL);
}

static bool has_bus(struct view *view)
{
    return bench_bus(view->bench, 0) != NULL;
}

static const struct binding global_actions[] = {
    {'d', "Devices", "Scan, add, rename, change a profile or bit rate, disconnect", open_menu,
     has_bus, BINDING_IF_ROOM},
    {0},
};

const struct view_type view_devices = {.global_actions = global_actions};
