#include "profile/register_map.h"

#include "modbus/registers.h"

bool layout_is_modbus(enum address_space space)
{
    return space == SPACE_HOLDING || space == SPACE_INPUT || space == SPACE_COIL ||
           space == SPACE_DISCRETE;
}

enum pdu_function layout_read_function(enum address_space space)
{
    if (space == SPACE_COIL || space == SPACE_DISCRETE)
        return space == SPACE_COIL ? PDU_READ_COILS : PDU_READ_DISCRETE_INPUTS;
    return space == SPACE_INPUT ? PDU_READ_INPUT_REGISTERS : PDU_READ_HOLDING_REGISTERS;
}

enum address_space layout_space(enum pdu_function function)
{
    if (pdu_is_about_bits(function))
        return function == PDU_READ_DISCRETE_INPUTS ? SPACE_DISCRETE : SPACE_COIL;
    return function == PDU_READ_INPUT_REGISTERS ? SPACE_INPUT : SPACE_HOLDING;
}

static bool is_in_bits(const struct param *param)
{
    return pdu_is_about_bits(layout_read_function(param->address.space));
}

static struct register_layout register_layout_of(const struct param *param)
{
    enum word_order order = param->word_order;
    return (struct register_layout){.type = param->type,
                                    .length = param->length,
                                    .swap_words = order == ORDER_CDAB || order == ORDER_DCBA,
                                    .swap_bytes = order == ORDER_BADC || order == ORDER_DCBA};
}

size_t layout_span(const struct param *param)
{
    if (!is_in_bits(param)) {
        struct register_layout layout = register_layout_of(param);
        return registers_count(&layout);
    }
    if (param->type == TYPE_NONE || param->type == TYPE_BOOL)
        return 1;
    return type_is_integer(param->type) ? 8 * type_size(param->type) : 0;
}

struct value layout_decode(const struct param *param, const uint16_t *cells)
{
    if (!is_in_bits(param)) {
        struct register_layout layout = register_layout_of(param);
        return registers_decode(&layout, cells);
    }
    uint64_t bits = 0;
    for (size_t i = layout_span(param); i-- > 0;)
        bits = bits << 1 | (cells[i] != 0);
    return value_from_bits(param->type == TYPE_NONE ? TYPE_BOOL : param->type, bits);
}

bool layout_encode(const struct param *param, const struct value *value, uint16_t *cells)
{
    if (!is_in_bits(param)) {
        struct register_layout layout = register_layout_of(param);
        return registers_encode(&layout, value, cells);
    }
    size_t span = layout_span(param);
    for (size_t i = 0; i < span; i++)
        cells[i] = value->bits >> i & 1;
    return span > 0;
}
