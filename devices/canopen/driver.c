#include "devices/canopen/driver.h"

#include "devices/canopen/objects.h"
#include "devices/canopen/streams.h"
#include "profile/pdo_setup.h"

static bool reaches(enum fieldbus fieldbus, struct address address)
{
    return fieldbus == FIELDBUS_CANOPEN && address.space == SPACE_OBJECT;
}

static enum status attach(struct device *device, void **state, struct error *error)
{
    (void)error;
    *state = canopen_streams_new(device);
    return STATUS_OK;
}

static void detach(struct device *device)
{
    canopen_streams_free(device_driver_state(device));
}

static enum status read_items(struct device *device, struct job *job, struct driver_item *items,
                              size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        struct sdo_object object = address_object(items[i].param->address);

        if (canopen_read_item(device, job, object, &items[i], error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

static enum status write_param(struct device *device, struct job *job, const struct param *param,
                               const struct value *value, struct error *error)
{
    canopen_streams_before_write(device_driver_state(device), param);
    return canopen_write(device, job, address_object(param->address), param, value, error);
}

static enum status learn_streams(struct device *device, struct job *job, struct error *error)
{
    return canopen_streams_learn(device_driver_state(device), job, error);
}

const struct driver canopen_driver = {
    .name = "canopen",
    .speaks = {[FIELDBUS_CANOPEN] = true},
    .reaches = reaches,
    .attach = attach,
    .detach = detach,
    .read = read_items,
    .write = write_param,
    .learn_streams = learn_streams,
    .farewell = canopen_farewell,
};
