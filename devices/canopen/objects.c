#include "devices/canopen/objects.h"

#include "canopen/sdo_value.h"
#include "device/bus_canopen.h"
#include "device/node.h"

enum {
    FLASH_TIMEOUT_MS = 10000,
    COMMAND_TIMEOUT_MS = 3000,
    BLOCK_WORTHWHILE_BYTES = 4 * SDO_SEGMENT_BYTES,
};

enum status canopen_read(struct device *device, struct job *job, struct sdo_object object,
                         enum value_type type, struct value *value, struct error *error)
{
    struct bus *bus = device_bus(device);
    struct sdo_data data = {0};
    struct sdo_request request = {
        .node_id = device_address(device),
        .object = object,
        .block = type == TYPE_BYTES,
        .timeout_ms = canopen_bus_timeout_ms(bus),
    };
    enum status status = canopen_transfer(canopen_bus_master(bus), job, &request, &data, error);

    if (status == STATUS_OK)
        status = sdo_value(&data, type, value, error);
    buffer_free(&data.bytes);
    return status;
}

enum status canopen_read_item(struct device *device, struct job *job, struct sdo_object object,
                              struct driver_item *item, struct error *error)
{
    struct error outcome;
    enum status status =
        canopen_read(device, job, object, item->param->type, &item->value, &outcome);

    if (status == STATUS_OK)
        return STATUS_OK;
    if (status == STATUS_REFUSED || status == STATUS_ABSENT || status == STATUS_INVALID) {
        item->error = outcome;
        return STATUS_OK;
    }
    *error = outcome;
    return status;
}

/* Many devices answer only once the work is done, and writing flash memory takes seconds. */
static int write_timeout_ms(const struct bus *bus, struct sdo_object object,
                            const struct param *param)
{
    int timeout_ms = canopen_bus_timeout_ms(bus);
    int least_ms = param->timeout_ms;

    if (least_ms == 0 && (object.index == OBJECT_STORE || object.index == OBJECT_RESTORE_DEFAULTS))
        least_ms = FLASH_TIMEOUT_MS;
    else if (least_ms == 0 && param->role == ROLE_COMMAND &&
             bench_get_options(bus_bench(bus))->timeout_ms == 0)
        least_ms = COMMAND_TIMEOUT_MS;
    return least_ms > timeout_ms ? least_ms : timeout_ms;
}

enum status canopen_write(struct device *device, struct job *job, struct sdo_object object,
                          const struct param *param, const struct value *value, struct error *error)
{
    struct bus *bus = device_bus(device);
    uint8_t number[sizeof(uint64_t)];
    bool is_number = type_is_number(value->type);
    struct sdo_request request = {
        .node_id = device_address(device),
        .object = object,
        .download = true,
        .block = value->type == TYPE_BYTES && value->size > BLOCK_WORTHWHILE_BYTES,
        .data = is_number ? number : value->data,
        .size = is_number ? value_to_bytes(value, number) : value->size,
        .timeout_ms = write_timeout_ms(bus, object, param),
    };

    return canopen_transfer(canopen_bus_master(bus), job, &request, NULL, error);
}

bool canopen_farewell(struct device *device, struct buffer *out)
{
    struct node_cycle guarding = {.service = NODE_GUARDING, .target = device_address(device)};

    if (node_cycle_period_ms(device_bus(device), guarding) == 0)
        return false;
    buffer_add_text(out, "Node guarding ends. If the node's life guarding is armed, it will report "
                         "a fault, and a drive will stop.");
    return true;
}
