/* Subscriptions, and the delivery of each update to them. poll.c fetches what is not sent. */
#include "device/live.h"

#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "device/private.h"
#include "profile/expr.h"

const struct param *const *live_inputs(const struct param *const *param, size_t *count)
{
    *count = 1;
    return (*param)->formula ? expr_inputs((*param)->formula, count) : param;
}

struct subscription *device_subscribe(struct device *device, const struct param *const *params,
                                      size_t count, int poll_ms, sample_callback *callback,
                                      void *context)
{
    struct subscription *subscription = memory_alloc(1, sizeof *subscription);

    *subscription = (struct subscription){
        .device = device,
        .callback = callback,
        .context = context,
        .poll_ms = poll_ms > 0 ? poll_ms : 1,
        .loss_count = atomic_load(&device->bus->loss_count),
        .samples = memory_alloc(count, sizeof(struct sample)),
        .loss_pending = memory_alloc(count, sizeof(bool)),
        .count = count,
    };
    for (size_t i = 0; i < count; i++)
        subscription->samples[i] = (struct sample){.param = params[i], .number = NAN};
    device_lock(device);
    subscription->next = device->subscriptions;
    device->subscriptions = subscription;
    poller_wake(device);
    device_unlock(device);
    return subscription;
}

void device_expect_streams(struct device *device, const struct param *const *params, size_t count)
{
    device_lock(device);
    for (size_t i = 0; i < count; i++) {
        size_t input_count;
        const struct param *const *inputs = live_inputs(&params[i], &input_count);

        for (size_t k = 0; k < input_count; k++)
            cache_slot(device, inputs[k])->streamed_ns = clock_now_ns();
    }
    device_unlock(device);
}

void device_unsubscribe(struct subscription *subscription)
{
    if (!subscription)
        return;

    struct device *device = subscription->device;
    device_lock(device);

    struct subscription **place = &device->subscriptions;
    while (*place != subscription)
        place = &(*place)->next;
    *place = subscription->next;
    device_unlock(device);
    free(subscription->samples);
    free(subscription->loss_pending);
    free(subscription);
}

/* A signal computed from a measurement and a setting moves with the measurement alone. */
static bool formula_is_updated(struct device *device, const struct param *param)
{
    size_t count;
    const struct param *const *inputs = expr_inputs(param->formula, &count);
    bool any_live = false;
    bool any_updated = false;

    for (size_t i = 0; i < count; i++) {
        bool updated = cache_slot(device, inputs[i])->update == device->update;

        if (param_is_live(inputs[i]) && updated)
            return true;
        any_live |= param_is_live(inputs[i]);
        any_updated |= updated;
    }
    return any_updated && !any_live;
}

static bool compute(struct device *device, const struct param *param, struct value *value)
{
    struct value_source source = source_of_cache(device);
    struct operand result;
    struct error ignored; /* a sample has no room for it; device_peek() tells why */

    return expr_evaluate(param->formula, &source, &result, &ignored) == STATUS_OK &&
           !result.is_text && value_from_double(TYPE_F64, result.number, value);
}

static void refresh_sample(struct device *device, struct sample *sample)
{
    const struct param *param = sample->param;
    struct slot *slot = cache_slot(device, param);

    sample->updated =
        param->formula ? formula_is_updated(device, param) : slot->update == device->update;
    if (!sample->updated)
        return;
    sample->scaling = *cache_scaling(device, slot);
    if (param->formula) {
        sample->present = compute(device, param, &sample->value);
    } else {
        sample->present = slot->state == READING_FRESH && !slot->value.data;
        sample->value = sample->present ? slot->value : (struct value){0};
    }
    /* While its unit or decimals are changing, a raw value could be read in two ways. */
    sample->present = sample->present && !slot->scaling_pending;
    sample->number = sample->present ? param_number(param, &sample->value, &sample->scaling) : NAN;
}

static void deliver_to(struct device *device, struct subscription *subscription, int64_t time_ns)
{
    uint64_t loss_count = atomic_load_explicit(&device->bus->loss_count, memory_order_relaxed);
    bool lost = loss_count != subscription->loss_count;
    bool any_updated = false;

    subscription->loss_count = loss_count;
    for (size_t i = 0; i < subscription->count; i++) {
        struct sample *sample = &subscription->samples[i];
        bool gap = lost || subscription->loss_pending[i];

        refresh_sample(device, sample);
        sample->after_loss = gap && sample->updated;
        subscription->loss_pending[i] = gap && !sample->updated;
        any_updated |= sample->updated;
    }
    if (!any_updated || (time_ns == 0 && subscription->delivered_ns == 0))
        return;
    if (time_ns > subscription->delivered_ns)
        subscription->delivered_ns = time_ns;
    subscription->callback(subscription->context, subscription->delivered_ns, subscription->samples,
                           subscription->count);
}

void live_deliver(struct device *device, int64_t time_ns)
{
    for (struct subscription *each = device->subscriptions; each; each = each->next) {
        if (each->callback)
            deliver_to(device, each, time_ns);
    }
    device->update++;
    bench_changed(device->bus->bench);
}

void device_publish(struct device *device, int64_t time_ns, const struct param *const *params,
                    const struct value *values, size_t count)
{
    /* Only a read must know exactly whether it was overtaken, and a passive link has none. */
    int64_t now_ns = device->bus->passive ? clock_coarse_ns() : clock_now_ns();

    device_lock(device);
    device_change_presence(device, PRESENCE_ANSWERING);
    device->streamed_ns = now_ns;
    for (size_t i = 0; i < count && !device->streams_suspended; i++) {
        cache_store(device, params[i], &values[i], time_ns, now_ns);
        cache_slot(device, params[i])->streamed_ns = now_ns;
        if (params[i]->primary)
            cache_slot(device, params[i]->primary)->streamed_ns = now_ns;
    }
    live_deliver(device, time_ns);
    device_unlock(device);
}

void device_doubt_streams(struct device *device)
{
    device_lock(device);
    cache_doubt_streams(device);
    device_unlock(device);
}

void device_overhear_write(struct device *device, const struct param *param)
{
    device_lock(device);
    for (size_t i = 0; i < param->change_count; i++)
        cache_drop(device, cache_slot(device, param->changes[i]));
    if (param->changes_all)
        cache_drop_all(device, READING_UNKNOWN);
    device_unlock(device);
}

void device_overhear(struct device *device, int64_t time_ns, const struct param *param,
                     const struct value *value)
{
    device_lock(device);
    device_change_presence(device, PRESENCE_ANSWERING);
    cache_store(device, param, value, time_ns, clock_now_ns());
    live_deliver(device, time_ns);
    device_unlock(device);
}
