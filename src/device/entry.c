/* Reads what a person typed as a value for a device, at the scale that the device has now. */
#include "device/private.h"

static enum status parse_field(struct device *device, struct job *job, struct target target,
                               const char *text, struct value *value, struct error *error)
{
    uint64_t content;

    if (bit_field_parse(target.field, text, &content, error) != STATUS_OK)
        return error->status;
    /* A command word holds nothing that the other bits should keep. */
    if (target.param->access == ACCESS_WO || target.param->role == ROLE_COMMAND)
        *value = value_from_bits(target.param->type, 0);
    else if (device_read(device, job, target.param, value, error) != STATUS_OK)
        return error->status;
    value->bits = bit_field_put(target.field, value->bits, content);
    return STATUS_OK;
}

/* For an address that nothing describes, the present value tells the type. */
static enum status learn_type(struct device *device, struct job *job, struct param *param,
                              const struct param *original, struct error *error)
{
    struct value present;

    if (device_read(device, job, original, &present, error) != STATUS_OK) {
        if (error->status == STATUS_REFUSED)
            error_append(error, "; name its type with --type");
        return error->status;
    }
    param->type = present.type;
    value_clear(&present);
    return STATUS_OK;
}

enum status device_parse(struct device *device, struct job *job, struct target target,
                         const char *text, struct value *value, struct error *error)
{
    struct param param = *target.param;
    struct device_source storage;
    struct scaling scaling;

    *value = (struct value){0};
    if (target.field)
        return parse_field(device, job, target, text, value, error);
    if (param.type == TYPE_NONE &&
        learn_type(device, job, &param, target.param, error) != STATUS_OK)
        return error->status;
    /* Fresh, because a wrong scale here would put a wrong value into the device. */
    if (param_scaling(&param, device_source(&storage, device, job, SOURCE_FRESH), &scaling,
                      error) != STATUS_OK)
        return error_wrap(error, "reading its unit and decimals");
    return param_parse(&param, text, &scaling, device->address, value, error);
}
