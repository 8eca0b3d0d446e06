#include "devices/sim/hbm.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "devices/sim/shaft.h"

static const double NOISE_NM_PER_ROOT_HZ = 0.012;
static const double BANDWIDTH_HZ = 4000;

static const struct filter {
    int code;
    double cutoff_hz;
} filters[] = {
    {908, 0.05}, {914, 0.1}, {917, 0.2}, {921, 0.5}, {927, 1},   {931, 2},   {935, 5},
    {941, 10},   {945, 20},  {949, 50},  {955, 100}, {958, 200}, {962, 500}, {969, 1000},
};

void hbm_set_defaults(struct sim_unit *unit, const struct hbm_default *defaults, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sim_set_number(unit, defaults[i].name, defaults[i].number);
}

struct address_text hbm_object(unsigned index, unsigned sub)
{
    return address_format(
        (struct address){.space = SPACE_OBJECT, .number = (uint16_t)index, .index = (uint16_t)sub});
}

double hbm_filter_hz(int64_t code)
{
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        if (filters[i].code == code)
            return filters[i].cutoff_hz;
    }
    return INFINITY;
}

double hbm_torque_nm(struct sim_unit *unit, double cutoff_hz)
{
    double constant_nm = sim_amount(unit, "constant", NAN);
    if (!isnan(constant_nm))
        return constant_nm;
    double noise_nm = NOISE_NM_PER_ROOT_HZ * sqrt(fmin(cutoff_hz, BANDWIDTH_HZ));
    return shaft_filtered_torque_nm(unit->now_ns, cutoff_hz) + noise_nm * sim_noise(unit);
}

bool hbm_limit_switches(bool on, double signal, int64_t direction, double level, double hysteresis)
{
    double excess = direction == HBM_BELOW ? level - signal : signal - level;
    return excess > (on ? -fabs(hysteresis) : 0);
}

static bool is_held(const struct hbm_sets *sets, const struct param *param)
{
    return !param->primary && param_is_writable(param) && param->role != ROLE_COMMAND &&
           sets->holds(param);
}

void hbm_sets_prepare(struct sim_unit *unit, struct hbm_sets *sets,
                      bool (*holds)(const struct param *param))
{
    if (sets->holds)
        return;
    sets->holds = holds;
    for (int number = 1; number <= HBM_SETS; number++) {
        sets->values[number - 1] = memory_alloc(unit->profile->param_count, sizeof(struct value));
        hbm_sets_store(unit, sets, number);
    }
}

void hbm_sets_free(struct sim_unit *unit, struct hbm_sets *sets)
{
    for (size_t set = 0; sets->holds && set < HBM_SETS; set++) {
        for (size_t i = 0; i < unit->profile->param_count; i++)
            value_clear(&sets->values[set][i]);
        free(sets->values[set]);
    }
}

void hbm_sets_store(struct sim_unit *unit, struct hbm_sets *sets, int64_t number)
{
    if (number < 1 || number > HBM_SETS)
        return;
    for (size_t i = 0; i < unit->profile->param_count; i++) {
        const struct param *param = &unit->profile->params[i];
        if (!is_held(sets, param))
            continue;
        value_clear(&sets->values[number - 1][i]);
        sets->values[number - 1][i] = sim_value(unit, param);
    }
    sim_copy(unit, SIM_RAM, SIM_ROM, NULL);
}

void hbm_sets_load(struct sim_unit *unit, const struct hbm_sets *sets, int64_t number)
{
    if (number < 1 || number > HBM_SETS)
        return;
    for (size_t i = 0; i < unit->profile->param_count; i++) {
        if (is_held(sets, &unit->profile->params[i]))
            sim_put(unit, &unit->profile->params[i], &sets->values[number - 1][i]);
    }
    sim_copy(unit, SIM_RAM, SIM_ROM, sets->holds);
}
