/* The half of store.h that deals in numbers: scaling, twins, and the profile's expressions. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "devices/sim/model.h"
#include "devices/sim/store.h"
#include "profile/display.h"
#include "profile/expr.h"

static enum status source_get(void *context, const struct param *param, struct value *value,
                              struct error *error)
{
    struct sim_unit *unit = context;
    const struct param *stored = sim_param_at(unit, param->address);
    if (!stored)
        return error_set(error, STATUS_ABSENT, "%s is not simulated",
                         address_format(param->address).text);
    *value = sim_value(unit, stored);
    return STATUS_OK;
}

static bool source_variable(void *context, const char *name, struct operand *operand)
{
    const struct sim_unit *unit = context;
    *operand = (struct operand){.is_text = strcmp(name, "bus") == 0};
    if (operand->is_text)
        text_copy(operand->text, sizeof operand->text, fieldbus_name(unit->link->fieldbus));
    else if (strcmp(name, "node_id") == 0)
        operand->number = unit->address;
    else if (strcmp(name, "bitrate") == 0)
        operand->number = sim_bitrate(unit);
    else
        return false;
    return true;
}

struct value_source sim_source(struct sim_unit *unit)
{
    return (struct value_source){.get = source_get, .variable = source_variable, .context = unit};
}

bool sim_holds(struct sim_unit *unit, const struct expr *expr)
{
    struct value_source source = sim_source(unit);
    struct error error;
    bool holds = false;
    return !expr || (expr_holds(expr, &source, &holds, &error) == STATUS_OK && holds);
}

double sim_evaluate(struct sim_unit *unit, const struct expr *expr)
{
    struct value_source source = sim_source(unit);
    struct error error;
    struct operand result;
    if (!expr || expr_evaluate(expr, &source, &result, &error) != STATUS_OK || result.is_text)
        return NAN;
    return result.number;
}

static struct scaling scaling_of(struct sim_unit *unit, const struct param *param)
{
    struct value_source source = sim_source(unit);
    struct scaling scaling;
    struct error error;
    /* Even after a failure the scaling is usable, as raw. */
    (void)param_scaling(param, &source, &scaling, &error);
    if (param->primary && scaling.shift == 0 && unit->model->twin_decimals)
        scaling.shift = unit->model->twin_decimals(unit, param);
    return scaling;
}

/* The nearest value that a number type can hold. */
static struct value nearest(enum value_type type, double raw)
{
    struct value value;
    if (value_from_double(type, raw, &value))
        return value;
    if (type == TYPE_F32) {
        float single = isnan(raw) ? NAN : copysignf(FLT_MAX, (float)copysign(1, raw));
        return value_from_bytes(type, &single, sizeof single);
    }
    if (isnan(raw))
        return value_from_bits(type, 0);
    if (type == TYPE_BOOL)
        return value_from_bits(type, raw > 0);
    if (!type_is_signed(type))
        return value_from_bits(type, raw < 0 ? 0 : UINT64_MAX);
    uint64_t sign = UINT64_C(1) << (type_size(type) * 8 - 1);
    return value_from_bits(type, raw < 0 ? sign : sign - 1);
}

static struct value from_number(enum value_type type, double number, const struct scaling *scaling)
{
    return nearest(type, (number - scaling->offset) * pow(10, scaling->shift) / scaling->factor);
}

struct value sim_convert(struct sim_unit *unit, const struct param *from, const struct value *value,
                         const struct param *to)
{
    if (from == to || !type_is_number(value->type) || !type_is_number(to->type))
        return value_copy(value);
    if (to->special && type_is_integer(value->type) &&
        enumeration_find(to->special, value_integer(value)))
        return nearest(to->type, value_double(value));
    struct scaling source = scaling_of(unit, from);
    struct scaling target = scaling_of(unit, to);
    bool same_scale = source.shift == target.shift && source.factor == target.factor &&
                      source.offset == target.offset;
    bool same_form =
        value->type == to->type || (type_is_integer(value->type) && type_is_integer(to->type) &&
                                    type_size(value->type) == type_size(to->type));
    if (same_scale && same_form)
        return value_from_bits(to->type, value->bits);
    return from_number(to->type, param_number(from, value, &source), &target);
}

static const struct param *number_param(const struct sim_unit *unit, const char *name)
{
    const struct param *param = sim_param(unit, name);
    return param && type_is_number(param->type) ? param : NULL;
}

int64_t sim_get(struct sim_unit *unit, const char *name)
{
    const struct param *param = number_param(unit, name);
    if (!param)
        return 0;
    struct value value = sim_value(unit, param);
    if (type_is_float(value.type))
        value = nearest(TYPE_I64, value_double(&value));
    return value_integer(&value);
}

void sim_set(struct sim_unit *unit, const char *name, int64_t raw)
{
    const struct param *param = number_param(unit, name);
    if (!param)
        return;
    struct value value = type_is_float(param->type) ? nearest(param->type, (double)raw)
                                                    : value_from_bits(param->type, (uint64_t)raw);
    sim_put(unit, param, &value);
}

double sim_get_number(struct sim_unit *unit, const char *name)
{
    const struct param *param = number_param(unit, name);
    if (!param)
        return 0;
    struct value value = sim_value(unit, param);
    struct scaling scaling = scaling_of(unit, param);
    return param_number(param, &value, &scaling);
}

void sim_set_number(struct sim_unit *unit, const char *name, double number)
{
    const struct param *param = number_param(unit, name);
    if (!param)
        return;
    struct scaling scaling = scaling_of(unit, param);
    struct value value = from_number(param->type, number, &scaling);
    sim_put(unit, param, &value);
}

void sim_set_text(struct sim_unit *unit, const char *name, const char *text)
{
    const struct param *param = sim_param(unit, name);
    if (!param || param->type != TYPE_STRING)
        return;
    struct value value = value_from_bytes(TYPE_STRING, text, strlen(text));
    sim_put(unit, param, &value);
    value_clear(&value);
}
