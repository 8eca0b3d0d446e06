/* From a wire value to a number and to words. The way back is in entry.c. */
#include "profile/display.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "profile/connector.h"
#include "profile/expr_tree.h"

enum {
    MEASUREMENT_DIGITS = 7, /* of a float that the profile gives no decimals */
};

static enum status follow_decimals(const struct param *param, const struct value_source *source,
                                   int *decimals, struct error *error)
{
    const struct param *from = param->decimals_from;
    struct value value;

    if (expr_fetch(from, source, &value, error) != STATUS_OK)
        return error->status;
    const struct code *code = enumeration_find_value(from->enumeration, &value);
    double number = code && code->decimals >= 0 ? code->decimals : value_double(&value);
    value_clear(&value);
    if (number >= 0 && number <= SCALING_MOST_DECIMALS)
        *decimals = (int)number;
    else if (!type_is_float(param->type)) /* a float is true with any number of places */
        return error_set(error, STATUS_REFUSED, "%s is %s, which is no number of decimal places",
                         from->name, number_format(number).text);
    return STATUS_OK;
}

static enum status follow_unit(const struct param *from, const struct value_source *source,
                               struct scaling *scaling, struct error *error)
{
    struct buffer unit = {0};
    struct value value = {0};
    enum status status = expr_fetch(from, source, &value, error);
    const struct code *code =
        enumeration_find_value(from->enumeration, status == STATUS_OK ? &value : &from->factory);

    /* A device that lacks a setting which merely implies the unit has the default's. */
    if (status != STATUS_OK && !(status == STATUS_ABSENT && code && code->unit))
        return status;
    if (code)
        buffer_add_text(&unit, code->unit ? code->unit : label_text(&code->label, LANGUAGE_EN));
    else if (type_is_number(value.type))
        buffer_printf(&unit, "(unit %" PRId64 ")", value_integer(&value));
    else
        value_format(&value, &unit);
    if (strcmp(buffer_text(&unit), "(no unit)") != 0)
        text_copy(scaling->unit, sizeof(scaling->unit), buffer_text(&unit));
    buffer_free(&unit);
    value_clear(&value);
    return STATUS_OK;
}

/* Enough to tell neighbouring wire values apart, and all that a step such as 0.25 has. */
static int places_of_step(double step)
{
    enum {
        MOST_EXACT_PLACES = 6
    };

    for (int places = 0; places <= MOST_EXACT_PLACES; places++) {
        double scaled = step * pow(10, places);

        if (fabs(scaled - round(scaled)) < 1e-9 * scaled)
            return places;
    }
    return (int)fmax(0, ceil(-log10(step)));
}

enum status param_scaling(const struct param *param, const struct value_source *source,
                          struct scaling *scaling, struct error *error)
{
    struct scaling found = {.known = true,
                            .factor = param->scale,
                            .offset = param->offset,
                            .decimals = param->decimals};

    *scaling = (struct scaling){.factor = 1, .decimals = -1};
    text_copy(found.unit, sizeof(found.unit), param->unit ? param->unit : "");
    if ((param->decimals_from && follow_decimals(param, source, &found.decimals, error)) ||
        (param->unit_from && follow_unit(param->unit_from, source, &found, error)))
        return error->status;
    if (type_is_integer(param->type)) {
        found.shift = found.decimals > 0 ? found.decimals : 0;
        found.decimals = found.shift;
        if (!scaling_is_decimal(&found))
            found.decimals = (int)fmax(places_of_step(fabs(found.factor) / pow(10, found.shift)),
                                       found.offset == 0 ? 0 : places_of_step(fabs(found.offset)));
    }
    *scaling = found;
    return STATUS_OK;
}

bool scaling_equal(const struct scaling *left, const struct scaling *right)
{
    return left->known == right->known && left->shift == right->shift &&
           left->factor == right->factor && left->offset == right->offset &&
           left->decimals == right->decimals && strcmp(left->unit, right->unit) == 0;
}

bool scaling_is_decimal(const struct scaling *scaling)
{
    return scaling->factor == 1 && scaling->offset == 0;
}

double param_number(const struct param *param, const struct value *value,
                    const struct scaling *scaling)
{
    static const double powers[SCALING_MOST_DECIMALS + 1] = {1,   1e1, 1e2, 1e3,  1e4,  1e5, 1e6,
                                                             1e7, 1e8, 1e9, 1e10, 1e11, 1e12};
    double raw = value_double(value);

    if (!isfinite(raw) || (param->special && enumeration_find_value(param->special, value)))
        return NAN;
    return raw * scaling->factor / powers[scaling->shift] + scaling->offset;
}

static struct number_text format_float(const struct param *param, const struct value *value,
                                       const struct scaling *scaling)
{
    double number = param_number(param, value, scaling);

    if (!param_is_writable(param) && scaling->decimals >= 0)
        return number_format_fixed(number, scaling->decimals);
    if (!param_is_writable(param))
        return number_format(number_round_digits(number, MEASUREMENT_DIGITS));
    if (scaling_is_decimal(scaling))
        number = value_double(value); /* the sum with an offset of 0 has lost the sign of -0 */
    if (value->type == TYPE_F32 && scaling_is_decimal(scaling))
        return number_format_float((float)number);
    return number_format(number);
}

struct number_text param_format_number(const struct param *param, const struct value *value,
                                       const struct scaling *scaling)
{
    bool negative = type_is_signed(value->type) && value_integer(value) < 0;
    uint64_t integer = (uint64_t)value_integer(value);

    if (type_is_float(value->type))
        return format_float(param, value, scaling);
    if (scaling_is_decimal(scaling))
        return number_format_scaled(negative, negative ? -integer : integer, scaling->shift);
    return number_format_fixed(value_double(value) * scaling->factor / pow(10, scaling->shift) +
                                   scaling->offset,
                               scaling->decimals);
}

static void add_hex(const struct value *value, struct buffer *out)
{
    buffer_printf(out, "0x%0*" PRIX64, (int)(2 * type_size(value->type)), value->bits);
}

static bool add_error(const struct error_table *table, uint64_t code, enum display_style style,
                      struct buffer *out)
{
    const struct error_entry *entry = error_table_find(table, (uint32_t)code);

    if (!entry || entry->is_class)
        return false;
    if (code == 0)
        buffer_add_text(out, entry->meaning);
    else if (style == DISPLAY_BARE)
        buffer_add_text(out, entry->key);
    else
        buffer_printf(out, "%s %s", entry->key, entry->meaning);
    return true;
}

void bit_field_format(const struct bit_field *field, uint64_t bits, enum language language,
                      struct buffer *out)
{
    uint64_t content = bit_field_get(field, bits);
    const struct code *code = enumeration_find(field->enumeration, (int64_t)content);

    if (code)
        buffer_add_text(out, label_text(&code->label, language));
    else if (!add_error(field->errors, content, DISPLAY_FULL, out))
        buffer_printf(out, field->errors && content ? "%04" PRIX64 "h" : "%" PRIu64, content);
}

static void add_fields(const struct bit_table *table, uint64_t bits, enum language language,
                       struct buffer *out)
{
    const char *separator = " (";

    for (size_t i = 0; i < table->count; i++) {
        const struct bit_field *field = &table->fields[i];

        if (bit_field_get(field, bits) == 0 && !field->enumeration)
            continue;
        buffer_printf(out, "%s%s", separator, label_text(&field->label, language));
        if (field->width > 1 || field->enumeration) {
            buffer_add_text(out, ": ");
            bit_field_format(field, bits, language, out);
        }
        separator = ", ";
    }
    if (*separator == ',')
        buffer_add_char(out, ')');
}

/* For the integers that are no quantity. */
static bool add_word(const struct param *param, const struct value *value, enum language language,
                     enum display_style style, struct buffer *out)
{
    bool is_link = param->notation == NOTATION_LINK || param->notation == NOTATION_VALUE_LINK;

    if (is_link && connector_format(param, (uint32_t)value->bits, out))
        return true;
    if (param->errors && add_error(param->errors, value->bits, style, out))
        return true;
    if (value->type == TYPE_BOOL) {
        buffer_add_text(out, value->bits ? "on" : "off");
        return true;
    }
    if (!param->bits && param->notation == NOTATION_DECIMAL)
        return false;
    add_hex(value, out);
    if (param->bits && style == DISPLAY_FULL)
        add_fields(param->bits, value->bits, language, out);
    return true;
}

void param_format(const struct param *param, const struct value *value,
                  const struct scaling *scaling, enum language language, enum display_style style,
                  struct buffer *out)
{
    const struct code *code = enumeration_find_value(param->special, value);

    code = code ? code : enumeration_find_value(param->enumeration, value);
    if (code) {
        buffer_add_text(out, label_text(&code->label, language));
    } else if (!type_is_number(value->type)) {
        value_format(value, out);
    } else if (!isfinite(value_double(value))) {
        buffer_add_text(out, language == LANGUAGE_DE ? "ungültig" : "invalid");
    } else if (type_is_float(value->type) || !add_word(param, value, language, style, out)) {
        buffer_add_text(out, param_format_number(param, value, scaling).text);
        if (!scaling->known)
            buffer_add_text(out, " (raw)");
        else if (style == DISPLAY_FULL && param->enumeration && !param->enumeration->open)
            buffer_add_text(out, " (unknown code)");
        else if (style == DISPLAY_FULL && *scaling->unit)
            buffer_printf(out, " %s", scaling->unit);
    }
}
