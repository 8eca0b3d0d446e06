/* The first thing that a new user sees: all there is to connect to. */
#include <stdlib.h>

#include "base/number.h"
#include "link/interfaces.h"
#include "link/serial.h"
#include "ui/connect.h"
#include "ui/connections.h"
#include "ui/machine.h"
#include "ui/menu.h"
#include "ui/offline.h"
#include "ui/preferences.h"

static void connect_as_given(struct screen *screen, const struct menu_item *item)
{
    struct error error;
    if (connect_to_link(screen, item->text, &error) != STATUS_OK)
        dialog_error(screen, "Connect", &error);
}

static void choose_interface(struct screen *screen, const struct menu_item *item)
{
    connect_to_interface(screen, item->text);
}

static void choose_port(struct screen *screen, const struct menu_item *item)
{
    connect_to_port(screen, item->text);
}

static void choose_demo(struct screen *screen, const struct menu_item *item)
{
    (void)item;
    connections_open_demo(screen);
}

static void choose_host(struct screen *screen, const struct menu_item *item)
{
    (void)item;
    connect_by_typing(screen, "modbus-tcp:",
                      "The host name or address of the device or gateway, as HOST or HOST:PORT.");
}

static void choose_typing(struct screen *screen, const struct menu_item *item)
{
    (void)item;
    connect_by_typing(screen, "",
                      "A link as -l takes it, such as\n"
                      "can0,250k\n"
                      "slcan:/dev/ttyACM0,250k\n"
                      "modbus:/dev/ttyUSB0,19200,8E1\n"
                      "uss:/dev/ttyUSB0,38400\n"
                      "sim:PROFILE@ADDRESS");
}

static enum status recording_chosen(void *context, const struct answer *answer, struct error *error)
{
    char *text = string_printf("replay:%s", answer->text);
    enum status status = connect_to_link(context, text, error);
    free(text);
    return status;
}

static void choose_recording(struct screen *screen, const struct menu_item *item)
{
    (void)item;
    dialog_file(screen, "Play a recording", FILE_TO_OPEN, "",
                (struct dialog_handler){.accept = recording_chosen, .context = screen});
}

static void choose_machine(struct screen *screen, const struct menu_item *item)
{
    (void)item;
    screen_choose_machine(screen);
}

static void choose_backup(struct screen *screen, const struct menu_item *item)
{
    (void)item;
    offline_choose(screen);
}

static size_t add_interfaces(struct menu *menu)
{
    size_t count;
    struct can_interface *interfaces = can_interfaces_list(&count);
    for (size_t i = 0; i < count; i++) {
        const struct can_interface *interface = &interfaces[i];
        bool ready = interface->up || !interface->has_controller;
        menu_add(menu,
                 (struct menu_item){.label = interface->name,
                                    .run = ready ? connect_as_given : choose_interface,
                                    .text = interface->name},
                 "CAN interface, %s %s", interface->up ? "up" : "down",
                 interface->bitrate ? number_format_bitrate(interface->bitrate).text : "");
    }
    free(interfaces);
    return count;
}

static size_t add_ports(struct menu *menu)
{
    size_t count;
    struct serial_port_name *ports = serial_list_ports(&count);
    for (size_t i = 0; i < count; i++)
        menu_add(
            menu,
            (struct menu_item){.label = ports[i].device, .run = choose_port, .text = ports[i].path},
            "%s", ports[i].label[0] ? ports[i].label : "serial port");
    free(ports);
    return count;
}

void connect_dialog_open(struct screen *screen)
{
    static const struct {
        struct menu_item item;
        const char *detail;
    } others[] = {
        {{"Demo", .run = choose_demo}, "a simulated test bench, no hardware needed"},
        {{"Serial port…", .run = choose_port, .text = ""}, "RS-485, or a CAN adapter (slcan)"},
        {{"Modbus TCP…", .run = choose_host}, "a device or a gateway on the network"},
        {{"Machine file…", .run = choose_machine}, "links and devices that were saved"},
        {{"Recording…", .run = choose_recording}, "play a recording or a trace"},
        {{"Backup file…", .run = choose_backup}, "edit a backup offline"},
        {{"Type a link…", .run = choose_typing}, "as -l takes it"},
    };
    struct menu *menu = menu_new(screen);
    const char *link;
    for (size_t i = 0; (link = preferences_recent_link(screen, i)); i++)
        menu_add(menu, (struct menu_item){.label = link, .run = connect_as_given, .text = link},
                 "used before");
    size_t adapters = add_interfaces(menu);
    adapters += add_ports(menu);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        menu_add(menu, others[i].item, "%s", others[i].detail);
    menu_open(menu, "Connect",
              adapters ? "Connecting only reads: it changes nothing on a device."
                       : "No CAN interface or serial adapter is plugged in.");
}
