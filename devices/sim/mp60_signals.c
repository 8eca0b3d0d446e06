/* What the simulated MP60 measures: a flange with a frequency output, or a speed sensor. */
#include <math.h>

#include "base/clock.h"
#include "base/memory.h"
#include "devices/sim/mp60.h"
#include "devices/sim/shaft.h"

static const double SHUNT_NM = 0.5 * MP60_FLANGE_NM;
static const double ANALOG_LIMIT_V = 10.5;

enum {
    OVERFLOW_DIGITS = 1000000,
    MS_PER_MINUTE = 60000,
    SAMPLE_MS = 10,
    MOST_MISSED_SAMPLES = 100,
    OBJECT_GROSS = 0x2000,
    OBJECT_INPUT = 0x3005,
    OBJECT_ANALOG = 0x2006,
    OBJECT_STATUS = 0x2010,
    OBJECT_STATUS_2 = 0x2011,
    OBJECT_IO_STATE = 0x2020,
    OBJECT_LIMIT_STATE = 0x2218,
    OBJECT_OUTPUT_FUNCTION = 0x2310, /* then its mode, and so on for each output */
    OUTPUTS = 4,
    FUNCTION_LIMIT_1 = 221,
    FUNCTION_ERROR = 230,
    FUNCTION_STANDSTILL = 231,
    OVERFLOWS = MP60_COUNTER_OVERFLOW | MP60_INPUT_OVERFLOW | MP60_GROSS_OVERFLOW |
                MP60_NET_OVERFLOW | MP60_MAXIMUM_OVERFLOW | MP60_MINIMUM_OVERFLOW,
};

/* In kHz, or in pulses since power-on. */
static double input_signal(struct sim_unit *unit)
{
    const struct mp60 *mp60 = unit->model_state;
    double pulses_per_turn = sim_amount(unit, "speed-sensor", 0) * mp60->edges;
    if (pulses_per_turn != 0) {
        struct shaft shaft = shaft_at(unit->now_ns);
        double turns = shaft.angle_turns - shaft_at(unit->powered_ns).angle_turns;
        double input = mp60->range->counts ? floor(turns * pulses_per_turn)
                                           : shaft.speed_rpm * pulses_per_turn / MS_PER_MINUTE;
        return mp60->tells_direction ? input : fabs(input);
    }
    if (mp60->range->counts)
        return floor((double)(unit->now_ns - unit->powered_ns) / NS_PER_MS * MP60_FLANGE_ZERO_KHZ);
    double torque_nm = hbm_torque_nm(unit, mp60->cutoff_hz) + (mp60->shunt_ends_ns ? SHUNT_NM : 0);
    return (MP60_FLANGE_ZERO_KHZ + MP60_FLANGE_SPAN_KHZ * torque_nm / MP60_FLANGE_NM) * mp60->edges;
}

static double along(const struct mp60_line *line, double input)
{
    return line->slope == 0 ? line->output : line->output + (input - line->input) * line->slope;
}

static double digits_of(const struct mp60 *mp60, double signal)
{
    double digits = signal * pow(10, (double)mp60->decimals);
    return round(digits / mp60->step_digits) * mp60->step_digits;
}

/* Makes a signal infinite if it has too many digits, or if that fault was injected. */
static void check_overflow(struct mp60 *mp60, enum mp60_signal which, enum mp60_status bit)
{
    double *signal = &mp60->signals[which];
    if (mp60->faults & bit)
        *signal = mp60->faults & MP60_NEGATIVE ? -INFINITY : INFINITY;
    if (fabs(digits_of(mp60, *signal)) < OVERFLOW_DIGITS)
        return;
    *signal = *signal < 0 ? -INFINITY : INFINITY;
    mp60->status |= bit | (*signal < 0 ? MP60_NEGATIVE : 0);
}

void mp60_clear_peak(struct mp60 *mp60, unsigned peak)
{
    mp60->signals[MP60_MAXIMUM + peak] = mp60->signals[mp60->peaks[peak].source];
}

static void track_peaks(struct mp60 *mp60, double elapsed_s)
{
    for (unsigned i = 0; i < MP60_PEAKS; i++) {
        const struct mp60_peak *peak = &mp60->peaks[i];
        double *memory = &mp60->signals[MP60_MAXIMUM + i];
        double sign = i == 0 ? 1 : -1;
        if (peak->held)
            continue;
        *memory -= sign * mp60->discharge_per_s * elapsed_s;
        if (peak->follows || !mp60->peaks_enabled ||
            sign * mp60->signals[peak->source] > sign * *memory)
            mp60_clear_peak(mp60, i);
    }
    check_overflow(mp60, MP60_MAXIMUM, MP60_MAXIMUM_OVERFLOW);
    check_overflow(mp60, MP60_MINIMUM, MP60_MINIMUM_OVERFLOW);
    double span = mp60->signals[MP60_MAXIMUM] - mp60->signals[MP60_MINIMUM];
    mp60->signals[MP60_PEAK_TO_PEAK] = isnan(span) ? INFINITY : span;
}

static void switch_limits(struct mp60 *mp60, int64_t now_ns)
{
    for (unsigned i = 0; i < HBM_LIMITS; i++) {
        struct mp60_limit *limit = &mp60->limits[i];
        bool reached =
            limit->enabled && hbm_limit_switches(limit->reached, mp60->signals[limit->source],
                                                 limit->direction, limit->level, limit->hysteresis);
        if (reached != limit->reached)
            limit->changed_ns = now_ns;
        limit->reached = reached;
        if ((double)(now_ns - limit->changed_ns) >= limit->delay_ms[reached] * NS_PER_MS)
            limit->on = reached;
        mp60->status |= limit->on ? (uint32_t)MP60_LIMIT_1 << i : 0;
    }
}

void mp60_sample(struct sim_unit *unit)
{
    struct mp60 *mp60 = unit->model_state;
    int64_t elapsed_ns = unit->now_ns > mp60->sampled_ns ? unit->now_ns - mp60->sampled_ns : 0;
    mp60->sampled_ns += elapsed_ns;
    mp60->status = mp60->faults | mp60->scaling_errors;
    if (!mp60->heeds_transducer_error)
        mp60->status &= ~(uint32_t)MP60_TRANSDUCER;

    mp60->input = input_signal(unit);
    if (fabs(mp60->input) > mp60->range->span)
        mp60->status |= mp60->range->counts ? MP60_COUNTER_OVERFLOW : MP60_INPUT_OVERFLOW;
    bool flooded = mp60->status & (MP60_COUNTER_OVERFLOW | MP60_INPUT_OVERFLOW);
    mp60->signals[MP60_GROSS] =
        flooded ? INFINITY : along(&mp60->characteristic, mp60->input) - mp60->zero;
    check_overflow(mp60, MP60_GROSS, MP60_GROSS_OVERFLOW);
    mp60->signals[MP60_NET] = mp60->signals[MP60_GROSS] - mp60->tare;
    check_overflow(mp60, MP60_NET, MP60_NET_OVERFLOW);
    track_peaks(mp60, (double)elapsed_ns / NS_PER_S);
    switch_limits(mp60, mp60->sampled_ns);

    double volts = along(&mp60->analog, mp60->signals[mp60->analog_source]);
    if (fabs(volts) > ANALOG_LIMIT_V)
        mp60->status |= MP60_ANALOG_OVERFLOW;
    mp60->analog_v = mp60->status & MP60_ANALOG_OVERFLOW ? copysign(ANALOG_LIMIT_V, volts) : volts;
}

void mp60_catch_up(struct sim_unit *unit)
{
    const struct mp60 *mp60 = unit->model_state;
    int64_t now_ns = unit->now_ns;
    int64_t step_ns = (now_ns - mp60->sampled_ns) / MOST_MISSED_SAMPLES;
    if (step_ns < SAMPLE_MS * NS_PER_MS)
        step_ns = SAMPLE_MS * NS_PER_MS;
    for (unit->now_ns = mp60->sampled_ns + step_ns; unit->now_ns < now_ns; unit->now_ns += step_ns)
        mp60_sample(unit);
    unit->now_ns = now_ns;
    mp60_sample(unit);
}

/* The bits of 2010h each stand for some of 2011h. */
static uint64_t short_status(uint32_t status)
{
    static const uint32_t summaries[] = {
        OVERFLOWS,         MP60_ANALOG_OVERFLOW, MP60_INPUT_SCALING | MP60_OUTPUT_SCALING,
        MP60_EEPROM,       MP60_LIMIT_1,         MP60_LIMIT_1 << 1,
        MP60_LIMIT_1 << 2, MP60_LIMIT_1 << 3,
    };
    uint64_t bits = 0;
    for (unsigned i = 0; i < COUNT_OF(summaries); i++)
        bits |= (uint64_t)((status & summaries[i]) != 0) << i;
    return bits;
}

static bool output_is_on(struct sim_unit *unit, unsigned output)
{
    const struct mp60 *mp60 = unit->model_state;
    unsigned object = OBJECT_OUTPUT_FUNCTION + 2 * output;
    int64_t function = sim_get(unit, hbm_object(object, 1).text);
    bool on = false;
    if (function >= FUNCTION_LIMIT_1 && function < FUNCTION_LIMIT_1 + HBM_LIMITS)
        on = mp60->limits[function - FUNCTION_LIMIT_1].on;
    else if (function == FUNCTION_ERROR)
        on = mp60->status & ~(uint32_t)MP60_LIMITS;
    else if (function == FUNCTION_STANDSTILL)
        on = sim_is_on(unit, "constant") || shaft_at(unit->now_ns).speed_rpm == 0;
    return on != (sim_get(unit, hbm_object(object + 1, 1).text) == HBM_NEGATIVE);
}

static int64_t io_state(struct sim_unit *unit)
{
    const struct mp60 *mp60 = unit->model_state;
    int64_t bits = mp60->inputs;
    for (unsigned output = 0; output < OUTPUTS; output++)
        bits |= (int64_t)output_is_on(unit, output) << (OUTPUTS + output);
    return bits;
}

void mp60_measure(struct sim_unit *unit, const struct param *param)
{
    const struct mp60 *mp60 = unit->model_state;
    unsigned object = param->address.number;
    unsigned limit = (object - OBJECT_LIMIT_STATE) / HBM_LIMIT_STEP;
    if (object >= OBJECT_GROSS && object < OBJECT_GROSS + MP60_SIGNALS) {
        mp60_sample(unit);
        double digits = digits_of(mp60, mp60->signals[object - OBJECT_GROSS]);
        sim_set(unit, param->name, (int64_t)fmax(-OVERFLOW_DIGITS, fmin(OVERFLOW_DIGITS, digits)));
    } else if (object == OBJECT_INPUT) {
        sim_set_number(unit, param->name, mp60->input);
    } else if (object == OBJECT_ANALOG) {
        sim_set_number(unit, param->name, mp60->analog_v);
    } else if (object == OBJECT_STATUS) {
        sim_set(unit, param->name, (int64_t)short_status(mp60->status));
    } else if (object == OBJECT_STATUS_2) {
        sim_set(unit, param->name, mp60->status & ~(uint32_t)MP60_EEPROM);
    } else if (object == OBJECT_IO_STATE) {
        sim_set(unit, param->name, io_state(unit));
    } else if (limit < HBM_LIMITS && object == OBJECT_LIMIT_STATE + limit * HBM_LIMIT_STEP) {
        sim_set(unit, param->name, mp60->limits[limit].on);
    }
}
