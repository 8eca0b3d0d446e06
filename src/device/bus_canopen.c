#include "device/bus_canopen.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "canopen/nmt.h"
#include "device/driver.h"

enum {
    DEFAULT_TIMEOUT_MS = 500,
    PRESENCE_REFRESH_MS = 200, /* a stream of PDOs need not say so with every frame */
    SYNC_SMOOTHING = 8,
    SYNC_SLACK_MS = 500,
};

struct watched_node {
    struct monitor monitor;
    ARRAY_OF(struct device *) devices; /* several while one is being identified or replaced */
    int64_t announced_ns;
    bool shared; /* another SDO client has been reported */
};

struct canopen_bus {
    struct bus *bus;
    struct canopen_master *master;
    struct producer *producer;
    struct link_tap tap;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t watchdog;
    bool has_watchdog;
    bool closing;
    int64_t check_ns; /* no heartbeat is overdue before then */
    int64_t sync_ns;
    int64_t sync_period_ns;
    struct watched_node nodes[NODE_ID_LAST + 1];
};

static const struct notice {
    unsigned news;
    enum event_kind kind;
    enum severity severity;
    const char *text;
    const char *remedy;
} notices[] = {
    {NEWS_BOOT_UP, EVENT_DEVICE, SEVERITY_WARNING, "Booted: settings that were not stored are gone",
     "If nobody switched it on or reset it, check its supply."},
    {NEWS_BOOT_UP_ASKED, EVENT_DEVICE, SEVERITY_INFO, "Booted after a reset command", NULL},
    {NEWS_LOST, EVENT_DEVICE, SEVERITY_FAULT, "Heartbeat or guarding replies lost",
     "Check its supply and its bus cable."},
    {NEWS_RETURNED, EVENT_DEVICE, SEVERITY_INFO, "Heartbeat or guarding replies are back", NULL},
    {NEWS_DUPLICATE, EVENT_DEVICE, SEVERITY_FAULT,
     "Two nodes answer at this address, so values may come from either",
     "Unplug one of them and give the other a new address, or use LSS with a typed identity."},
};

static const struct notice shared_channel = {
    0, EVENT_LINK, SEVERITY_WARNING, "Another master, such as a PLC, uses this node's SDO channel",
    "fieldtop takes turns with it, but that master may not expect the channel to be shared."};

static void report(struct canopen_bus *network, unsigned node_id, const struct notice *notice,
                   int64_t time_ns)
{
    const struct watched_node *node = &network->nodes[node_id];

    if (node->devices.count > 0)
        device_report_at(node->devices.items[0], time_ns, notice->kind, notice->severity,
                         notice->remedy, notice->text);
    else
        bus_report(network->bus, notice->kind, notice->severity, notice->remedy, "Node %u: %s",
                   node_id, notice->text);
}

static void spread_news(struct canopen_bus *network, unsigned node_id, unsigned news,
                        int64_t time_ns)
{
    const struct watched_node *node = &network->nodes[node_id];

    for (size_t i = 0; i < COUNT_OF(notices); i++) {
        if (news & notices[i].news)
            report(network, node_id, &notices[i], time_ns);
    }
    for (size_t i = 0; i < node->devices.count; i++) {
        struct device *device = node->devices.items[i];

        if (news & (NEWS_BOOT_UP | NEWS_BOOT_UP_ASKED))
            device_set_emergency(device, NULL);
        if (news & NEWS_LOST)
            device_set_presence(device, PRESENCE_SILENT);
        if (news & (NEWS_BOOT_UP | NEWS_BOOT_UP_ASKED | NEWS_LOST))
            device_forget(device);
        if (news & NEWS_STATE)
            device_set_network_state(device, nmt_state_name(node->monitor.state));
    }
}

static void check_heartbeats(struct canopen_bus *network, int64_t now_ns)
{
    network->check_ns = CLOCK_NEVER;
    for (unsigned node_id = NODE_ID_FIRST; node_id <= NODE_ID_LAST; node_id++) {
        struct monitor *monitor = &network->nodes[node_id].monitor;
        int64_t deadline_ns = monitor_deadline_ns(monitor);

        if (deadline_ns <= now_ns)
            spread_news(network, node_id, monitor_expire(monitor, now_ns), deadline_ns);
        else if (deadline_ns < network->check_ns)
            network->check_ns = deadline_ns;
    }
}

static void *watch_heartbeats(void *context)
{
    struct canopen_bus *network = context;

    pthread_mutex_lock(&network->lock);
    while (!network->closing) {
        if (!clock_condition_wait(&network->changed, &network->lock, network->check_ns))
            check_heartbeats(network, clock_now_ns());
    }
    pthread_mutex_unlock(&network->lock);
    return NULL;
}

static void on_command(struct canopen_bus *network, enum nmt_command command, unsigned target,
                       int64_t time_ns)
{
    for (unsigned node_id = NODE_ID_FIRST; node_id <= NODE_ID_LAST; node_id++) {
        if (target == NODE_ID_ALL || target == node_id)
            spread_news(network, node_id,
                        monitor_command(&network->nodes[node_id].monitor, command, time_ns),
                        time_ns);
    }
}

static bool sync_is_running(const struct canopen_bus *network, int64_t now_ns)
{
    return network->sync_period_ns > 0 &&
           now_ns - network->sync_ns < 2 * network->sync_period_ns + SYNC_SLACK_MS * NS_PER_MS;
}

static void on_sync(struct canopen_bus *network, int64_t time_ns)
{
    int64_t interval_ns = time_ns - network->sync_ns;

    if (sync_is_running(network, time_ns))
        network->sync_period_ns += (interval_ns - network->sync_period_ns) / SYNC_SMOOTHING;
    else
        network->sync_period_ns = network->sync_ns && !network->sync_period_ns ? interval_ns : 0;
    network->sync_ns = time_ns;
}

static void on_node_frame(struct canopen_bus *network, unsigned node_id, const struct frame *frame)
{
    struct watched_node *node = &network->nodes[node_id];
    int64_t heard_before_ns = node->monitor.heard_ns;
    unsigned news = monitor_hear(&node->monitor, frame);
    int64_t deadline_ns = monitor_deadline_ns(&node->monitor);

    if (node->monitor.heard_ns != heard_before_ns &&
        (news || llabs(frame->time_ns - node->announced_ns) > PRESENCE_REFRESH_MS * NS_PER_MS)) {
        node->announced_ns = frame->time_ns;
        bus_notice_address(network->bus, node_id);
        for (size_t i = 0; i < node->devices.count; i++)
            device_set_presence(node->devices.items[i], PRESENCE_ANSWERING);
    }
    if (news)
        spread_news(network, node_id, news, frame->time_ns);
    if (deadline_ns < network->check_ns) {
        network->check_ns = deadline_ns;
        pthread_cond_signal(&network->changed);
    }
    if (!node->shared && !frame->sent && node->devices.count > 0 &&
        wire_node(frame, COB_SDO_REQUEST) && !link_is_passive(bus_link(network->bus))) {
        node->shared = true;
        report(network, node_id, &shared_channel, frame->time_ns);
    }
}

static void on_frame(void *context, const struct frame *frame)
{
    struct canopen_bus *network = context;
    unsigned node_id = monitor_node_of(frame);
    enum nmt_command command;

    pthread_mutex_lock(&network->lock);
    /* A replay has no watchdog: its frames are its clock. */
    if (frame->time_ns >= network->check_ns)
        check_heartbeats(network, frame->time_ns);
    if (node_id != 0)
        on_node_frame(network, node_id, frame);
    else if (nmt_decode(frame, &command, &node_id))
        on_command(network, command, node_id, frame->time_ns);
    else if (frame->id == COB_SYNC && wire_is_data(frame))
        on_sync(network, frame->time_ns);
    pthread_mutex_unlock(&network->lock);
}

/* When a replay's time jumps, a heartbeat that seems late is not. */
static void on_change(void *context, enum link_change change, int64_t time_ns, const char *text)
{
    struct canopen_bus *network = context;

    (void)time_ns, (void)text;
    if (change != LINK_JUMPED && change != LINK_REWOUND)
        return;
    pthread_mutex_lock(&network->lock);
    for (size_t i = 0; i < COUNT_OF(network->nodes); i++)
        monitor_init(&network->nodes[i].monitor);
    pthread_mutex_unlock(&network->lock);
}

static enum status open_master(struct bus *bus, void **master, struct error *error)
{
    struct canopen_bus *network = memory_alloc(1, sizeof *network);
    struct link *link = bus_link(bus);

    (void)error;
    network->bus = bus;
    network->master = canopen_master_new(link);
    network->producer = producer_new(link);
    network->tap = (struct link_tap){.frame = on_frame, .change = on_change, .context = network};
    network->check_ns = CLOCK_NEVER;
    pthread_mutex_init(&network->lock, NULL);
    clock_condition_init(&network->changed);
    for (size_t i = 0; i < COUNT_OF(network->nodes); i++)
        monitor_init(&network->nodes[i].monitor);
    if (link_get_spec(link)->kind != LINK_REPLAY)
        network->has_watchdog =
            pthread_create(&network->watchdog, NULL, watch_heartbeats, network) == 0;
    link_add_tap(link, &network->tap);
    *master = network;
    return STATUS_OK;
}

static void close_master(void *master)
{
    struct canopen_bus *network = master;

    producer_free(network->producer);
    link_remove_tap(bus_link(network->bus), &network->tap);
    pthread_mutex_lock(&network->lock);
    network->closing = true;
    pthread_cond_signal(&network->changed);
    pthread_mutex_unlock(&network->lock);
    if (network->has_watchdog)
        pthread_join(network->watchdog, NULL);
    canopen_master_free(network->master);
    for (size_t i = 0; i < COUNT_OF(network->nodes); i++)
        free(network->nodes[i].devices.items);
    pthread_cond_destroy(&network->changed);
    pthread_mutex_destroy(&network->lock);
    free(network);
}

const struct bus_protocol bus_canopen = {
    .first_address = NODE_ID_FIRST,
    .last_address = NODE_ID_LAST,
    .open = open_master,
    .close = close_master,
};

struct canopen_master *canopen_bus_master(const struct bus *bus)
{
    return ((struct canopen_bus *)bus_master(bus))->master;
}

struct producer *canopen_bus_producer(const struct bus *bus)
{
    return ((struct canopen_bus *)bus_master(bus))->producer;
}

int canopen_bus_timeout_ms(const struct bus *bus)
{
    int timeout_ms = bench_get_options(bus_bench(bus))->timeout_ms;

    return timeout_ms > 0 ? timeout_ms : DEFAULT_TIMEOUT_MS;
}

static struct canopen_bus *lock_network(const struct bus *bus)
{
    struct canopen_bus *network = bus_master(bus);

    pthread_mutex_lock(&network->lock);
    return network;
}

void canopen_bus_attach(struct device *device)
{
    struct canopen_bus *network = lock_network(device_bus(device));
    struct watched_node *node = &network->nodes[device_address(device)];

    *ARRAY_PUSH(&node->devices) = device;
    node->announced_ns = 0;
    device_set_network_state(device, nmt_state_name(node->monitor.state));
    pthread_mutex_unlock(&network->lock);
}

void canopen_bus_detach(struct device *device)
{
    struct canopen_bus *network = lock_network(device_bus(device));
    struct watched_node *node = &network->nodes[device_address(device)];
    size_t kept = 0;

    for (size_t i = 0; i < node->devices.count; i++) {
        if (node->devices.items[i] != device)
            node->devices.items[kept++] = node->devices.items[i];
    }
    node->devices.count = kept;
    pthread_mutex_unlock(&network->lock);
}

void canopen_bus_get_monitor(const struct bus *bus, unsigned node_id, struct monitor *monitor)
{
    struct canopen_bus *network = lock_network(bus);

    *monitor = network->nodes[node_id].monitor;
    pthread_mutex_unlock(&network->lock);
}

void canopen_bus_forget_node(const struct bus *bus, unsigned node_id)
{
    struct canopen_bus *network = lock_network(bus);

    monitor_init(&network->nodes[node_id].monitor);
    pthread_mutex_unlock(&network->lock);
}

void canopen_bus_expect_boot(const struct bus *bus, unsigned node_id)
{
    struct canopen_bus *network = lock_network(bus);

    network->nodes[node_id].monitor.reset_commanded = true;
    pthread_mutex_unlock(&network->lock);
}

int64_t canopen_bus_sync_period_ns(const struct bus *bus)
{
    struct canopen_bus *network = lock_network(bus);
    int64_t period_ns = sync_is_running(network, clock_now_ns()) ? network->sync_period_ns : 0;

    pthread_mutex_unlock(&network->lock);
    return period_ns;
}
