/* What the simulated T12 measures: a 1 kNm flange on the shaft. */
#include <math.h>

#include "base/clock.h"
#include "base/memory.h"
#include "devices/sim/shaft.h"
#include "devices/sim/t12.h"

static const double OVERLOAD = 1.2;
static const double SHUNT_NM = 0.5 * T12_NOMINAL_NM;
static const double RAD_PER_S_PER_RPM = 2 * M_PI / 60;

#define MARKER_INVALID UINT32_C(0x80000000)
#define MARKER_TOO_HIGH UINT32_C(0x80000001)
#define MARKER_TOO_LOW UINT32_C(0x80000002)
#define MARKER_POWER_OVERFLOW UINT32_C(0x80000003)

enum {
    OBJECT_TORQUE = 0x2000,
    OBJECT_SPEED = 0x2001,
    OBJECT_ANGLE = 0x2002,
    OBJECT_POWER = 0x2003,
    OBJECT_TEMPERATURE = 0x200B,
    OBJECT_STATUS = 0x2010,
    LARGEST_READING = INT32_MAX - 4, /* its negative lies above the markers */
};

/* From Nm, rpm, turns and watts. */
static const struct unit_factor {
    int code;
    double factor;
} unit_factors[] = {
    {HBM_KNM, 1e-3},     {1662, 141.611933},   {1663, 11.8009944},    {1664, 8.85074579},
    {1665, 0.737562149}, {1643, 1.0 / 60},     {1650, 2 * M_PI / 60}, {T12_DEGREES, 360},
    {1649, 2 * M_PI},    {T12_KILOWATT, 1e-3}, {1667, 1e-6},          {1669, 1 / 745.699872},
};

static const struct channel_objects {
    const char *unit;
    const char *decimals;
    const char *sign;
    const char *filters[2];
} channel_objects[T12_CHANNELS] = {
    [T12_TORQUE] = {"2332:00", "2333:00", "2334:00", {"2513:00", "2514:00"}},
    [T12_SPEED] = {"2342:00", "2343:00", "2522:00", {"2523:00", "2524:00"}},
};

static uint64_t flag(enum t12_bit bit, bool set)
{
    return (uint64_t)set << bit;
}

static bool has_fault(const struct t12 *t12, enum t12_bit bit)
{
    return t12->faults & flag(bit, true);
}

double t12_unit_factor(int64_t code)
{
    for (size_t i = 0; i < COUNT_OF(unit_factors); i++) {
        if (unit_factors[i].code == code)
            return unit_factors[i].factor;
    }
    return 1;
}

static void decode_channel(struct sim_unit *unit, enum t12_channel channel, struct t12_scale *scale)
{
    const struct channel_objects *objects = &channel_objects[channel];
    scale->factor = t12_unit_factor(sim_get(unit, objects->unit));
    if (sim_get(unit, objects->sign) == HBM_NEGATIVE)
        scale->factor = -scale->factor;
    scale->digits = pow(10, sim_get_number(unit, objects->decimals));
    for (size_t i = 0; i < COUNT_OF(scale->cutoff_hz); i++)
        scale->cutoff_hz[i] = hbm_filter_hz(sim_get(unit, objects->filters[i]));
    for (unsigned i = 0; i < HBM_LIMITS; i++) {
        struct t12_limit *limit = &scale->limits[i];
        unsigned step = i * HBM_LIMIT_STEP;
        unsigned sub = channel + 1;
        limit->enabled = sim_get(unit, hbm_object(T12_LIMIT_ENABLE + step, sub).text);
        limit->direction = sim_get(unit, hbm_object(T12_LIMIT_DIRECTION + step, sub).text);
        limit->level = sim_get_number(unit, hbm_object(T12_LIMIT_LEVEL + step, sub).text);
        limit->hysteresis = sim_get_number(unit, hbm_object(T12_LIMIT_HYSTERESIS + step, sub).text);
    }
}

void t12_decode_settings(struct sim_unit *unit)
{
    struct t12 *t12 = unit->model_state;
    decode_channel(unit, T12_TORQUE, &t12->scales[T12_TORQUE]);
    decode_channel(unit, T12_SPEED, &t12->scales[T12_SPEED]);
    t12->zero = sim_get_number(unit, "2512:01");
    t12->shunt = sim_get(unit, "2515:00");
    t12->scaling_errors = flag(T12_FREQUENCY_SCALING,
                               sim_get_number(unit, "2353:00") == sim_get_number(unit, "2354:00")) |
                          flag(T12_ANALOG_SCALING,
                               sim_get_number(unit, "2373:00") == sim_get_number(unit, "2374:00"));
}

/* The readings below are infinite for an overflow and NaN while invalid. */
static double torque_nm(struct sim_unit *unit, double cutoff_hz)
{
    const struct t12 *t12 = unit->model_state;
    if (t12->spoiled & T12_SPOILS_TORQUE)
        return NAN;
    if (has_fault(t12, T12_TORQUE_TOO_HIGH) || has_fault(t12, T12_TORQUE_TOO_LOW))
        return has_fault(t12, T12_TORQUE_TOO_HIGH) ? INFINITY : -INFINITY;
    double load_nm = hbm_torque_nm(unit, cutoff_hz) + (t12->shunt ? SHUNT_NM : 0);
    return fabs(load_nm) > OVERLOAD * T12_NOMINAL_NM ? load_nm * INFINITY : load_nm;
}

static double speed_rpm(struct sim_unit *unit)
{
    const struct t12 *t12 = unit->model_state;
    if (t12->spoiled & T12_SPOILS_SPEED)
        return NAN;
    if (has_fault(t12, T12_SPEED_TOO_HIGH) || has_fault(t12, T12_SPEED_TOO_LOW))
        return has_fault(t12, T12_SPEED_TOO_HIGH) ? INFINITY : -INFINITY;
    return sim_amount(unit, "constant-speed", shaft_at(unit->now_ns).speed_rpm);
}

/* In the chosen unit, behind low-pass 1 or 2. */
static double reading(struct sim_unit *unit, enum t12_channel channel, unsigned low_pass)
{
    const struct t12 *t12 = unit->model_state;
    const struct t12_scale *scale = &t12->scales[channel];
    if (channel == T12_SPEED)
        return speed_rpm(unit) * scale->factor;
    return torque_nm(unit, scale->cutoff_hz[low_pass == 2]) * scale->factor - t12->zero;
}

/* The six ranges come in pairs: counting with the shaft, and against it. */
static double angle_turns(struct sim_unit *unit)
{
    const struct t12 *t12 = unit->model_state;
    if (t12->spoiled & T12_SPOILS_ANGLE)
        return NAN;
    int64_t range = sim_get(unit, "2537:00") - T12_RANGE_FIRST;
    double span = fmax(1, sim_get_number(unit, "2536:00"));
    double turns = (shaft_at(unit->now_ns).angle_turns - t12->zero_turns) * (range % 2 ? -1 : 1);
    if (range / 2 == 2)
        return fmod(turns, span);
    turns -= span * floor(turns / span);
    return range / 2 == 1 && turns > 0 ? turns - span : turns;
}

static double power_w(struct sim_unit *unit)
{
    const struct t12 *t12 = unit->model_state;
    if (has_fault(t12, T12_POWER_TOO_HIGH))
        return INFINITY;
    double factor = t12->scales[T12_TORQUE].factor;
    double torque = torque_nm(unit, hbm_filter_hz(sim_get(unit, "2544:00"))) * factor - t12->zero;
    double speed = speed_rpm(unit) * copysign(1, t12->scales[T12_SPEED].factor);
    return torque / fabs(factor) * speed * RAD_PER_S_PER_RPM;
}

/* It warms up by a few kelvin in the first minutes. */
static double temperature_celsius(const struct sim_unit *unit)
{
    if (has_fault(unit->model_state, T12_OVERTEMPERATURE))
        return 92.5;
    double running_s = (double)(unit->now_ns - unit->powered_ns) / NS_PER_S;
    return sim_is_on(unit, "constant") ? 31.5 : 38 - 6.5 * exp(-running_s / 300);
}

static uint64_t limit_bits(struct t12_scale *scale, double signal)
{
    uint64_t bits = 0;
    for (unsigned i = 0; i < HBM_LIMITS; i++) {
        struct t12_limit *limit = &scale->limits[i];
        limit->on = limit->enabled && hbm_limit_switches(limit->on, signal, limit->direction,
                                                         limit->level, limit->hysteresis);
        bits |= flag(T12_FIRST_LIMIT, limit->on) << i;
    }
    return bits;
}

static uint64_t status_bits(struct sim_unit *unit)
{
    struct t12 *t12 = unit->model_state;
    double torque = reading(unit, T12_TORQUE, 1);
    double speed = reading(unit, T12_SPEED, 1);
    bool too_many_digits =
        isfinite(torque) && fabs(torque) * t12->scales[T12_TORQUE].digits > LARGEST_READING;
    uint64_t bits = t12->faults ^ flag(T12_ANTENNA_SUPPLIED, true);
    bits |= t12->scaling_errors | flag(T12_INDICATION_OVERFLOW, too_many_digits);
    bits |= flag(T12_TORQUE_VALID, isfinite(torque)) | flag(T12_SPEED_VALID, isfinite(speed));
    bits |= flag(T12_ANGLE_VALID, !(t12->spoiled & T12_SPOILS_ANGLE));
    bits |= flag(T12_POWER_VALID, isfinite(torque * speed) && !has_fault(t12, T12_POWER_TOO_HIGH));
    bits |= flag(T12_TORQUE_TOO_HIGH, torque == INFINITY);
    bits |= flag(T12_TORQUE_TOO_LOW, torque == -INFINITY);
    bits |= limit_bits(&t12->scales[T12_TORQUE], torque);
    return bits | limit_bits(&t12->scales[T12_SPEED], speed) << T12_SPEED_WORD;
}

static uint32_t to_digits(double digits)
{
    if (isnan(digits))
        return MARKER_INVALID;
    if (fabs(digits) > LARGEST_READING)
        return digits > 0 ? MARKER_TOO_HIGH : MARKER_TOO_LOW;
    return (uint32_t)lround(digits);
}

static double digits_per(struct sim_unit *unit, const char *unit_object, const char *decimals)
{
    return t12_unit_factor(sim_get(unit, unit_object)) * pow(10, sim_get_number(unit, decimals));
}

/* The test signals ride on the torque behind low-pass 1, and count its samples. */
static uint32_t torque_digits(struct sim_unit *unit, unsigned low_pass)
{
    struct t12 *t12 = unit->model_state;
    const struct t12_scale *scale = &t12->scales[T12_TORQUE];
    double torque = reading(unit, T12_TORQUE, low_pass);
    if (low_pass == 1 && ++t12->samples == t12->spike_sample)
        torque += t12->spike_nm * scale->factor;
    if (low_pass == 1 && sim_is_on(unit, "counter"))
        return (uint32_t)(t12->samples % LARGEST_READING);
    return to_digits(torque * scale->digits);
}

static uint32_t power_digits(struct sim_unit *unit)
{
    uint32_t digits = to_digits(power_w(unit) * digits_per(unit, "2542:00", "2543:00"));
    return digits == MARKER_TOO_HIGH || digits == MARKER_TOO_LOW ? MARKER_POWER_OVERFLOW : digits;
}

void t12_measure(struct sim_unit *unit, const struct param *param)
{
    const struct t12 *t12 = unit->model_state;
    unsigned sub = param->address.index;
    uint32_t bits;
    switch (param->address.number) {
    case OBJECT_TORQUE:
        bits = torque_digits(unit, sub);
        break;
    case OBJECT_SPEED:
        bits = to_digits(reading(unit, T12_SPEED, sub) * t12->scales[T12_SPEED].digits);
        break;
    case OBJECT_ANGLE:
        bits = to_digits(angle_turns(unit) * digits_per(unit, "2532:00", "2533:00"));
        break;
    case OBJECT_POWER:
        bits = power_digits(unit);
        break;
    case OBJECT_TEMPERATURE:
        bits = to_digits(temperature_celsius(unit) * 10);
        break;
    case OBJECT_STATUS:
        bits = (uint32_t)(status_bits(unit) >> (sub == 2 ? T12_SPEED_WORD : 0));
        break;
    default:
        return;
    }
    struct value value = value_from_bits(param->type, bits);
    sim_put(unit, param, &value);
}

void t12_zero_torque(struct sim_unit *unit)
{
    const struct t12 *t12 = unit->model_state;
    double torque = reading(unit, T12_TORQUE, 1);
    if (isfinite(torque))
        sim_set_number(unit, "2512:01", torque + t12->zero);
}
