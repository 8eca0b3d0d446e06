/* The G120 on CANopen: parameters as objects, the objects that restate them, and its EMCYs. */
#include "devices/sim/g120.h"

#include <math.h>

#include "canopen/nmt.h"
#include "canopen/wire.h"

enum {
    DEVICE_TYPE_CONVERTER = 0x10192,
    VENDOR_ID = 0x06000053,
    MODE_VELOCITY = 2,
    SUPPORTED_MODES = 0x067F0002, /* velocity mode, V/f, and sensorless speed control */
    EMCY_OTHER = 0x1000,
    EMCY_OTHER_CAN = 0x1001,
    REGISTER_COMMUNICATION = 0x10,
    REGISTER_MANUFACTURER = 0x80,
    GUARDING_FAULT_VALUE = 2,
};

/* By enum sim_nmt_state, as p8684 and p8685 have them. */
static const int64_t state_codes[] = {
    [SIM_NMT_PRE_OPERATIONAL] = NMT_PRE_OPERATIONAL,
    [SIM_NMT_OPERATIONAL] = NMT_OPERATIONAL,
    [SIM_NMT_STOPPED] = NMT_STOPPED,
};

/* Each object is the maximum speed divided by a ramp time. */
static const char *const slopes[][2] = {
    {"can_acceleration", "ramp_up_time"},
    {"can_deceleration", "ramp_down_time"},
    {"can_quick_stop_deceleration", "quick_stop_time"},
};

void g120_canopen_create(struct sim_unit *unit)
{
    sim_set(unit, "device_type", DEVICE_TYPE_CONVERTER);
    sim_set(unit, "single_device_type", DEVICE_TYPE_CONVERTER);
    sim_set(unit, "vendor_id", VENDOR_ID);
    sim_set(unit, "supported_modes", SUPPORTED_MODES);
    sim_set(unit, "module_count", 1);
    sim_set_text(unit, "manufacturer", "SIEMENS");
}

bool g120_canopen_redirect(struct sim_unit *unit, struct address *address)
{
    unsigned number = address->number - (unsigned)SINAMICS_FIRST_OBJECT;

    if (address->space != SPACE_OBJECT || number >= SINAMICS_NUMBER_WINDOW_SIZE)
        return true;
    address->space = SPACE_PARAMETER;
    address->number = (uint16_t)number;
    if (number == SINAMICS_OBJECT_ACCESS)
        return true;

    unsigned numbers = (unsigned)g120_get(unit, "object_access", OBJECT_ACCESS_NUMBER_WINDOW);
    unsigned indices = (unsigned)g120_get(unit, "object_access", OBJECT_ACCESS_INDEX_WINDOW);

    address->number += (uint16_t)(numbers * SINAMICS_NUMBER_WINDOW_SIZE);
    address->index += (uint16_t)(indices * SINAMICS_INDEX_WINDOW_SIZE);
    return g120_get(unit, "object_access", OBJECT_ACCESS_GATE) == 1 &&
           numbers < SINAMICS_WINDOW_COUNT && indices < SINAMICS_WINDOW_COUNT;
}

void g120_canopen_read(struct sim_unit *unit, const struct param *param)
{
    if (param->role == ROLE_MEASUREMENT || param->role == ROLE_SETTING)
        return;

    double control_mode = g120_get(unit, "control_mode", 0);
    double mode = control_mode == 0 ? MODE_VELOCITY : -control_mode;

    for (size_t i = 0; i < COUNT_OF(slopes); i++)
        g120_put(unit, slopes[i][0], 0,
                 motor_ramp(g120_get(unit, "maximum_speed", 0), g120_get(unit, slopes[i][1], 0)));
    g120_put(unit, "operating_mode", 0, mode);
    g120_put(unit, "operating_mode_active", 0, mode);
    g120_put(unit, "node_id_active", 0, unit->address);
    sim_set(unit, "nmt_state", state_codes[sim_nmt_state(unit)]);
}

static void command_nmt(struct sim_unit *unit, int64_t code)
{
    for (size_t state = 0; state < COUNT_OF(state_codes); state++) {
        if (state_codes[state] == code)
            sim_nmt_enter(unit, (enum sim_nmt_state)state);
    }
    if (code > NMT_PRE_OPERATIONAL)
        sim_restart(unit);
}

void g120_canopen_written(struct sim_unit *unit, const struct param *param)
{
    double number = value_double(sim_cell(unit, param, SIM_RAM));

    for (size_t i = 0; i < COUNT_OF(slopes); i++) {
        if (sim_is(unit, param, slopes[i][0]))
            g120_put(unit, slopes[i][1], 0, g120_get(unit, "maximum_speed", 0) / number);
    }
    if (sim_is(unit, param, "operating_mode"))
        g120_put(unit, "control_mode", 0, fmax(-number, 0));
    else if (sim_is(unit, param, "nmt_state"))
        command_nmt(unit, (int64_t)number);
    else if (sim_is(unit, param, "bus_off_restart"))
        g120_put(unit, "bus_off_restart", 0, 0);
}

void g120_canopen_report(struct sim_unit *unit)
{
    struct g120 *drive = g120_of(unit);
    unsigned fault = (unsigned)g120_get(unit, "current_fault", 0);
    unsigned number = fault ? fault : (unsigned)g120_get(unit, "current_alarm", 0);
    bool of_can = number >= G120_CAN_FAILURE && number <= G120_LAST_CAN_MESSAGE;
    uint16_t code = of_can ? EMCY_OTHER_CAN : EMCY_OTHER;
    uint8_t detail[SIM_EMCY_DETAIL_BYTES] = {[2] = TUNNEL_DRIVE_OBJECT};

    if (number == 0 || code != drive->emcy_code)
        sim_emcy_clear(unit, drive->emcy_code);
    drive->emcy_code = code;
    wire_put(detail, 2, number);
    if (number != 0)
        sim_emcy_raise(unit, code, of_can ? REGISTER_COMMUNICATION : REGISTER_MANUFACTURER, detail);
}

void g120_canopen_nmt(struct sim_unit *unit, enum sim_nmt_state state)
{
    struct g120 *drive = g120_of(unit);

    /* Only a drive that PDOs have been controlling misses them. */
    if (state != SIM_NMT_OPERATIONAL && motor_is_powered(&drive->motor) && drive->by_pdo)
        g120_trip(unit, G120_LEFT_OPERATIONAL, 0, MOTOR_QUICK_STOP);
    drive->by_pdo = false;
}

void g120_canopen_master_lost(struct sim_unit *unit, bool lost)
{
    int64_t reaction = sim_get(unit, "bus_loss_reaction");

    g120_of(unit)->master_lost = lost;
    if (lost && reaction >= MOTOR_RAMP_STOP && reaction <= MOTOR_QUICK_STOP)
        g120_trip(unit, G120_CAN_FAILURE, GUARDING_FAULT_VALUE, (enum motor_stop)reaction);
    g120_tick(unit);
}

void g120_canopen_rpdo(struct sim_unit *unit, unsigned number)
{
    (void)number;
    g120_of(unit)->heard_ns = unit->now_ns;
    g120_of(unit)->by_pdo = true;
}

static bool starts_itself(struct sim_unit *unit)
{
    return sim_get(unit, "boot_state") == NMT_OPERATIONAL;
}

const struct sim_canopen_habits g120_canopen_habits = {
    .no_block_transfer = true,
    .starts_itself = starts_itself,
    .node_id_object = "node_id",
};
