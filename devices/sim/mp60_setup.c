/* The simulated MP60's settings. Its manual gives no factory values: these suit a 1 kNm flange. */
#include <math.h>

#include "base/memory.h"
#include "canopen/protocol.h"
#include "devices/sim/mp60.h"

enum {
    CODE_STEP_FIRST = 110,
    CODE_FLOAT = 1257,
    LIMIT_ENABLE = 0x2210,
    LIMIT_SOURCE = 0x2211,
    LIMIT_DIRECTION = 0x2212,
    LIMIT_ON_DELAY = 0x2214,
    LIMIT_OFF_DELAY = 0x2215,
    LIMIT_LEVEL = 0x2216,
    LIMIT_HYSTERESIS = 0x2217,
    MAPS_GROSS = 0x20000120,
    MAPS_FLOAT_GROSS = 0x30000120,
    MAPS_STATUS = 0x20100108,
    MAPS_CONTROL_BYTE = 0x26300108,
};

/* What the analog output can make of the whole input range. */
static const double LEAST_OUTPUT_SPAN_V = 0.5;
static const double MOST_OUTPUT_SPAN_V = 1000;

static const int signal_codes[MP60_SIGNALS] = {HBM_GROSS, 215, 204, 205, 218};
static const double steps[] = {1, 2, 5, 10, 20, 50, 100, 200, 500, 1000};

static const struct mp60_range ranges[] = {
    {534, 100, 3, false},  {536, 1, 5, false},   {535, 10, 4, false},  {531, 20, 3, false},
    {533, 1000, 2, false}, {1646, 5e6, 0, true}, {1647, 1e9, 0, true},
};

static const struct rate_code {
    int code;
    uint32_t bitrate;
} rate_codes[] = {
    {1409, 10000},  {1411, 20000},  {1413, 50000},   {1417, 125000},
    {1419, 250000}, {1421, 500000}, {1424, 1000000},
};

/* The decimals come before what is scaled by them. */
static const struct hbm_default defaults[] = {
    {"language", HBM_ENGLISH},
    {"unit", HBM_KNM},
    {"decimals", 3},
    {"input_range", 534},
    {"trigger_level", 2.5},
    {"glitch_filter", 1},
    {"transducer_error_input", 1},
    {"zero_frequency", MP60_FLANGE_ZERO_KHZ},
    {"nominal_frequency", MP60_FLANGE_SPAN_KHZ},
    {"nominal_value", 1},
    {"point_1_frequency", MP60_FLANGE_ZERO_KHZ},
    {"point_2_frequency", MP60_FLANGE_ZERO_KHZ + MP60_FLANGE_SPAN_KHZ},
    {"point_2_value", 1},
    {"filter", HBM_FILTER_10_HZ},
    {"filter_characteristic", 142},
    {"zero_storage", 6611},
    {"tare_storage", 6611},
    {"analog_mode", 290},
    {"analog_source", HBM_GROSS},
    {"analog_end_value", 1},
    {"analog_end_voltage", 10},
    {"peak_enable", 1},
    {"remote_control", 5},
    {"load_set", 6601},
    {"store_set", 6601},
    {"synchronization", 6700},
    {"bit_rate", 1424},
    {"pdo_source", HBM_GROSS},
    {"pdo_interval", 20},
    {"tpdo_1_transmission_type", PDO_EVENT_VENDOR},
    {"tpdo_2_transmission_type", PDO_EVENT_VENDOR},
    {"rpdo_1_transmission_type", PDO_EVENT_VENDOR},
    {"rpdo_1_mapping_count", 1},
    {"rpdo_1_mapping", MAPS_CONTROL_BYTE},
};

static const char *const unused_pdos[] = {"1401:01", "1402:01", "1403:01", "1801:01"};

void mp60_create(struct sim_unit *unit)
{
    hbm_set_defaults(unit, defaults, COUNT_OF(defaults));
    for (unsigned i = 0; i < HBM_LIMITS; i++)
        sim_set(unit, hbm_object(LIMIT_SOURCE + i * HBM_LIMIT_STEP, 1).text, HBM_GROSS);
    for (size_t i = 0; i < COUNT_OF(unused_pdos); i++)
        sim_set(unit, unused_pdos[i], sim_get(unit, unused_pdos[i]) | COB_ID_INVALID);
    for (size_t i = 0; i < COUNT_OF(rate_codes); i++) {
        if (rate_codes[i].bitrate == sim_bitrate(unit))
            sim_set(unit, "bit_rate", rate_codes[i].code);
    }
    sim_set(unit, "emcy_cob_id", COB_EMCY + unit->address);
    sim_set_text(unit, "1008:00", "MP60");
    sim_set_text(unit, "1009:00", "HW 1.00");
    sim_set_text(unit, "100A:00", "P 1.20");
}

uint32_t mp60_own_bitrate(struct sim_unit *unit)
{
    const struct param *param = sim_param(unit, "bit_rate");
    const struct mp60 *mp60 = unit->model_state;
    if (!param || (!mp60->has_own_bitrate &&
                   value_equal(sim_cell(unit, param, SIM_RAM), sim_cell(unit, param, SIM_FACTORY))))
        return 0;
    for (size_t i = 0; i < COUNT_OF(rate_codes); i++) {
        if (rate_codes[i].code == sim_get(unit, "bit_rate"))
            return rate_codes[i].bitrate;
    }
    return 0;
}

/* The device holds quantities, so more decimal places make their integers longer. */
static void rescale(struct sim_unit *unit, const struct param *decimals)
{
    const struct mp60 *mp60 = unit->model_state;
    double factor = pow(10, (double)(sim_get(unit, decimals->name) - mp60->decimals));
    for (size_t i = 0; i < unit->profile->param_count; i++) {
        const struct param *param = &unit->profile->params[i];
        if (!param->primary && param->decimals_from == decimals && param_is_writable(param))
            sim_set_number(unit, param->name, sim_get_number(unit, param->name) * factor);
    }
}

/* The two points and the transducer's data describe one characteristic. */
static const struct axis {
    const char *zero;
    const char *span;
    const char *points[2];
} axes[] = {
    {"zero_frequency", "nominal_frequency", {"point_1_frequency", "point_2_frequency"}},
    {"zero_point", "nominal_value", {"point_1_value", "point_2_value"}},
};

static void adjust_axis(struct sim_unit *unit, const struct axis *axis, const struct param *written)
{
    double zero = sim_get_number(unit, axis->zero);
    double end = zero + sim_get_number(unit, axis->span);
    double first = sim_get_number(unit, axis->points[0]);
    double second = sim_get_number(unit, axis->points[1]);
    if (sim_is(unit, written, axis->zero) || sim_is(unit, written, axis->span)) {
        sim_set_number(unit, axis->points[0], zero);
        sim_set_number(unit, axis->points[1], end);
    } else if (sim_is(unit, written, axis->points[0]) || sim_is(unit, written, axis->points[1])) {
        /* Points that agree already must not move the span by a rounding error. */
        if (first == zero && (float)second == (float)end)
            return;
        sim_set_number(unit, axis->zero, first);
        sim_set_number(unit, axis->span, second - first);
    }
}

void mp60_adjust(struct sim_unit *unit, const struct param *written)
{
    if (sim_is(unit, written, "decimals"))
        rescale(unit, written);
    for (size_t i = 0; i < COUNT_OF(axes); i++)
        adjust_axis(unit, &axes[i], written);
}

static enum mp60_signal signal_of(struct sim_unit *unit, const char *source)
{
    for (size_t i = 0; i < MP60_SIGNALS; i++) {
        if (signal_codes[i] == sim_get(unit, source))
            return (enum mp60_signal)i;
    }
    return MP60_GROSS;
}

static void decode_limit(struct sim_unit *unit, struct mp60_limit *limit, unsigned step)
{
    limit->enabled = sim_get(unit, hbm_object(LIMIT_ENABLE + step, 1).text);
    limit->source = signal_of(unit, hbm_object(LIMIT_SOURCE + step, 1).text);
    limit->direction = sim_get(unit, hbm_object(LIMIT_DIRECTION + step, 1).text);
    limit->level = sim_get_number(unit, hbm_object(LIMIT_LEVEL + step, 1).text);
    limit->hysteresis = sim_get_number(unit, hbm_object(LIMIT_HYSTERESIS + step, 1).text);
    limit->delay_ms[false] = sim_get_number(unit, hbm_object(LIMIT_OFF_DELAY + step, 1).text);
    limit->delay_ms[true] = sim_get_number(unit, hbm_object(LIMIT_ON_DELAY + step, 1).text);
}

static void decode_lines(struct sim_unit *unit)
{
    struct mp60 *mp60 = unit->model_state;
    struct mp60_line *line = &mp60->characteristic;
    line->input = sim_get_number(unit, "zero_frequency");
    line->output = sim_get_number(unit, "zero_point");
    line->slope = sim_get_number(unit, "nominal_value") / sim_get_number(unit, "nominal_frequency");
    struct mp60_line *analog = &mp60->analog;
    analog->input = sim_get_number(unit, "analog_zero_value");
    analog->output = sim_get_number(unit, "analog_zero_voltage");
    analog->slope = (sim_get_number(unit, "analog_end_voltage") - analog->output) /
                    (sim_get_number(unit, "analog_end_value") - analog->input);

    mp60->scaling_errors = 0;
    double span_v = fabs(analog->slope * line->slope * mp60->range->span);
    if (!isfinite(line->slope)) {
        mp60->scaling_errors = MP60_INPUT_SCALING;
        line->slope = 0;
    } else if (!(span_v >= LEAST_OUTPUT_SPAN_V && span_v <= MOST_OUTPUT_SPAN_V)) {
        mp60->scaling_errors = MP60_OUTPUT_SCALING;
    }
    if (mp60->scaling_errors)
        analog->slope = 0;
}

static void map_pdo(struct sim_unit *unit)
{
    int64_t gross = sim_get(unit, "pdo_format") == CODE_FLOAT ? MAPS_FLOAT_GROSS : MAPS_GROSS;
    sim_set(unit, "1A00:00", sim_get(unit, "pdo_source") == HBM_OFF ? 0 : 2);
    sim_set(unit, "1A00:01", gross + ((int64_t)signal_of(unit, "pdo_source") << 16));
    sim_set(unit, "1A00:02", MAPS_STATUS);
}

void mp60_decode_settings(struct sim_unit *unit)
{
    struct mp60 *mp60 = unit->model_state;
    mp60->range = ranges;
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        if (ranges[i].code == sim_get(unit, "input_range"))
            mp60->range = &ranges[i];
    }
    decode_lines(unit);
    size_t step = (size_t)(sim_get(unit, "step") - CODE_STEP_FIRST);
    mp60->step_digits = step < COUNT_OF(steps) ? steps[step] : 1;
    mp60->decimals = sim_get(unit, "decimals");
    mp60->cutoff_hz = hbm_filter_hz(sim_get(unit, "filter"));
    bool two_tracks = sim_get(unit, "input_f2");
    mp60->edges = 1;
    if (sim_get(unit, "quadrupling"))
        mp60->edges = two_tracks ? 4 : 2;
    mp60->tells_direction = two_tracks && sim_get(unit, "direction_detection");
    mp60->heeds_transducer_error = sim_get(unit, "transducer_error_input");
    mp60->zero = sim_get_number(unit, "zero_value");
    mp60->tare = sim_get_number(unit, "tare_value");
    mp60->analog_source = signal_of(unit, "analog_source");
    mp60->peaks_enabled = sim_get(unit, "peak_enable");
    mp60->discharge_per_s = fabs(sim_get_number(unit, "envelope_discharge"));
    mp60->peaks[0].source = signal_of(unit, "maximum_source");
    mp60->peaks[1].source = signal_of(unit, "minimum_source");
    for (unsigned i = 0; i < HBM_LIMITS; i++)
        decode_limit(unit, &mp60->limits[i], i * HBM_LIMIT_STEP);
    map_pdo(unit);
}
