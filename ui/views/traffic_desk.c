#include "ui/views/traffic_desk.h"

#include <stdlib.h>

#include <string.h>

#include "base/clock.h"

struct desk {
    struct bus *bus;
    struct trace *trace;
    atomic_bool watched;

    pthread_mutex_t lock; /* held only to copy, since reception waits for it */
    struct trace_rows rows;
};

static bool is_watched(void *context)
{
    struct desk *desk = context;

    return atomic_load_explicit(&desk->watched, memory_order_relaxed);
}

static void hear(void *context, const struct trace_entry *entry)
{
    struct desk *desk = context;

    pthread_mutex_lock(&desk->lock);
    trace_rows_keep(&desk->rows, entry);
    trace_rows_tally(&desk->rows, entry);
    pthread_mutex_unlock(&desk->lock);
    if (is_watched(desk))
        bench_changed(bus_bench(desk->bus));
}

struct desk *desk_new(struct bus *bus)
{
    struct desk *desk = memory_alloc(1, sizeof *desk);

    desk->bus = bus;
    pthread_mutex_init(&desk->lock, NULL);
    desk->trace = trace_start(
        bus,
        &(struct trace_options){.wants_process_data = is_watched, .hear = hear, .context = desk});
    return desk;
}

void desk_free(struct desk *desk)
{
    trace_stop(desk->trace);
    trace_rows_clear(&desk->rows);
    pthread_mutex_destroy(&desk->lock);
    free(desk);
}

struct bus *desk_bus(const struct desk *desk)
{
    return desk->bus;
}

void desk_watch(struct desk *desk, bool watched)
{
    atomic_store(&desk->watched, watched);
}

void desk_clear(struct desk *desk)
{
    pthread_mutex_lock(&desk->lock);
    trace_rows_clear(&desk->rows);
    pthread_mutex_unlock(&desk->lock);
}

struct desk_lines desk_latest(struct desk *desk, const struct trace_filter *filter, size_t most)
{
    struct desk_lines lines;

    pthread_mutex_lock(&desk->lock);
    struct trace_row *rows = trace_rows_copy(&desk->rows, filter, most, &lines.count);
    pthread_mutex_unlock(&desk->lock);

    lines.items = memory_alloc(lines.count, sizeof *lines.items);
    for (size_t i = 0; i < lines.count; i++)
        lines.items[i].row = rows[i];
    free(rows);
    return lines;
}

/* A scan leaves one of these for every address. */
static bool is_vain_probe(const struct desk *desk, const struct trace_row *row)
{
    return row->sent && row->is_frame && strcmp(row->service, "sdo") == 0 &&
           !bus_has_noticed(desk->bus, (unsigned)row->address);
}

struct desk_lines desk_identifiers(struct desk *desk, const struct trace_filter *filter)
{
    int64_t now_ns = clock_now_ns();

    pthread_mutex_lock(&desk->lock);

    struct desk_lines lines = {memory_alloc(desk->rows.tallies.count, sizeof *lines.items), 0};

    for (size_t i = 0; i < desk->rows.tallies.count; i++) {
        const struct trace_tally *tally = desk->rows.tallies.items[i];

        if (trace_row_passes(&tally->latest, filter) && !is_vain_probe(desk, &tally->latest))
            lines.items[lines.count++] = (struct desk_line){
                tally->latest, tally->count, load_meter_per_second(&tally->recent, now_ns)};
    }
    pthread_mutex_unlock(&desk->lock);
    return lines;
}
