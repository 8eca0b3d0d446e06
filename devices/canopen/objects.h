/*
 * Typed SDO reads and writes, for any driver whose device is on a CANopen bus. The object is given
 * apart from the parameter, since a driver may have to work it out. These keep no state.
 */
#ifndef DEVICES_CANOPEN_OBJECTS_H
#define DEVICES_CANOPEN_OBJECTS_H

#include "canopen/sdo.h"
#include "device/driver.h"

/* With TYPE_NONE, the answer tells the type. The caller clears `value`. */
enum status canopen_read(struct device *device, struct job *job, struct sdo_object object,
                         enum value_type type, struct value *value, struct error *error);
/* For a driver's read(): a refusal stays in the item. */
enum status canopen_read_item(struct device *device, struct job *job, struct sdo_object object,
                              struct driver_item *item, struct error *error);
/* `param` gives the time-out. */
enum status canopen_write(struct device *device, struct job *job, struct sdo_object object,
                          const struct param *param, const struct value *value,
                          struct error *error);
/* A driver's farewell(): warns while the node is being guarded. */
bool canopen_farewell(struct device *device, struct buffer *out);

#endif
