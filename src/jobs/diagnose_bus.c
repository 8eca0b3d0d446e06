/* What the link, the CAN controller and the masters' counters say about the way to a device. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "device/bus_canopen.h"
#include "device/bus_line.h"
#include "device/node.h"
#include "jobs/diagnose_parts.h"
#include "link/error_frame.h"

enum {
    PROBE_READS = 32,
    HIGH_LOAD_PERCENT = 80,
};

struct bus_tally bus_tally_of(struct device *device)
{
    struct bus *bus = device_bus(device);
    struct line *line = bus_line(bus);
    struct bus_tally tally = {0};
    struct link_status link;
    struct monitor monitor;

    if (line) {
        line_get_counters(line, device_address(device), &tally.exchanges);
        return tally;
    }
    link_get_status(bus_link(bus), &link);
    canopen_bus_get_monitor(bus, device_address(device), &monitor);
    tally.exchanges.requests = monitor.requests;
    tally.exchanges.timeouts = monitor.timeouts;
    tally.error_frames = link.errors;
    tally.lost_frames = link.lost;
    tally.boots = monitor.unasked_boots;
    return tally;
}

static bool has_missed_reply(const struct examination *exam)
{
    struct line_counters now = bus_tally_of(exam->device).exchanges;
    const struct line_counters *before = &exam->request->since.exchanges;

    return now.timeouts > before->timeouts || now.checksum_errors > before->checksum_errors;
}

enum status examine_replies(struct examination *exam, struct error *error)
{
    bool probing = exam->request->probe && exam->readable &&
                   !link_is_passive(bus_link(device_bus(exam->device)));
    enum status status = STATUS_OK;

    for (int i = 0; probing && i < PROBE_READS && status == STATUS_OK && !has_missed_reply(exam);
         i++) {
        struct read_item item = {.param = exam->readable};

        status = examination_read(exam, &item, 1, error);
        read_items_clear(&item, 1);
    }
    return status;
}

static struct finding *add(struct examination *exam, enum severity severity, const char *text,
                           const char *cause, const char *remedy)
{
    struct finding *finding = findings_add(exam->findings, FINDING_BUS, severity, "%s", text);

    finding->section = severity >= SEVERITY_WARNING ? SECTION_ACTIVE : SECTION_STATE;
    finding->source =
        arena_printf(&exam->findings->arena, "Bus %s", bus_name(device_bus(exam->device)));
    finding->cause = cause;
    finding->remedy = remedy;
    return finding;
}

struct counted_trouble {
    const char *text;
    const char *unit; /* what is counted */
    const char *cause;
    const char *remedy;
};

static const struct counted_trouble unanswered = {
    "Some requests go unanswered", "Time-outs",
    "Frames are lost on the way, or the device answers later than the time-out.",
    "Check the connectors, the termination and the shield. If the device is only slow, raise "
    "--timeout."};
static const struct counted_trouble damaged = {
    "Replies arrive damaged", "Checksum errors",
    "Interference, reflections, or a second device at this address.",
    "Check the termination at both ends, the shield and the bias, and keep the cable away from "
    "motor leads."};
static const struct counted_trouble late = {
    "Replies come late or twice", "Surplus replies",
    "The device or a gateway needs longer than the time-out, or two devices have this address.",
    "Raise --timeout, and check that the address is used only once."};
static const struct counted_trouble noise = {
    "Noise on the line", "Stray bytes",
    "The line floats while nobody sends, or picks up interference.",
    "Switch on the bias resistors and the termination, and connect the shield and the ground "
    "wire."};
static const struct counted_trouble echo = {
    "The adapter echoes each request", "Echoes",
    "A two-wire adapter hears itself. An echo can pass for the reply to a write.",
    "Add the option echo to the link, or switch the echo off at the adapter."};
static const struct counted_trouble lost = {
    "Frames were lost in this computer or its adapter", "Lost frames",
    "They came faster than they were fetched.",
    "Lower the bus load, or use a faster adapter. Recordings have gaps there."};
static const struct counted_trouble rebooted = {
    "The device has rebooted", "Restarts that nobody commanded",
    "Its supply dipped, or it was switched off and on. Settings that were not stored are gone.",
    "Check its supply and its connector, then compare its settings with a backup."};

static void add_counted(struct examination *exam, const struct counted_trouble *trouble,
                        uint64_t count)
{
    if (count > 0)
        add(exam, SEVERITY_WARNING, trouble->text, trouble->cause, trouble->remedy)->detail =
            arena_printf(&exam->findings->arena, "%s: %" PRIu64, trouble->unit, count);
}

static void examine_counters(struct examination *exam, const struct bus_tally *now, bool answers)
{
    const struct bus_tally *since = &exam->request->since;
    const struct line_counters *ours = &now->exchanges;
    const struct line_counters *before = &since->exchanges;
    const struct link_spec *spec = link_get_spec(bus_link(device_bus(exam->device)));

    add_counted(exam, &rebooted, now->boots - since->boots);
    add_counted(exam, &damaged, ours->checksum_errors - before->checksum_errors);
    add_counted(exam, &late, ours->late_replies - before->late_replies);
    add_counted(exam, &unanswered, answers ? ours->timeouts - before->timeouts : 0);
    add_counted(exam, &noise, ours->noise_bytes - before->noise_bytes);
    add_counted(exam, &echo, spec->echo ? 0 : ours->echoes - before->echoes);
    add_counted(exam, &lost, now->lost_frames - since->lost_frames);
}

static void examine_controller(struct examination *exam, const struct link_status *link,
                               uint64_t new_errors)
{
    struct arena *arena = &exam->findings->arena;
    const char *remedy = controller_state_remedy(link->controller);
    struct buffer detail = {0};

    if (new_errors > 0 && link->last_error.error) {
        buffer_printf(&detail, "Error frames: %" PRIu64 ", the last: ", new_errors);
        error_frame_describe(&link->last_error, &detail);
    }
    if (remedy) {
        const char *text = arena_printf(arena, "The CAN controller is %s",
                                        controller_state_name(link->controller));

        add(exam, link->controller == CONTROLLER_WARNING ? SEVERITY_WARNING : SEVERITY_FAULT, text,
            NULL, remedy)
            ->detail = findings_keep(exam->findings, &detail);
    } else if (detail.length > 0) {
        remedy = error_frame_remedy(&link->last_error);
        add(exam, SEVERITY_WARNING, "Errors on the bus", NULL,
            remedy ? remedy : "Check the wiring, the termination and every node's bit rate.")
            ->detail = findings_keep(exam->findings, &detail);
    }
    if (link->load * 100 > HIGH_LOAD_PERCENT)
        add(exam, SEVERITY_INFO, "The bus is nearly full",
            "Frames with high identifiers, such as SDOs and heartbeats, have to wait.",
            "Send fewer PDOs, or use a higher bit rate.");
}

static void examine_node(struct examination *exam)
{
    struct node_status node;
    struct buffer text = {0};

    node_get_status(device_bus(exam->device), device_address(exam->device), &node);
    if (node.duplicate)
        add(exam, SEVERITY_FAULT, "Two nodes answer at this address",
            "A new device still has its factory address. Values may come from either node.",
            "Unplug one of them and give the other a new address, or use LSS with a typed "
            "identity.");
    if (node.lost)
        add(exam, SEVERITY_FAULT, "Heartbeat or guarding replies lost", NULL,
            "Check its supply and its bus cable.");
    if (node.state == NMT_STOPPED)
        add(exam, SEVERITY_FAULT, "The node is stopped",
            "A master has stopped it, or it has stopped itself on an error. It answers no SDO.",
            "Send it the NMT command preop or start.");
    if (node.state != NMT_UNKNOWN)
        buffer_printf(&text, "%s, by its %s", nmt_state_name(node.state),
                      state_evidence_name(node.evidence));
    if (node.state != NMT_UNKNOWN && node.heartbeat_ms > 0)
        buffer_printf(&text, " (every %d ms)", node.heartbeat_ms);
    examination_add_fact(exam, "Network state", &text);
}

static void add_link_facts(struct examination *exam, const struct link_status *link,
                           const struct line_counters *counters)
{
    struct bus *bus = device_bus(exam->device);
    struct buffer text = {0};

    buffer_add_text(&text, fieldbus_label(bus_fieldbus(bus)));
    if (link->bitrate > 0)
        buffer_printf(&text, ", %s", number_format_bitrate(link->bitrate).text);
    if (isfinite(link->load))
        buffer_printf(&text, ", load %.0f %%", link->load * 100);
    if (!bus_line(bus))
        buffer_printf(&text, ", error frames %" PRIu64, link->errors);
    if (link->controller != CONTROLLER_UNKNOWN)
        buffer_printf(&text, ", %s (transmit errors %u, receive errors %u)",
                      controller_state_name(link->controller), link->transmit_errors,
                      link->receive_errors);
    examination_add_fact(exam, "Bus", &text);
    if (counters->requests == 0)
        return;
    buffer_printf(&text, "%" PRIu64 ", time-outs %" PRIu64, counters->requests, counters->timeouts);
    if (bus_line(bus))
        buffer_printf(&text,
                      ", checksum errors %" PRIu64 ", late %" PRIu64 ", stray bytes %" PRIu64
                      ", echoes %" PRIu64,
                      counters->checksum_errors, counters->late_replies, counters->noise_bytes,
                      counters->echoes);
    examination_add_fact(exam, "Requests", &text);
}

void examine_bus(struct examination *exam, const struct error *failure)
{
    struct bus *bus = device_bus(exam->device);
    struct line *line = bus_line(bus);
    bool shared = line && !link_is_passive(bus_link(bus)) && line_has_other_master(line);
    struct bus_tally now = bus_tally_of(exam->device);
    struct link_status link;

    link_get_status(bus_link(bus), &link);
    if (!link.up)
        add(exam, SEVERITY_FAULT, "The link is down", NULL,
            "Check the adapter and its cable. fieldtop reconnects by itself.")
            ->detail = arena_string(&exam->findings->arena, link.problem);
    if (shared)
        add(exam, SEVERITY_FAULT, "Another master is using this line",
            "A serial line has one master, so fieldtop only listens.",
            "Watch its traffic, or stop it. fieldtop speaks once the line has gone quiet.");
    if (!line) {
        examine_controller(exam, &link, now.error_frames - exam->request->since.error_frames);
        examine_node(exam);
    }
    if (failure && link.up && !shared)
        add(exam, SEVERITY_FAULT, "No answer", NULL,
            "Check its supply and its bus cable, then its address and bit rate.")
            ->detail = arena_string(&exam->findings->arena, failure->message);
    examine_counters(exam, &now, !failure);
    add_link_facts(exam, &link, &now.exchanges);
}
