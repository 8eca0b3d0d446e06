#include "ui/connections.h"

#include <string.h>

#include <stdlib.h>

#include "base/clock.h"
#include "jobs/scan.h"
#include "ui/connect.h"
#include "ui/shell.h"

enum {
    ADDRESS_COUNT = UINT8_MAX + 1,
    DEMO_LAST_ADDRESS = 31, /* a whole serial line takes long to sweep */
    RETRY_MS = 10000,       /* for an address that talks, but could not be identified */
};

struct connection {
    struct screen *screen;
    struct bus *bus;
    struct task *task; /* its scan, or its greeting of a newcomer */
    struct scan_options range;
    struct error scan_outcome;
    unsigned newcomer;
    int64_t next_try_ns[ADDRESS_COUNT];
    bool closing;
    int64_t emptied_ns;    /* when its devices had gone; tasks from before may still use the bus */
    struct link_spec spec; /* outlasts the link */
    void (*closed)(struct screen *screen, const struct link_spec *spec);
};

/* A link to open, or a device to add to it. */
struct errand {
    struct screen *screen;
    char *link_text;
    struct bus *bus;
    unsigned address; /* 0 to scan instead */
    char *profile;
    struct device *device;
};

struct connections {
    ARRAY_OF(struct connection *) list;
    ARRAY_OF(struct errand *) queue; /* links open in turn, so that they are listed as given */
    size_t opened_count;
    bool opening;
    bool demo;
};

static struct connections *connections_of(struct screen *screen)
{
    return screen_global_view(screen, &view_connections)->shared;
}

static struct connection *connection_of(struct screen *screen, struct bus *bus)
{
    struct connections *connections = connections_of(screen);
    for (size_t i = 0; i < connections->list.count; i++) {
        if (connections->list.items[i]->bus == bus)
            return connections->list.items[i];
    }
    struct connection *connection = memory_alloc(1, sizeof *connection);
    connection->screen = screen;
    connection->bus = bus;
    connection->spec = *link_get_spec(bus_link(bus));
    if (connections->demo && connection->spec.kind == LINK_SIM &&
        bus_fieldbus(bus) != FIELDBUS_CANOPEN)
        connection->range =
            (struct scan_options){.first_address = 1, .last_address = DEMO_LAST_ADDRESS};
    *ARRAY_PUSH(&connections->list) = connection;
    return connection;
}

void connections_follow(struct screen *screen, struct bus *bus)
{
    connection_of(screen, bus);
}

const char *connections_problem(struct screen *screen, struct bus *bus)
{
    const struct error *outcome = &connection_of(screen, bus)->scan_outcome;
    return outcome->status == STATUS_OK ? NULL : outcome->message;
}

static enum status scan(void *context, struct job *job, struct error *error)
{
    const struct connection *connection = context;
    return scan_bus(connection->bus, job, &connection->range, error);
}

static void scanned(void *context, const struct error *outcome)
{
    struct connection *connection = context;
    connection->task = NULL;
    if (outcome->status == STATUS_OK || outcome->status == STATUS_CANCELLED)
        return;
    connection->scan_outcome = *outcome;
    if (screen_device(connection->screen))
        screen_say(connection->screen, SEVERITY_WARNING, "%s", outcome->message);
}

void connections_scan(struct screen *screen, struct bus *bus)
{
    struct connection *connection = connection_of(screen, bus);
    if (connection->task) {
        screen_say(screen, SEVERITY_INFO, "%s is being searched already", bus_name(bus));
        return;
    }
    char *title = string_printf("Scanning %s", bus_name(bus));
    connection->scan_outcome.status = STATUS_OK;
    connection->task =
        task_start(screen, &(struct task_spec){title, TASK_OWN_ERRORS, scan, scanned, connection});
    free(title);
}

static enum status greet(void *context, struct job *job, struct error *error)
{
    const struct connection *connection = context;
    struct device *device;
    return bench_add_device(bus_bench(connection->bus), job, connection->bus, connection->newcomer,
                            NULL, &device, error);
}

static void greeted(void *context, const struct error *outcome)
{
    struct connection *connection = context;
    connection->task = NULL;
    if (outcome->status != STATUS_OK)
        connection->next_try_ns[connection->newcomer] = clock_after_ms(RETRY_MS);
}

static void look_for_newcomer(struct connection *connection)
{
    struct bus *bus = connection->bus;
    const struct bus_protocol *protocol = bus_get_protocol(bus);
    int64_t now_ns = clock_now_ns();
    for (unsigned address = protocol->first_address; address <= protocol->last_address; address++) {
        if (!bus_has_noticed(bus, address) || now_ns < connection->next_try_ns[address] ||
            bench_find_device(bus_bench(bus), bus, address))
            continue;
        connection->newcomer = address;
        connection->task = task_start(
            connection->screen, &(struct task_spec){"Identifying", TASK_QUIET | TASK_OWN_ERRORS,
                                                    greet, greeted, connection});
        return;
    }
}

void connections_remove_device(struct screen *screen, struct device *device)
{
    connection_of(screen, device_bus(device))->next_try_ns[device_address(device)] = CLOCK_NEVER;
    bench_remove_device(screen_bench(screen), device);
}

static void errand_free(struct errand *errand)
{
    free(errand->link_text);
    free(errand->profile);
    free(errand);
}

static enum status add(void *context, struct job *job, struct error *error)
{
    struct errand *errand = context;
    struct bench *bench = bus_bench(errand->bus);
    const struct profile *profile = NULL;
    if (errand->profile &&
        catalog_get(bench_catalog(bench), errand->profile, &profile, error) != STATUS_OK)
        return error->status;
    struct device *before = bench_find_device(bench, errand->bus, errand->address);
    if (bench_add_device(bench, job, errand->bus, errand->address, profile, &errand->device,
                         error) != STATUS_OK)
        return error->status;
    if (before && strcmp(device_name(before), device_profile(before)->name) != 0)
        device_set_name(errand->device, device_name(before));
    return STATUS_OK;
}

static void added(void *context, const struct error *outcome)
{
    struct errand *errand = context;
    connections_follow(errand->screen, errand->bus);
    if (outcome->status == STATUS_OK)
        screen_select_device(errand->screen, errand->device);
    errand_free(errand);
}

void connections_add_device(struct screen *screen, struct bus *bus, unsigned address,
                            const char *profile)
{
    struct errand *errand = memory_alloc(1, sizeof *errand);
    *errand = (struct errand){.screen = screen,
                              .bus = bus,
                              .address = address,
                              .profile = profile ? string_copy(profile) : NULL};
    task_start(screen, &(struct task_spec){"Adding a device", 0, add, added, errand});
}

static enum status open_link(void *context, struct job *job, struct error *error)
{
    struct errand *errand = context;
    (void)job;
    return bench_open_bus(screen_bench(errand->screen), errand->link_text, &errand->bus, error);
}

static void opened(void *context, const struct error *outcome)
{
    struct errand *errand = context;
    connections_of(errand->screen)->opening = false;
    if (outcome->status == STATUS_OK && errand->address)
        connections_add_device(errand->screen, errand->bus, errand->address, errand->profile);
    else if (outcome->status == STATUS_OK &&
             link_get_spec(bus_link(errand->bus))->kind != LINK_REPLAY)
        connections_scan(errand->screen, errand->bus);
    errand_free(errand);
}

static struct errand *enqueue(struct screen *screen, const char *link_text)
{
    struct errand *errand = memory_alloc(1, sizeof *errand);
    *errand = (struct errand){.screen = screen, .link_text = string_copy(link_text)};
    *ARRAY_PUSH(&connections_of(screen)->queue) = errand;
    screen_redraw_within(screen, 0);
    return errand;
}

void screen_connect(struct screen *screen, const char *link_text)
{
    enqueue(screen, link_text);
}

void connections_open_demo(struct screen *screen)
{
    screen_set_title(screen, "demo");
    connections_of(screen)->demo = true;
    for (const char *const *link = screen_get_request(screen)->simulator->demo_links; *link; link++)
        enqueue(screen, *link);
}

static void open_next(struct connections *connections)
{
    if (connections->opening || connections->opened_count == connections->queue.count)
        return;
    struct errand *errand = connections->queue.items[connections->opened_count++];
    connections->opening = true;
    task_start(errand->screen, &(struct task_spec){"Connecting", 0, open_link, opened, errand});
}

static enum status close_link(void *context, struct job *job, struct error *error)
{
    const struct connection *connection = context;
    (void)job;
    (void)error;
    struct bench *bench = bus_bench(connection->bus);
    for (unsigned address = 0; address < ADDRESS_COUNT; address++) {
        struct device *device = bench_find_device(bench, connection->bus, address);
        if (device)
            bench_remove_device(bench, device);
    }
    if (connection->emptied_ns)
        bench_close_bus(bench, connection->bus);
    return STATUS_OK;
}

static void link_closed(void *context, const struct error *outcome)
{
    struct connection *connection = context;
    (void)outcome;
    connection->task = NULL;
    if (!connection->emptied_ns) {
        connection->emptied_ns = clock_now_ns();
        return;
    }
    connection->bus = NULL;
    if (connection->closed)
        connection->closed(connection->screen, &connection->spec);
}

/* Scans are cancelled, and a view's quiet reads fail at once when their device has gone. */
static bool is_expendable(struct screen *screen, const struct task *task)
{
    const struct connections *connections = connections_of(screen);
    for (size_t i = 0; i < connections->list.count; i++) {
        if (connections->list.items[i]->task == task)
            return true;
    }
    return (task_get_spec(task)->flags & (TASK_QUIET | TASK_WRITES)) == TASK_QUIET;
}

bool connections_refuse_while_busy(struct screen *screen)
{
    for (size_t i = 0; i < screen->tasks.count; i++) {
        const struct task *task = screen->tasks.items[i];
        if (!is_expendable(screen, task)) {
            screen_say(screen, SEVERITY_WARNING, "End this first: %s", task_get_spec(task)->title);
            return true;
        }
    }
    return false;
}

void connections_close(struct screen *screen, struct bus *bus,
                       void (*closed)(struct screen *screen, const struct link_spec *spec))
{
    struct connection *connection = connection_of(screen, bus);
    if (connections_refuse_while_busy(screen))
        return;
    connection->closing = true;
    connection->closed = closed;
    if (connection->task)
        task_cancel(connection->task);
}

static void suggest_demo_device(struct view *view)
{
    struct device *device =
        bench_find_device(view->bench, bench_bus(view->bench, 0),
                          screen_get_request(view->screen)->simulator->demo_address);
    if (device)
        screen_suggest_device(view->screen, device);
}

static void tick(struct view *view)
{
    struct connections *connections = view->shared;
    open_next(connections);
    if (connections->demo)
        suggest_demo_device(view);
    for (size_t i = 0; i < connections->list.count; i++) {
        struct connection *connection = connections->list.items[i];
        if (connection->task || !connection->bus ||
            tasks_any_older(view->screen, connection->emptied_ns))
            continue;
        if (connection->closing)
            connection->task =
                task_start(view->screen, &(struct task_spec){"Disconnecting", 0, close_link,
                                                             link_closed, connection});
        else if (connection->spec.kind != LINK_REPLAY)
            look_for_newcomer(connection);
    }
}

static void start(struct view *view)
{
    const struct screen_request *request = screen_get_request(view->screen);
    if (request->demo) {
        connections_open_demo(view->screen);
        return;
    }
    if (request->link_count == 0 && !request->machine)
        connect_dialog_open(view->screen);
    for (size_t i = 0; i < request->link_count; i++) {
        struct errand *errand = enqueue(view->screen, request->links[i]);
        if (i == 0 && request->address) {
            errand->address = request->address;
            errand->profile = request->profile ? string_copy(request->profile) : NULL;
        }
    }
}

static void stop(struct view *view)
{
    struct connections *connections = view->shared;
    for (size_t i = 0; i < connections->list.count; i++)
        free(connections->list.items[i]);
    for (size_t i = connections->opened_count; i < connections->queue.count; i++)
        errand_free(connections->queue.items[i]);
    free(connections->list.items);
    free(connections->queue.items);
}

static void open_dialog(struct view *view)
{
    connect_dialog_open(view->screen);
}

static const struct binding global_actions[] = {
    {'c', "Connect", "Connect to a link, open a file, or try the demo", open_dialog, NULL,
     BINDING_IF_ROOM},
    {0},
};

const struct view_type view_connections = {
    .shared_size = sizeof(struct connections),
    .start = start,
    .stop = stop,
    .tick = tick,
    .global_actions = global_actions,
};
