/*
 * The simulated HBM MP60 frequency amplifier: its commands, control inputs and errors. Its manual
 * does not say when a new address or bit rate applies: here, once stored and restarted.
 */
#include "devices/sim/mp60.h"

#include <math.h>

#include "base/clock.h"
#include "base/memory.h"
#include "canopen/protocol.h"
#include "devices/sim/canopen.h"

enum {
    SHUNT_LASTS_S = 180,
    WATCH_MS = 250, /* how soon an overflow is reported that nobody has asked about */
    CODE_FACTORY_SET = 6600,
    CODE_PERMANENT = 6610,
    CODE_INPUTS_ENABLED = 5,
    CODE_INPUT_1 = 101,
    CODE_CLEAR_CONTINUOUSLY = 1,
    INPUTS = 4,
    CONTROL_ZERO = 1 << 0,
    CONTROL_TARE = 1 << 1,
    CONTROL_CLEAR_MAXIMUM = 1 << 4,
    CONTROL_HOLD_MAXIMUM = 1 << 6,
    REGISTER_COMMUNICATION = 0x10,
    REGISTER_MANUFACTURER = 0x80,
    OBJECT_ANALOG_ZERO_V = 0x21D2,
    VOLT_DECIMALS = 3,
};

static const struct emergency_code {
    uint32_t status;
    uint16_t code;
    uint8_t register_bits;
} emergency_codes[] = {
    {MP60_FACTORY_CALIBRATION, 0x1000, 0},
    {MP60_TRANSDUCER, 0x5030, REGISTER_MANUFACTURER},
    {MP60_INPUT_SCALING, 0x6311, REGISTER_MANUFACTURER},
    {MP60_OUTPUT_SCALING, 0x6312, REGISTER_MANUFACTURER},
    {MP60_TRANSMIT, 0x8100, REGISTER_COMMUNICATION},
    {MP60_COUNTER_OVERFLOW | MP60_INPUT_OVERFLOW, 0xF001, REGISTER_MANUFACTURER},
    {MP60_GROSS_OVERFLOW, 0xFF03, REGISTER_MANUFACTURER},
    {MP60_NET_OVERFLOW, 0xF020, REGISTER_MANUFACTURER},
    {MP60_ANALOG_OVERFLOW, 0xF002, REGISTER_MANUFACTURER},
    {MP60_MINIMUM_OVERFLOW, 0xFF06, REGISTER_MANUFACTURER},
    {MP60_MAXIMUM_OVERFLOW, 0xFF07, REGISTER_MANUFACTURER},
};

static const struct peak_names {
    const char *clear;
    const char *hold;
    const char *follow_input;
    const char *hold_input;
} peak_names[MP60_PEAKS] = {
    {"maximum_clear", "maximum_hold", "maximum_follow_input", "maximum_hold_input"},
    {"minimum_clear", "minimum_hold", "minimum_follow_input", "minimum_hold_input"},
};

static void destroy(struct sim_unit *unit)
{
    struct mp60 *mp60 = unit->model_state;
    hbm_sets_free(unit, &mp60->sets);
}

static bool is_in_set(const struct param *param)
{
    return param->address.number > OBJECT_COMMUNICATION_LAST && param->role != ROLE_COMM &&
           param->role != ROLE_COMMAND;
}

/* Whether the control input that has this function is among `inputs`. */
static bool input_among(struct sim_unit *unit, const char *function, int64_t inputs)
{
    int64_t input = sim_get(unit, function) - CODE_INPUT_1;
    return sim_get(unit, "remote_control") == CODE_INPUTS_ENABLED && input >= 0 && input < INPUTS &&
           (inputs >> input & 1);
}

/* Takes up the settings and commands as they now stand. */
static void settle(struct sim_unit *unit)
{
    struct mp60 *mp60 = unit->model_state;
    mp60_decode_settings(unit);
    for (unsigned i = 0; i < MP60_PEAKS; i++) {
        const struct peak_names *names = &peak_names[i];
        mp60->peaks[i].follows = sim_get(unit, names->clear) == CODE_CLEAR_CONTINUOUSLY ||
                                 (mp60->control_word & CONTROL_CLEAR_MAXIMUM << i) ||
                                 input_among(unit, names->follow_input, mp60->inputs);
        mp60->peaks[i].held = sim_get(unit, names->hold) ||
                              (mp60->control_word & CONTROL_HOLD_MAXIMUM << i) ||
                              input_among(unit, names->hold_input, mp60->inputs);
    }
    if (!sim_get(unit, "shunt"))
        mp60->shunt_ends_ns = 0;
    else if (mp60->shunt_ends_ns == 0)
        mp60->shunt_ends_ns = unit->now_ns + SHUNT_LASTS_S * NS_PER_S;
    mp60_sample(unit);
}

static void clear_peaks(struct sim_unit *unit)
{
    for (unsigned i = 0; i < MP60_PEAKS; i++)
        mp60_clear_peak(unit->model_state, i);
}

static void power_on(struct sim_unit *unit)
{
    struct mp60 *mp60 = unit->model_state;
    hbm_sets_prepare(unit, &mp60->sets, is_in_set);
    uint32_t bitrate = mp60_own_bitrate(unit);
    if (bitrate != 0) {
        unit->bitrate = bitrate;
        mp60->has_own_bitrate = true;
    }
    mp60->control_word = 0;
    mp60->sampled_ns = unit->now_ns;
    sim_set(unit, "device_address", sim_get(unit, "node_id"));
    sim_set(unit, "restarted", 1);
    settle(unit);
    clear_peaks(unit);
}

static int64_t tick(struct sim_unit *unit)
{
    struct mp60 *mp60 = unit->model_state;
    mp60_catch_up(unit);
    if (mp60->shunt_ends_ns != 0 && mp60->shunt_ends_ns <= unit->now_ns) {
        sim_set(unit, "shunt", 0);
        settle(unit);
    }
    for (size_t i = 0; i < COUNT_OF(emergency_codes); i++) {
        const struct emergency_code *emergency = &emergency_codes[i];
        if (mp60->status & emergency->status)
            sim_emcy_raise(unit, emergency->code, emergency->register_bits, NULL);
        else
            sim_emcy_clear(unit, emergency->code);
    }
    return unit->now_ns + WATCH_MS * NS_PER_MS;
}

static enum sim_result on_read(struct sim_unit *unit, const struct param *param)
{
    if (sim_is(unit, param, "edit_mode"))
        sim_set(unit, "edit_mode", sim_is_on(unit, "menu-open"));
    mp60_measure(unit, param);
    return SIM_OK;
}

/* Adds `excess` to the zero or the tare value. */
static void balance(struct sim_unit *unit, const char *name, const char *storage, double excess)
{
    const struct param *param = sim_param(unit, name);
    if (!param || !isfinite(excess))
        return;
    sim_set_number(unit, name, sim_get_number(unit, name) + excess);
    if (sim_get(unit, storage) == CODE_PERMANENT)
        sim_copy_entry(unit, param, SIM_RAM, SIM_ROM);
    settle(unit);
}

static void zero_and_tare(struct sim_unit *unit, bool zero, bool tare)
{
    const struct mp60 *mp60 = unit->model_state;
    if (zero)
        balance(unit, "zero_value", "zero_storage",
                mp60->signals[MP60_GROSS] - sim_get_number(unit, "zero_reference"));
    if (tare)
        balance(unit, "tare_value", "tare_storage", mp60->signals[MP60_NET]);
}

static void load_set(struct sim_unit *unit, int64_t number)
{
    struct mp60 *mp60 = unit->model_state;
    double zero = sim_get_number(unit, "zero_value");
    bool keeps_zero = number != 0 && !sim_get(unit, "load_zero_with_set");
    if (number == 0)
        sim_copy(unit, SIM_FACTORY, SIM_RAM, is_in_set);
    hbm_sets_load(unit, &mp60->sets, number);
    if (keeps_zero)
        sim_set_number(unit, "zero_value", zero);
}

static void on_written(struct sim_unit *unit, const struct param *param)
{
    struct mp60 *mp60 = unit->model_state;
    int64_t number = sim_get(unit, param->name);
    int64_t rising = 0;
    mp60_adjust(unit, param);
    if (sim_is(unit, param, "control_word")) {
        rising = number & ~mp60->control_word;
        mp60->control_word = number;
    } else if (sim_is(unit, param, "load_set")) {
        load_set(unit, number - CODE_FACTORY_SET);
    } else if (sim_is(unit, param, "store_set")) {
        hbm_sets_store(unit, &mp60->sets, number - CODE_FACTORY_SET);
    } else if (sim_is(unit, param, "restarted")) {
        sim_set(unit, "restarted", 0);
    } else if (sim_is(unit, param, "leave_edit_mode")) {
        sim_switch_off(unit, "menu-open");
    }
    settle(unit);
    zero_and_tare(unit, (rising & CONTROL_ZERO) || sim_is(unit, param, "zero"),
                  (rising & CONTROL_TARE) || sim_is(unit, param, "tare"));
    for (unsigned i = 0; i < MP60_PEAKS; i++) {
        if (sim_is(unit, param, peak_names[i].clear))
            mp60_clear_peak(mp60, i);
    }
}

/* The integer twins of kHz and volts, which the profile can show only in digits. */
static int twin_decimals(struct sim_unit *unit, const struct param *twin)
{
    const struct mp60 *mp60 = unit->model_state;
    if (!type_is_float(twin->primary->type) || !mp60->range)
        return 0;
    return twin->address.number >= OBJECT_ANALOG_ZERO_V ? VOLT_DECIMALS : mp60->range->decimals;
}

static int64_t pdo_timer_ns(struct sim_unit *unit, unsigned number, bool *on_change)
{
    (void)number;
    *on_change = false;
    return (int64_t)(fmax(0, sim_get_number(unit, "pdo_interval")) * NS_PER_MS);
}

/* An overflow stays in the peak memories until they are cleared; one that was injected does not. */
static void switch_fault(struct sim_unit *unit, const struct sim_setting *changed, bool on)
{
    (void)changed;
    struct mp60 *mp60 = unit->model_state;
    mp60->faults = 0;
    for (const struct sim_setting *fault = unit->model->settings; fault->name; fault++)
        mp60->faults |= sim_is_on(unit, fault->name) ? fault->code : 0;
    mp60_sample(unit);
    if (!on)
        clear_peaks(unit);
}

static void switch_inputs(struct sim_unit *unit, const struct sim_setting *setting, bool on)
{
    struct mp60 *mp60 = unit->model_state;
    int64_t inputs = on ? (int64_t)sim_amount(unit, setting->name, 0) & ((1 << INPUTS) - 1) : 0;
    int64_t changed = inputs ^ mp60->inputs;
    mp60->inputs = inputs;
    if (input_among(unit, "shunt_input", changed))
        sim_set(unit, "shunt", input_among(unit, "shunt_input", inputs));
    if (input_among(unit, "set_select_1_input", changed) ||
        input_among(unit, "set_select_2_input", changed))
        load_set(unit, 1 + input_among(unit, "set_select_1_input", inputs) +
                           2 * input_among(unit, "set_select_2_input", inputs));
    settle(unit);
    zero_and_tare(unit, input_among(unit, "zero_input", changed & inputs),
                  input_among(unit, "tare_input", changed & inputs));
}

#define FAULT(name, label, status)                      \
    {                                                   \
        name, label, SIM_FAULT, switch_fault, status, 0 \
    }

static const struct sim_setting settings[] = {
    FAULT("transducer-error", "Transducer error", MP60_TRANSDUCER),
    FAULT("input-overflow", "Input frequency too high", MP60_INPUT_OVERFLOW),
    FAULT("counter-overflow", "Pulse counter overflow", MP60_COUNTER_OVERFLOW),
    FAULT("overload", "Gross overflow, positive", MP60_GROSS_OVERFLOW),
    FAULT("overload-negative", "Gross overflow, negative", MP60_GROSS_OVERFLOW | MP60_NEGATIVE),
    FAULT("net-overflow", "Net overflow", MP60_NET_OVERFLOW),
    FAULT("analog-overflow", "Analog output overflow", MP60_ANALOG_OVERFLOW),
    FAULT("maximum-overflow", "Maximum peak overflow", MP60_MAXIMUM_OVERFLOW),
    FAULT("minimum-overflow", "Minimum peak overflow", MP60_MINIMUM_OVERFLOW | MP60_NEGATIVE),
    FAULT("input-scaling", "Input scaling error", MP60_INPUT_SCALING),
    FAULT("analog-scaling", "Analog output scaling error", MP60_OUTPUT_SCALING),
    FAULT("factory-calibration", "Initial calibration error", MP60_FACTORY_CALIBRATION),
    FAULT("eeprom", "EEPROM error", MP60_EEPROM),
    FAULT("pdo-transmit", "CAN transmit error", MP60_TRANSMIT),
    {.name = "menu-open", "Somebody has opened its menu", SIM_OPTION},
    {.name = "inputs", "The control inputs are the bits of N", SIM_OPTION, switch_inputs, 0, 1},
    {.name = "constant", "The torque is exactly N Nm", SIM_OPTION, .preset = 412.36},
    {.name = "speed-sensor", "Measures N pulses per turn, not torque", SIM_OPTION, .preset = 360},
    {0},
};

static const struct sim_canopen_habits habits = {
    .no_block_transfer = true,
    .aborts = {[SIM_READ_ONLY] = SDO_ABORT_ACCESS, [SIM_WRITE_ONLY] = SDO_ABORT_ACCESS},
    .pdo_timer_ns = pdo_timer_ns,
    .node_id_object = "2405:00",
};

const struct sim_model sim_model_mp60 = {
    .name = "mp60",
    .state_size = sizeof(struct mp60),
    .settings = settings,
    .create = mp60_create,
    .destroy = destroy,
    .power_on = power_on,
    .tick = tick,
    .read = on_read,
    .written = on_written,
    .twin_decimals = twin_decimals,
    .canopen = &habits,
};
