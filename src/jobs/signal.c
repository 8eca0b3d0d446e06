#include "jobs/signal.h"

#include "base/memory.h"

enum status signal_check(const struct device *device, struct target target, struct error *error)
{
    const struct param *param = target.param;

    if (param->type != TYPE_NONE && !type_is_number(param->type))
        return error_set(error, STATUS_INVALID, "%s is no number, so it has no course over time",
                         param->name);
    if (link_is_passive(bus_link(device_bus(device))))
        return STATUS_OK;
    if (param->access == ACCESS_WO)
        return error_set(error, STATUS_INVALID, "%s can only be written", param->name);
    if (param->disturbs)
        return error_set(error, STATUS_INVALID, "%s is never polled: %s", param->name,
                         param->disturbs);
    if (!device_reaches(device, param))
        return error_set(error, STATUS_INVALID, "%s cannot be reached over this bus", param->name);
    return STATUS_OK;
}

char *signal_name(struct target target)
{
    if (target.field)
        return string_printf("%s.%s", target.param->name, target.field->name);
    return string_copy(target.param->name);
}

bool signal_is_digital(struct target target)
{
    return target.field ? target.field->width == 1 : target.param->type == TYPE_BOOL;
}

double signal_number(struct target target, const struct sample *sample)
{
    if (target.field && sample->present)
        return (double)bit_field_get(target.field, sample->value.bits);
    return sample->number;
}

struct scaling signal_scaling(struct device *device, struct target target)
{
    struct reading reading;

    device_peek(device, target.param, &reading);
    value_clear(&reading.value);
    return reading.scaling;
}

const char *signal_unit(struct target target, const struct scaling *scaling)
{
    if (target.field)
        return "";
    return scaling->known ? scaling->unit : "raw";
}

bool signal_is_fault(const struct event *event)
{
    return event->kind == EVENT_FAULT ||
           (event->severity == SEVERITY_FAULT && event->kind != EVENT_WRITE);
}
