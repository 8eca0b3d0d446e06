#include "jobs/lss.h"

#include "base/clock.h"
#include "base/number.h"
#include "canopen/lss_master.h"
#include "device/bus_canopen.h"
#include "jobs/lss_node.h"

enum {
    VACANCY_MS = 1100, /* a stopped node shows only by its heartbeat, as a rule each second */
    OWN_RESTART_MS = 1500,
    RESTART_MS = 5000,
};

struct change {
    const struct lss_request *request;
    struct lss_outcome *outcome;
    struct lss_node node;
    struct lss_master *master;
    struct job *job;
    bool held;
    bool configured;
    int64_t released_ns;
    struct error not_stored;
};

static bool changes_anything(const struct lss_request *request)
{
    return request->new_address != 0 || request->new_bitrate != 0;
}

static enum status check_request(struct bus *bus, const struct lss_request *request,
                                 struct error *error)
{
    unsigned index = 0;

    if (node_check_bus(bus, error) != STATUS_OK ||
        (request->new_bitrate &&
         lss_index_of_bitrate(request->new_bitrate, &index, error) != STATUS_OK))
        return error->status;
    if (request->new_address > NODE_ID_LAST)
        return error_set(error, STATUS_INVALID, "the new address must be from %d to %d",
                         NODE_ID_FIRST, NODE_ID_LAST);
    if (request->selection == LSS_BY_FASTSCAN && request->new_bitrate && !request->new_address)
        return error_set(error, STATUS_INVALID,
                         "a node that Fastscan finds has no address; give it one too");
    if (request->selection == LSS_BY_ADDRESS && !changes_anything(request))
        return STATUS_OK;
    return bus_permit_write(bus, error);
}

static enum status check_vacant(struct change *change, struct error *error)
{
    struct bus *bus = change->node.bus;
    unsigned address = change->request->new_address;

    if (address == 0 || address == change->node.address)
        return STATUS_OK;
    job_progress(change->job, "Checking that the address is free", 0, 0);

    enum status status =
        lss_node_seek(bus, change->job, address, clock_now_ns(), VACANCY_MS, error);

    if (status == STATUS_OK)
        return error_set(error, STATUS_INVALID,
                         "address %u is in use on %s; choose one that a scan does not list",
                         address, bus_name(bus));
    return status == STATUS_TIMEOUT ? STATUS_OK : status;
}

static void add_settings(const struct lss_request *request, struct buffer *out)
{
    if (request->new_address)
        buffer_printf(out, "address %u%s", request->new_address,
                      request->new_bitrate ? " and " : "");
    if (request->new_bitrate)
        buffer_add_text(out, number_format_bitrate(request->new_bitrate).text);
}

static enum status confirm(const struct change *change, struct error *error)
{
    const struct lss_request *request = change->request;
    struct buffer text = {0};

    if (request->flags & WRITE_CONFIRMED)
        return STATUS_OK;
    buffer_add_text(&text, "Store ");
    add_settings(request, &text);
    if (request->selection == LSS_BY_FASTSCAN)
        buffer_add_text(&text, " in the first node without an address that Fastscan finds?");
    else
        buffer_printf(&text, " in the node %s?",
                      lss_identity_format(&change->outcome->identity).text);
    if (change->node.address)
        buffer_printf(&text,
                      " Node %u is stopped meanwhile and may restart: a machine that depends on it "
                      "may trip, and settings that were not stored may be lost.",
                      change->node.address);
    if (request->new_address && change->node.address)
        buffer_add_text(&text, " A controller will no longer find it at the old address.");
    if (request->new_bitrate)
        buffer_add_text(&text, " Once it restarts, it disturbs a bus that runs at another rate. If "
                               "it restarts at once, this link follows it to the new rate.");

    enum status status = job_confirm(change->job, error, "%s", buffer_text(&text));

    buffer_free(&text);
    return status;
}

static enum status select_node(struct change *change, struct job *job, struct error *error)
{
    struct lss_identity *identity = &change->outcome->identity;
    struct error ignored;
    unsigned node_id = 0;

    if (change->request->selection == LSS_BY_FASTSCAN)
        return lss_fastscan(change->master, job, identity, error);
    if (lss_select(change->master, identity, error) != STATUS_OK) {
        if (error->status == STATUS_TIMEOUT)
            error_append(error,
                         " from %s; check all four numbers, the bit rate, and that the node has "
                         "LSS%s",
                         lss_identity_format(identity).text,
                         change->held ? "" : ". Some take it only while they are stopped");
        return error->status;
    }
    if (change->node.address == 0 &&
        lss_inquire_node_id(change->master, &node_id, &ignored) == STATUS_OK &&
        node_id <= NODE_ID_LAST)
        change->node.address = node_id;
    return STATUS_OK;
}

static enum status configure(struct change *change, struct error *error)
{
    const struct lss_request *request = change->request;
    unsigned old_address = change->node.address;
    struct error ignored;

    if (!request->new_address && !old_address)
        return error_set(error, STATUS_INVALID, "the node has no address; give it one too");
    if (request->new_address &&
        lss_set_node_id(change->master, request->new_address, error) != STATUS_OK)
        return error->status;
    if (request->new_bitrate &&
        lss_set_bitrate(change->master, request->new_bitrate, error) != STATUS_OK) {
        if (request->new_address)
            lss_set_node_id(change->master, old_address ? old_address : NODE_ID_UNCONFIGURED,
                            &ignored);
        return error->status;
    }
    /* Stored or not, the node will use its new address, and must be found there. */
    change->configured = true;
    if (request->new_address && request->new_address != old_address)
        canopen_bus_expect_boot(change->node.bus, request->new_address);
    lss_store(change->master, &change->not_stored);
    return STATUS_OK;
}

/* `job` is the caller's own, since Fastscan is long and may be cancelled. */
static enum status converse(struct change *change, struct job *job, struct error *error)
{
    struct bus *bus = change->node.bus;
    struct error released;

    job_progress(job, "Selecting the node", 0, 0);
    change->master = lss_master_new(bus_link(bus), canopen_bus_timeout_ms(bus));

    enum status status = select_node(change, job, error);

    if (status == STATUS_OK && changes_anything(change->request))
        status = configure(change, error);
    change->released_ns = clock_now_ns();
    /* Also after silence: the node may have been selected, and only its reply lost. */
    if (lss_release(change->master, &released) != STATUS_OK && status == STATUS_OK) {
        *error = released;
        status = error->status;
    }
    lss_master_free(change->master);
    return status;
}

static enum status seek(const struct change *change, int patience_ms, struct error *error)
{
    return lss_node_seek(change->node.bus, change->job, change->outcome->address,
                         change->released_ns, patience_ms, error);
}

static enum status seek_at_new_bitrate(struct change *change, struct error *error)
{
    struct bus *bus = change->node.bus;
    uint32_t bitrate = change->request->new_bitrate;

    change->outcome->bitrate_pending = false;
    if (link_set_bitrate(bus_link(bus), bitrate, error) != STATUS_OK)
        return error->status;
    bus_report(bus, EVENT_LINK, SEVERITY_WARNING, NULL, "Now at %s, after LSS",
               number_format_bitrate(bitrate).text);
    job_note(change->job, SEVERITY_WARNING, "%s now runs at %s, to follow the node", bus_name(bus),
             number_format_bitrate(bitrate).text);
    return seek(change, RESTART_MS, error);
}

/* Some nodes restart by themselves with a new address; the standard has them wait for a reset. */
static enum status find_again(struct change *change, struct error *error)
{
    const struct lss_node *node = &change->node;
    bool moved = change->outcome->address != node->address;
    struct link_status link;

    job_progress(change->job, "Waiting for the node", 0, 0);
    link_get_status(bus_link(node->bus), &link);
    change->outcome->bitrate_pending =
        change->request->new_bitrate && change->request->new_bitrate != link.bitrate;

    enum status status = moved ? seek(change, OWN_RESTART_MS, error) : STATUS_TIMEOUT;

    if (status == STATUS_TIMEOUT && node->address)
        status = node_command(node->bus, change->job, node->address,
                              moved ? NMT_RESET_COMMUNICATION : NMT_ENTER_PRE_OPERATIONAL,
                              WRITE_CONFIRMED, error);
    if (status == STATUS_OK || status == STATUS_TIMEOUT)
        status =
            seek(change, change->outcome->bitrate_pending ? OWN_RESTART_MS : RESTART_MS, error);
    if (change->outcome->bitrate_pending && (status == STATUS_TIMEOUT || status == STATUS_LINK))
        status = seek_at_new_bitrate(change, error);
    if (status == STATUS_TIMEOUT)
        error_append(error, "; switch the node off and on, then scan");
    return status;
}

static enum status replace_device(struct change *change, struct error *error)
{
    const struct lss_node *node = &change->node;
    struct lss_outcome *outcome = change->outcome;
    struct bench *bench = bus_bench(node->bus);
    bool moved = node->address != 0 && outcome->address != node->address;
    bool is_new = !bench_find_device(bench, node->bus, outcome->address);
    /* At a shared address, the device on the bench may describe the other node. */
    struct device *old = node->shared ? NULL : node->device;

    if (moved && old)
        bench_remove_device(bench, old);
    if (moved)
        canopen_bus_forget_node(node->bus, node->address);
    if (bench_add_device(bench, change->job, node->bus, outcome->address,
                         old ? device_profile(old) : change->request->profile, &outcome->device,
                         error) != STATUS_OK)
        return error->status;
    if (is_new && old)
        device_set_name(outcome->device, device_name(old));
    return STATUS_OK;
}

static enum status finish(struct change *change, struct error *error)
{
    const struct lss_node *node = &change->node;
    struct lss_outcome *outcome = change->outcome;
    struct buffer settings = {0};

    add_settings(change->request, &settings);
    bus_report(node->bus, EVENT_WRITE, SEVERITY_INFO, NULL, "LSS: %s for %s",
               buffer_text(&settings), lss_identity_format(&outcome->identity).text);

    enum status status = find_again(change, error);

    if (status == STATUS_OK)
        status = replace_device(change, error);
    if (status != STATUS_OK)
        error_wrap(error, "the node took %s, but was not found again", buffer_text(&settings));
    buffer_free(&settings);
    if (status == STATUS_OK && change->held)
        lss_node_put_back(node, change->job, outcome->address);
    if (status != STATUS_OK || change->not_stored.status == STATUS_OK)
        return status;
    *error = change->not_stored;
    return error_append(error,
                        "; it answers at address %u, but may forget that when it is switched off: "
                        "try its action 'store'",
                        outcome->address);
}

static enum status run_change(struct change *change, struct job *job, struct error *error)
{
    struct lss_node *node = &change->node;
    struct lss_outcome *outcome = change->outcome;
    struct job committed = job_uncancellable(job);

    if (check_vacant(change, error) != STATUS_OK || confirm(change, error) != STATUS_OK ||
        (node->address && lss_node_hold(node, job, error) != STATUS_OK))
        return error->status;
    change->held = node->address != 0;
    change->job = &committed;

    enum status status = converse(change, job, error);

    outcome->old_address = node->address;
    outcome->address = change->request->new_address ? change->request->new_address : node->address;
    if (status == STATUS_OK)
        status = finish(change, error);
    if (change->held &&
        (!change->configured || (node->shared && outcome->address != node->address)))
        lss_node_put_back(node, change->job, node->address);
    change->job = job;
    return status;
}

enum status lss_configure(struct bus *bus, struct job *job, const struct lss_request *request,
                          struct lss_outcome *outcome, struct error *error)
{
    struct change change = {.request = request, .outcome = outcome, .node.bus = bus, .job = job};

    *outcome = (struct lss_outcome){0};
    if (check_request(bus, request, error) != STATUS_OK ||
        lss_node_locate(&change.node, job, request, &outcome->identity, error) != STATUS_OK)
        return error->status;
    if (changes_anything(request))
        return run_change(&change, job, error);

    enum status status = change.node.device ? STATUS_OK : converse(&change, job, error);

    outcome->old_address = change.node.address;
    outcome->address = change.node.address;
    return status;
}

void lss_describe(const struct lss_request *request, const struct lss_outcome *outcome,
                  struct buffer *out)
{
    if (outcome->device)
        buffer_printf(out, "%s ", device_name(outcome->device));
    buffer_add_text(out, lss_identity_format(&outcome->identity).text);
    if (outcome->address == 0)
        buffer_add_text(out, " has no address");
    else
        buffer_printf(out, " is %sat address %u",
                      outcome->address != outcome->old_address ? "now " : "", outcome->address);
    if (request->new_bitrate)
        buffer_printf(out,
                      outcome->bitrate_pending
                          ? ". It takes %s when it is next reset or switched on"
                          : ", at %s",
                      number_format_bitrate(request->new_bitrate).text);
    buffer_add_char(out, '.');
}
