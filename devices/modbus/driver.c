#include "devices/modbus/driver.h"

#include <stdlib.h>

#include "base/memory.h"
#include "device/bus_line.h"
#include "devices/modbus/eavesdrop.h"
#include "modbus/master.h"
#include "profile/register_map.h"

/* Items that lie side by side, or overlap. */
struct block {
    struct driver_item **items;
    size_t count;
    size_t first;
    size_t end;
};

static size_t most_per_read(enum pdu_function function)
{
    return pdu_is_about_bits(function) ? PDU_MOST_READ_BITS : PDU_MOST_READ_REGISTERS;
}

static enum status check_place(const struct param *param, struct error *error)
{
    size_t span = layout_span(param);
    if (span == 0)
        return error_set(error, STATUS_INVALID, "coils and inputs cannot hold a value of type %s",
                         type_name(param->type));
    if (param->address.number + span > UINT16_MAX + 1)
        return error_set(error, STATUS_INVALID,
                         "a value of type %s would end past the last address",
                         type_name(param->type));
    return STATUS_OK;
}

/* Takes as many of the sorted items as one request can bring without crossing a gap. */
static struct block next_block(struct driver_item **items, size_t count)
{
    const struct param *param = items[0]->param;
    struct address start = param->address;
    struct block block = {items, 1, start.number, start.number + layout_span(param)};
    for (; block.count < count; block.count++) {
        param = items[block.count]->param;
        size_t end = param->address.number + layout_span(param);
        if (param->address.space != start.space || param->address.number > block.end ||
            end - block.first > most_per_read(layout_read_function(start.space)))
            break;
        block.end = end > block.end ? end : block.end;
    }
    return block;
}

static enum status read_block(struct device *device, struct job *job, const struct block *block,
                              struct error *error)
{
    struct modbus_request request = {
        .address = device_address(device),
        .function = layout_read_function(block->items[0]->param->address.space)};
    size_t most = most_per_read(request.function);
    uint16_t *cells = memory_alloc(block->end - block->first, sizeof *cells);
    enum status status = STATUS_OK;
    /* Only a long text takes more than one request. */
    for (size_t at = block->first; status == STATUS_OK && at < block->end; at += most) {
        request.first = (uint16_t)at;
        request.count = (uint16_t)(block->end - at < most ? block->end - at : most);
        request.values = cells + (at - block->first);
        status = modbus_master_request(bus_modbus_master(device_bus(device)), job, &request, error);
    }
    for (size_t i = 0; status == STATUS_OK && i < block->count; i++) {
        const struct param *param = block->items[i]->param;
        block->items[i]->value =
            layout_decode(param, cells + (param->address.number - block->first));
    }
    free(cells);
    return status;
}

static int compare_places(const void *left, const void *right)
{
    uint64_t left_key = address_key((*(struct driver_item *const *)left)->param->address);
    uint64_t right_key = address_key((*(struct driver_item *const *)right)->param->address);
    return (left_key > right_key) - (left_key < right_key);
}

enum status modbus_read_items(struct device *device, struct job *job, struct driver_item **items,
                              size_t count, struct error *error)
{
    size_t valid = 0;
    for (size_t i = 0; i < count; i++)
        if (check_place(items[i]->param, &items[i]->error) == STATUS_OK)
            items[valid++] = items[i];
    qsort(items, valid, sizeof(struct driver_item *), compare_places);

    /* A refusal does not say which register it means, so a refused block is tried in halves. */
    size_t limit = valid;
    for (size_t done = 0; done < valid;) {
        struct block block = next_block(items + done, limit < valid - done ? limit : valid - done);
        enum status status = read_block(device, job, &block, error);
        bool refused = status == STATUS_REFUSED || status == STATUS_ABSENT;
        if (status != STATUS_OK && !refused)
            return status;
        if (refused && block.count > 1) {
            limit = block.count / 2;
            continue;
        }
        if (refused)
            items[done]->error = *error;
        done += block.count;
        limit = refused || limit >= valid ? limit : 2 * limit;
    }
    return STATUS_OK;
}

static enum status read_params(struct device *device, struct job *job, struct driver_item *items,
                               size_t count, struct error *error)
{
    struct driver_item *pointers[DRIVER_BATCH];
    for (size_t i = 0; i < count; i++)
        pointers[i] = &items[i];
    return modbus_read_items(device, job, pointers, count, error);
}

static enum status write_param(struct device *device, struct job *job, const struct param *param,
                               const struct value *value, struct error *error)
{
    bool coils = param->address.space == SPACE_COIL;
    if (!coils && param->address.space != SPACE_HOLDING)
        return error_set(error, STATUS_INVALID, "Modbus inputs can only be read");
    if (check_place(param, error) != STATUS_OK)
        return error->status;
    uint16_t cells[PDU_MOST_WRITE_REGISTERS];
    size_t span = layout_span(param);
    if (span > COUNT_OF(cells))
        return error_set(error, STATUS_INVALID, "one write holds at most %zu bytes", sizeof cells);
    if (!layout_encode(param, value, cells))
        return error_set(error, STATUS_INVALID, "the value does not fit into %zu bytes", 2 * span);

    struct modbus_master *master = bus_modbus_master(device_bus(device));
    struct modbus_request request = {.address = device_address(device),
                                     .function = coils ? PDU_WRITE_COIL : PDU_WRITE_REGISTER,
                                     .first = param->address.number,
                                     .count = (uint16_t)span,
                                     .values = cells,
                                     .timeout_ms = param->timeout_ms};
    if (span == 1) {
        enum status status = modbus_master_request(master, job, &request, error);
        /* Some devices know only the functions for several. Such a one has done nothing yet. */
        if (status != STATUS_REFUSED || error->code != PDU_ILLEGAL_FUNCTION)
            return status;
    }
    request.function = coils ? PDU_WRITE_COILS : PDU_WRITE_REGISTERS;
    return modbus_master_request(master, job, &request, error);
}

static enum status describe(struct device *device, struct job *job, struct param *param,
                            struct arena *arena, struct error *error)
{
    (void)device, (void)job, (void)arena, (void)error;
    enum address_space space = param->address.space;
    if (param->type == TYPE_NONE)
        param->type = pdu_is_about_bits(layout_read_function(space)) ? TYPE_BOOL : TYPE_U16;
    if (space == SPACE_INPUT || space == SPACE_DISCRETE) {
        param->role = ROLE_MEASUREMENT;
        param->access = ACCESS_RO;
    }
    return STATUS_OK;
}

static bool reaches(enum fieldbus fieldbus, struct address address)
{
    return fieldbus == FIELDBUS_MODBUS && layout_is_modbus(address.space);
}

static enum status attach(struct device *device, void **state, struct error *error)
{
    (void)error;
    *state = memory_alloc(1, sizeof(struct eavesdropper));
    eavesdrop_start(*state, device);
    return STATUS_OK;
}

static void detach(struct device *device)
{
    eavesdrop_stop(device_driver_state(device));
    free(device_driver_state(device));
}

const struct driver modbus_driver = {
    .name = "modbus",
    .speaks = {[FIELDBUS_MODBUS] = true},
    .reaches = reaches,
    .attach = attach,
    .detach = detach,
    .read = read_params,
    .write = write_param,
    .describe = describe,
};
