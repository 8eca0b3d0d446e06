/* A device as the source of values for expressions and scalings. */
#include <string.h>

#include "device/private.h"

enum {
    USUAL_POLL_MS = 100
};

/* An expression's entry for an address that the profile lacks is not one of the device's own. */
static bool is_own(const struct device *device, const struct param *param)
{
    const struct profile *profile = device->profile;

    return param->index < profile->param_count && param == &profile->params[param->index];
}

static enum status get_cached(void *context, const struct param *param, struct value *value,
                              struct error *error)
{
    struct device *device = context;

    if (!is_own(device, param))
        return error_set(error, STATUS_INVALID, "%s is not in the profile",
                         address_format(param->address).text);

    struct slot *slot = cache_slot(device, param);
    cache_note_use(device, slot);
    if (slot->state == READING_FRESH) {
        *value = value_copy(&slot->value);
        return STATUS_OK;
    }
    if (device->bus->passive && cache_recall(device, param, value))
        return STATUS_OK;
    if (slot->problem)
        return error_set(error, slot->state == READING_ABSENT ? STATUS_ABSENT : STATUS_REFUSED,
                         "%s", slot->problem);
    cache_request(device, slot);
    return error_set(error, STATUS_TIMEOUT, "%s has not been read yet", param->name);
}

static bool get_fixed_variable(void *context, const char *name, struct operand *operand)
{
    const struct device *device = context;

    return source_place_variable(device->bus->fieldbus, device->address, name, operand);
}

struct value_source source_of_cache(struct device *device)
{
    return (struct value_source){get_cached, get_fixed_variable, device};
}

static bool is_settled(struct device *device, const struct param *param)
{
    enum reading_state state = cache_slot(device, param)->state;

    return state == READING_ABSENT || (state == READING_FRESH && !param_is_live(param));
}

static enum status get_value(void *context, const struct param *param, struct value *value,
                             struct error *error)
{
    struct device_source *storage = context;
    struct device *device = storage->device;
    enum status status = STATUS_OK;

    device_lock(device);

    bool from_cache =
        storage->mode == SOURCE_PEEK ||
        (storage->mode == SOURCE_CACHED && is_own(device, param) && is_settled(device, param));
    if (from_cache)
        status = get_cached(device, param, value, error);
    device_unlock(device);
    if (from_cache)
        return status;
    if (!is_own(device, param) && device_resolve_address(device, storage->job, param->address,
                                                         param->type, &param, error) != STATUS_OK)
        return error->status;
    return device_read(device, storage->job, param, value, error);
}

static double fastest_poll_ms(struct device *device)
{
    int poll_ms = USUAL_POLL_MS;

    device_lock(device);
    for (const struct subscription *each = device->subscriptions; each; each = each->next)
        poll_ms = each->poll_ms < poll_ms ? each->poll_ms : poll_ms;
    device_unlock(device);
    return poll_ms;
}

static bool get_variable(void *context, const char *name, struct operand *operand)
{
    struct device *device = ((struct device_source *)context)->device;
    struct device_state state;
    struct link_status link;

    if (strcmp(name, "poll_ms") == 0) {
        *operand = (struct operand){.number = fastest_poll_ms(device)};
        return true;
    }
    if (strcmp(name, "bitrate") != 0)
        return get_fixed_variable(device, name, operand);
    device_get_state(device, &state);
    if (state.presence == PRESENCE_REMOVED)
        return false;
    link_get_status(device->bus->link, &link);
    *operand = (struct operand){.number = link.bitrate};
    return link.bitrate > 0;
}

const struct value_source *device_source(struct device_source *storage, struct device *device,
                                         struct job *job, enum source_mode mode)
{
    *storage = (struct device_source){{get_value, get_variable, storage}, device, job, mode};
    return &storage->source;
}
