/* A simulated encoder of no particular make, which keeps to CiA 406 and has LSS. */
#include "base/clock.h"
#include "canopen/protocol.h"
#include "devices/sim/canopen.h"
#include "devices/sim/encoder.h"

enum {
    STEPS_PER_TURN = 8192,
    TURNS = 4096,
    CYCLIC_TIMER_MS = 100,
    ALARM_POSITION = 1 << 0,
    WARNING_BATTERY = 1 << 4,
    EMCY_POSITION_ERROR = 0x7320,
    REGISTER_DEVICE_PROFILE = 0x20,
};

static void create(struct sim_unit *unit)
{
    encoder_create(unit, STEPS_PER_TURN, sim_is_on(unit, "single-turn") ? 1 : TURNS);
    sim_set(unit, "supported_alarms", ALARM_POSITION);
    sim_set(unit, "supported_warnings", WARNING_BATTERY);
    sim_set(unit, "cyclic_timer", CYCLIC_TIMER_MS);
    sim_set(unit, "tpdo_1_transmission_type", PDO_EVENT_VENDOR);
    sim_set(unit, "tpdo_1_mapping_count", 1);
    sim_set(unit, "tpdo_1_mapping", ENCODER_MAPS_POSITION);
    sim_set(unit, "tpdo_2_transmission_type", 1);
    sim_set(unit, "tpdo_2_mapping_count", 1);
    sim_set(unit, "tpdo_2_mapping", ENCODER_MAPS_POSITION);
}

static int64_t tick(struct sim_unit *unit)
{
    bool failed = sim_is_on(unit, "position-error");
    sim_set(unit, "alarms", failed ? ALARM_POSITION : 0);
    sim_set(unit, "warnings", sim_is_on(unit, "battery-low") ? WARNING_BATTERY : 0);
    if (failed)
        sim_emcy_raise(unit, EMCY_POSITION_ERROR, REGISTER_DEVICE_PROFILE, NULL);
    else
        sim_emcy_clear(unit, EMCY_POSITION_ERROR);
    return CLOCK_NEVER;
}

/* The standard leaves the speed's unit to the maker. This one counts rpm. */
static enum sim_result on_read(struct sim_unit *unit, const struct param *param)
{
    if (sim_is(unit, param, "speed_value"))
        sim_set_number(unit, "speed_value", encoder_speed_rpm(unit, unit->now_ns));
    return encoder_read(unit, param);
}

static int64_t pdo_timer_ns(struct sim_unit *unit, unsigned number, bool *on_change)
{
    int64_t period_ns = encoder_cyclic_timer_ns(unit, number);
    *on_change = *on_change && period_ns == 0;
    return period_ns;
}

static const struct sim_setting settings[] = {
    {.name = "position-error", "Position error", SIM_FAULT},
    {.name = "battery-low", "Battery low", SIM_FAULT},
    {.name = "single-turn", "Counts no turns", SIM_OPTION},
    ENCODER_STANDSTILL,
    {0},
};

static const struct sim_canopen_habits habits = {.lss = true, .pdo_timer_ns = pdo_timer_ns};

const struct sim_model sim_model_cia406 = {
    .name = "cia406",
    .settings = settings,
    .create = create,
    .power_on = encoder_power_on,
    .tick = tick,
    .read = on_read,
    .write = encoder_write,
    .written = encoder_written,
    .canopen = &habits,
};
