#include "base/value.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

static const struct {
    const char *name;
    uint8_t size;
} types[] = {
    [TYPE_NONE] = {"unknown", 0}, [TYPE_BOOL] = {"bool", 1}, [TYPE_U8] = {"u8", 1},
    [TYPE_U16] = {"u16", 2},      [TYPE_U24] = {"u24", 3},   [TYPE_U32] = {"u32", 4},
    [TYPE_U40] = {"u40", 5},      [TYPE_U48] = {"u48", 6},   [TYPE_U56] = {"u56", 7},
    [TYPE_U64] = {"u64", 8},      [TYPE_I8] = {"i8", 1},     [TYPE_I16] = {"i16", 2},
    [TYPE_I24] = {"i24", 3},      [TYPE_I32] = {"i32", 4},   [TYPE_I40] = {"i40", 5},
    [TYPE_I48] = {"i48", 6},      [TYPE_I56] = {"i56", 7},   [TYPE_I64] = {"i64", 8},
    [TYPE_F32] = {"f32", 4},      [TYPE_F64] = {"f64", 8},   [TYPE_STRING] = {"string", 0},
    [TYPE_BYTES] = {"bytes", 0},
};

const char *type_name(enum value_type type)
{
    return types[type].name;
}

bool type_from_name(const char *name, enum value_type *type)
{
    for (size_t i = TYPE_BOOL; i < COUNT_OF(types); i++) {
        if (text_equal_fold(name, types[i].name)) {
            *type = (enum value_type)i;
            return true;
        }
    }
    return false;
}

size_t type_size(enum value_type type)
{
    return types[type].size;
}

enum value_type type_unsigned(size_t size)
{
    return size >= 1 && size <= 8 ? (enum value_type)(TYPE_U8 + size - 1) : TYPE_BYTES;
}

bool type_is_number(enum value_type type)
{
    return type >= TYPE_BOOL && type <= TYPE_F64;
}

bool type_is_integer(enum value_type type)
{
    return type >= TYPE_BOOL && type <= TYPE_I64;
}

bool type_is_signed(enum value_type type)
{
    return type >= TYPE_I8 && type <= TYPE_I64;
}

bool type_is_float(enum value_type type)
{
    return type == TYPE_F32 || type == TYPE_F64;
}

static uint64_t type_mask(enum value_type type)
{
    size_t size = type_size(type);

    return size < 8 ? (UINT64_C(1) << size * 8) - 1 : UINT64_MAX;
}

struct value value_from_bits(enum value_type type, uint64_t bits)
{
    return (struct value){.type = type, .bits = bits & type_mask(type)};
}

static bool float_from_double(enum value_type type, double number, struct value *value)
{
    *value = (struct value){.type = type};
    if (type == TYPE_F64) {
        memcpy(&value->bits, &number, sizeof number);
        return true;
    }

    float single = (float)number;
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    value->bits = bits;
    return !isinf(single) || isinf(number);
}

bool value_from_double(enum value_type type, double number, struct value *value)
{
    if (type_is_float(type))
        return float_from_double(type, number, value);
    if (!type_is_integer(type))
        return false;

    bool is_signed = type_is_signed(type);
    double whole = round(number);
    double beyond = type == TYPE_BOOL ? 2 : ldexp(1, (int)type_size(type) * 8 - is_signed);
    if (!(whole < beyond && whole >= (is_signed ? -beyond : 0)))
        return false;
    *value = value_from_bits(type, is_signed ? (uint64_t)(int64_t)whole : (uint64_t)whole);
    return true;
}

struct value value_from_bytes(enum value_type type, const void *data, size_t size)
{
    const uint8_t *bytes = data;
    struct value value = {.type = type};

    if (type == TYPE_STRING || type == TYPE_BYTES) {
        value.data = (uint8_t *)string_copy_span(data, size);
        value.size = (uint32_t)size;
        return value;
    }
    for (size_t i = 0; i < size && i < type_size(type); i++)
        value.bits |= (uint64_t)bytes[i] << i * 8;
    return value;
}

size_t value_to_bytes(const struct value *value, uint8_t bytes[8])
{
    for (size_t i = 0; i < type_size(value->type); i++)
        bytes[i] = (uint8_t)(value->bits >> i * 8);
    return type_size(value->type);
}

int64_t value_integer(const struct value *value)
{
    uint64_t mask = type_mask(value->type);
    bool negative = type_is_signed(value->type) && value->bits > mask >> 1;

    return (int64_t)(negative ? value->bits | ~mask : value->bits);
}

double value_double(const struct value *value)
{
    if (type_is_signed(value->type))
        return (double)value_integer(value);
    if (type_is_integer(value->type))
        return (double)value->bits;
    if (value->type == TYPE_F32) {
        uint32_t bits = (uint32_t)value->bits;
        float single;

        memcpy(&single, &bits, sizeof single);
        return single;
    }

    double number = NAN;
    if (value->type == TYPE_F64)
        memcpy(&number, &value->bits, sizeof number);
    return number;
}

static size_t significant_size(const struct value *value)
{
    size_t size = value->size;

    while (value->type == TYPE_STRING && size > 0 && value->data[size - 1] == '\0')
        size--;
    return size;
}

bool value_equal(const struct value *left, const struct value *right)
{
    size_t size = significant_size(left);

    return left->type == right->type && left->bits == right->bits &&
           size == significant_size(right) &&
           (size == 0 || memcmp(left->data, right->data, size) == 0);
}

int value_compare(const struct value *left, const struct value *right)
{
    if (type_is_float(left->type))
        return (value_double(left) > value_double(right)) -
               (value_double(left) < value_double(right));
    if (type_is_signed(left->type))
        return (value_integer(left) > value_integer(right)) -
               (value_integer(left) < value_integer(right));
    return (left->bits > right->bits) - (left->bits < right->bits);
}

struct value value_copy(const struct value *value)
{
    return value->data ? value_from_bytes(value->type, value->data, value->size) : *value;
}

void value_clear(struct value *value)
{
    free(value->data);
    *value = (struct value){0};
}

struct value value_retype(const struct value *value, enum value_type type)
{
    struct value copy = value_copy(value);

    if (type != TYPE_NONE && value->type != TYPE_NONE && type_size(type) == type_size(value->type))
        copy.type = type;
    return copy;
}
