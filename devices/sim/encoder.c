#include "devices/sim/encoder.h"

#include <math.h>

#include "base/clock.h"
#include "canopen/protocol.h"
#include "devices/sim/shaft.h"

enum {
    COUNTS_COUNTERCLOCKWISE = 1 << 0,
    SCALING_ENABLED = 1 << 2,

    KIND_SINGLE_TURN = 1,
    KIND_MULTI_TURN = 2,
};

void encoder_create(struct sim_unit *unit, uint32_t steps_per_turn, uint32_t turns)
{
    int64_t kind = turns == 1 ? KIND_SINGLE_TURN : KIND_MULTI_TURN;
    sim_set(unit, "device_type", kind << 16 | DEVICE_PROFILE_ENCODER);
    sim_set(unit, "singleturn_resolution", steps_per_turn);
    sim_set(unit, "revolutions", turns);
    sim_set(unit, "steps_per_turn", steps_per_turn);
    sim_set(unit, "total_range", (int64_t)steps_per_turn * turns);
    sim_set(unit, "encoder_serial_number", sim_serial_number(unit));
    sim_set(unit, "operating_time", UINT32_MAX);
}

static double direction(struct sim_unit *unit)
{
    return sim_get(unit, "operating_parameters") & COUNTS_COUNTERCLOCKWISE ? -1 : 1;
}

double encoder_speed_rpm(struct sim_unit *unit, int64_t time_ns)
{
    return sim_is_on(unit, "constant") ? 0 : shaft_at(time_ns).speed_rpm * direction(unit);
}

int64_t encoder_cyclic_timer_ns(struct sim_unit *unit, unsigned pdo_number)
{
    return pdo_number == 1 ? sim_get(unit, "cyclic_timer") * NS_PER_MS : 0;
}

static int64_t wrap(int64_t count, int64_t range)
{
    return range > 0 ? (count % range + range) % range : 0;
}

/* The steps from the mechanical zero, which begin again after the last turn that it can tell. */
static int64_t count_steps(struct sim_unit *unit, int64_t steps_per_turn)
{
    double turns = sim_amount(unit, "constant", shaft_at(unit->now_ns).angle_turns);
    int64_t own_turns = sim_get(unit, "revolutions");
    turns = own_turns > 0 ? fmod(turns * direction(unit), (double)own_turns) : 0;
    return wrap((int64_t)floor(turns * (double)steps_per_turn), steps_per_turn * own_turns);
}

static int64_t position(struct sim_unit *unit)
{
    if (!(sim_get(unit, "operating_parameters") & SCALING_ENABLED))
        return count_steps(unit, sim_get(unit, "singleturn_resolution"));
    return wrap(count_steps(unit, sim_get(unit, "steps_per_turn")) + sim_get(unit, "offset"),
                sim_get(unit, "total_range"));
}

/* Neither is a setting, so the server leaves them alone when it stores and loads. */
static void copy_preset(struct sim_unit *unit, enum sim_memory from, enum sim_memory to)
{
    const struct param *preset = sim_param(unit, "preset");
    const struct param *offset = sim_param(unit, "offset");
    if (!preset || !offset)
        return;
    sim_copy_entry(unit, preset, from, to);
    sim_copy_entry(unit, offset, from, to);
}

void encoder_power_on(struct sim_unit *unit)
{
    copy_preset(unit, SIM_ROM, SIM_RAM);
}

enum sim_result encoder_read(struct sim_unit *unit, const struct param *param)
{
    if (sim_is(unit, param, "position"))
        sim_set(unit, "position", position(unit));
    else if (sim_is(unit, param, "operating_status"))
        sim_set(unit, "operating_status", sim_get(unit, "operating_parameters"));
    return SIM_OK;
}

static int64_t longest_range(struct sim_unit *unit)
{
    return sim_get(unit, "steps_per_turn") * sim_get(unit, "revolutions");
}

static enum sim_result check_range(const struct value *value, int64_t least, int64_t most)
{
    if (value_integer(value) < least)
        return SIM_TOO_LOW;
    return value_integer(value) > most ? SIM_TOO_HIGH : SIM_OK;
}

enum sim_result encoder_write(struct sim_unit *unit, const struct param *param, struct value *value)
{
    if (sim_is(unit, param, "steps_per_turn"))
        return check_range(value, 1, sim_get(unit, "singleturn_resolution"));
    if (sim_is(unit, param, "total_range"))
        return check_range(value, 1, longest_range(unit));
    if (sim_is(unit, param, "preset"))
        return check_range(value, 0, sim_get(unit, "total_range") - 1);
    return SIM_OK;
}

void encoder_written(struct sim_unit *unit, const struct param *param)
{
    int64_t range = sim_get(unit, "total_range");
    if (sim_is(unit, param, "steps_per_turn")) {
        if (range > longest_range(unit) || sim_get(unit, "revolutions") == 1)
            sim_set(unit, "total_range", longest_range(unit));
    } else if (sim_is(unit, param, "preset")) {
        int64_t steps = count_steps(unit, sim_get(unit, "steps_per_turn"));
        sim_set(unit, "offset", wrap(sim_get(unit, "preset") - steps, range));
    } else if (sim_is(unit, param, "store_all")) {
        copy_preset(unit, SIM_RAM, SIM_ROM);
    } else if (sim_is(unit, param, "load_defaults")) {
        copy_preset(unit, SIM_FACTORY, SIM_ROM);
    }
}
