#include "device/node.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "canopen/pdo.h"
#include "device/bus_canopen.h"
#include "profile/pdo_setup.h"

enum {
    LONGEST_PERIOD_MS = UINT16_MAX, /* as for the timers in the object dictionary */
};

void node_get_status(struct bus *bus, unsigned node_id, struct node_status *status)
{
    struct monitor monitor;

    canopen_bus_get_monitor(bus, node_id, &monitor);
    *status = (struct node_status){
        .state = monitor.state,
        .evidence = monitor.evidence,
        .heartbeat_ms = (int)((monitor_heartbeat_period_ns(&monitor) + NS_PER_MS / 2) / NS_PER_MS),
        .lost = monitor.lost,
        .duplicate = monitor.duplicate,
        .ignores_guarding = monitor.ignores_guarding,
        .boot_count = monitor.boot_count,
        .heard_ns = monitor.heard_ns,
    };
}

void node_describe(const struct node_status *status, struct buffer *out)
{
    if (status->lost)
        buffer_add_text(out, "lost: its heartbeat or guarding replies have stopped");
    else if (status->state == NMT_UNKNOWN)
        buffer_add_text(out, "state unknown");
    else if (status->evidence == EVIDENCE_COMMAND)
        buffer_printf(out, "%s, if it obeyed", nmt_state_name(status->state));
    else
        buffer_printf(out, "%s, by its %s", nmt_state_name(status->state),
                      state_evidence_name(status->evidence));
    if (status->ignores_guarding && !status->lost)
        buffer_add_text(out, "; no reply to guarding");
    if (status->duplicate)
        buffer_add_text(out, "; two nodes have this address");
}

void node_describe_fully(struct bus *bus, unsigned node_id, struct buffer *out)
{
    int guard_ms = node_cycle_period_ms(bus, (struct node_cycle){NODE_GUARDING, node_id, 0});
    double sync_ms = node_sync_period_ms(bus);
    struct node_status status;

    node_get_status(bus, node_id, &status);
    node_describe(&status, out);
    if (status.heartbeat_ms > 0)
        buffer_printf(out, " (%d ms)", status.heartbeat_ms);
    if (guard_ms > 0 && !status.ignores_guarding)
        buffer_printf(out, "; guarded every %d ms", guard_ms);
    if (sync_ms > 0)
        buffer_printf(out, "; SYNC every %.0f ms", sync_ms);
}

bool node_is_there(const struct node_status *status, int64_t since_ns)
{
    return status->heard_ns >= since_ns || status->heartbeat_ms > 0;
}

enum status node_read_number(struct device *device, struct job *job, struct sdo_object object,
                             enum value_type type, uint32_t *number, struct error *error)
{
    const struct param *param = NULL;
    struct value value = {0};

    if (device_resolve_address(device, job, object_address(object), type, &param, error) !=
            STATUS_OK ||
        device_read(device, job, param, &value, error) != STATUS_OK)
        return error->status;
    *number = (uint32_t)value_from_bits(type, value.bits).bits;
    value_clear(&value);
    return STATUS_OK;
}

double node_sync_period_ms(struct bus *bus)
{
    return (double)canopen_bus_sync_period_ns(bus) / (double)NS_PER_MS;
}

enum status node_check_bus(const struct bus *bus, struct error *error)
{
    if (bus_fieldbus(bus) == FIELDBUS_CANOPEN)
        return STATUS_OK;
    return error_set(error, STATUS_INVALID, "%s is a %s link, and only CANopen has this service",
                     bus_name(bus), fieldbus_label(bus_fieldbus(bus)));
}

/* NULL if the command is harmless. */
static const char *command_consequence(enum nmt_command command, bool may_drive)
{
    switch (command) {
    case NMT_START:
        return may_drive ? "A drive obeys its PDOs once it is started, so a motor may move." : NULL;
    case NMT_ENTER_PRE_OPERATIONAL:
        return may_drive ? "PDOs end: a drive no longer obeys its controller, and may trip." : NULL;
    case NMT_STOP:
        return "A stopped node sends no PDOs and answers no requests until it is started again. A "
               "machine that depends on it may trip.";
    case NMT_RESET_NODE:
        return "It restarts as after power-on: settings that were not stored are lost, and a "
               "stored new address or bit rate takes effect. A machine that depends on it may "
               "trip.";
    default:
        return "Communication settings that were not stored are lost, and a new address or bit "
               "rate takes effect. A machine that depends on it may trip.";
    }
}

enum status node_command(struct bus *bus, struct job *job, unsigned node_id,
                         enum nmt_command command, unsigned flags, struct error *error)
{
    if (node_check_bus(bus, error) != STATUS_OK || bus_permit_write(bus, error) != STATUS_OK)
        return error->status;

    struct device *device = bench_find_device(bus_bench(bus), bus, node_id);
    bool may_drive = !device || device_profile(device)->running;
    const char *consequence = command_consequence(command, may_drive);
    const char *name = nmt_command_name(command);
    struct frame frame = nmt_frame(command, node_id);
    char whom[sizeof "every node" + 8] = "every node";

    if (node_id != NODE_ID_ALL)
        snprintf(whom, sizeof whom, "node %u", node_id);
    if (consequence && !(flags & WRITE_CONFIRMED) &&
        job_confirm(job, error, "Send NMT %s to %s on %s. %s", name, whom, bus_name(bus),
                    consequence) != STATUS_OK)
        return error->status;
    if (link_send(bus_link(bus), &frame, error) != STATUS_OK)
        return error_wrap(error, "NMT %s to %s", name, whom);
    if (device)
        device_report(device, EVENT_WRITE, SEVERITY_INFO, NULL, "NMT %s", name);
    else
        bus_report(bus, EVENT_WRITE, SEVERITY_INFO, NULL, "NMT %s to %s", name, whom);
    return STATUS_OK;
}

static const struct {
    const char *name; /* followed by the target */
    bool targets_node;
    const char *consequence;
} services[] = {
    [NODE_GUARDING] = {"Guarding of node", true,
                       "If the node has a guard time and a life time factor, this arms its life "
                       "guarding: it reports a fault, and a drive stops, once the requests end."},
    [NODE_HEARTBEAT] = {"Heartbeat as node", true,
                        "A node that listens for this heartbeat reports a fault, and a drive "
                        "stops, once it ends."},
    [NODE_SYNC] = {"SYNC on", false,
                   "Every operational node on the bus acts on SYNC: it sends its synchronous PDOs "
                   "and applies those that it has received, so a motor may move."},
    [NODE_RTR] = {"Polling of the PDO on", false, NULL},
};

static struct frame cycle_frame(struct node_cycle cycle)
{
    if (cycle.service == NODE_GUARDING)
        return nmt_guard_frame(cycle.target);
    if (cycle.service == NODE_HEARTBEAT)
        return nmt_heartbeat_frame(cycle.target, NMT_OPERATIONAL);
    return (struct frame){
        .id = pdo_can_id(cycle.target),
        .extended = cycle.target & COB_ID_EXTENDED,
        .remote = cycle.service == NODE_RTR,
        .size = (uint8_t)cycle.size,
    };
}

/* The caller frees it. */
static char *cycle_name(struct node_cycle cycle)
{
    const char *name = services[cycle.service].name;

    if (services[cycle.service].targets_node)
        return string_printf("%s %u", name, (unsigned)cycle.target);
    return string_printf("%s %03Xh", name, (unsigned)pdo_can_id(cycle.target));
}

/* Two senders of one identifier would confuse every node that listens to it. */
static enum status check_no_rival(struct bus *bus, struct node_cycle cycle, struct error *error)
{
    struct node_status status;

    if (cycle.service == NODE_SYNC && cycle.target == COB_SYNC && node_sync_period_ms(bus) > 0)
        return error_set(error, STATUS_INVALID,
                         "%s already has a SYNC, every %.0f ms; the PDOs will follow that one",
                         bus_name(bus), node_sync_period_ms(bus));
    if (cycle.service != NODE_HEARTBEAT)
        return STATUS_OK;
    node_get_status(bus, cycle.target, &status);
    if (status.heard_ns != 0)
        return error_set(error, STATUS_INVALID,
                         "node ID %u is in use on %s; choose a free one for the heartbeat",
                         (unsigned)cycle.target, bus_name(bus));
    return STATUS_OK;
}

static enum status check_cycle(struct bus *bus, struct node_cycle cycle, int period_ms,
                               struct error *error)
{
    if (node_check_bus(bus, error) != STATUS_OK)
        return error->status;
    if (period_ms < 1 || period_ms > LONGEST_PERIOD_MS)
        return error_set(error, STATUS_INVALID, "the period must be from 1 to %d ms",
                         LONGEST_PERIOD_MS);
    if (services[cycle.service].targets_node &&
        (cycle.target < NODE_ID_FIRST || cycle.target > NODE_ID_LAST))
        return error_set(error, STATUS_INVALID, "the node ID must be from %d to %d", NODE_ID_FIRST,
                         NODE_ID_LAST);
    /* Asking for a PDO is only a read, but a passive link cannot send even that. */
    if (cycle.service == NODE_RTR && !link_is_passive(bus_link(bus)))
        return STATUS_OK;
    return bus_permit_write(bus, error);
}

enum status node_cycle_start(struct bus *bus, struct job *job, struct node_cycle cycle,
                             int period_ms, unsigned flags, struct error *error)
{
    if (check_cycle(bus, cycle, period_ms, error) != STATUS_OK)
        return error->status;

    bool running = node_cycle_period_ms(bus, cycle) > 0;
    const char *consequence = services[cycle.service].consequence;
    struct frame frame = cycle_frame(cycle);
    char *name = cycle_name(cycle);
    enum status status = running ? STATUS_OK : check_no_rival(bus, cycle, error);

    if (status == STATUS_OK && consequence && !running && !(flags & WRITE_CONFIRMED))
        status = job_confirm(job, error, "%s, every %d ms. %s", name, period_ms, consequence);
    if (status == STATUS_OK) {
        producer_set(canopen_bus_producer(bus), &frame, period_ms);
        bus_report(bus, EVENT_NOTICE, SEVERITY_INFO, NULL, "%s, every %d ms", name, period_ms);
    }
    free(name);
    return status;
}

void node_cycle_stop(struct bus *bus, struct node_cycle cycle)
{
    if (node_cycle_period_ms(bus, cycle) == 0)
        return;

    struct frame frame = cycle_frame(cycle);
    char *name = cycle_name(cycle);

    producer_set(canopen_bus_producer(bus), &frame, 0);
    bus_report(bus, EVENT_NOTICE, SEVERITY_INFO, NULL, "%s ended", name);
    free(name);
}

int node_cycle_period_ms(struct bus *bus, struct node_cycle cycle)
{
    struct frame frame = cycle_frame(cycle);

    return producer_period_ms(canopen_bus_producer(bus), &frame);
}
