/* A CANopen node in its network: NMT commands, guarding, SYNC, remote requests and LSS. */
#include <stdlib.h>

#include "base/number.h"
#include "jobs/pdo.h"
#include "ui/dialog.h"
#include "ui/task.h"
#include "ui/views.h"
#include "ui/views/node_lss.h"

enum {
    USUAL_PERIOD_MS = 100,
    MOST_MENU_ITEMS = 16,
};

struct order {
    struct screen *screen;
    struct bus *bus;
    struct device *device; /* NULL for the whole bus */
    enum nmt_command command;
    const char *title;
    struct node_cycle cycle;
    int period_ms;
};

struct menu {
    struct view *view;
    const struct binding *items[MOST_MENU_ITEMS];
};

static bool is_canopen(const struct bus *bus)
{
    return bus_fieldbus(bus) == FIELDBUS_CANOPEN;
}

/* The selected device's; without a device the first, whose nodes may be stopped or have no ID. */
static struct bus *selected_bus(const struct view *view)
{
    struct bus *bus;

    if (view->device && is_canopen(device_bus(view->device)))
        return device_bus(view->device);
    for (size_t i = 0; (bus = bench_bus(view->bench, i)) != NULL; i++) {
        if (is_canopen(bus))
            return bus;
    }
    return NULL;
}

static bool can_ask_bus(struct view *view)
{
    return selected_bus(view) && !link_is_passive(bus_link(selected_bus(view)));
}

static bool can_command_bus(struct view *view)
{
    struct error ignored;

    return selected_bus(view) && bus_permit_write(selected_bus(view), &ignored) == STATUS_OK;
}

static bool can_ask_node(struct view *view)
{
    return view->device && is_canopen(device_bus(view->device)) && can_ask_bus(view);
}

static bool can_command_node(struct view *view)
{
    return can_ask_node(view) && can_command_bus(view);
}

static bool can_start(struct view *view)
{
    struct device_state state;
    struct node_status status;

    if (!can_command_node(view))
        return false;
    node_get_status(device_bus(view->device), device_address(view->device), &status);
    device_get_state(view->device, &state);
    return !state.streaming &&
           (status.state != NMT_OPERATIONAL || status.evidence < EVIDENCE_GUARDING);
}

static void order_done(void *context, const struct error *outcome)
{
    (void)outcome;
    free(context);
}

static void start_order(enum status (*run)(void *, struct job *, struct error *),
                        const struct order *order)
{
    task_start(order->screen, &(struct task_spec){.title = order->title,
                                                  .run = run,
                                                  .done = order_done,
                                                  .context = memory_copy(order, sizeof *order)});
}

static enum status send_command(void *context, struct job *job, struct error *error)
{
    const struct order *order = context;
    unsigned node_id = order->device ? device_address(order->device) : NODE_ID_ALL;

    return node_command(order->bus, job, node_id, order->command, 0, error);
}

static void command(struct view *view, struct device *device, enum nmt_command nmt)
{
    struct order order = {view->screen, selected_bus(view), device, nmt, .title = "NMT command"};

    start_order(send_command, &order);
}

static void start_node(struct view *view)
{
    command(view, view->device, NMT_START);
}

static void pause_node(struct view *view)
{
    command(view, view->device, NMT_ENTER_PRE_OPERATIONAL);
}

static void stop_node(struct view *view)
{
    command(view, view->device, NMT_STOP);
}

static void reset_node(struct view *view)
{
    command(view, view->device, NMT_RESET_NODE);
}

static void reset_communication(struct view *view)
{
    command(view, view->device, NMT_RESET_COMMUNICATION);
}

static void start_all(struct view *view)
{
    command(view, NULL, NMT_START);
}

static void pause_all(struct view *view)
{
    command(view, NULL, NMT_ENTER_PRE_OPERATIONAL);
}

static enum status poll_pdos(const struct order *order, struct job *job, struct error *error)
{
    struct pdo_survey survey = {.bus = order->bus};
    enum status status = pdo_survey_read(&survey, order->device, job, error);

    if (status == STATUS_OK)
        status = pdo_survey_poll(&survey, order->device, order->period_ms, job, error);
    pdo_survey_free(&survey);
    return status;
}

static enum status set_cycle(void *context, struct job *job, struct error *error)
{
    const struct order *order = context;

    if (order->cycle.service == NODE_RTR)
        return poll_pdos(order, job, error);
    if (order->period_ms > 0)
        return node_cycle_start(order->bus, job, order->cycle, order->period_ms, 0, error);
    node_cycle_stop(order->bus, order->cycle);
    return STATUS_OK;
}

static enum status accept_period(void *context, const struct answer *answer, struct error *error)
{
    struct order *order = context;
    int64_t period_ms = 0;

    if (!text_equal_fold(answer->text, "off") &&
        number_parse_integer(answer->text, 0, UINT16_MAX, &period_ms, error) != STATUS_OK)
        return error->status;
    order->period_ms = (int)period_ms;
    start_order(set_cycle, order);
    return STATUS_OK;
}

static void free_context(void *context, bool accepted)
{
    (void)accepted;
    free(context);
}

static void ask_period(struct view *view, const char *title, struct node_cycle cycle)
{
    struct order order = {view->screen, selected_bus(view), view->device, .title = title,
                          .cycle = cycle};
    bool running = node_cycle_period_ms(order.bus, cycle) > 0;

    dialog_prompt(
        view->screen, title, "Every how many ms? 0 ends it.",
        number_format(running ? 0 : USUAL_PERIOD_MS).text,
        (struct dialog_handler){accept_period, free_context, memory_copy(&order, sizeof order)});
}

static void guard(struct view *view)
{
    ask_period(view, "Node guarding",
               (struct node_cycle){NODE_GUARDING, device_address(view->device), 0});
}

static void send_sync(struct view *view)
{
    ask_period(view, "SYNC", (struct node_cycle){NODE_SYNC, COB_SYNC, 0});
}

static void request_pdos(struct view *view)
{
    ask_period(view, "Remote requests", (struct node_cycle){.service = NODE_RTR});
}

static void change_by_lss(struct view *view)
{
    node_lss_open(view->screen, selected_bus(view), can_ask_node(view) ? view->device : NULL);
}

static enum status accept_item(void *context, const struct answer *answer, struct error *error)
{
    const struct menu *menu = context;
    const struct binding *item = menu->items[answer->index];

    if (!item->available(menu->view))
        return error_set(error, STATUS_INVALID, "that is no longer possible");
    item->run(menu->view);
    return STATUS_OK;
}

static void open_menu(struct view *view)
{
    struct menu *menu = memory_alloc(1, sizeof *menu);
    struct choice choices[MOST_MENU_ITEMS];
    struct buffer text = {0};
    size_t count = 0;

    menu->view = view;
    for (const struct binding *item = view->type->global_actions; item->label; item++) {
        if (item->run != open_menu && item->available(view)) {
            menu->items[count] = item;
            choices[count++] = (struct choice){.label = item->label, .detail = item->help};
        }
    }
    if (can_ask_node(view)) {
        buffer_printf(&text, "%s: ", device_place(view->device));
        node_describe_fully(device_bus(view->device), device_address(view->device), &text);
    }
    dialog_pick(view->screen, "CANopen node", text.data, choices, count,
                (struct dialog_handler){accept_item, free_context, menu});
    buffer_free(&text);
}

static void objection(struct view *view, struct buffer *text)
{
    struct bus *bus;

    for (size_t i = 0; (bus = bench_bus(view->bench, i)) != NULL; i++) {
        if (!is_canopen(bus) ||
            node_cycle_period_ms(bus, (struct node_cycle){NODE_SYNC, COB_SYNC, 0}) == 0)
            continue;
        buffer_separate(text, "\n");
        buffer_printf(text, "The SYNC on %s ends, and with it the synchronous PDOs.",
                      bus_name(bus));
    }
}

static bool has_menu(struct view *view)
{
    return can_ask_node(view) || can_command_bus(view);
}

static const struct binding global_actions[] = {
    {'N', "Node", "NMT commands, guarding, SYNC, remote requests and LSS", open_menu, has_menu,
     BINDING_IF_ROOM},
    {'S', "Start node", "Operational: it sends its PDOs", start_node, can_start, 0},
    {0, "Pre-operational", "No PDOs, but it answers", pause_node, can_command_node, 0},
    {0, "Stop node", "No PDOs and no answers", stop_node, can_command_node, 0},
    {0, "Reset node", "As after power-on", reset_node, can_command_node, 0},
    {0, "Reset communication", "Reload its bus settings", reset_communication, can_command_node, 0},
    {0, "Start all nodes", "Stopped ones too", start_all, can_command_bus, 0},
    {0, "All pre-operational", "End every node's PDOs", pause_all, can_command_bus, 0},
    {0, "Node guarding", "Keep asking for its state", guard, can_command_node, 0},
    {0, "Send SYNC", "Trigger the synchronous PDOs", send_sync, can_command_bus, 0},
    {0, "Request PDOs", "Poll them by RTR", request_pdos, can_ask_node, 0},
    {0, "LSS", "Set address and bit rate", change_by_lss, can_command_bus, 0},
    {0},
};

const struct view_type view_node = {.global_actions = global_actions, .objection = objection};
