#include "ui/starter.h"

#include "device/node.h"
#include "ui/task.h"
#include "ui/views.h"

bool starter_is_offered(struct view *view)
{
    struct device_state state;
    struct node_status node;
    struct error ignored;
    struct bus *bus = view->device ? device_bus(view->device) : NULL;
    if (!bus || bus_fieldbus(bus) != FIELDBUS_CANOPEN ||
        bus_permit_write(bus, &ignored) != STATUS_OK)
        return false;
    device_get_state(view->device, &state);
    node_get_status(bus, device_address(view->device), &node);
    return !state.streaming && node.state != NMT_OPERATIONAL;
}

static enum status send_start(void *context, struct job *job, struct error *error)
{
    struct device *device = context;
    if (node_command(device_bus(device), job, device_address(device), NMT_START, 0, error) !=
        STATUS_OK)
        return error->status;
    job_note(job, SEVERITY_INFO, "Started %s", device_name(device));
    return STATUS_OK;
}

static void start_node(struct view *view)
{
    task_start(view->screen, &(struct task_spec){.title = "Starting the node",
                                                 .run = send_start,
                                                 .context = view->device});
}

static const struct binding global_actions[] = {
    {'s', "Start node", "Start the node, so that it sends its values by itself", start_node,
     starter_is_offered, 0},
    {0},
};

const struct view_type view_starter = {.global_actions = global_actions};
