/* From what a person typed to a wire value that the device can hold. The way back is display.c. */
#include "profile/display.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/words.h"
#include "profile/choice.h"
#include "profile/connector.h"

static struct value type_limit(enum value_type type, bool upper)
{
    uint64_t all_bits = value_from_bits(type, UINT64_MAX).bits;

    if (!type_is_signed(type))
        return value_from_bits(type, upper ? all_bits : 0);
    return value_from_bits(type, (all_bits >> 1) + !upper);
}

static struct value limit_of(const struct param *param, bool upper, unsigned node_id)
{
    struct value limit = upper ? param->maximum : param->minimum;

    if (!type_is_integer(param->type))
        return limit;
    if (limit.type == TYPE_NONE)
        return type_limit(param->type, upper);
    if (upper ? param->maximum_adds_node_id : param->minimum_adds_node_id)
        return value_from_bits(limit.type, limit.bits + node_id);
    return limit;
}

static void add_limit(const struct param *param, const struct value *limit,
                      const struct scaling *scaling, struct buffer *out)
{
    struct param plain = *param;

    plain.enumeration = plain.special = NULL;
    plain.errors = NULL;
    param_format(&plain, limit, scaling, LANGUAGE_EN, DISPLAY_BARE, out);
}

bool param_format_range(const struct param *param, const struct scaling *scaling, unsigned node_id,
                        struct buffer *out)
{
    struct value lowest = limit_of(param, scaling->factor < 0, node_id);
    struct value highest = limit_of(param, scaling->factor >= 0, node_id);

    if (!type_is_number(lowest.type) && !type_is_number(highest.type))
        return false;
    if (lowest.type != TYPE_NONE)
        add_limit(param, &lowest, scaling, out);
    if (highest.type != TYPE_NONE) {
        buffer_add_text(out, lowest.type != TYPE_NONE ? " to " : "up to ");
        add_limit(param, &highest, scaling, out);
    }
    buffer_printf(out, "%s%s%s", *scaling->unit ? " " : "", scaling->unit,
                  highest.type == TYPE_NONE ? " or more" : "");
    return true;
}

static enum status out_of_range(const struct param *param, const char *shown,
                                const struct scaling *scaling, unsigned node_id,
                                struct error *error)
{
    struct buffer range = {0};

    error_set(error, STATUS_INVALID, "%.40s is out of range", shown);
    if (param_format_range(param, scaling, node_id, &range))
        error_append(error, "; it takes %s", buffer_text(&range));
    buffer_free(&range);
    return STATUS_INVALID;
}

enum status param_check(const struct param *param, const struct value *value,
                        const struct scaling *scaling, unsigned node_id, struct error *error)
{
    const struct code *code = enumeration_find_value(param->enumeration, value);
    struct value lowest = limit_of(param, false, node_id);
    struct value highest = limit_of(param, true, node_id);

    if (param->type != TYPE_NONE && value->type != param->type)
        return error_set(error, STATUS_INVALID, "it takes a %s, not a %s", type_name(param->type),
                         type_name(value->type));
    if (!type_is_number(value->type) && param->length > 0 && value->size > param->length)
        return error_set(error, STATUS_INVALID, "that is %" PRIu32 " bytes, and it holds %u",
                         value->size, param->length);
    if (!type_is_number(value->type) || (code && !code->read_only))
        return STATUS_OK;
    if (!isfinite(value_double(value)))
        return error_set(error, STATUS_INVALID, "it takes only finite numbers");
    if (code || (param->enumeration && !param->enumeration->open)) {
        error_set(error, STATUS_INVALID, "%s is no valid code",
                  param_format_number(param, value, scaling).text);
        return choice_list(param->enumeration, true, error);
    }
    if ((lowest.type == value->type && value_compare(value, &lowest) < 0) ||
        (highest.type == value->type && value_compare(value, &highest) > 0))
        return out_of_range(param, param_format_number(param, value, scaling).text, scaling,
                            node_id, error);
    return STATUS_OK;
}

static double unscale(double number, const struct scaling *scaling)
{
    return (number - scaling->offset) * pow(10, scaling->shift) / scaling->factor;
}

enum status param_from_number(const struct param *param, double number,
                              const struct scaling *scaling, struct value *value,
                              struct error *error)
{
    if (!scaling->known || !type_is_number(param->type) || !isfinite(number))
        return error_set(error, STATUS_INVALID, "no valid number could be worked out for it");
    if (!value_from_double(param->type, unscale(number, scaling), value))
        return out_of_range(param, number_format(number).text, scaling, 0, error);
    return STATUS_OK;
}

static enum status too_precise(const struct param *param, const char *text, double number,
                               const struct scaling *scaling, struct error *error)
{
    double raw = unscale(number, scaling);
    struct value below;
    struct value above;

    error_set(error, STATUS_INVALID, "%.40s is more precise than the device can hold", text);
    if (type_is_float(param->type) && value_from_double(param->type, raw, &below))
        return error_append(error, "; the nearest is %s",
                            param_format_number(param, &below, scaling).text);
    if (value_from_double(param->type, floor(raw), &below) &&
        value_from_double(param->type, ceil(raw), &above))
        error_append(error, "; the nearest are %s and %s",
                     param_format_number(param, &below, scaling).text,
                     param_format_number(param, &above, scaling).text);
    return STATUS_INVALID;
}

/* Reads a number and its unit, and brings it to the parameter's unit. */
static enum status scan_quantity(const struct param *param, const char *text, const char *unit,
                                 struct decimal *number, struct error *error)
{
    const char *rest;
    int exponent = 0;

    if (number_scan(text, number, &rest, error) != STATUS_OK)
        return STATUS_INVALID;
    if (number->hexadecimal && strcmp(unit, "h") == 0 && rest[-1] == 'h')
        return error_set(error, STATUS_INVALID,
                         "\"%.40s\" may be hours or hex: put a blank before the h", text);
    rest = words_skip_blanks(rest);
    if (*rest == '\0' || (*rest == '(' && param->bits))
        return STATUS_OK;
    if (!unit_matches(rest, unit, &exponent))
        return error_set(error, STATUS_INVALID, "\"%.24s\" is not its unit: it %s%s", rest,
                         *unit ? "is in " : "has none", unit);
    number->exponent += exponent;
    number->nearest =
        exponent < 0 ? number->nearest / pow(10, -exponent) : number->nearest * pow(10, exponent);
    return STATUS_OK;
}

/* Exact, however wide the type. Hex may spell the bit pattern of a negative number. */
static bool fit_integer(enum value_type type, const struct decimal *number, int shift,
                        struct value *value)
{
    bool is_pattern = number->hexadecimal && shift == 0;
    uint64_t highest =
        is_pattern ? value_from_bits(type, UINT64_MAX).bits : type_limit(type, true).bits;
    uint64_t magnitude;

    if (!decimal_magnitude(number, shift, &magnitude) ||
        magnitude > (number->negative ? type_limit(type, false).bits : highest))
        return false;
    *value = value_from_bits(type, number->negative ? -magnitude : magnitude);
    return true;
}

/* A number fits if it is a wire value, or is what one would be shown as. */
static bool fit_nearest(const struct param *param, double number, const struct scaling *scaling,
                        struct value *value)
{
    struct param writable = *param;
    struct error ignored;
    double shown;

    writable.role = ROLE_SETTING;
    writable.access = ACCESS_RW;
    writable.special = NULL;
    if (!value_from_double(param->type, unscale(number, scaling), value))
        return false;
    if (type_is_float(param->type) && !scaling_is_decimal(scaling))
        return true;
    number_parse(param_format_number(&writable, value, scaling).text, &shown, &ignored);
    return fabs(shown - number) <= 1e-14 * fabs(number) ||
           fabs(param_number(&writable, value, scaling) - number) <= 1e-14 * fabs(number);
}

static enum status parse_number(const struct param *param, const char *text,
                                const struct scaling *scaling, unsigned node_id,
                                struct value *value, struct error *error)
{
    struct decimal number;

    if (!scaling->known)
        return error_set(error, STATUS_INVALID, "its unit and decimals are not known");
    if (scan_quantity(param, text, scaling->unit, &number, error) != STATUS_OK)
        return STATUS_INVALID;
    if (type_is_integer(param->type) && scaling_is_decimal(scaling)
            ? fit_integer(param->type, &number, scaling->shift, value)
            : fit_nearest(param, number.nearest, scaling, value))
        return STATUS_OK;
    if (value_from_double(param->type, unscale(number.nearest, scaling), value))
        return too_precise(param, text, number.nearest, scaling, error);
    return out_of_range(param, text, scaling, node_id, error);
}

/* "counterclockwise+scaling": the named bits set, and all others clear. */
static bool parse_bit_names(const struct param *param, const char *text, struct value *value)
{
    char *names = string_copy(text);
    char *rest = names;
    uint64_t bits = 0;
    bool valid = *text && !words_is_digit(*text);

    for (char *name; valid && (name = strsep(&rest, "+,|"));) {
        const struct bit_field *field = bit_table_find(param->bits, text_trim(name));

        valid = field && field->width == 1;
        bits = valid ? bit_field_put(field, bits, 1) : 0;
    }
    free(names);
    *value = value_from_bits(param->type, bits);
    return valid;
}

/* In hex, as one that makes no sense is shown, or with its parameter in the upper half. */
static bool is_wire_form(const char *text)
{
    struct value value;
    struct error ignored;

    return value_parse(TYPE_U32, text, &value, &ignored) == STATUS_OK &&
           (value.bits > UINT16_MAX || strncmp(text, "0x", 2) == 0);
}

static enum status parse_trimmed(const struct param *param, const char *text,
                                 const struct scaling *scaling, unsigned node_id,
                                 struct value *value, struct error *error)
{
    bool is_link = param->notation == NOTATION_LINK || param->notation == NOTATION_VALUE_LINK;
    const struct code *code;
    uint32_t bits;
    bool on;

    if (choice_find(param->enumeration, text, &code, error) != STATUS_OK)
        return STATUS_INVALID;
    if (code && type_is_float(param->type))
        value_from_double(param->type, (double)code->number, value);
    else if (code)
        *value = value_from_bits(param->type, (uint64_t)code->number);
    else if (param->enumeration && !param->enumeration->open)
        return error_set(error, STATUS_INVALID, "\"%.40s\" is not valid", text);
    else if (is_link && connector_parse(param, text, &bits))
        *value = value_from_bits(param->type, bits);
    else if (is_link && !is_wire_form(text))
        return error_set(error, STATUS_INVALID,
                         "\"%.40s\" is no connection such as r0722.2, r0755[0], 0 or 1", text);
    else if (param->type == TYPE_BOOL && number_parse_switch(text, &on))
        *value = value_from_bits(TYPE_BOOL, on);
    else if (!(param->bits && parse_bit_names(param, text, value)) &&
             parse_number(param, text, scaling, node_id, value, error) != STATUS_OK)
        return STATUS_INVALID;
    return STATUS_OK;
}

enum status param_parse(const struct param *param, const char *text, const struct scaling *scaling,
                        unsigned node_id, struct value *value, struct error *error)
{
    char *copy = string_copy(text);

    *value = (struct value){0};
    enum status status = type_is_number(param->type)
                             ? parse_trimmed(param, text_trim(copy), scaling, node_id, value, error)
                             : value_parse(param->type, text, value, error);
    free(copy);
    if (status != STATUS_OK && param->enumeration)
        choice_list(param->enumeration, false, error);
    if (status == STATUS_OK)
        status = param_check(param, value, scaling, node_id, error);
    if (status != STATUS_OK)
        value_clear(value);
    return status;
}

enum status bit_field_parse(const struct bit_field *field, const char *text, uint64_t *content,
                            struct error *error)
{
    struct param param =
        param_undescribed((struct address){0}, field->width > 1 ? TYPE_U64 : TYPE_BOOL);
    struct scaling scaling = {.known = true, .factor = 1};
    struct value value;

    param.enumeration = field->enumeration;
    param.maximum = value_from_bits(param.type, bit_field_get(field, UINT64_MAX));
    if (param_parse(&param, text, &scaling, 0, &value, error) != STATUS_OK)
        return error->status;
    *content = value.bits;
    return STATUS_OK;
}
