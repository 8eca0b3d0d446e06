/*
 * The simulated TWK T series encoder: a geared 12-bit TRN with a speed signal, unless its options
 * make it another. The manual gives no EMCY code, so it sends the one for "device-specific".
 */
#include <math.h>

#include "base/clock.h"
#include "canopen/wire.h"
#include "devices/sim/canopen.h"
#include "devices/sim/encoder.h"

enum {
    VENDOR_ID = 0x10D,
    PRODUCT_CODE = 0x6000,
    REVISION_OF_MANUAL = 0x10003,
    REVISION_WITH_GATE_TIME = 0x10100,
    TYPE_MULTI_TURN = 0x30196,
    STEPS_12_BITS = 4096,
    GEARED_TURNS = 4096,
    COUNTED_TURNS = 32768,
    FIXED_GATE_MS = 100,
    MS_PER_MINUTE = 60000,
    SPEED_IN_PDOS = 1 << 14, /* in 6000h */
    MAPS_SHORT_POSITION = 0x60040010,
    MAPS_OLD_SPEED = 0x20100010,
    MAPS_SPEED = 0x60300010,
    ALARM_EEPROM = 1 << 12,
    ALARM_EEPROM_CRC = 1 << 13,
    ALARM_SENSOR = 1 << 15,
    EMCY_DEVICE_SPECIFIC = 0xFF00,
    REGISTER_MANUFACTURER = 0x80,
};

struct twk {
    uint32_t alarms;
    bool reprogrammed; /* since the last alarm */
};

static const struct family {
    const char *option;
    const char *name;
    const char *software;
    uint32_t turns;
} families[] = {
    {"single-turn", "Encoder TBN", "TBN Std", 1},
    {"turn-counter", "Encoder TMN", "TMN Std", COUNTED_TURNS},
    {NULL, "Encoder TRN", "TRN Std", GEARED_TURNS},
};

static bool has_gate_time(struct sim_unit *unit)
{
    return sim_get(unit, "revision_number") >= REVISION_WITH_GATE_TIME;
}

static void map_pdos(struct sim_unit *unit)
{
    int64_t speed = has_gate_time(unit) ? MAPS_SPEED : MAPS_OLD_SPEED;
    if (sim_is_on(unit, "no-speed") ||
        (has_gate_time(unit) && !(sim_get(unit, "operating_parameters") & SPEED_IN_PDOS)))
        speed = 0;
    bool is_short = !speed && sim_get(unit, "revolutions") == 1;
    int64_t position = is_short ? MAPS_SHORT_POSITION : ENCODER_MAPS_POSITION;
    sim_set(unit, "1A00:00", speed ? 2 : 1);
    sim_set(unit, "1A00:01", position);
    sim_set(unit, "1A00:02", speed);
    sim_set(unit, "1A01:00", speed ? 2 : 1);
    sim_set(unit, "1A01:01", position);
    sim_set(unit, "1A01:02", speed);
}

static void create(struct sim_unit *unit)
{
    const struct family *family = families;
    while (family->option && !sim_is_on(unit, family->option))
        family++;
    encoder_create(unit, sim_is_on(unit, "13-bits") ? 2 * STEPS_12_BITS : STEPS_12_BITS,
                   family->turns);
    if (family->turns > 1)
        sim_set(unit, "device_type", TYPE_MULTI_TURN);
    sim_set_text(unit, "device_name", family->name);
    sim_set_text(unit, "1009:00", "P-0462");
    sim_set_text(unit, "software_version", family->software);
    sim_set(unit, "vendor_id", VENDOR_ID);
    sim_set(unit, "product_code", PRODUCT_CODE);
    sim_set(unit, "revision_number",
            sim_is_on(unit, "gate-time") ? REVISION_WITH_GATE_TIME : REVISION_OF_MANUAL);
    sim_set(unit, "supported_alarms", ALARM_EEPROM | ALARM_EEPROM_CRC | ALARM_SENSOR);
    sim_set(unit, "store_all", 0);
    sim_set(unit, "load_defaults", 0);
}

static void power_on(struct sim_unit *unit)
{
    struct twk *twk = unit->model_state;
    twk->alarms = 0;
    sim_switch_off(unit, "sensor-error");
    encoder_power_on(unit);
    map_pdos(unit);
}

static int64_t tick(struct sim_unit *unit)
{
    struct twk *twk = unit->model_state;
    uint32_t alarms = 0;
    for (const struct sim_setting *fault = unit->model->settings; fault->name; fault++)
        alarms |= fault->code && sim_is_on(unit, fault->name) ? fault->code : 0;
    if (alarms & ~twk->alarms) {
        sim_nmt_enter(unit, SIM_NMT_PRE_OPERATIONAL);
        twk->reprogrammed = false;
    }
    twk->alarms = alarms;
    sim_set(unit, "alarms", alarms);
    uint8_t detail[SIM_EMCY_DETAIL_BYTES] = {0};
    wire_put(detail, 2, alarms);
    if (alarms)
        sim_emcy_raise(unit, EMCY_DEVICE_SPECIFIC, REGISTER_MANUFACTURER, detail);
    else
        sim_emcy_clear(unit, EMCY_DEVICE_SPECIFIC);
    return CLOCK_NEVER;
}

static enum sim_result find(struct sim_unit *unit, struct address address,
                            const struct param **param)
{
    enum sim_result result = sim_store_find(unit, address, param);
    if (result != SIM_OK)
        return result;
    if (sim_is(unit, *param, "1A00:02") || sim_is(unit, *param, "1A01:02"))
        return sim_get(unit, "1A00:02") ? SIM_OK : SIM_NO_INDEX;
    bool is_old = sim_is(unit, *param, "speed_value_old");
    if (!is_old && !sim_is(unit, *param, "speed_value") && !sim_is(unit, *param, "speed_gate_time"))
        return SIM_OK;
    return sim_is_on(unit, "no-speed") || is_old == has_gate_time(unit) ? SIM_NO_OBJECT : SIM_OK;
}

/* Steps of a 12-bit turn in the last whole gate time. What 16 bits cannot hold wraps around. */
static int64_t steps_per_gate(struct sim_unit *unit)
{
    int64_t gate_ms = has_gate_time(unit) ? sim_get(unit, "speed_gate_time") : FIXED_GATE_MS;
    if (gate_ms == 0)
        return 0;
    int64_t gate_end_ns = unit->now_ns - (unit->now_ns - unit->powered_ns) % (gate_ms * NS_PER_MS);
    return llround(encoder_speed_rpm(unit, gate_end_ns) * STEPS_12_BITS * (double)gate_ms /
                   MS_PER_MINUTE);
}

static enum sim_result on_read(struct sim_unit *unit, const struct param *param)
{
    if (sim_is(unit, param, "speed_value") || sim_is(unit, param, "speed_value_old"))
        sim_set(unit, param->name, steps_per_gate(unit));
    return encoder_read(unit, param);
}

/* A gear counts its turns in powers of two. */
static void round_range(struct sim_unit *unit)
{
    int64_t range = sim_get(unit, "steps_per_turn");
    if (range <= 0 || sim_get(unit, "revolutions") != GEARED_TURNS)
        return;
    while (range < sim_get(unit, "total_range"))
        range *= 2;
    sim_set(unit, "total_range", range);
}

static void on_written(struct sim_unit *unit, const struct param *param)
{
    struct twk *twk = unit->model_state;
    encoder_written(unit, param);
    if (sim_is(unit, param, "steps_per_turn") || sim_is(unit, param, "total_range"))
        round_range(unit);
    if (sim_is(unit, param, "load_defaults")) {
        sim_copy(unit, SIM_ROM, SIM_RAM, NULL);
        encoder_power_on(unit);
    }
    if (!sim_is(unit, param, "store_all")) {
        twk->reprogrammed = true;
    } else if (twk->reprogrammed) {
        sim_switch_off(unit, "eeprom");
        sim_switch_off(unit, "eeprom-crc");
    }
    map_pdos(unit);
}

static int64_t pdo_timer_ns(struct sim_unit *unit, unsigned number, bool *on_change)
{
    *on_change = *on_change && number == 1;
    return encoder_cyclic_timer_ns(unit, number);
}

static const struct sim_setting settings[] = {
    {.name = "sensor-error", "Sensor error, until a power cycle", SIM_FAULT, .code = ALARM_SENSOR},
    {.name = "eeprom", "EEPROM error, until a change is stored", SIM_FAULT, .code = ALARM_EEPROM},
    {.name = "eeprom-crc", "EEPROM CRC error, likewise", SIM_FAULT, .code = ALARM_EEPROM_CRC},
    {.name = "single-turn", "Is a TBN, which counts no turns", SIM_OPTION},
    {.name = "turn-counter", "Is a TMN, which counts 32768 turns", SIM_OPTION},
    {.name = "13-bits", "Resolves 8192 steps per turn", SIM_OPTION},
    {.name = "no-speed", "Has no speed signal", SIM_OPTION},
    {.name = "gate-time", "Has revision 00010100h, with 6030h and 2011h", SIM_OPTION},
    ENCODER_STANDSTILL,
    {0},
};

static const struct sim_canopen_habits habits = {
    .unlocked_pdos = true,
    .sends_pdo1_on_start = true,
    .lss = true,
    .lss_reboots = true,
    .pdo_timer_ns = pdo_timer_ns,
    .node_id_object = "2000:00",
    .bit_timing_object = "2001:00",
};

const struct sim_model sim_model_twk = {
    .name = "twk",
    .state_size = sizeof(struct twk),
    .settings = settings,
    .create = create,
    .power_on = power_on,
    .tick = tick,
    .find = find,
    .read = on_read,
    .write = encoder_write,
    .written = on_written,
    .canopen = &habits,
};
