#include "jobs/lss_node.h"

#include <string.h>

#include "base/clock.h"
#include "device/bus_canopen.h"
#include "jobs/scan.h"
#include "profile/pdo_setup.h"

enum {
    LOOK_EVERY_MS = 10,
    HEARTBEAT_SLACK_MS = 300,
};

static const struct sdo_object heartbeat_time = {OBJECT_HEARTBEAT_TIME, 0};

static enum status read_identity(struct device *device, struct job *job,
                                 struct lss_identity *identity, struct error *error)
{
    for (unsigned part = 0; part < LSS_IDENTITY_PARTS; part++) {
        struct sdo_object object = {OBJECT_IDENTITY, (uint8_t)(part + 1)};

        if (node_read_number(device, job, object, TYPE_U32, &identity->parts[part], error) !=
            STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

static bool is_shared(struct bus *bus, unsigned address)
{
    struct node_status status;

    node_get_status(bus, address, &status);
    return status.duplicate;
}

static enum status locate_by_address(struct lss_node *node, struct job *job,
                                     struct lss_identity *identity, struct error *error)
{
    enum status status = read_identity(node->device, job, identity, error);

    if (status == STATUS_ABSENT || status == STATUS_REFUSED)
        return error_set(error, STATUS_REFUSED,
                         "%s does not give the identity (1018h) by which LSS selects a node; if "
                         "it has LSS, type the identity, and otherwise use its own parameters or "
                         "switches",
                         device_place(node->device));
    if (status == STATUS_OK && is_shared(node->bus, node->address))
        return error_set(error, STATUS_INVALID,
                         "two nodes answer as %s; choose one by the identity on its label (one "
                         "of them says %s)",
                         device_place(node->device), lss_identity_format(identity).text);
    return status;
}

/* Of two nodes at one address only one is read, so there the same product counts as a match. */
static bool may_have_identity(struct device *device, struct job *job,
                              const struct lss_identity *wanted, bool exactly)
{
    struct lss_identity own;
    struct error ignored;

    if (read_identity(device, job, &own, &ignored) != STATUS_OK)
        return false;
    if (exactly)
        return memcmp(&own, wanted, sizeof own) == 0;
    return is_shared(device_bus(device), device_address(device)) &&
           memcmp(&own, wanted, 2 * sizeof own.parts[0]) == 0;
}

static enum status locate_by_identity(struct lss_node *node, struct job *job,
                                      const struct lss_identity *identity, struct error *error)
{
    enum status status = scan_bus(node->bus, job, &(struct scan_options){0}, error);

    if (status != STATUS_OK)
        return status == STATUS_FINDINGS ? STATUS_OK : status;
    for (int exactly = 1; exactly >= 0; exactly--) {
        for (unsigned address = NODE_ID_FIRST; address <= NODE_ID_LAST; address++) {
            struct device *device = bench_find_device(bus_bench(node->bus), node->bus, address);

            if (device && may_have_identity(device, job, identity, exactly)) {
                node->address = address;
                node->device = device;
                return STATUS_OK;
            }
        }
    }
    return job_check(job, error);
}

enum status lss_node_locate(struct lss_node *node, struct job *job,
                            const struct lss_request *request, struct lss_identity *identity,
                            struct error *error)
{
    *identity = request->identity;
    if (request->selection == LSS_BY_FASTSCAN)
        return STATUS_OK;
    if (request->selection == LSS_BY_IDENTITY && request->address == 0)
        return locate_by_identity(node, job, identity, error);
    node->address = request->address;

    enum status status = bench_add_device(bus_bench(node->bus), job, node->bus, node->address,
                                          request->profile, &node->device, error);

    if (request->selection == LSS_BY_ADDRESS)
        return status == STATUS_OK ? locate_by_address(node, job, identity, error) : status;
    /* One that is stopped already answers no requests, but takes LSS. */
    return status == STATUS_TIMEOUT ? STATUS_OK : status;
}

enum status lss_node_seek(struct bus *bus, struct job *job, unsigned address, int64_t since_ns,
                          int patience_ms, struct error *error)
{
    int64_t deadline_ns = clock_after_ms(patience_ms);

    for (;;) {
        struct node_status status;

        node_get_status(bus, address, &status);
        if (node_is_there(&status, since_ns))
            return STATUS_OK;
        if (clock_now_ns() >= deadline_ns)
            return error_set(error, STATUS_TIMEOUT, "nothing answers at address %u", address);
        /* A probe holds back the next until its reply is overdue. */
        if (canopen_probe(canopen_bus_master(bus), address, error) != STATUS_OK ||
            job_sleep_ms(job, LOOK_EVERY_MS, error) != STATUS_OK)
            return error->status;
    }
}

static enum status write_heartbeat(struct device *device, struct job *job, uint32_t period_ms,
                                   struct error *error)
{
    const struct param *param = NULL;

    if (device_resolve_address(device, job, object_address(heartbeat_time), TYPE_U16, &param,
                               error) != STATUS_OK)
        return error->status;

    struct value value = value_from_bits(param->type, period_ms);

    return device_write(device, job, param, &value, WRITE_CONFIRMED | WRITE_EXACT, error);
}

static enum status learn_state(struct lss_node *node, struct job *job, struct error *error)
{
    int64_t deadline_ns =
        node->heartbeat_ms ? clock_after_ms(node->heartbeat_ms + HEARTBEAT_SLACK_MS) : 0;
    struct node_status status;

    for (;;) {
        node_get_status(node->bus, node->address, &status);
        if (status.state != NMT_UNKNOWN || clock_now_ns() >= deadline_ns)
            break;
        job_progress(job, "Waiting for its heartbeat", 0, 0);
        if (job_sleep_ms(job, LOOK_EVERY_MS, error) != STATUS_OK)
            return error->status;
    }
    node->state = status.state;
    node->shared = status.duplicate;
    return STATUS_OK;
}

enum status lss_node_hold(struct lss_node *node, struct job *job, struct error *error)
{
    enum status status = node->device ? node_read_number(node->device, job, heartbeat_time,
                                                         TYPE_U16, &node->heartbeat_ms, error)
                                      : STATUS_OK;

    if (status == STATUS_LINK || status == STATUS_CANCELLED ||
        learn_state(node, job, error) != STATUS_OK)
        return error->status;
    if (node->heartbeat_ms != 0 && write_heartbeat(node->device, job, 0, error) != STATUS_OK)
        return error_wrap(error, "turning the heartbeat off");
    return node_command(node->bus, job, node->address, NMT_STOP, WRITE_CONFIRMED, error);
}

static void put_heartbeat_back(const struct lss_node *node, struct job *job, unsigned address)
{
    struct device *device = bench_find_device(bus_bench(node->bus), node->bus, address);
    struct error error;
    uint32_t period_ms = 0;

    if (node->heartbeat_ms == 0 || !device)
        return;
    if (node_read_number(device, job, heartbeat_time, TYPE_U16, &period_ms, &error) != STATUS_OK ||
        (period_ms != node->heartbeat_ms &&
         write_heartbeat(device, job, node->heartbeat_ms, &error) != STATUS_OK))
        job_note(job, SEVERITY_WARNING,
                 "the heartbeat of node %u could not be set back to %u ms (1017:00): %s", address,
                 (unsigned)node->heartbeat_ms, error.message);
}

static void command(const struct lss_node *node, struct job *job, unsigned address,
                    enum nmt_command nmt)
{
    struct error error;

    if (node_command(node->bus, job, address, nmt, WRITE_CONFIRMED, &error) != STATUS_OK)
        job_note(job, SEVERITY_WARNING, "%s", error.message);
}

void lss_node_put_back(const struct lss_node *node, struct job *job, unsigned address)
{
    struct node_status status;

    node_get_status(node->bus, address, &status);
    if (status.state != NMT_PRE_OPERATIONAL)
        command(node, job, address, NMT_ENTER_PRE_OPERATIONAL);
    put_heartbeat_back(node, job, address);
    if (node->state == NMT_OPERATIONAL)
        command(node, job, address, NMT_START);
    else if (node->state == NMT_STOPPED)
        command(node, job, address, NMT_STOP);
    else if (node->state == NMT_UNKNOWN)
        job_note(job, SEVERITY_INFO,
                 "node %u is left pre-operational, since no heartbeat or PDO told its state before",
                 address);
}
