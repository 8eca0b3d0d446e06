/* Reading: through the driver, by whichever address this bus reaches, and into the cache. */
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "device/private.h"
#include "link/silence.h"
#include "profile/expr.h"

enum {
    PROGRESS_STEP = 32
}; /* items between reports, where the bus gains nothing from more */

/* One call to the driver: `items[i]` is the way to `wanted[i]`. */
struct batch {
    const struct param *wanted[DRIVER_BATCH];
    struct driver_item items[DRIVER_BATCH];
    size_t count;
};

static struct batch *batch_new(void)
{
    struct batch *batch = memory_resize(NULL, 1, sizeof *batch);

    batch->count = 0;
    return batch;
}

static void batch_add(struct batch *batch, const struct param *wanted, const struct param *route)
{
    batch->wanted[batch->count] = wanted;
    batch->items[batch->count++] = (struct driver_item){.param = route};
}

static void batch_clear(struct batch *batch)
{
    while (batch->count > 0)
        value_clear(&batch->items[--batch->count].value);
}

static bool is_answered(const struct driver_item *item)
{
    return item->value.type != TYPE_NONE || item->error.status != STATUS_OK;
}

static bool was_answering(struct device *device)
{
    device_lock(device);

    bool answering = device->presence == PRESENCE_ANSWERING;
    device_unlock(device);
    return answering;
}

static void answer_passively(struct device *device, struct batch *batch)
{
    device_lock(device);
    for (size_t i = 0; i < batch->count; i++) {
        struct driver_item *item = &batch->items[i];

        if (cache_recall(device, batch->wanted[i], &item->value))
            item->param = batch->wanted[i];
        else if (!cache_recall(device, item->param, &item->value))
            error_set(&item->error, STATUS_REFUSED, "%s",
                      device->bus->playback ? "it is not in the recording"
                                            : "it has not been overheard");
    }
    device_unlock(device);
}

/* A read changes nothing, so it is tried again while a device that was there makes progress. */
static enum status ask_driver(struct device *device, struct job *job, struct batch *batch,
                              struct error *error)
{
    size_t first = 0;
    size_t failed_at = SIZE_MAX;

    if (device->bus->passive) {
        answer_passively(device, batch);
        return STATUS_OK;
    }

    for (;;) {
        enum status status =
            device->driver->read(device, job, batch->items + first, batch->count - first, error);

        while (first < batch->count && is_answered(&batch->items[first]))
            first++;
        if (status != STATUS_TIMEOUT || first == failed_at || first == batch->count ||
            (first == 0 && !was_answering(device)))
            return status;
        failed_at = first;
        for (size_t i = first; i < batch->count; i++) {
            value_clear(&batch->items[i].value);
            batch->items[i].error.status = STATUS_OK;
        }
    }
}

static void note_outcome(struct device *device, enum status status, struct error *error)
{
    if (device->bus->passive)
        return;
    if (status == STATUS_TIMEOUT)
        link_explain_silence(device->bus->link, error);
    device_lock(device);
    if (status == STATUS_OK)
        device_change_presence(device, PRESENCE_ANSWERING);
    else if ((status == STATUS_TIMEOUT || status == STATUS_LINK) &&
             !device_is_streaming(device, clock_now_ns()))
        device_change_presence(device, PRESENCE_SILENT);
    device_unlock(device);
}

/* Leaves in each item the value in the form that was wanted. */
static void convert_batch(struct device *device, struct job *job, struct batch *batch)
{
    struct device_source storage;
    const struct value_source *source = device_source(&storage, device, job, SOURCE_CACHED);

    for (size_t i = 0; i < batch->count; i++) {
        struct driver_item *item = &batch->items[i];
        struct value converted = {0};

        if (item->error.status != STATUS_OK) {
            refusal_explain(device->profile, &item->error);
        } else if (item->param != batch->wanted[i]) {
            struct error error;

            if (route_convert(item->param, &item->value, batch->wanted[i], source, &converted,
                              &error) != STATUS_OK)
                item->error = error;
            value_clear(&item->value);
            item->value = converted;
        }
    }
}

static void cache_batch(struct device *device, const struct batch *batch, int64_t began_ns)
{
    int64_t now_ns = clock_now_ns();

    device_lock(device);
    device->recalling = device->bus->passive;
    for (size_t i = 0; i < batch->count; i++) {
        const struct driver_item *item = &batch->items[i];
        struct slot *slot = cache_slot(device, batch->wanted[i]);

        cache_note_use(device, slot);
        /* A stream has overtaken this answer, or on a passive link it came from the cache. */
        if (slot->streamed_ns > began_ns ||
            (device->bus->passive && slot->state == READING_FRESH && slot->param->profile))
            continue;
        /* It may have been given under either scale. */
        if (slot->rescaled_ns > began_ns && !device->bus->passive)
            continue;
        if (item->error.status == STATUS_OK)
            cache_store(device, slot->param, &item->value, now_ns, now_ns);
        else
            cache_fail(device, slot->param, &item->error);
    }
    device->recalling = false;
    live_deliver(device, device->bus->passive ? 0 : now_ns);
    device_unlock(device);
}

static enum status read_batch(struct device *device, struct job *job, struct batch *batch,
                              struct error *error)
{
    if (batch->count == 0)
        return STATUS_OK;
    if (job_check(job, error) != STATUS_OK || device_begin(device, error) != STATUS_OK)
        return error->status;

    int64_t began_ns = clock_now_ns();
    enum status status = ask_driver(device, job, batch, error);
    note_outcome(device, status, error);
    if (status == STATUS_OK) {
        convert_batch(device, job, batch);
        cache_batch(device, batch, began_ns);
    } else {
        refusal_explain(device->profile, error);
    }
    device_end(device);
    return status;
}

static enum status find_way(const struct device *device, const struct param *param,
                            const struct param **route, struct error *error)
{
    if (param->access == ACCESS_WO)
        return error_set(error, STATUS_INVALID, "%s can only be written", param->name);
    return route_require(device, param, route, error);
}

static enum status compute(struct device *device, struct job *job, const struct param *param,
                           struct value *value, struct error *error)
{
    struct device_source storage;
    struct operand result;

    if (expr_evaluate(param->formula, device_source(&storage, device, job, SOURCE_CACHED), &result,
                      error) != STATUS_OK)
        return error->status;
    value_from_double(TYPE_F64, result.is_text ? NAN : result.number, value);
    return STATUS_OK;
}

enum status device_read(struct device *device, struct job *job, const struct param *param,
                        struct value *value, struct error *error)
{
    const struct param *route = NULL;

    *value = (struct value){0};
    if (param->formula)
        return compute(device, job, param, value, error);
    if (find_way(device, param, &route, error) != STATUS_OK)
        return error->status;

    struct batch *batch = batch_new();
    batch_add(batch, param, route);

    enum status status = read_batch(device, job, batch, error);
    if (status == STATUS_OK && batch->items[0].error.status != STATUS_OK) {
        *error = batch->items[0].error;
        status = error->status;
    } else if (status == STATUS_OK) {
        *value = value_copy(&batch->items[0].value);
    }
    batch_clear(batch);
    free(batch);
    return status;
}

static void fail_item(struct read_item *item, const struct error *error)
{
    item->status = error->status;
    item->problem = string_copy(error->message);
}

static bool ends_reading(enum status status)
{
    return status == STATUS_TIMEOUT || status == STATUS_LINK || status == STATUS_CANCELLED;
}

static enum status read_slice(struct device *device, struct job *job, struct batch *batch,
                              struct read_item *items, size_t count, struct error *error)
{
    struct read_item *asked[DRIVER_BATCH];
    size_t asked_count = 0;

    for (struct read_item *item = items; item < items + count; item++) {
        const struct param *route = NULL;
        enum status status = item->param->formula
                                 ? compute(device, job, item->param, &item->value, error)
                                 : find_way(device, item->param, &route, error);

        if (ends_reading(status))
            return status;
        if (status != STATUS_OK) {
            fail_item(item, error);
        } else if (route) {
            asked[asked_count++] = item;
            batch_add(batch, item->param, route);
        }
    }
    if (read_batch(device, job, batch, error) != STATUS_OK)
        return error->status;
    for (size_t i = 0; i < asked_count; i++) {
        if (batch->items[i].error.status == STATUS_OK)
            asked[i]->value = value_copy(&batch->items[i].value);
        else
            fail_item(asked[i], &batch->items[i].error);
    }
    return STATUS_OK;
}

enum status device_read_many(struct device *device, struct job *job, struct read_item *items,
                             size_t count, struct error *error)
{
    size_t step = device->bus->fieldbus == FIELDBUS_MODBUS ? DRIVER_BATCH : PROGRESS_STEP;
    struct batch *batch = batch_new();
    enum status status = STATUS_OK;

    for (size_t i = 0; i < count; i++)
        items[i] = (struct read_item){.param = items[i].param};
    for (size_t done = 0; done < count && status == STATUS_OK; done += step) {
        if (count > step)
            job_progress(job, "Reading", done, count);
        status = read_slice(device, job, batch, items + done,
                            count - done < step ? count - done : step, error);
        batch_clear(batch);
    }
    free(batch);
    return status;
}

void read_items_clear(struct read_item *items, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        value_clear(&items[i].value);
        free(items[i].problem);
        items[i].problem = NULL;
    }
}

enum status read_for_cache(struct device *device, struct job *job,
                           const struct param *const *params, size_t count, struct error *error)
{
    struct batch *batch = batch_new();
    enum status status = STATUS_OK;

    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        const struct param *route = route_find(device, params[i]);

        if (device->driver->poll_through && param_is_live(params[i]))
            route = device->driver->poll_through(device, route);
        batch_add(batch, params[i], route);
        if (batch->count == DRIVER_BATCH || i + 1 == count) {
            status = read_batch(device, job, batch, error);
            batch_clear(batch);
        }
    }
    free(batch);
    return status;
}

enum status device_measure(struct device *device, struct job *job, const struct param *param,
                           struct reading *reading, struct error *error)
{
    struct device_source storage;
    enum status status;

    *reading = (struct reading){.state = READING_FAILED};
    /* A scale that is refused leaves the value raw, which `scaling` says. */
    status = param_scaling(param, device_source(&storage, device, job, SOURCE_CACHED),
                           &reading->scaling, error);
    if (ends_reading(status) && !device->bus->passive)
        return status;
    if (device_read(device, job, param, &reading->value, error) != STATUS_OK)
        return error->status;
    reading->state = READING_FRESH;
    reading->time_ns = clock_now_ns();
    return STATUS_OK;
}
