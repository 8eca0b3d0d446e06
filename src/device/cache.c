/* The last known value of each parameter, and when it stops being true. */
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "device/playback.h"
#include "device/private.h"
#include "profile/expr.h"

/* A live value is stale after this long, or after three polls if that is longer. */
enum {
    STALE_MS = 5000,
    STALE_POLLS = 3
};

bool param_is_live(const struct param *param)
{
    return param->role == ROLE_MEASUREMENT || param->role == ROLE_STATUS;
}

static struct slot *find_or_add_slot(struct device *device, const struct param *param)
{
    struct slot **place = &device->slots.items[param->index];

    if (!*place) {
        *place = arena_alloc(&device->arena, 1, sizeof **place);
        (*place)->param = param;
        (*place)->tells_health = param_tells_health(param);
        if ((*place)->tells_health)
            *ARRAY_PUSH(&device->health_slots) = *place;
    }
    return *place;
}

struct slot *cache_slot(struct device *device, const struct param *param)
{
    struct slot *slot = device->slots.items[param->index];

    if (slot)
        return slot;
    if (param->unit_from)
        find_or_add_slot(device, param->unit_from)->scales_others = true;
    if (param->decimals_from)
        find_or_add_slot(device, param->decimals_from)->scales_others = true;
    return find_or_add_slot(device, param);
}

static void empty(struct device *device, struct slot *slot, enum reading_state state)
{
    value_clear(&slot->value);
    free(slot->problem);
    slot->problem = NULL;
    slot->state = state;
    if (slot->scales_others)
        device->scaling_generation++;
}

/* A raw value means nothing once the unit or the decimals that it was read under have changed. */
static void drop_scaled_by(struct device *device, const struct param *scale)
{
    for (size_t i = 0; i < device->slots.count; i++) {
        struct slot *slot = device->slots.items[i];

        if (slot && (slot->param->unit_from == scale || slot->param->decimals_from == scale)) {
            empty(device, slot, READING_UNKNOWN);
            slot->rescaled_ns = clock_now_ns();
        }
    }
}

void cache_doubt_streams(struct device *device)
{
    device->streams_known = false;
    atomic_store(&device->bus->unsettled, true);
    if (device->subscriptions || device->streams_suspended)
        poller_wake(device);
}

bool cache_recall(struct device *device, const struct param *param, struct value *value)
{
    const struct slot *slot = cache_slot(device, param);
    /* An entry that the profile lacks may have been made too late to overhear anything. */
    bool is_kept_up = param->profile || slot->streamed_ns;
    bool may_be_old =
        param->profile && param_is_live(param) &&
        (slot->state == READING_STALE || bench_get_options(device->bus->bench)->real_time);

    if (slot->state == READING_FRESH && is_kept_up) {
        *value = value_copy(&slot->value);
        return true;
    }
    return !may_be_old && playback_recall(device, param, value);
}

void cache_drop(struct device *device, struct slot *slot)
{
    if (slot->scales_others)
        drop_scaled_by(device, slot->param);
    if (slot->shapes_streams)
        cache_doubt_streams(device);
    empty(device, slot, READING_UNKNOWN);
}

void cache_drop_all(struct device *device, enum reading_state state)
{
    for (size_t i = 0; i < device->slots.count; i++) {
        struct slot *slot = device->slots.items[i];

        if (slot) {
            empty(device, slot, state);
            slot->update = device->update;
        }
    }
    cache_doubt_streams(device);
    /* Subscribers see a gap. A replay's time is its own, so there the gap follows the last sample.
     */
    live_deliver(device, device->bus->passive ? 0 : clock_now_ns());
}

static void store_entry(struct device *device, const struct param *param, const struct value *value,
                        int64_t time_ns, int64_t now_ns)
{
    struct slot *slot = cache_slot(device, param);
    bool matters = slot->scales_others || slot->shapes_streams;
    bool same = slot->state == READING_FRESH && value_equal(&slot->value, value);

    if (!same) {
        bool learning_it = device->learning && pthread_equal(device->learner, pthread_self());

        bool may_differ =
            slot->state == READING_FRESH || (device->bus->passive && !device->recalling);

        if (matters && may_differ && !learning_it)
            cache_drop(device, slot);
        empty(device, slot, READING_FRESH);
        slot->value = value_copy(value);
    }
    slot->time_ns = time_ns;
    slot->seen_ns = now_ns;
    slot->update = device->update;
    if (slot->tells_health && !same)
        health_note(device, slot);
}

void cache_fail(struct device *device, const struct param *param, const struct error *error)
{
    struct slot *slot = cache_slot(device, param);

    empty(device, slot, error->status == STATUS_ABSENT ? READING_ABSENT : READING_FAILED);
    slot->problem = string_copy(error->message);
    slot->seen_ns = clock_now_ns();
    slot->update = device->update;
}

/* A twin may be coarser than its primary, so only a live value is taken over from it. */
static bool stands_for_primary(const struct param *param)
{
    return param->primary && param_is_live(param);
}

void cache_store(struct device *device, const struct param *param, const struct value *value,
                 int64_t time_ns, int64_t now_ns)
{
    store_entry(device, param, value, time_ns, now_ns);
    if (!stands_for_primary(param) && !(param->primary && device->bus->passive))
        return;

    struct value_source source = source_of_cache(device);
    struct value converted;
    struct error error;
    if (route_convert(param, value, param->primary, &source, &converted, &error) != STATUS_OK) {
        cache_fail(device, param->primary, &error);
        return;
    }
    store_entry(device, param->primary, &converted, time_ns, now_ns);
    value_clear(&converted);
}

void cache_request(struct device *device, struct slot *slot)
{
    if (slot->requested)
        return;
    slot->requested = true;
    *ARRAY_PUSH(&device->requests) = slot;
    poller_wake(device);
}

static bool is_unread(struct device *device, const struct param *param)
{
    enum reading_state state = param ? cache_slot(device, param)->state : READING_FRESH;

    return !device->bus->passive && (state == READING_UNKNOWN || state == READING_STALE);
}

const struct scaling *cache_scaling(struct device *device, struct slot *slot)
{
    if (slot->scaling_generation != device->scaling_generation) {
        struct value_source source = source_of_cache(device);
        struct error ignored; /* the scaling itself says whether it is known */

        param_scaling(slot->param, &source, &slot->scaling, &ignored);
        slot->scaling_pending = is_unread(device, slot->param->unit_from) ||
                                is_unread(device, slot->param->decimals_from);
        slot->scaling_generation = device->scaling_generation;
    }
    return &slot->scaling;
}

void cache_note_use(struct device *device, struct slot *slot)
{
    if (device->learning && pthread_equal(device->learner, pthread_self()))
        slot->shapes_streams = true;
}

void cache_free(struct device *device)
{
    for (size_t i = 0; i < device->slots.count; i++) {
        struct slot *slot = device->slots.items[i];

        if (slot) {
            empty(device, slot, READING_UNKNOWN);
            value_clear(&slot->original);
        }
    }
    free(device->slots.items);
    free(device->health_slots.items);
    free(device->requests.items);
}

static enum reading_state present_state(struct device *device, const struct slot *slot)
{
    int64_t limit_ms = (int64_t)slot->poll_ms * STALE_POLLS;
    int64_t age_ms = (clock_now_ns() - slot->seen_ns) / NS_PER_MS;

    if (device->presence == PRESENCE_SILENT || device->presence == PRESENCE_REMOVED)
        return READING_STALE;
    if (slot->state == READING_FRESH && param_is_live(slot->param) && age_ms > STALE_MS &&
        age_ms > limit_ms)
        return READING_STALE;
    return slot->state;
}

static void peek_formula(struct device *device, const struct param *param, struct reading *reading)
{
    size_t count;
    const struct param *const *inputs = live_inputs(&param, &count);
    struct value_source source = source_of_cache(device);
    struct operand result;
    struct error error;

    reading->state = READING_FRESH;
    for (size_t i = 0; i < count; i++) {
        const struct slot *input = cache_slot(device, inputs[i]);
        enum reading_state state = present_state(device, input);

        if (state == READING_STALE || (state == READING_UNKNOWN && reading->state == READING_FRESH))
            reading->state = state;
        if (input->time_ns > reading->time_ns)
            reading->time_ns = input->time_ns;
    }
    if (expr_evaluate(param->formula, &source, &result, &error) == STATUS_OK) {
        reading->state = reading->state == READING_STALE ? READING_STALE : READING_FRESH;
        value_from_double(TYPE_F64, result.is_text ? NAN : result.number, &reading->value);
    } else if (reading->state == READING_FRESH) {
        reading->state = error.status == STATUS_ABSENT ? READING_ABSENT : READING_FAILED;
        text_copy(reading->problem, sizeof reading->problem, error.message);
    }
}

void device_peek(struct device *device, const struct param *param, struct reading *reading)
{
    device_lock(device);

    struct slot *slot = cache_slot(device, param);
    cache_note_use(device, slot);
    *reading = (struct reading){
        .state = present_state(device, slot),
        .value = value_copy(&slot->value),
        .scaling = *cache_scaling(device, slot),
        .time_ns = slot->time_ns,
        .changed = slot->original.type != TYPE_NONE && slot->state == READING_FRESH &&
                   !value_equal(&slot->original, &slot->value),
        .unstored = slot->unstored,
    };
    text_copy(reading->problem, sizeof reading->problem, slot->problem ? slot->problem : "");
    if (param->formula)
        peek_formula(device, param, reading);
    if (reading->state == READING_FRESH && slot->scaling_pending)
        reading->state = READING_UNKNOWN;
    device_unlock(device);
}

void device_request(struct device *device, const struct param *param, int max_age_ms)
{
    size_t count;
    const struct param *const *inputs = live_inputs(&param, &count);
    int64_t oldest_ns = clock_now_ns() - max_age_ms * NS_PER_MS;

    device_lock(device);
    for (size_t i = 0; i < count; i++) {
        struct slot *slot = cache_slot(device, inputs[i]);
        bool known = slot->state != READING_UNKNOWN && slot->state != READING_STALE;
        bool settled =
            slot->state == READING_ABSENT || (param->formula && !param_is_live(inputs[i]));

        if (!known || (!settled && slot->seen_ns <= oldest_ns))
            cache_request(device, slot);
    }
    device_unlock(device);
}

void device_forget(struct device *device)
{
    device_lock(device);
    device->emergency.severity = SEVERITY_NONE;
    cache_drop_all(device, READING_UNKNOWN);
    device_unlock(device);
}
