/* One value at several addresses: which of them a bus can use, and how their forms convert. */
#include <math.h>

#include "device/private.h"

static bool reaches(const struct device *device, const struct param *param)
{
    return param->address.space != SPACE_NONE &&
           device->driver->reaches(device->bus->fieldbus, param->address);
}

const struct param *route_find(const struct device *device, const struct param *param)
{
    if (reaches(device, param))
        return param;
    for (const struct param *twin = param_primary(param); twin; twin = twin->next_twin) {
        if (reaches(device, twin) && (!twin->disturbs || param->disturbs))
            return twin;
    }
    return NULL;
}

enum status route_require(const struct device *device, const struct param *param,
                          const struct param **route, struct error *error)
{
    *route = route_find(device, param);
    if (*route)
        return STATUS_OK;
    if (param->address.space == SPACE_NONE)
        return error_set(error, STATUS_INVALID, "%s has no address in the device", param->name);
    return error_set(error, STATUS_INVALID, "%s cannot be reached over %s",
                     address_format(param->address).text, fieldbus_label(device->bus->fieldbus));
}

bool device_reaches(const struct device *device, const struct param *param)
{
    size_t count;
    const struct param *const *inputs = live_inputs(&param, &count);

    for (size_t i = 0; i < count; i++) {
        if (!route_find(device, inputs[i]))
            return false;
    }
    return true;
}

static bool same_form(const struct param *left, const struct param *right)
{
    return left->type == right->type && left->scale == right->scale &&
           left->offset == right->offset &&
           (type_is_float(left->type) ||
            (left->decimals == right->decimals && left->decimals_from == right->decimals_from));
}

enum status route_convert(const struct param *from, const struct value *value,
                          const struct param *to, const struct value_source *source,
                          struct value *converted, struct error *error)
{
    struct scaling from_scaling;
    struct scaling to_scaling;

    if (from == to || same_form(from, to)) {
        *converted = value_copy(value);
        return STATUS_OK;
    }
    if (param_scaling(from, source, &from_scaling, error) != STATUS_OK ||
        param_scaling(to, source, &to_scaling, error) != STATUS_OK)
        return error->status;

    double number = param_number(from, value, &from_scaling);
    if (!isnan(number))
        return param_from_number(to, number, &to_scaling, converted, error);
    if (type_is_float(to->type) && value_from_double(to->type, NAN, converted))
        return STATUS_OK;
    return error_set(error, STATUS_REFUSED, "the value is not valid");
}
