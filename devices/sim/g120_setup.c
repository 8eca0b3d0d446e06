/* The G120's commissioning: what may be written when, p3900, RAM and ROM, and the bus settings. */
#include "devices/sim/g120.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    BUSY_MS = 150,
    RUNNING_RPM = 1480,
    DRIVE_DATA_SETS = 4,
    SERIAL_CHARACTERS = 16,
    QUICK_COMMISSIONING = 1, /* p0010 */
    END_WITH_RESET = 1,      /* p3900 */
    END_WITH_CALCULATION = 3,
    RESET_TO_FACTORY = 1, /* p0970 */
    LOWEST_BAUD_RATE_CODE = 4,
};

static const double OVERLOAD = 1.5;
static const double SECONDS_PER_MINUTE = 60;

struct start_value {
    const char *name;
    double number;
};

static const struct start_value manufactured[] = {
    {"r0964[0]", 42},
    {"r0964[2]", 470},
    {"firmware_version", 4702900},
    {"firmware_release", 470},
    {"power_unit_power", G120_MOTOR_KILOWATTS},
    {"power_unit_current", 145},
};

static const struct start_value commissioned[] = {
    {"motor_type", 1},
    {"motor_voltage", G120_MOTOR_VOLTS},
    {"motor_current", G120_MOTOR_AMPERES},
    {"motor_power", G120_MOTOR_KILOWATTS},
    {"motor_power_factor", 0.87},
    {"motor_frequency", G120_MOTOR_HERTZ},
    {"motor_speed", G120_MOTOR_RPM},
    {"block_reverse_source", 0},
};

/* By enum fieldbus: r0964[1], p2030, and the parameter and codes of the bit rate. */
static const struct interface {
    int unit_type;
    int protocol;
    const char *rate;
    uint32_t rates[14];
} interfaces[FIELDBUS_COUNT] = {
#define RS485_RATES                                                                            \
    {                                                                                          \
        [LOWEST_BAUD_RATE_CODE] = 2400, 4800, 9600, 19200, 38400, 57600, 76800, 93750, 115200, \
        187500                                                                                 \
    }
    [FIELDBUS_CANOPEN] = {5702,
                          4,
                          "can_bit_rate",
                          {1000000, 800000, 500000, 250000, 125000, 50000, 20000, 10000}},
    [FIELDBUS_MODBUS] = {5703, 2, "baud_rate", RS485_RATES},
    [FIELDBUS_USS] = {5703, 1, "baud_rate", RS485_RATES},
};

static void put_all(struct sim_unit *unit, const struct start_value *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        g120_put(unit, values[i].name, 0, values[i].number);
}

void g120_manufacture(struct sim_unit *unit)
{
    char serial[SERIAL_CHARACTERS + 1] = "";

    put_all(unit, manufactured, COUNT_OF(manufactured));
    g120_put(unit, "r0964[1]", 0, interfaces[unit->link->fieldbus].unit_type);
    snprintf(serial, sizeof serial, "SIM%" PRIu32, sim_serial_number(unit));
    for (unsigned i = 0; i < SERIAL_CHARACTERS; i++)
        g120_put(unit, "power_unit_serial", i, serial[i]);
    g120_wire_factory(unit);
    g120_define_undescribed(unit);
    g120_canopen_create(unit);
}

/* The limits of each data set and the reference values of the first follow from the motor data. */
static void calculate(struct sim_unit *unit)
{
    for (unsigned set = DRIVE_DATA_SETS; set-- > 0;) {
        double rated_rpm = g120_get(unit, "motor_speed", set);
        double field_rpm = SECONDS_PER_MINUTE * g120_get(unit, "motor_frequency", set);
        double amperes = OVERLOAD * g120_get(unit, "motor_current", set);
        double kilowatts = g120_get(unit, "motor_power", set);

        if (!(rated_rpm >= 1 && field_rpm >= rated_rpm && amperes > 0 && kilowatts > 0))
            continue;
        field_rpm /= floor(field_rpm / rated_rpm);
        g120_put(unit, "current_limit", set, amperes);
        g120_put(unit, "maximum_speed", set, field_rpm);
        g120_put(unit, "reference_speed", 0, field_rpm);
        g120_put(unit, "reference_current", 0, amperes);
        g120_put(unit, "reference_torque", 0,
                 round(2 * G120_RPM_NM_PER_KW * kilowatts / rated_rpm));
        g120_put(unit, "reference_power", 0, 2 * kilowatts);
    }
}

void g120_commission(struct sim_unit *unit)
{
    const struct interface *interface = &interfaces[unit->link->fieldbus];

    g120_put(unit, "fieldbus_protocol", 0, interface->protocol);
    g120_put(unit, g120_is_on_can(unit) ? "node_id" : "bus_address", 0, unit->address);
    for (unsigned code = 0; code < COUNT_OF(interface->rates); code++) {
        if (interface->rates[code] != 0 && interface->rates[code] == sim_bitrate(unit))
            g120_put(unit, interface->rate, 0, code);
    }
    g120_of(unit)->rate_code = sim_get(unit, interface->rate);
    if (sim_is_on(unit, "factory"))
        return;
    put_all(unit, commissioned, COUNT_OF(commissioned));
    if (g120_is_on_can(unit))
        g120_put(unit, "object_access", OBJECT_ACCESS_GATE, 1);
    else
        g120_put(unit, "fieldbus_watchdog", 0, 1000);
    g120_wire_bus(unit);
    calculate(unit);
}

static void leave_commissioning(struct sim_unit *unit)
{
    bool has_motor = g120_get(unit, "motor_current", 0) > 0;

    g120_put(unit, "commissioning_state", 0, has_motor ? 0 : QUICK_COMMISSIONING);
}

void g120_take_up_settings(struct sim_unit *unit)
{
    const struct interface *interface = &interfaces[unit->link->fieldbus];
    int64_t rate_code = sim_get(unit, interface->rate);
    unsigned address = (unsigned)sim_get(unit, "bus_address");

    if (rate_code != g120_of(unit)->rate_code && (size_t)rate_code < COUNT_OF(interface->rates))
        unit->bitrate = interface->rates[rate_code];
    g120_of(unit)->rate_code = rate_code;
    if (!g120_is_on_can(unit) && address >= unit->server->first_address &&
        address <= unit->server->last_address)
        unit->address = address;
    leave_commissioning(unit);
}

/*
 * It runs as a master has left it, with the watchdog not yet started. Any USS telegram would take
 * that control word away, so there it runs from its terminals.
 */
void g120_start_running(struct sim_unit *unit, const struct sim_setting *setting, bool on)
{
    struct g120 *drive = g120_of(unit);
    double share = RUNNING_RPM / g120_get(unit, "reference_speed", 0);
    unsigned commands = on ? MOTOR_RUN : MOTOR_RUN & ~MOTOR_ON;

    (void)setting;
    if (unit->link->fieldbus == FIELDBUS_USS) {
        g120_wire_terminals(unit);
        g120_put(unit, "digital_inputs", 0, on);
        g120_put(unit, "analog_input_percent", 0, 100 * share);
    } else if (g120_is_on_can(unit)) {
        g120_put(unit, "can_control_word", 0, commands);
        g120_put(unit, "can_target_speed", 0, RUNNING_RPM);
    } else {
        g120_receive(unit, 0, (uint16_t)(commands | G120_CONTROL_BY_PLC));
        g120_receive(unit, 1, g120_share_word(share));
        drive->heard_ns = 0;
    }
    if (on)
        motor_set_running(&drive->motor, unit->now_ns, RUNNING_RPM);
}

void g120_stop_running(struct sim_unit *unit, const struct sim_setting *setting, bool on)
{
    struct motor *motor = &g120_of(unit)->motor;

    (void)on;
    g120_start_running(unit, setting, false);
    if (motor_is_powered(motor)) {
        motor_set_running(motor, unit->now_ns, 0);
        motor->state = MOTOR_READY;
    }
}

/* Whether words such as "while stopped, or with p0010 = 1 or 3" name this commissioning state. */
static bool names_state(const char *changeable, long state)
{
    const char *at = strchr(changeable, '=');

    while (at && (at = strpbrk(at, "0123456789"))) {
        char *end;

        if (strtol(at, &end, 10) == state)
            return true;
        at = end;
    }
    return false;
}

enum sim_result g120_check_state(struct sim_unit *unit, const struct param *param)
{
    const struct g120 *drive = g120_of(unit);
    const char *changeable = param->changeable;
    long state = (long)g120_get(unit, "commissioning_state", 0);

    if (!changeable)
        return SIM_OK;
    if (drive->busy_until_ns != 0 ||
        (param->role == ROLE_SETTING && g120_get(unit, "write_protection", 0) != 0))
        return SIM_WRONG_STATE;
    if (state != 0 && !sim_is(unit, param, "commissioning_state"))
        return names_state(changeable, state) ? SIM_OK : SIM_WRONG_STATE;
    return strstr(changeable, motor_is_powered(&drive->motor) ? "running" : "stopped")
               ? SIM_OK
               : SIM_WRONG_STATE;
}

static bool is_reset_by_factory(const struct param *param)
{
    return param->role == ROLE_SETTING;
}

static bool is_reset_by_commissioning(const struct param *param)
{
    return param->role == ROLE_SETTING && !param->gate &&
           !(param->changeable && names_state(param->changeable, QUICK_COMMISSIONING));
}

static void end_commissioning(struct sim_unit *unit, uint64_t code)
{
    if (code == END_WITH_RESET)
        sim_copy(unit, SIM_FACTORY, SIM_RAM, is_reset_by_commissioning);
    if (code != END_WITH_CALCULATION && sim_param(unit, "macro"))
        g120_wiring_written(unit, sim_param(unit, "macro"));
    calculate(unit);
    leave_commissioning(unit);
}

void g120_setup_written(struct sim_unit *unit, const struct param *param)
{
    uint64_t code = sim_cell(unit, param, SIM_RAM)->bits;

    if (code == 0)
        return;
    if (sim_is(unit, param, "commissioning_end")) {
        end_commissioning(unit, code);
    } else if (sim_is(unit, param, "calculate")) {
        calculate(unit);
    } else if (sim_is(unit, param, "save")) {
        sim_copy(unit, SIM_RAM, SIM_ROM, NULL);
    } else if (sim_is(unit, param, "reset") && code == RESET_TO_FACTORY) {
        sim_copy(unit, SIM_FACTORY, SIM_RAM, is_reset_by_factory);
        leave_commissioning(unit);
    } else if (sim_is(unit, param, "reboot")) {
        sim_restart(unit);
    } else {
        return;
    }
    g120_of(unit)->busy_until_ns = unit->now_ns + BUSY_MS * NS_PER_MS;
    g120_put(unit, "write_lock", 0, 1);
}

int64_t g120_setup_tick(struct sim_unit *unit)
{
    static const char *const commands[] = {"commissioning_end", "calculate", "save", "reset",
                                           "write_lock"};
    struct g120 *drive = g120_of(unit);

    /* The identification is over as soon as it has begun, and leaves the drive switched off. */
    if (motor_is_powered(&drive->motor) && g120_get(unit, "motor_identification", 0) != 0) {
        g120_put(unit, "motor_identification", 0, 0);
        drive->motor.state = MOTOR_INHIBITED;
    }
    if (drive->busy_until_ns > unit->now_ns)
        return drive->busy_until_ns;
    for (size_t i = 0; drive->busy_until_ns != 0 && i < COUNT_OF(commands); i++)
        g120_put(unit, commands[i], 0, 0);
    drive->busy_until_ns = 0;
    return CLOCK_NEVER;
}
