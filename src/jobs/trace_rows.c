#include "jobs/trace_rows.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/limits.h"

static void fill_row(struct trace_row *row, const struct trace_entry *entry)
{
    const struct traffic_line *line = entry->line;

    *row = (struct trace_row){
        .time_ns = entry->time_ns,
        .is_frame = entry->frame != NULL,
        .sent = entry->telegram && entry->telegram->sent,
        .from_device = line->from_device,
        .address = line->address,
        .service = line->service,
        .remedy = line->remedy,
        .severity = line->severity,
    };
    text_copy(row->text, sizeof row->text, buffer_text(&line->text));
    if (entry->frame) {
        row->frame = *entry->frame;
        row->sent = entry->frame->sent;
    } else {
        struct buffer bytes = {0};

        trace_add_bytes(entry, &bytes);
        if (bytes.length >= sizeof row->bytes)
            snprintf(row->bytes, sizeof row->bytes, "%.*s...",
                     (int)(sizeof row->bytes - sizeof "..."), bytes.data);
        else
            text_copy(row->bytes, sizeof row->bytes, buffer_text(&bytes));
        buffer_free(&bytes);
    }
}

static uint64_t key_of(const struct trace_entry *entry)
{
    const struct frame *frame = entry->frame;

    if (!frame)
        return (uint64_t)(entry->line->address + 1) << 1 | entry->line->from_device;
    if (frame->error)
        return UINT64_MAX;
    return ((uint64_t)frame->extended << 32 | frame->id) << 1 | frame->remote;
}

static struct trace_tally *add_tally(struct trace_rows *rows, uint64_t key)
{
    struct trace_tally *tally = memory_alloc(1, sizeof *tally);
    struct trace_tally **place = ARRAY_PUSH(&rows->tallies);

    for (; place > rows->tallies.items && place[-1]->key > key; place--)
        place[0] = place[-1];
    *place = tally;
    tally->key = key;
    map_put(&rows->index, &key, sizeof key, tally);
    return tally;
}

void trace_rows_tally(struct trace_rows *rows, const struct trace_entry *entry)
{
    uint64_t key = key_of(entry);
    struct trace_tally *tally = map_get(&rows->index, &key, sizeof key);

    if ((!entry->frame && !entry->telegram) ||
        (!tally && rows->tallies.count >= LIMIT_TRAFFIC_ROWS))
        return;
    if (!tally) {
        tally = add_tally(rows, key);
        tally->first_ns = entry->time_ns;
    }
    tally->count++;
    tally->bits += entry->frame && !entry->frame->error ? frame_bits(entry->frame) : 0;
    load_meter_add(&tally->recent, entry->heard_ns, 1);
    fill_row(&tally->latest, entry);
}

void trace_rows_keep(struct trace_rows *rows, const struct trace_entry *entry)
{
    struct row_ring *ring = &rows->rings[entry->frame && traffic_is_process_data(entry->frame)];

    if (!ring->rows)
        ring->rows = memory_resize(NULL, LIMIT_TRAFFIC_ROWS, sizeof *ring->rows);

    struct trace_row *row = &ring->rows[ring->added++ % LIMIT_TRAFFIC_ROWS];

    fill_row(row, entry);
    row->serial = ++rows->serial;
}

/* The row before the one that was added as number `place`, or NULL if it is gone. */
static const struct trace_row *row_before(const struct row_ring *ring, uint64_t place)
{
    bool kept = place > 0 && ring->added - place < LIMIT_TRAFFIC_ROWS;

    return kept ? &ring->rows[(place - 1) % LIMIT_TRAFFIC_ROWS] : NULL;
}

struct trace_row *trace_rows_copy(const struct trace_rows *rows, const struct trace_filter *filter,
                                  size_t most, size_t *count)
{
    uint64_t places[] = {rows->rings[0].added, rows->rings[1].added};
    ARRAY_OF(const struct trace_row *) found = {0};

    while (found.count < most) {
        const struct trace_row *heads[] = {row_before(&rows->rings[0], places[0]),
                                           row_before(&rows->rings[1], places[1])};
        size_t newer = !heads[0] || (heads[1] && heads[1]->serial > heads[0]->serial);

        if (!heads[newer])
            break;
        places[newer]--;
        if (trace_row_passes(heads[newer], filter))
            *ARRAY_PUSH(&found) = heads[newer];
    }

    struct trace_row *copy = memory_resize(NULL, found.count, sizeof *copy);

    for (size_t i = 0; i < found.count; i++)
        copy[i] = *found.items[found.count - 1 - i];
    *count = found.count;
    free(found.items);
    return copy;
}

void trace_rows_clear(struct trace_rows *rows)
{
    for (size_t i = 0; i < rows->tallies.count; i++)
        free(rows->tallies.items[i]);
    for (size_t i = 0; i < COUNT_OF(rows->rings); i++)
        free(rows->rings[i].rows);
    free(rows->tallies.items);
    map_free(&rows->index);
    *rows = (struct trace_rows){0};
}

bool trace_row_passes(const struct trace_row *row, const struct trace_filter *filter)
{
    struct filter_subject subject = {row->is_frame ? &row->frame : NULL, row->address, row->service,
                                     row->severity, row->text};

    return trace_filter_passes(filter, &subject);
}

struct frame_text trace_row_key(const struct trace_row *row)
{
    struct frame_text key = frame_format(&row->frame);

    if (row->is_frame && !row->frame.error)
        key.text[strcspn(key.text, "#") + (row->frame.remote ? strlen("#R") : 0)] = '\0';
    else if (row->is_frame || row->address == TRAFFIC_NO_ADDRESS)
        text_copy(key.text, sizeof key.text, row->service);
    else
        snprintf(key.text, sizeof key.text, "%s %d", row->from_device ? "from" : "to",
                 row->address);
    return key;
}

double trace_tally_mean_rate(const struct trace_tally *tally)
{
    int64_t span_ns = tally->latest.time_ns - tally->first_ns;

    return span_ns > 0 ? (double)(tally->count - 1) * NS_PER_S / (double)span_ns : NAN;
}
