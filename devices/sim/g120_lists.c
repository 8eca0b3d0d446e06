/* The G120's lists of all parameters (r0980 to r0989) and of those changed (r0990 to r0999). */
#include "devices/sim/g120.h"

#include <stdlib.h>

/* A real drive has many more parameters than its profile. These stand for them. */
static const struct {
    struct address address;
    enum value_type type;
    double factory;
} undescribed[] = {
    {{SPACE_PARAMETER, 1211, 0, false, false}, TYPE_U16, 3},
    {{SPACE_PARAMETER, 1212, 0, false, false}, TYPE_F32, 1},
    {{SPACE_PARAMETER, 1213, 0, true, false}, TYPE_F32, 60},
    {{SPACE_PARAMETER, 1213, 1, true, false}, TYPE_F32, 0},
};

void g120_define_undescribed(struct sim_unit *unit)
{
    for (size_t i = 0; i < COUNT_OF(undescribed); i++) {
        const struct param *param =
            sim_define(unit, undescribed[i].address, undescribed[i].type, ACCESS_RW);

        g120_put(unit, param->name, 0, undescribed[i].factory);
    }
}

bool g120_is_list(struct address address)
{
    return address.space == SPACE_PARAMETER && address.number >= SINAMICS_LIST_ALL &&
           address.number < SINAMICS_LIST_CHANGED + SINAMICS_LIST_PARTS;
}

static size_t entries_in_part(unsigned number)
{
    return number < SINAMICS_LIST_CHANGED ? SINAMICS_LIST_ALL_ENTRIES
                                          : SINAMICS_LIST_CHANGED_ENTRIES;
}

enum sim_result g120_find_list(struct sim_unit *unit, struct address address,
                               const struct param **param)
{
    if (sim_is_on(unit, "no-lists"))
        return SIM_NO_OBJECT;
    if (address.index >= entries_in_part(address.number))
        return SIM_NO_INDEX;
    address.indexed = address.read_only = true;
    *param = sim_define(unit, address, TYPE_U16, ACCESS_RO);
    return SIM_OK;
}

static bool is_changed(struct sim_unit *unit, const struct param *param)
{
    return param_is_writable(param) && param->role != ROLE_COMMAND &&
           !value_equal(sim_cell(unit, param, SIM_RAM), sim_cell(unit, param, SIM_FACTORY));
}

static void mark(struct sim_unit *unit, const struct param *param, bool only_changed, bool *listed)
{
    struct address address = param->address;

    if (address.space == SPACE_PARAMETER && !listed[address.number] &&
        (!only_changed || is_changed(unit, param)))
        listed[address.number] = sim_find(unit, address, &param) == SIM_OK;
}

static void refresh(struct sim_unit *unit, struct g120_list *list, bool only_changed)
{
    bool *listed = memory_alloc(UINT16_MAX + 1, sizeof *listed);

    for (size_t i = 0; i < unit->profile->param_count; i++)
        mark(unit, &unit->profile->params[i], only_changed, listed);
    for (size_t i = 0; i < COUNT_OF(undescribed); i++)
        mark(unit, sim_param_at(unit, undescribed[i].address), only_changed, listed);
    list->numbers.count = 0;
    for (unsigned number = 1; number <= UINT16_MAX; number++) {
        if (listed[number])
            *ARRAY_PUSH(&list->numbers) = (uint16_t)number;
    }
    list->fresh = true;
    free(listed);
}

void g120_read_list(struct sim_unit *unit, const struct param *param)
{
    struct address address = param->address;
    bool only_changed = address.number >= SINAMICS_LIST_CHANGED;
    struct g120_list *list = only_changed ? &g120_of(unit)->changed : &g120_of(unit)->all;
    size_t link = entries_in_part(address.number) - 1;
    size_t place = address.number % SINAMICS_LIST_PARTS * link + address.index;
    struct value entry = value_from_bits(TYPE_U16, 0);

    if (!list->fresh)
        refresh(unit, list, only_changed);
    if (place < list->numbers.count)
        entry.bits = address.index == link ? address.number + 1U : list->numbers.items[place];
    sim_put(unit, param, &entry);
}
