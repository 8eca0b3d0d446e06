#include "jobs/scan_canopen.h"

#include "base/clock.h"
#include "device/bus_canopen.h"
#include "device/node.h"
#include "link/silence.h"

enum {
    SHORTEST_GAP_US = 2000, /* what a serial adapter at 115200 baud takes for one frame */
    PROBE_BITS = 130,
    BUS_SHARE = 2,       /* the probes take half of the bus at most */
    REPLY_MS = 250,      /* after the last probe */
    HEARTBEAT_MS = 1100, /* a stopped node shows only by its heartbeat, as a rule each second */
    LOOK_EVERY_MS = 10,
};

struct sweep;

/* One node that is being identified, in a thread of its own. */
struct finding {
    struct sweep *sweep;
    unsigned node_id;
    bool has_thread;
    pthread_t thread;
    struct device *device;
};

struct sweep {
    struct bus *bus;
    struct job *job;
    const struct scan_options *options;
    unsigned first;
    unsigned last;
    int64_t began_ns;
    size_t heard_count;
    struct finding findings[NODE_ID_LAST + 1];
};

static void note_nameless(const struct finding *finding, const struct error *error)
{
    const struct sweep *sweep = finding->sweep;
    struct node_status node;

    node_get_status(sweep->bus, finding->node_id, &node);
    if (node.state == NMT_STOPPED)
        job_note(sweep->job, SEVERITY_WARNING,
                 "node %u is stopped, and answers no requests until it is sent NMT preop or start",
                 finding->node_id);
    else if (error->status == STATUS_TIMEOUT)
        job_note(sweep->job, SEVERITY_WARNING,
                 "frames come from address %u, but it answers no requests; it may be a master, or "
                 "another node's PDO may use that identifier",
                 finding->node_id);
    else
        job_note(sweep->job, SEVERITY_WARNING, "node %u is there, but cannot be identified: %s",
                 finding->node_id, error->message);
}

static void *identify(void *context)
{
    struct finding *finding = context;
    const struct sweep *sweep = finding->sweep;
    struct device *device = NULL;
    struct error error;

    if (bench_add_device(bus_bench(sweep->bus), sweep->job, sweep->bus, finding->node_id, NULL,
                         &device, &error) != STATUS_OK) {
        if (error.status != STATUS_CANCELLED)
            note_nameless(finding, &error);
        return NULL;
    }
    finding->device = device;
    if (sweep->options->found)
        sweep->options->found(sweep->options->context, device);
    return NULL;
}

static bool has_shown(const struct sweep *sweep, unsigned node_id)
{
    struct node_status node;

    if (link_is_passive(bus_link(sweep->bus)))
        return bus_has_noticed(sweep->bus, node_id);
    node_get_status(sweep->bus, node_id, &node);
    return node_is_there(&node, sweep->began_ns);
}

static void take_up_newcomers(struct sweep *sweep)
{
    for (unsigned node_id = sweep->first; node_id <= sweep->last; node_id++) {
        struct finding *finding = &sweep->findings[node_id];

        if (finding->sweep || !has_shown(sweep, node_id))
            continue;
        *finding = (struct finding){.sweep = sweep, .node_id = node_id};
        sweep->heard_count++;
        finding->has_thread = pthread_create(&finding->thread, NULL, identify, finding) == 0;
        if (!finding->has_thread)
            identify(finding);
    }
}

static int64_t probe_gap_ns(struct link *link)
{
    struct link_status status;
    int64_t shortest_ns = SHORTEST_GAP_US * NS_PER_US;

    link_get_status(link, &status);

    int64_t gap_ns = status.bitrate ? NS_PER_S * BUS_SHARE * PROBE_BITS / status.bitrate : 0;

    return gap_ns > shortest_ns ? gap_ns : shortest_ns;
}

static enum status probe_all(struct sweep *sweep, struct error *error)
{
    int64_t gap_ns = probe_gap_ns(bus_link(sweep->bus));

    for (unsigned node_id = sweep->first; node_id <= sweep->last; node_id++) {
        int64_t next_ns = clock_now_ns() + gap_ns;

        job_progress(sweep->job, "Asking each address", node_id - sweep->first,
                     sweep->last - sweep->first + 1);
        if (job_check(sweep->job, error) != STATUS_OK ||
            canopen_probe(canopen_bus_master(sweep->bus), node_id, error) != STATUS_OK)
            return error->status;
        take_up_newcomers(sweep);
        clock_sleep_until(next_ns);
    }
    return STATUS_OK;
}

/* Listens for `least_ms`, and for a heartbeat's period if nothing has shown by then. */
static enum status listen_for(struct sweep *sweep, int least_ms, struct error *error)
{
    int64_t least_ns = clock_after_ms(least_ms);
    int64_t most_ns = clock_after_ms(HEARTBEAT_MS);

    job_progress(sweep->job, "Listening", 0, 0);
    while (clock_now_ns() < least_ns || (sweep->heard_count == 0 && clock_now_ns() < most_ns)) {
        if (job_sleep_ms(sweep->job, LOOK_EVERY_MS, error) != STATUS_OK)
            return error->status;
        take_up_newcomers(sweep);
    }
    return STATUS_OK;
}

static enum status search(struct sweep *sweep, struct error *error)
{
    struct link *link = bus_link(sweep->bus);
    const struct link_spec *spec = link_get_spec(link);
    int timeout_ms = bench_get_options(bus_bench(sweep->bus))->timeout_ms;

    if (spec->kind == LINK_REPLAY && !spec->real_time) {
        take_up_newcomers(sweep);
        return STATUS_OK;
    }
    if (link_is_passive(link))
        return listen_for(sweep, timeout_ms ? timeout_ms : HEARTBEAT_MS, error);
    if (probe_all(sweep, error) != STATUS_OK)
        return error->status;
    return listen_for(sweep, timeout_ms ? timeout_ms : REPLY_MS, error);
}

/* Returns the number of devices. */
static size_t conclude(struct sweep *sweep)
{
    size_t found = 0;

    for (unsigned node_id = sweep->first; node_id <= sweep->last; node_id++) {
        struct finding *finding = &sweep->findings[node_id];
        struct node_status node;

        if (finding->has_thread)
            pthread_join(finding->thread, NULL);
        found += finding->device != NULL;
        node_get_status(sweep->bus, node_id, &node);
        if (finding->sweep && node.duplicate)
            job_note(sweep->job, SEVERITY_WARNING,
                     "two nodes answer at address %u; unplug one, or give it another address by "
                     "LSS with the identity from its label",
                     node_id);
    }
    return found;
}

enum status scan_canopen(struct bus *bus, struct job *job, const struct scan_options *options,
                         struct error *error)
{
    struct sweep sweep = {
        .bus = bus,
        .job = job,
        .options = options,
        .first = options->first_address ? options->first_address : NODE_ID_FIRST,
        .last = options->last_address && options->last_address < NODE_ID_LAST
                    ? options->last_address
                    : NODE_ID_LAST,
        .began_ns = clock_now_ns(),
    };

    if (sweep.first > sweep.last)
        return error_set(error, STATUS_INVALID, "CANopen addresses run from %d to %d",
                         NODE_ID_FIRST, NODE_ID_LAST);

    enum status status = search(&sweep, error);
    size_t found = conclude(&sweep);

    if (status != STATUS_OK || job_check(job, error) != STATUS_OK)
        return error->status;
    if (found > 0)
        return STATUS_OK;
    if (sweep.heard_count > 0)
        return error_set(error, STATUS_FINDINGS, "no node on %s could be identified",
                         bus_name(bus));
    error_set(error, STATUS_FINDINGS, "no device answers on %s at addresses %u to %u",
              bus_name(bus), sweep.first, sweep.last);
    return link_explain_silence(bus_link(bus), error);
}
