#include "devices/sinamics/batch.h"

enum {
    WIDEST_VALUE_BYTES = 4,
    ERROR_BYTES = 6, /* which any parameter may get instead of its values */
};

/* Successive elements of one array, which share one address in a request. */
struct run {
    struct driver_item **items;
    size_t count;
};

/* Each item is in at most one run, so the ring cannot overflow. */
struct queue {
    struct run runs[DRIVER_BATCH];
    size_t head;
    size_t most_per_request;
    size_t count;
};

static struct run *queue_at(struct queue *queue, size_t place)
{
    return &queue->runs[(queue->head + place) % DRIVER_BATCH];
}

static void queue_add(struct queue *queue, struct run run)
{
    if (run.count > 0)
        *queue_at(queue, queue->count++) = run;
}

static struct address address_of(const struct run *run)
{
    return run->items[0]->param->address;
}

static size_t value_size(const struct drive *drive, const struct run *run)
{
    size_t size = ds47_format_size(drive->formats[address_of(run).number]);
    if (size == 0)
        size = type_size(run->items[0]->param->type);
    return size > 0 && size < WIDEST_VALUE_BYTES ? size : WIDEST_VALUE_BYTES;
}

static void form_runs(struct driver_item **items, size_t count, struct queue *queue)
{
    for (size_t i = 0; i < count; i++) {
        struct address address = items[i]->param->address;
        struct run *last = queue->count > 0 ? queue_at(queue, queue->count - 1) : NULL;
        if (last && address.number == address_of(last).number &&
            address.index == address_of(last).index + last->count)
            last->count++;
        else
            queue_add(queue, (struct run){items + i, 1});
    }
}

/* Moves runs from the queue into a request until its response is full. The last may be cut. */
static void fill_request(const struct drive *drive, struct queue *queue, struct tunnel_call *call,
                         struct run *taken)
{
    *call = (struct tunnel_call){.request.id = DS47_READ, .expected_bytes = DS47_HEADER_BYTES};
    size_t room = DS47_MOST_BYTES - DS47_HEADER_BYTES;
    while (queue->count > 0 && call->request.count < queue->most_per_request &&
           room >= ERROR_BYTES) {
        struct run *next = queue_at(queue, 0);
        size_t size = value_size(drive, next);
        size_t fitting = (room - ds47_values_size(size, 0)) / size;
        struct run run = {next->items, next->count < fitting ? next->count : fitting};
        next->items += run.count;
        next->count -= run.count;
        if (next->count == 0) {
            queue->head++;
            queue->count--;
        }

        size_t bytes = ds47_values_size(size, run.count);
        call->expected_bytes += bytes;
        room -= bytes > ERROR_BYTES ? bytes : ERROR_BYTES;
        taken[call->request.count] = run;
        call->request.items[call->request.count++] =
            (struct ds47_item){.attribute = DS47_VALUE,
                               .elements = (uint8_t)run.count,
                               .number = address_of(&run).number,
                               .index = address_of(&run).index};
    }
}

static void fail_run(struct run run, const struct error *error)
{
    for (size_t i = 0; i < run.count; i++)
        run.items[i]->error = *error;
}

/* One element can spoil a run. What the error does not condemn goes back into the queue. */
static void handle_error(struct run run, const struct ds47_item *item, struct queue *queue)
{
    unsigned number = (unsigned)ds47_item_value(item, 0).bits;
    size_t first = address_of(&run).index;
    size_t culprit = item->count > 1 ? ds47_item_value(item, 1).bits : 0;
    struct error error;
    tunnel_refuse(number, &error);
    if (run.count == 1 || number == PROFIDRIVE_NO_PARAMETER) {
        fail_run(run, &error);
    } else if (number == PROFIDRIVE_NO_INDEX && culprit > first && culprit < first + run.count) {
        size_t good = culprit - first;
        queue_add(queue, (struct run){run.items, good});
        fail_run((struct run){run.items + good, run.count - good}, &error);
    } else {
        for (size_t i = 0; i < run.count; i++)
            queue_add(queue, (struct run){run.items + i, 1});
    }
}

static enum status take_values(struct drive *drive, struct run run, const struct ds47_item *item,
                               struct error *error)
{
    if (item->count != run.count)
        return error_set(error, STATUS_LINK, "the drive gave %u values of %s instead of %zu",
                         item->count, address_format(address_of(&run)).text, run.count);
    for (size_t i = 0; i < run.count; i++)
        drive_accept(drive, run.items[i], item->format, ds47_item_value(item, i).bits);
    return STATUS_OK;
}

/* The values before it were wider than the profile says. */
static bool is_crowded_out(struct run run, const struct ds47_item *item)
{
    return run.count == 1 && item->format == DS47_ERROR &&
           ds47_item_value(item, 0).bits == PROFIDRIVE_TOO_LONG;
}

enum status batch_read(struct drive *drive, struct tunnel *tunnel, struct job *job,
                       struct driver_item **items, size_t count, struct error *error)
{
    struct queue queue = {.most_per_request = DS47_MOST_PARAMETERS};
    form_runs(items, count, &queue);
    while (queue.count > 0) {
        struct tunnel_call call;
        struct run taken[DS47_MOST_PARAMETERS];
        fill_request(drive, &queue, &call, taken);
        size_t asked = call.request.count;
        enum status status = tunnel_run(tunnel, job, &call, error);
        if (status != STATUS_OK && !drive_refused(status))
            return status;
        /* One error for several parameters does not say which it means, so they go one by one. */
        bool unclear = status == STATUS_OK && call.response.count < asked;
        if (unclear)
            queue.most_per_request = 1;
        for (size_t i = 0; i < asked; i++) {
            const struct ds47_item *item = &call.response.items[i];
            if (status != STATUS_OK)
                fail_run(taken[i], error);
            else if (unclear || (i > 0 && is_crowded_out(taken[i], item)))
                queue_add(&queue, taken[i]);
            else if (item->format == DS47_ERROR)
                handle_error(taken[i], item, &queue);
            else if (take_values(drive, taken[i], item, error) != STATUS_OK)
                return error->status;
        }
    }
    return STATUS_OK;
}
