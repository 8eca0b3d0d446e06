/*
 * The simulated HBM T12 torque transducer. Its manual gives no factory values and no EMCY codes:
 * the values here are plausible ones, and its faults show in the status words alone.
 */
#include "devices/sim/t12.h"

#include "base/memory.h"
#include "canopen/protocol.h"
#include "devices/sim/canopen.h"
#include "devices/sim/shaft.h"

/* Units and decimals come before what is scaled by them. */
static const struct hbm_default defaults[] = {
    {"2084:00", 5060},
    {"2101:00", HBM_ENGLISH},
    {"2202:00", 12},
    {"2203:00", 1040},
    {"2273:00", 0},
    {"2274:00", 16},
    {"2275:00", 394},
    {"2276:00", HBM_OFF},
    {"2277:00", 398},
    {"2278:00", 399},
    {"2332:00", HBM_NM},
    {"2333:00", 2},
    {"2334:00", HBM_POSITIVE},
    {"2342:00", T12_RPM},
    {"2343:00", 1},
    {"2351:00", T12_SOURCE_TORQUE_1},
    {"2352:00", 232},
    {"2354:00", T12_NOMINAL_NM},
    {"2355:00", 10},
    {"2356:00", 15},
    {"2371:00", T12_SOURCE_TORQUE_1},
    {"2374:00", T12_NOMINAL_NM},
    {"2376:00", 10},
    {"2513:00", HBM_FILTER_20_HZ},
    {"2514:00", HBM_FILTER_1_HZ},
    {"2521:00", 1},
    {"2522:00", HBM_POSITIVE},
    {"2523:00", HBM_FILTER_20_HZ},
    {"2524:00", HBM_FILTER_1_HZ},
    {"2527:00", 2140},
    {"2532:00", T12_DEGREES},
    {"2533:00", 1},
    {"2535:00", 2123},
    {"2536:00", 1},
    {"2537:00", T12_RANGE_FIRST},
    {"2542:00", T12_KILOWATT},
    {"2543:00", 2},
    {"2544:00", HBM_FILTER_1_HZ},
    {"2616:00", 1},
    {"2617:00", 1},
};

static void create(struct sim_unit *unit)
{
    hbm_set_defaults(unit, defaults, COUNT_OF(defaults));
    for (unsigned i = 0; i < HBM_LIMITS * T12_CHANNELS; i++) {
        unsigned step = i / T12_CHANNELS * HBM_LIMIT_STEP;
        unsigned sub = i % T12_CHANNELS + 1;
        sim_set(unit, hbm_object(T12_LIMIT_SOURCE + step, sub).text, HBM_GROSS);
        sim_set(unit, hbm_object(T12_LIMIT_DIRECTION + step, sub).text, HBM_ABOVE);
    }
    sim_set_text(unit, "1008:00", "HBM T12");
    sim_set_text(unit, "1009:00", "HW 1.02");
    sim_set_text(unit, "100A:00", "P 1.40");
    sim_set_text(unit, "2201:00", "P 1.40");
    sim_set_text(unit, "2331:00", "Torque");
    sim_set_text(unit, "2341:00", "Speed");
}

static void destroy(struct sim_unit *unit)
{
    struct t12 *t12 = unit->model_state;
    hbm_sets_free(unit, &t12->sets);
}

static bool is_in_set(const struct param *param)
{
    return param->address.number > OBJECT_COMMUNICATION_LAST;
}

static void power_on(struct sim_unit *unit)
{
    struct t12 *t12 = unit->model_state;
    hbm_sets_prepare(unit, &t12->sets, is_in_set);
    sim_set(unit, "100B:00", unit->address);
    t12_decode_settings(unit);
}

static bool starts_itself(struct sim_unit *unit)
{
    return sim_get(unit, "2273:00") == 1;
}

static enum sim_result on_read(struct sim_unit *unit, const struct param *param)
{
    t12_measure(unit, param);
    return SIM_OK;
}

/* The zero is a physical quantity, so its number follows the unit. */
static enum sim_result on_write(struct sim_unit *unit, const struct param *param,
                                struct value *value)
{
    const struct t12 *t12 = unit->model_state;
    if (sim_is(unit, param, "2332:00"))
        sim_set_number(unit, "2512:01",
                       t12->zero * t12_unit_factor(value_integer(value)) /
                           t12_unit_factor(sim_get(unit, "2332:00")));
    return SIM_OK;
}

static void on_written(struct sim_unit *unit, const struct param *param)
{
    struct t12 *t12 = unit->model_state;
    int64_t number = sim_get(unit, param->name);
    if (sim_is(unit, param, "2511:00") && number != 0)
        t12_zero_torque(unit);
    else if (sim_is(unit, param, "2534:00") && number != 0)
        t12->zero_turns = shaft_at(unit->now_ns).angle_turns;
    else if (sim_is(unit, param, "2616:00"))
        hbm_sets_load(unit, &t12->sets, number);
    else if (sim_is(unit, param, "2617:00"))
        hbm_sets_store(unit, &t12->sets, number);
    else if (sim_is(unit, param, "2081:00") && number != 0)
        sim_restart(unit);
    else if (sim_is(unit, param, "2273:00"))
        sim_nmt_enter(unit, starts_itself(unit) ? SIM_NMT_OPERATIONAL : SIM_NMT_PRE_OPERATIONAL);
    t12_decode_settings(unit);
}

static void switch_fault(struct sim_unit *unit, const struct sim_setting *changed, bool on)
{
    (void)changed;
    (void)on;
    struct t12 *t12 = unit->model_state;
    t12->faults = 0;
    t12->spoiled = 0;
    for (const struct sim_setting *fault = unit->model->settings; fault->name; fault++) {
        if (fault->apply == switch_fault && sim_is_on(unit, fault->name)) {
            t12->faults |= UINT64_C(1) << (fault->code & T12_FAULT_BIT);
            t12->spoiled |= fault->code;
        }
    }
}

static void spike(struct sim_unit *unit, const struct sim_setting *setting, bool on)
{
    struct t12 *t12 = unit->model_state;
    t12->spike_nm = on ? sim_amount(unit, setting->name, 0) : 0;
    t12->spike_sample = t12->samples + 1 + (int64_t)sim_amount(unit, "spike-after", 0);
}

#define FAULT(name, label, code)                      \
    {                                                 \
        name, label, SIM_FAULT, switch_fault, code, 0 \
    }
#define SPEED(bit) (T12_SPEED_WORD + (bit))

static const struct sim_setting settings[] = {
    FAULT("rotor-overtemperature", "Rotor overtemperature", T12_OVERTEMPERATURE),
    FAULT("overload", "Torque above 120 %", T12_TORQUE_TOO_HIGH),
    FAULT("overload-negative", "Torque below -120 %", T12_TORQUE_TOO_LOW),
    FAULT("rotor-amplifier", "Rotor amplifier error", 3 | T12_SPOILS_TORQUE),
    FAULT("rotor-compensation", "Rotor compensation data error", 4),
    FAULT("rotor-calibration", "Rotor calibration data error", 5),
    FAULT("rotor-shutdown", "Rotor initialization error", 6 | T12_SPOILS_TORQUE),
    FAULT("rotor-supply", "Rotor supply voltage error", 7 | T12_SPOILS_TORQUE),
    FAULT("rotor-crc", "CRC error in the rotor's transmission", 8),
    FAULT("rotor-pll", "PLL error in the rotor's transmission", 9 | T12_SPOILS_TORQUE),
    FAULT("rotor-signal", "Rotor protocol not detected", 10 | T12_SPOILS_TORQUE),
    FAULT("antenna-supply", "Antenna circuit unsupplied", T12_ANTENNA_SUPPLIED | T12_SPOILS_TORQUE),
    FAULT("frequency-overflow", "Frequency output overflow", 12),
    FAULT("torque-scaling", "Torque scaling error", 13),
    FAULT("frequency-scaling", "Frequency output scaling error", T12_FREQUENCY_SCALING),
    FAULT("analog-scaling", "Analog output scaling error (torque)", T12_ANALOG_SCALING),
    FAULT("eeprom", "EEPROM error (torque)", 16),
    FAULT("factory-calibration", "Initial calibration error (torque)", 17),
    FAULT("pdo-transmit", "PDO transmit error", 18),
    FAULT("indication-overflow", "Indication overflow", T12_INDICATION_OVERFLOW),
    FAULT("overspeed", "Speed overflow, positive", T12_SPEED_TOO_HIGH),
    FAULT("overspeed-negative", "Speed overflow, negative", T12_SPEED_TOO_LOW),
    FAULT("power-overflow", "Power overflow", T12_POWER_TOO_HIGH),
    FAULT("counter-overflow", "Event counter overflow, positive", SPEED(8) | T12_SPOILS_ANGLE),
    FAULT("counter-overflow-negative", "Event counter overflow, negative",
          SPEED(9) | T12_SPOILS_ANGLE),
    FAULT("increment", "Increment error", SPEED(10) | T12_SPOILS_SPEED | T12_SPOILS_ANGLE),
    FAULT("counter-tracks", "F1/F2 event counter error", SPEED(11) | T12_SPOILS_ANGLE),
    FAULT("speed-scaling", "Speed scaling error", SPEED(12)),
    FAULT("angle-scaling", "Angle of rotation scaling error", SPEED(13)),
    FAULT("speed-analog-scaling", "Analog output scaling error (speed)", SPEED(14)),
    FAULT("power-scaling", "Power scaling error", SPEED(15)),
    FAULT("speed-eeprom", "EEPROM error (speed)", SPEED(16)),
    FAULT("speed-factory-calibration", "Initial calibration error (speed)", SPEED(17)),
    {.name = "spike", "One torque sample is N Nm too high", SIM_EVENT, spike, .preset = 500},
    {.name = "spike-after", "A spike waits for N samples", SIM_OPTION},
    {.name = "constant", "The torque is exactly N Nm", SIM_OPTION, .preset = 412.36},
    {.name = "constant-speed", "The speed is exactly N rpm", SIM_OPTION, .preset = 1480},
    {.name = "counter", "The torque counts its samples, one digit each", SIM_OPTION},
    {0},
};

static const struct sim_canopen_habits habits = {
    .unsized_replies = true,
    .no_block_transfer = true,
    .anonymous_aborts = true,
    .aborts = {[SIM_READ_ONLY] = SDO_ABORT_ACCESS, [SIM_WRITE_ONLY] = SDO_ABORT_ACCESS},
    .starts_itself = starts_itself,
};

const struct sim_model sim_model_t12 = {
    .name = "t12",
    .state_size = sizeof(struct t12),
    .settings = settings,
    .create = create,
    .destroy = destroy,
    .power_on = power_on,
    .read = on_read,
    .write = on_write,
    .written = on_written,
    .canopen = &habits,
};
