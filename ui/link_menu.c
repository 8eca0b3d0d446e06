#include "ui/link_menu.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "link/error_frame.h"
#include "ui/connect.h"
#include "ui/connections.h"
#include "ui/task.h"

struct link_change_order {
    struct screen *screen;
    struct bus *bus;
    uint32_t bitrate; /* 0 for a restart */
};

static void add_counters(const struct link_status *status, struct page *page)
{
    const struct {
        const char *label;
        unsigned long long count;
    } counters[] = {
        {"Received", status->received},
        {"Sent", status->sent},
        {"Lost", status->lost},
        {"Errors", status->errors},
    };
    for (size_t i = 0; i < COUNT_OF(counters); i++)
        page_add_field(page, counters[i].label, STYLE_NORMAL, "%llu", counters[i].count);
}

static void describe_link(void *context, struct page *page)
{
    struct link *link = context;
    struct link_status status;
    struct buffer text = {0};
    link_get_status(link, &status);
    const char *remedy = controller_state_remedy(status.controller);
    page_add_field(page, "Link", STYLE_NORMAL, "%s", link_get_spec(link)->text);
    page_add_field(page, "State", status.up ? STYLE_GOOD : STYLE_FAULT, "%s%s",
                   status.up ? "up" : "down: ", status.problem);
    if (status.bitrate)
        page_add_field(page, "Bit rate", STYLE_NORMAL, "%s",
                       number_format_bitrate(status.bitrate).text);
    if (!isnan(status.load))
        page_add_field(page, "Load", STYLE_NORMAL, "%.1f %%", 100 * status.load);
    if (status.controller != CONTROLLER_UNKNOWN)
        page_add_field(page, "Controller", STYLE_NORMAL, "%s; %u transmit and %u receive errors",
                       controller_state_name(status.controller), status.transmit_errors,
                       status.receive_errors);
    add_counters(&status, page);
    if (status.last_error.error) {
        error_frame_describe(&status.last_error, &text);
        page_add_field(page, "Last error", STYLE_WARNING, "%s", buffer_text(&text));
        remedy = error_frame_remedy(&status.last_error);
    }
    if (remedy)
        page_add_field(page, "To do", STYLE_NORMAL, "%s", remedy);
    buffer_free(&text);
}

static void show_state(struct screen *screen, const struct menu_item *item)
{
    dialog_live_page(screen, bus_name(item->bus), describe_link,
                     (struct dialog_handler){.context = bus_link(item->bus)});
}

static enum status change_link(void *context, struct job *job, struct error *error)
{
    const struct link_change_order *order = context;
    (void)job;
    return order->bitrate ? link_set_bitrate(bus_link(order->bus), order->bitrate, error)
                          : link_restart(bus_link(order->bus), error);
}

static void link_changed(void *context, const struct error *outcome)
{
    struct link_change_order *order = context;
    if (outcome->status == STATUS_OK)
        connections_scan(order->screen, order->bus);
    free(order);
}

static void start_change(const char *title, struct link_change_order order)
{
    task_start(order.screen, &(struct task_spec){title, 0, change_link, link_changed,
                                                 memory_copy(&order, sizeof order)});
}

static enum status rate_entered(void *context, const struct answer *answer, struct error *error)
{
    struct link_change_order *order = context;
    if (number_parse_bitrate(answer->text, &order->bitrate, error) != STATUS_OK)
        return error->status;
    start_change("Setting the bit rate", *order);
    return STATUS_OK;
}

static void set_rate(struct screen *screen, const struct menu_item *item)
{
    struct link_change_order order = {screen, item->bus, 0};
    struct link_status status;
    if (connections_refuse_while_busy(screen))
        return;
    link_get_status(bus_link(item->bus), &status);
    dialog_prompt(screen, "Bit rate",
                  "Of this computer's adapter: the devices keep theirs. At a wrong rate, a CAN "
                  "adapter disturbs the bus.",
                  status.bitrate ? number_format_bitrate(status.bitrate).text : "",
                  (struct dialog_handler){rate_entered, dialog_free_context,
                                          memory_copy(&order, sizeof order)});
}

static void restart(struct screen *screen, const struct menu_item *item)
{
    start_change("Restarting the controller", (struct link_change_order){screen, item->bus, 0});
}

static void detect(struct screen *screen, const struct menu_item *item)
{
    connections_close(screen, item->bus, connect_again_by_detecting);
}

static void disconnect(struct screen *screen, const struct menu_item *item)
{
    connections_close(screen, item->bus, NULL);
}

void link_menu_add(struct menu *menu, struct bus *bus)
{
    const struct link_spec *spec = link_get_spec(bus_link(bus));
    bool has_controller = spec->kind == LINK_SOCKETCAN || spec->kind == LINK_SLCAN;
    bool has_rate = has_controller || spec->kind == LINK_SERIAL ||
                    (spec->kind == LINK_SIM && spec->fieldbus == FIELDBUS_CANOPEN);
    const struct {
        struct menu_item item;
        bool offered;
    } entries[] = {
        {{"Detect the bit rate", detect, .bus = bus}, has_rate},
        {{"Set the bit rate…", set_rate, .bus = bus}, has_rate},
        {{"Restart after bus-off", restart, .bus = bus}, has_controller},
        {{"State and counters", show_state, .bus = bus}, true},
        {{"Disconnect", disconnect, .bus = bus}, true},
    };
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        if (entries[i].offered)
            menu_add(menu, entries[i].item, "%s", bus_name(bus));
    }
}
