#include "devices/sinamics/drive.h"

bool drive_refused(enum status status)
{
    return status == STATUS_REFUSED || status == STATUS_ABSENT || status == STATUS_INVALID ||
           status == STATUS_DECLINED;
}

/* These formats say how wide a value is, and nothing of what it means. */
static bool gives_only_width(uint8_t format)
{
    return format == DS47_BYTE || format == DS47_WORD || format == DS47_DOUBLE_WORD;
}

/* Whether a value of `type` travels in `format` bit for bit. */
static bool travels_as_is(enum value_type type, uint8_t format)
{
    enum value_type carrier = ds47_format_type(format);
    if (format == DS47_WORD && type_size(type) == 1)
        return true;
    return type_size(type) == type_size(carrier) &&
           (gives_only_width(format) || type_is_float(type) == type_is_float(carrier));
}

static enum value_type carrier_type(enum value_type type, uint8_t format)
{
    if (type_is_signed(type) && (format == DS47_WORD || format == DS47_DOUBLE_WORD))
        return format == DS47_WORD ? TYPE_I16 : TYPE_I32;
    return ds47_format_type(format);
}

/* The drive has the last word on a type. Where the profile differs, the number must survive. */
static enum status convert(struct value from, enum value_type type, struct value *to,
                           struct error *error)
{
    double number = value_double(&from);
    if (type_is_number(type) && value_from_double(type, number, to) && value_double(to) == number)
        return STATUS_OK;
    *to = (struct value){0};
    return error_set(error, STATUS_INVALID,
                     "the drive and the profile disagree on its type, and this %s value is no %s; "
                     "correct the profile",
                     type_name(from.type), type_name(type));
}

static enum status adopt(enum value_type type, uint8_t format, uint64_t bits, struct value *value,
                         struct error *error)
{
    if (type != TYPE_NONE && !travels_as_is(type, format))
        return convert(value_from_bits(carrier_type(type, format), bits), type, value, error);
    *value = value_from_bits(type == TYPE_NONE ? ds47_format_type(format) : type, bits);
    return STATUS_OK;
}

void drive_accept(struct drive *drive, struct driver_item *item, uint8_t format, uint64_t bits)
{
    drive->formats[item->param->address.number] = format;
    adopt(item->param->type, format, bits, &item->value, &item->error);
}

void drive_overhear(const struct drive *drive, int64_t time_ns, struct address address,
                    uint8_t format, uint64_t bits)
{
    const struct param *param = device_find_address(drive->device, address);
    struct value value;
    struct error error;
    if (param && adopt(param->type, format, bits, &value, &error) == STATUS_OK)
        device_overhear(drive->device, time_ns, param, &value);
}

enum status drive_prepare(const struct drive *drive, const struct param *param,
                          const struct value *value, uint8_t *format, uint64_t *bits,
                          struct error *error)
{
    *format = drive->formats[param->address.number];
    if (*format == 0)
        *format = ds47_type_format(value->type == TYPE_BOOL ? TYPE_U8 : value->type);
    if (*format == 0)
        return error_set(error, STATUS_INVALID, "a drive has no parameters of type %s",
                         type_name(value->type));
    struct value sent = *value;
    if (!travels_as_is(value->type, *format) &&
        convert(*value, carrier_type(value->type, *format), &sent, error) != STATUS_OK)
        return error->status;
    *bits = sent.bits;
    return STATUS_OK;
}

enum status drive_read(struct drive *drive, struct job *job, uint16_t number, uint16_t index,
                       enum value_type type, struct value *value, struct error *error)
{
    struct address address = {.space = SPACE_PARAMETER, .number = number, .index = index};
    struct param param = param_undescribed(address, type);
    struct driver_item item = {.param = &param};
    if (drive->channel->read(drive, job, &item, 1, error) != STATUS_OK)
        return error->status;
    *value = item.value;
    if (item.error.status != STATUS_OK)
        *error = item.error;
    return item.error.status;
}
