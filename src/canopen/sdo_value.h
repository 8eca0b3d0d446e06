/* The bytes of an SDO transfer as a typed value. Pure. */
#ifndef CANOPEN_SDO_VALUE_H
#define CANOPEN_SDO_VALUE_H

#include "base/value.h"
#include "canopen/sdo_client.h"

/*
 * The type gives the width, since servers pad and many send no size. With TYPE_NONE the bytes must
 * tell: a number is then unsigned. What cannot be that type is STATUS_INVALID.
 */
enum status sdo_value(const struct sdo_data *data, enum value_type type, struct value *value,
                      struct error *error);

#endif
