#include "devices/sim/store.h"

#include <math.h>
#include <stdlib.h>

#include "base/map.h"
#include "base/memory.h"

struct cell {
    const struct param *param;
    struct value memory[SIM_MEMORY_COUNT];
    bool pinned;
};

struct sim_store {
    ARRAY_OF(struct cell) cells; /* by a param's index: the profile's, then those defined */
    struct map defined;          /* by address key */
    struct map objects;          /* a set: the key of index 0 of every object */
    struct arena arena;
};

static uint64_t object_key(struct address address)
{
    address.index = 0;
    return address_key(address);
}

static struct value limit_of(const struct sim_unit *unit, struct value limit, bool adds_node_id)
{
    return adds_node_id ? value_from_bits(limit.type, limit.bits + unit->address) : limit;
}

static enum sim_result check_number(const struct sim_unit *unit, const struct param *param,
                                    const struct value *value)
{
    struct value minimum = limit_of(unit, param->minimum, param->minimum_adds_node_id);
    struct value maximum = limit_of(unit, param->maximum, param->maximum_adds_node_id);
    const struct enumeration *codes = param->enumeration;
    if (isnan(value_double(value)))
        return SIM_BAD_VALUE;
    if (minimum.type == value->type && value_compare(value, &minimum) < 0)
        return SIM_TOO_LOW;
    if (maximum.type == value->type && value_compare(value, &maximum) > 0)
        return SIM_TOO_HIGH;
    if (codes && !codes->open && type_is_integer(value->type) &&
        !enumeration_find(codes, value_integer(value)))
        return SIM_BAD_VALUE;
    return SIM_OK;
}

static uint64_t healthy_bits(const struct bit_table *table)
{
    uint64_t bits = 0;
    for (size_t i = 0; table && i < table->count; i++) {
        if (table->fields[i].healthy_when_set)
            bits = bit_field_put(&table->fields[i], bits, 1);
    }
    return bits;
}

static struct value first_value(const struct sim_unit *unit, const struct param *param)
{
    struct value value = param_default(param, unit->address);
    if (value.type != TYPE_NONE)
        return value;
    if (param->type == TYPE_NONE)
        return value_from_bits(TYPE_U32, 0);
    if (!type_is_number(param->type))
        return value_from_bytes(param->type, "", 0);

    value = value_from_bits(param->type, healthy_bits(param->bits));
    enum sim_result result = check_number(unit, param, &value);
    if (result == SIM_OK || !param_is_writable(param) || param->role == ROLE_COMMAND)
        return value;
    if (param->enumeration && param->enumeration->count > 0)
        return value_from_bits(param->type, (uint64_t)param->enumeration->codes[0].number);
    return result == SIM_TOO_LOW ? limit_of(unit, param->minimum, param->minimum_adds_node_id)
                                 : limit_of(unit, param->maximum, param->maximum_adds_node_id);
}

static void add_cell(struct sim_unit *unit, const struct param *param)
{
    struct sim_store *store = unit->store;
    struct cell *cell = ARRAY_PUSH(&store->cells);
    cell->param = param;
    for (size_t memory = 0; !param->primary && memory < SIM_MEMORY_COUNT; memory++)
        cell->memory[memory] = first_value(unit, param);
    uint64_t key = object_key(param->address);
    map_put(&store->objects, &key, sizeof key, store);
}

void sim_store_create(struct sim_unit *unit)
{
    unit->store = memory_alloc(1, sizeof *unit->store);
    for (size_t i = 0; i < unit->profile->param_count; i++)
        add_cell(unit, &unit->profile->params[i]);
}

void sim_store_free(struct sim_unit *unit)
{
    struct sim_store *store = unit->store;
    for (size_t i = 0; i < store->cells.count; i++) {
        for (size_t memory = 0; memory < SIM_MEMORY_COUNT; memory++)
            value_clear(&store->cells.items[i].memory[memory]);
    }
    free(store->cells.items);
    map_free(&store->defined);
    map_free(&store->objects);
    arena_free(&store->arena);
    free(store);
}

static void overwrite(struct value *target, const struct value *source)
{
    struct value copy = value_copy(source);
    value_clear(target);
    *target = copy;
}

void sim_store_leave_factory(struct sim_unit *unit)
{
    for (size_t i = 0; i < unit->store->cells.count; i++) {
        struct value *memory = unit->store->cells.items[i].memory;
        overwrite(&memory[SIM_ROM], &memory[SIM_RAM]);
        overwrite(&memory[SIM_FACTORY], &memory[SIM_RAM]);
    }
}

const struct param *sim_define(struct sim_unit *unit, struct address address, enum value_type type,
                               enum access access)
{
    const struct param *known = sim_param_at(unit, address);
    if (known)
        return known;
    struct sim_store *store = unit->store;
    struct param *param = arena_alloc(&store->arena, 1, sizeof *param);
    *param = param_undescribed(address, type);
    param->index = store->cells.count;
    param->name = arena_string(&store->arena, address_format(address).text);
    param->access = access;
    param->role = access == ACCESS_RO ? ROLE_STATUS : ROLE_SETTING;
    uint64_t key = address_key(address);
    map_put(&store->defined, &key, sizeof key, param);
    add_cell(unit, param);
    return param;
}

const struct param *sim_param_at(const struct sim_unit *unit, struct address address)
{
    const struct param *param = profile_find_address(unit->profile, address);
    uint64_t key = address_key(address);
    return param ? param : map_get(&unit->store->defined, &key, sizeof key);
}

const struct param *sim_param(const struct sim_unit *unit, const char *name)
{
    struct address address;
    return address_parse(name, &address) ? sim_param_at(unit, address)
                                         : profile_find(unit->profile, name);
}

bool sim_is(const struct sim_unit *unit, const struct param *param, const char *name)
{
    const struct param *named = sim_param(unit, name);
    return named && param_primary(named) == param_primary(param);
}

enum sim_result sim_store_find(struct sim_unit *unit, struct address address,
                               const struct param **param)
{
    *param = sim_param_at(unit, address);
    if (*param)
        return sim_holds(unit, param_primary(*param)->when) ? SIM_OK : SIM_NO_OBJECT;
    uint64_t key = object_key(address);
    return map_get(&unit->store->objects, &key, sizeof key) ? SIM_NO_INDEX : SIM_NO_OBJECT;
}

enum sim_result sim_store_check(struct sim_unit *unit, const struct param *param,
                                const struct value *value)
{
    for (const struct gate *gate = param->gate; gate; gate = gate->within) {
        if ((sim_cell(unit, gate->param, SIM_RAM)->bits & gate->mask) != gate->open)
            return SIM_WRONG_STATE;
    }
    if (!sim_holds(unit, param->writable_when))
        return SIM_WRONG_STATE;
    if (type_is_number(value->type))
        return check_number(unit, param, value);
    return param->length > 0 && value->size > param->length ? SIM_WRONG_SIZE : SIM_OK;
}

static struct cell *cell_of(struct sim_unit *unit, const struct param *param)
{
    return &unit->store->cells.items[param_primary(param)->index];
}

struct value *sim_cell(struct sim_unit *unit, const struct param *param, enum sim_memory memory)
{
    return &cell_of(unit, param)->memory[memory];
}

struct value sim_value(struct sim_unit *unit, const struct param *param)
{
    return sim_convert(unit, param_primary(param), sim_cell(unit, param, SIM_RAM), param);
}

void sim_put(struct sim_unit *unit, const struct param *param, const struct value *value)
{
    if (cell_of(unit, param)->pinned)
        return;
    struct value converted = sim_convert(unit, param, value, param_primary(param));
    struct value *stored = sim_cell(unit, param, SIM_RAM);
    value_clear(stored);
    *stored = converted;
}

void sim_pin(struct sim_unit *unit, const struct param *param, bool pinned)
{
    cell_of(unit, param)->pinned = pinned;
}

void sim_copy_entry(struct sim_unit *unit, const struct param *param, enum sim_memory from,
                    enum sim_memory to)
{
    overwrite(sim_cell(unit, param, to), sim_cell(unit, param, from));
}

void sim_copy(struct sim_unit *unit, enum sim_memory from, enum sim_memory to,
              bool (*chosen)(const struct param *param))
{
    for (size_t i = 0; i < unit->store->cells.count; i++) {
        const struct param *param = unit->store->cells.items[i].param;
        if (param->primary || !param_is_writable(param) || (chosen && !chosen(param)))
            continue;
        /* A stored command would be given again at every start. */
        if (param->role != ROLE_COMMAND || to == SIM_RAM)
            sim_copy_entry(unit, param, from, to);
    }
}
