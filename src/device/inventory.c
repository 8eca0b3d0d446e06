/* Which parameters a device has, and which of them differ from the factory setting. */
#include <stdlib.h>

#include "device/private.h"

struct inventory {
    ARRAY_OF(const struct param *) params;
    struct map taken;
};

static void take(struct inventory *inventory, const struct param *param)
{
    param = param_primary(param);
    if (!map_get(&inventory->taken, &param->index, sizeof param->index)) {
        map_put(&inventory->taken, &param->index, sizeof param->index, inventory);
        *ARRAY_PUSH(&inventory->params) = param;
    }
}

static enum status take_listed(struct device *device, struct job *job, enum param_list list,
                               struct inventory *inventory, struct error *error)
{
    struct job quiet = {.parent = job}; /* or a guessed type would draw hundreds of notes */
    struct address *addresses = NULL;
    size_t count = 0;

    if (device_begin(device, error) != STATUS_OK)
        return error->status;

    enum status status = device->driver->list(device, job, list, &addresses, &count, error);
    device_end(device);
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        const struct param *param;

        job_progress(job, "Listing parameters", i, count);
        status = device_resolve_address(device, &quiet, addresses[i], TYPE_NONE, &param, error);
        if (status == STATUS_OK)
            take(inventory, param);
    }
    free(addresses);
    return status;
}

/* A device's own list holds its numbered parameters, not the objects and registers of its bus. */
static void take_described(struct device *device, struct job *job, bool beside_list,
                           struct inventory *inventory)
{
    for (size_t i = 0; i < device->profile->param_count; i++) {
        const struct param *param = &device->profile->params[i];

        if (!param->primary && !param->formula &&
            !(beside_list && param->address.space == SPACE_PARAMETER) &&
            device_reaches(device, param) && device_has(device, job, param))
            take(inventory, param);
    }
}

static enum status keep_changed(struct device *device, struct job *job, struct inventory *inventory,
                                struct error *error)
{
    struct read_item *items = memory_alloc(inventory->params.count, sizeof *items);
    size_t count = 0;

    for (size_t i = 0; i < inventory->params.count; i++) {
        const struct param *param = inventory->params.items[i];

        if (param->factory.type != TYPE_NONE && param_is_writable(param) &&
            param->role != ROLE_COMMAND && !param->disturbs)
            items[count++].param = param;
    }
    inventory->params.count = 0;

    enum status status = device_read_many(device, job, items, count, error);
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        struct value factory = param_default(items[i].param, device->address);

        if (items[i].status == STATUS_OK && !value_equal(&items[i].value, &factory))
            *ARRAY_PUSH(&inventory->params) = items[i].param;
        value_clear(&factory);
    }
    read_items_clear(items, count);
    free(items);
    return status;
}

enum status device_list_params(struct device *device, struct job *job, enum param_list list,
                               const struct param ***params, size_t *count, struct error *error)
{
    struct inventory inventory = {0};
    bool listed = device->driver->list && !device->bus->passive;
    enum status status = listed ? take_listed(device, job, list, &inventory, error) : STATUS_OK;

    if (status == STATUS_REFUSED || status == STATUS_ABSENT) {
        refusal_explain(device->profile, error);
        job_note(job, SEVERITY_WARNING,
                 "%s does not list its parameters, so only those of the profile are covered (%s)",
                 device->place, error->message);
        listed = false;
        status = STATUS_OK;
    }
    if (status == STATUS_OK && (!listed || list == LIST_ALL))
        take_described(device, job, listed, &inventory);
    if (status == STATUS_OK && !listed && list == LIST_CHANGED)
        status = keep_changed(device, job, &inventory, error);
    map_free(&inventory.taken);
    if (status != STATUS_OK) {
        free(inventory.params.items);
        return status;
    }
    *params = inventory.params.items;
    *count = inventory.params.count;
    return STATUS_OK;
}
