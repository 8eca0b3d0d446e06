#include "devices/sim/profidrive.h"

#include <string.h>

#include "base/bigendian.h"
#include "base/memory.h"
#include "devices/sim/store.h"

enum {
    ERROR_NUMBER_BYTES = 2,
    ITEM_BYTES = DS47_MOST_BYTES,
};

/* The values of p0010, and the error that asks for each. */
static const struct {
    uint64_t open;
    int error;
} gate_errors[] = {
    {1, PROFIDRIVE_NEEDS_QUICK_COMMISSIONING},
    {5, PROFIDRIVE_NEEDS_UNIT_COMMISSIONING},
    {15, PROFIDRIVE_NEEDS_DATA_SET_COMMISSIONING},
};

int profidrive_find(struct sim_unit *unit, unsigned number, unsigned index,
                    const struct param **param)
{
    struct address address = {
        .space = SPACE_PARAMETER, .number = (uint16_t)number, .index = (uint16_t)index};

    if (index <= UINT16_MAX && sim_find(unit, address, param) == SIM_OK)
        return ds47_type_format((*param)->type) ? PROFIDRIVE_DONE : PROFIDRIVE_WRONG_TYPE;
    address.index = 0;
    if (sim_find(unit, address, param) != SIM_OK)
        return PROFIDRIVE_NO_PARAMETER;
    return (*param)->address.indexed ? PROFIDRIVE_NO_INDEX : PROFIDRIVE_NO_ARRAY;
}

static int state_error(struct sim_unit *unit, const struct param *param)
{
    const struct gate *gate = param->gate;

    if (unit->profile->running && sim_holds(unit, unit->profile->running))
        return PROFIDRIVE_OPERATING;
    for (size_t i = 0; gate && i < COUNT_OF(gate_errors); i++) {
        if (gate->open == gate_errors[i].open &&
            sim_cell(unit, gate->param, SIM_RAM)->bits != gate->open)
            return gate_errors[i].error;
    }
    return PROFIDRIVE_WRONG_STATE;
}

int profidrive_outcome(struct sim_unit *unit, const struct param *param, enum sim_result result)
{
    switch (result) {
    case SIM_OK:
        return PROFIDRIVE_DONE;
    case SIM_READ_ONLY:
        return PROFIDRIVE_READ_ONLY;
    case SIM_TOO_LOW:
    case SIM_TOO_HIGH:
        return PROFIDRIVE_OUT_OF_LIMITS;
    case SIM_BAD_VALUE:
        return PROFIDRIVE_BAD_VALUE;
    default:
        return state_error(unit, param);
    }
}

int profidrive_read(struct sim_unit *unit, unsigned number, unsigned index, struct value *value)
{
    const struct param *param;
    int outcome = profidrive_find(unit, number, index, &param);

    if (outcome != PROFIDRIVE_DONE)
        return outcome;
    return sim_read(unit, param, value) == SIM_OK ? PROFIDRIVE_DONE : PROFIDRIVE_WRONG_STATE;
}

int profidrive_write(struct sim_unit *unit, const struct param *param, uint64_t bits)
{
    struct value value = value_from_bits(param->type, bits);

    return profidrive_outcome(unit, param, sim_write(unit, param, &value));
}

int profidrive_describe(struct sim_unit *unit, unsigned number,
                        struct ds47_description *description)
{
    const struct param *param;
    int outcome = profidrive_find(unit, number, 0, &param);

    if (outcome != PROFIDRIVE_DONE)
        return outcome;
    if (sim_is_on(unit, "no-descriptions"))
        return PROFIDRIVE_NO_DESCRIPTION;
    *description = (struct ds47_description){
        .format = ds47_type_format(param->type),
        .read_only = param->access == ACCESS_RO,
        .is_array = param->address.indexed,
        .minimum = (uint32_t)param->minimum.bits,
        .maximum = (uint32_t)param->maximum.bits,
    };
    text_copy(description->name, sizeof description->name, param->name);
    description->name[strcspn(description->name, "[")] = '\0'; /* it names the whole array */
    while (description->is_array && description->elements < UINT16_MAX &&
           profidrive_find(unit, number, description->elements, &param) == PROFIDRIVE_DONE)
        description->elements++;
    return PROFIDRIVE_DONE;
}

static unsigned elements_of(const struct ds47_item *item)
{
    return item->elements > 0 ? item->elements : 1;
}

static int read_item(struct sim_unit *unit, struct ds47_item *item, uint8_t data[ITEM_BYTES])
{
    item->data = data;
    for (item->count = 0; item->count < elements_of(item); item->count++) {
        struct value value;
        int outcome = profidrive_read(unit, item->number, item->index + item->count, &value);

        if (outcome != PROFIDRIVE_DONE)
            return outcome;
        if (data + type_size(value.type) > item->data + ITEM_BYTES)
            return PROFIDRIVE_TOO_LONG;
        item->format = ds47_type_format(value.type);
        data = bigendian_put(data, type_size(value.type), value.bits);
    }
    return PROFIDRIVE_DONE;
}

static int describe_item(struct sim_unit *unit, struct ds47_item *item, uint8_t data[ITEM_BYTES])
{
    struct ds47_description description;
    int outcome = item->index == 0 ? profidrive_describe(unit, item->number, &description)
                                   : PROFIDRIVE_NO_INDEX;

    if (outcome == PROFIDRIVE_DONE)
        ds47_encode_description(&description, data);
    *item = (struct ds47_item){.format = DS47_BYTE, .count = DS47_DESCRIPTION_BYTES, .data = data};
    return outcome;
}

static bool format_fits(uint8_t format, enum value_type type)
{
    return format == ds47_type_format(type) || (format >= DS47_BYTE && format <= DS47_DOUBLE_WORD &&
                                                ds47_format_size(format) == type_size(type));
}

static int change_item(struct sim_unit *unit, struct ds47_item *item)
{
    int outcome = item->count == elements_of(item) ? PROFIDRIVE_DONE : PROFIDRIVE_WRONG_COUNT;

    for (unsigned i = 0; i < item->count && outcome == PROFIDRIVE_DONE; i++) {
        const struct param *param;

        outcome = profidrive_find(unit, item->number, item->index + i, &param);
        if (outcome == PROFIDRIVE_DONE)
            outcome = format_fits(item->format, param->type)
                          ? profidrive_write(unit, param, ds47_item_value(item, i).bits)
                          : PROFIDRIVE_WRONG_TYPE;
    }
    *item = (struct ds47_item){.format = DS47_ZERO, .data = item->data};
    return outcome;
}

static int serve_item(struct sim_unit *unit, uint8_t id, struct ds47_item *item,
                      uint8_t data[ITEM_BYTES])
{
    if (item->attribute == DS47_VALUE)
        return id == DS47_CHANGE ? change_item(unit, item) : read_item(unit, item, data);
    if (item->attribute == DS47_DESCRIPTION && id == DS47_READ)
        return describe_item(unit, item, data);
    return PROFIDRIVE_BAD_ADDRESS;
}

static void fail_item(struct ds47_message *message, size_t place, int error, uint8_t *data)
{
    bigendian_put(data, ERROR_NUMBER_BYTES, (uint64_t)error);
    message->items[place] = (struct ds47_item){.format = DS47_ERROR, .count = 1, .data = data};
    message->id |= DS47_FAILED;
}

size_t profidrive_serve(struct sim_unit *unit, const uint8_t *request, size_t size,
                        uint8_t response[DS47_MOST_BYTES])
{
    uint8_t data[DS47_MOST_PARAMETERS][ITEM_BYTES];
    struct ds47_message message;

    if (!ds47_decode_request(request, size, &message))
        return 0;

    uint8_t id = message.id;

    for (size_t i = 0; i < message.count; i++) {
        int outcome = serve_item(unit, id, &message.items[i], data[i]);

        if (outcome != PROFIDRIVE_DONE)
            fail_item(&message, i, outcome, data[i]);
    }
    size = ds47_encode_response(&message, response);
    if (size > 0)
        return size;
    message.count = 1;
    fail_item(&message, 0, PROFIDRIVE_TOO_LONG, data[0]);
    return ds47_encode_response(&message, response);
}
