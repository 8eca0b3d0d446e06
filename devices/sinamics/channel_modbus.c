/* A drive on Modbus: its register map, and every parameter through data set 47. */
#include <stdlib.h>

#include "base/bigendian.h"
#include "device/bus_line.h"
#include "devices/modbus/driver.h"
#include "devices/modbus/eavesdrop.h"
#include "devices/sinamics/batch.h"
#include "profile/register_map.h"

enum {
    MAPPED_REGISTERS = 1000,
    /* A register holds at its range's end while the value goes on. This is the lowest such end. */
    LOWEST_RAIL = 16250,
    LIST_RUN = 100,
    CHANGE_RESPONSE_BYTES = 10, /* with an error */
};

enum shortcut {
    SHORTCUT_UNUSED,
    SHORTCUT_IN_USE, /* a live value is being polled through this register */
    SHORTCUT_CLOSED,
};

struct modbus_drive {
    struct tunnel tunnel;
    atomic_bool watchdog_started;
    atomic_uchar shortcuts[MAPPED_REGISTERS];

    struct eavesdropper eavesdropper;
    struct ds47_message overheard; /* the tap's: another master's read; its count may be 0 */
};

static bool reaches(struct address address)
{
    return address.space == SPACE_PARAMETER || layout_is_modbus(address.space);
}

static bool touches(const struct param *param, unsigned first, unsigned last)
{
    return param->address.space == SPACE_HOLDING && param->address.number <= last &&
           param->address.number + layout_span(param) > first;
}

static bool is_process_data(const struct param *param)
{
    return touches(param, SINAMICS_CONTROL_WORD, SINAMICS_SETPOINT) ||
           touches(param, SINAMICS_STATUS_WORD, SINAMICS_ACTUAL_VALUE);
}

/* Whatever the profile says of them, these registers are never touched without the user's word. */
static enum status allow_process_data(struct drive *drive, struct job *job, struct error *error)
{
    struct modbus_drive *modbus = drive->channel_state;
    if (atomic_load(&modbus->watchdog_started))
        return STATUS_OK;
    if (bus_permit_write(device_bus(drive->device), error) != STATUS_OK)
        return error_wrap(error, "even reading process data starts the drive's watchdog");
    if (job_confirm(job, error,
                    "Touching process data starts the drive's watchdog (p2040). Once that stops, "
                    "the drive trips with F01910. r0052 and r0022 show the same without this.") !=
        STATUS_OK)
        return error->status;
    atomic_store(&modbus->watchdog_started, true);
    return STATUS_OK;
}

/* Closes a shortcut that the drive lacks, or whose register may be at the end of its range. */
static bool shortcut_fails(struct modbus_drive *modbus, const struct driver_item *item)
{
    const struct param *param = item->param;
    if (param->address.space != SPACE_HOLDING || param->address.number >= MAPPED_REGISTERS ||
        atomic_load(&modbus->shortcuts[param->address.number]) != SHORTCUT_IN_USE)
        return false;
    if (item->error.status == STATUS_OK &&
        (param->role != ROLE_MEASUREMENT || llabs(value_integer(&item->value)) < LOWEST_RAIL))
        return false;
    atomic_store(&modbus->shortcuts[param->address.number], SHORTCUT_CLOSED);
    return true;
}

static enum status read_items(struct drive *drive, struct job *job, struct driver_item *items,
                              size_t count, struct error *error)
{
    struct modbus_drive *modbus = drive->channel_state;
    struct driver_item *parameters[DRIVER_BATCH];
    struct driver_item *registers[DRIVER_BATCH];
    size_t parameter_count = 0;
    size_t register_count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct param *param = items[i].param;
        if (param->address.space == SPACE_PARAMETER)
            parameters[parameter_count++] = &items[i];
        else if (!is_process_data(param) ||
                 allow_process_data(drive, job, &items[i].error) == STATUS_OK)
            registers[register_count++] = &items[i];
    }
    if (modbus_read_items(drive->device, job, registers, register_count, error) != STATUS_OK)
        return error->status;
    for (size_t i = 0; i < count; i++) {
        if (shortcut_fails(modbus, &items[i])) {
            value_clear(&items[i].value);
            items[i] = (struct driver_item){.param = items[i].param->primary};
            parameters[parameter_count++] = &items[i];
        }
    }
    return batch_read(drive, &modbus->tunnel, job, parameters, parameter_count, error);
}

static enum status transfer(struct drive *drive, enum pdu_function function, uint16_t first,
                            uint16_t *values, uint16_t count, struct error *error)
{
    const struct modbus_drive *modbus = drive->channel_state;
    struct modbus_request request = {modbus->tunnel.address, function, first, count, values, 0};
    return modbus_master_request(modbus->tunnel.master, NULL, &request, error);
}

static enum status write_register(struct drive *drive, struct job *job, const struct param *param,
                                  const struct value *value, struct error *error)
{
    struct modbus_drive *modbus = drive->channel_state;
    if (is_process_data(param))
        atomic_store(&modbus->watchdog_started, true);
    enum status status = modbus_driver.write(drive->device, job, param, value, error);
    if (status != STATUS_REFUSED || error->code != PDU_DEVICE_FAILURE)
        return status;
    uint16_t cause;
    struct error unexplained;
    if (transfer(drive, PDU_READ_HOLDING_REGISTERS, SINAMICS_LAST_ERROR, &cause, 1, &unexplained) !=
        STATUS_OK)
        return status;
    error_set(error, STATUS_REFUSED,
              "refused with Modbus exception 04, for which register 40499 gives error %02Xh",
              cause);
    return error_attach_code(error, "ds47_error", cause);
}

/* Runs a request for one parameter, and leaves the response in `call`. */
static enum status run_single(struct drive *drive, struct job *job, struct tunnel_call *call,
                              struct error *error)
{
    struct modbus_drive *modbus = drive->channel_state;
    call->request.count = 1;
    if (tunnel_run(&modbus->tunnel, job, call, error) != STATUS_OK)
        return error->status;
    const struct ds47_item *item = &call->response.items[0];
    if (item->format == DS47_ERROR)
        return tunnel_refuse((unsigned)ds47_item_value(item, 0).bits, error);
    return STATUS_OK;
}

static enum status write_param(struct drive *drive, struct job *job, const struct param *param,
                               const struct value *value, struct error *error)
{
    if (param->address.space != SPACE_PARAMETER)
        return write_register(drive, job, param, value, error);
    uint8_t format;
    uint64_t bits;
    if (drive_prepare(drive, param, value, &format, &bits, error) != STATUS_OK)
        return error->status;
    uint8_t data[sizeof bits];
    bigendian_put(data, ds47_format_size(format), bits);
    struct tunnel_call call = {.request.id = DS47_CHANGE,
                               .request.items[0] = {DS47_VALUE, 1, param->address.number,
                                                    param->address.index, format, 1, data},
                               .expected_bytes = CHANGE_RESPONSE_BYTES,
                               .timeout_ms = param->timeout_ms};
    return run_single(drive, job, &call, error);
}

static enum status describe(struct drive *drive, struct job *job, uint16_t number,
                            struct ds47_description *description, struct error *error)
{
    struct tunnel_call call = {
        .request.id = DS47_READ,
        .request.items[0] = {.attribute = DS47_DESCRIPTION, .elements = 1, .number = number},
        .expected_bytes = DS47_HEADER_BYTES + ds47_values_size(1, DS47_DESCRIPTION_BYTES)};
    if (run_single(drive, job, &call, error) != STATUS_OK)
        return error->status;
    const struct ds47_item *item = &call.response.items[0];
    if (item->count * ds47_format_size(item->format) != DS47_DESCRIPTION_BYTES)
        return error_set(error, STATUS_REFUSED, "the description is not in PROFIdrive's form");
    ds47_decode_description(item->data, description);
    return STATUS_OK;
}

/* A register is one exchange where the tunnel is two or more, and neighbours come for free. */
static const struct param *poll_through(struct drive *drive, const struct param *param)
{
    struct modbus_drive *modbus = drive->channel_state;
    if (param->address.space != SPACE_PARAMETER || param->primary)
        return param;
    for (const struct param *twin = param->next_twin; twin; twin = twin->next_twin) {
        bool faithful = param->role == ROLE_MEASUREMENT ||
                        (twin->type == param->type && twin->scale == param->scale);
        if (twin->address.space != SPACE_HOLDING || twin->address.number >= MAPPED_REGISTERS ||
            is_process_data(twin) || !faithful)
            continue;
        unsigned char state = SHORTCUT_UNUSED;
        atomic_compare_exchange_strong(&modbus->shortcuts[twin->address.number], &state,
                                       SHORTCUT_IN_USE);
        if (state != SHORTCUT_CLOSED)
            return twin;
    }
    return param;
}

static enum status exchange(struct drive *drive, struct process_data *data, int hold_ms,
                            struct error *error)
{
    struct modbus_drive *modbus = drive->channel_state;
    /* Nothing repeats the words here: the drive's watchdog stops it. */
    modbus_master_mind_watchdog(modbus->tunnel.master, hold_ms);
    atomic_store(&modbus->watchdog_started, true);
    uint16_t words[] = {data->control_word, (uint16_t)data->setpoint};
    if (transfer(drive, PDU_WRITE_REGISTERS, SINAMICS_CONTROL_WORD, words, 2, error) != STATUS_OK ||
        transfer(drive, PDU_READ_HOLDING_REGISTERS, SINAMICS_STATUS_WORD, words, 2, error) !=
            STATUS_OK)
        return error->status;
    data->status_word = words[0];
    data->actual_value = (int16_t)words[1];
    return STATUS_OK;
}

static bool watchdog_is_known_off(struct device *device)
{
    struct address address = {.space = SPACE_PARAMETER, .number = SINAMICS_WATCHDOG_MS};
    const struct param *watchdog = profile_find_address(device_profile(device), address);
    struct reading reading = {0};
    if (watchdog)
        device_peek(device, watchdog, &reading);
    bool off = reading.state == READING_FRESH && value_double(&reading.value) == 0;
    value_clear(&reading.value);
    return off;
}

static bool farewell(struct drive *drive, struct buffer *out)
{
    struct modbus_drive *modbus = drive->channel_state;
    if (!atomic_load(&modbus->watchdog_started) || watchdog_is_known_off(drive->device))
        return false;
    buffer_add_text(out, "Process data has started the drive's watchdog. Unless p2040 is 0, the "
                         "drive now trips with fault F01910, which must be acknowledged.");
    return true;
}

static void pass_on_response(struct drive *drive, int64_t time_ns, const struct ds47_item *asked,
                             const struct ds47_item *given)
{
    for (size_t i = 0;
         asked->attribute == DS47_VALUE && given->format != DS47_ERROR && i < given->count; i++) {
        struct address address = {.space = SPACE_PARAMETER,
                                  .number = asked->number,
                                  .index = (uint16_t)(asked->index + i)};
        drive_overhear(drive, time_ns, address, given->format, ds47_item_value(given, i).bits);
    }
}

/* Follows another master's use of the tunnel. */
static void hear_tunnel(void *context, int64_t time_ns, const struct modbus_observation *seen)
{
    struct drive *drive = context;
    struct ds47_message *request = &((struct modbus_drive *)drive->channel_state)->overheard;
    if (seen->request.first != SINAMICS_TUNNEL_CONTROL)
        return;
    const uint8_t *data = NULL;
    if (seen->request.function == PDU_WRITE_REGISTERS) {
        size_t size = tunnel_unpack(seen->request.data, seen->request.size, &data);
        if (!ds47_decode_request(data, size, request) || request->id != DS47_READ)
            request->count = 0;
    } else if (seen->request.function == PDU_READ_HOLDING_REGISTERS) {
        struct ds47_message response;
        size_t size = tunnel_unpack(seen->reply.data, seen->reply.size, &data);
        if (size == 0 || bigendian_get16(seen->reply.data) != TUNNEL_DONE ||
            !ds47_decode_response(data, size, &response) ||
            response.reference != request->reference || response.count != request->count)
            return;
        for (size_t i = 0; i < request->count; i++)
            pass_on_response(drive, time_ns, &request->items[i], &response.items[i]);
        request->count = 0;
    }
}

static enum status attach(struct drive *drive, struct error *error)
{
    (void)error;
    struct modbus_drive *modbus = memory_alloc(1, sizeof *modbus);
    drive->channel_state = modbus;
    modbus->tunnel.master = bus_modbus_master(device_bus(drive->device));
    modbus->tunnel.address = device_address(drive->device);
    modbus->eavesdropper = (struct eavesdropper){.hear = hear_tunnel, .context = drive};
    eavesdrop_start(&modbus->eavesdropper, drive->device);
    return STATUS_OK;
}

static void detach(struct drive *drive)
{
    struct modbus_drive *modbus = drive->channel_state;
    eavesdrop_stop(&modbus->eavesdropper);
    free(modbus);
}

const struct channel modbus_channel = {
    .reaches = reaches,
    .attach = attach,
    .detach = detach,
    .read = read_items,
    .write = write_param,
    .describe = describe,
    .poll_through = poll_through,
    .farewell = farewell,
    .exchange = exchange,
    .last_number = UINT16_MAX,
    .last_index = UINT16_MAX,
    .run_length = LIST_RUN,
};
