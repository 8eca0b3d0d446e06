#include "devices/sinamics/driver.h"

#include <stdlib.h>

#include "devices/sinamics/dictionary.h"
#include "devices/sinamics/survey.h"

enum {
    CONTROL_BY_BUS = 1 << 10, /* without it, the drive ignores the rest of the control word */
    RELEASE_HOLD_MS = 1000,
};

static const struct channel *const channels[FIELDBUS_COUNT] = {
    [FIELDBUS_CANOPEN] = &canopen_channel,
    [FIELDBUS_MODBUS] = &modbus_channel,
    [FIELDBUS_USS] = &uss_channel,
};

static bool reaches(enum fieldbus fieldbus, struct address address)
{
    return channels[fieldbus]->reaches(address);
}

static enum status attach(struct device *device, void **state, struct error *error)
{
    struct drive *drive = memory_alloc(1, sizeof *drive);
    drive->device = device;
    drive->channel = channels[bus_fieldbus(device_bus(device))];
    if (drive->channel->attach(drive, error) != STATUS_OK) {
        free(drive);
        return error->status;
    }
    *state = drive;
    return STATUS_OK;
}

static void detach(struct device *device)
{
    struct drive *drive = device_driver_state(device);
    drive->channel->detach(drive);
    map_free(&drive->descriptions);
    arena_free(&drive->arena);
    free(drive);
}

static enum status read_params(struct device *device, struct job *job, struct driver_item *items,
                               size_t count, struct error *error)
{
    struct drive *drive = device_driver_state(device);
    return drive->channel->read(drive, job, items, count, error);
}

static enum status write_param(struct device *device, struct job *job, const struct param *param,
                               const struct value *value, struct error *error)
{
    struct drive *drive = device_driver_state(device);
    return drive->channel->write(drive, job, param, value, error);
}

static enum status describe(struct device *device, struct job *job, struct param *param,
                            struct arena *arena, struct error *error)
{
    if (param->address.space != SPACE_PARAMETER)
        return STATUS_OK;
    return dictionary_describe(device_driver_state(device), job, param, arena, error);
}

static enum status list_params(struct device *device, struct job *job, enum param_list list,
                               struct address **addresses, size_t *count, struct error *error)
{
    return dictionary_list(device_driver_state(device), job, list, addresses, count, error);
}

static enum status learn_streams(struct device *device, struct job *job, struct error *error)
{
    struct drive *drive = device_driver_state(device);
    const struct channel *channel = drive->channel;
    return channel->learn_streams ? channel->learn_streams(drive, job, error) : STATUS_OK;
}

static const struct param *poll_through(struct device *device, const struct param *param)
{
    struct drive *drive = device_driver_state(device);
    return drive->channel->poll_through ? drive->channel->poll_through(drive, param) : param;
}

static bool farewell(struct device *device, struct buffer *out)
{
    struct drive *drive = device_driver_state(device);
    return drive->channel->farewell && drive->channel->farewell(drive, out);
}

static enum status exchange(struct device *device, struct process_data *data, int hold_ms,
                            struct error *error)
{
    struct drive *drive = device_driver_state(device);
    if (bus_permit_write(device_bus(device), error) != STATUS_OK)
        return error->status;
    if (!drive->channel->exchange)
        return error_set(error, STATUS_INVALID,
                         "on CANopen a drive is controlled through the objects of CiA 402");
    return drive->channel->exchange(drive, data, hold_ms, error);
}

static enum status release(struct device *device, struct error *error)
{
    struct process_data off = {.control_word = CONTROL_BY_BUS};
    enum status status = exchange(device, &off, RELEASE_HOLD_MS, error);
    if (status != STATUS_OK)
        return status;
    return exchange(device, &(struct process_data){0}, 0, error);
}

const struct driver sinamics_driver = {
    .name = "sinamics",
    .speaks = {[FIELDBUS_CANOPEN] = true, [FIELDBUS_MODBUS] = true, [FIELDBUS_USS] = true},
    .reaches = reaches,
    .attach = attach,
    .detach = detach,
    .read = read_params,
    .write = write_param,
    .describe = describe,
    .list = list_params,
    .learn_streams = learn_streams,
    .poll_through = poll_through,
    .farewell = farewell,
    .survey = sinamics_survey,
    .exchange = exchange,
    .release = release,
};
