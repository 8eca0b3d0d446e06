/* From the G120's command sources to its motor, and from there to its status words. */
#include "devices/sim/g120.h"

#include <math.h>

enum {
    REVERSE = 1 << 11,
    BITWISE_WORDS = 4, /* r2090 to r2093 */
};

enum status_bit {
    SPEED_IN_TOLERANCE = 1 << 8,
    MAXIMUM_SPEED_REACHED = 1 << 10,
    BELOW_TORQUE_LIMIT = 1 << 11,
    BRAKE_OPEN = 1 << 12,
    MOTOR_COOL = 1 << 13,
    CLOCKWISE = 1 << 14,
    CONVERTER_COOL = 1 << 15,
};

/* r0002 */
enum drive_state {
    STATE_RUNNING = 0,
    STATE_NO_SETPOINT = 10,
    STATE_RAMP_FROZEN = 12,
    STATE_NO_RAMP = 13,
    STATE_RAMP_STOP = 16,
    STATE_QUICK_STOP = 17,
    STATE_FAULT_STOP = 18,
    STATE_SWITCHED_ON = 21,
    STATE_READY = 31,
    STATE_UNCOMMISSIONED = 35,
    STATE_REMOVE_ON = 41,
    STATE_OFF2 = 42,
    STATE_OFF3 = 43,
    STATE_FAULT = 45,
    STATE_COMMISSIONING = 46,
};

enum {
    MISSING_SEQUENCE_BITS = 0x0F, /* in r0046 as in the control word */
    MISSING_RAMP_BITS = 0x70,
    MISSING_RAMP_SHIFT = 6,
    MISSING_INTERNAL_OFF1 = 1 << 16, /* OFF2 and OFF3 follow */
};

/* An enable needs all of its sources. */
static const struct {
    const char *source;
    unsigned bit;
} enables[] = {
    {"on_source", MOTOR_ON},
    {"off2_source", MOTOR_NO_COAST_STOP},
    {"off2_source_2", MOTOR_NO_COAST_STOP},
    {"off3_source", MOTOR_NO_QUICK_STOP},
    {"off3_source_2", MOTOR_NO_QUICK_STOP},
    {"enable_source", MOTOR_ENABLE_OPERATION},
    {"ramp_enable_source", MOTOR_ENABLE_RAMP},
    {"ramp_continue_source", MOTOR_CONTINUE_RAMP},
    {"setpoint_enable_source", MOTOR_ENABLE_SETPOINT},
};

static void store_received(struct sim_unit *unit, unsigned place, uint16_t word)
{
    static const char *const bitwise[BITWISE_WORDS] = {"r2090", "r2091", "r2092", "r2093"};

    g120_put(unit, "received_word", place, (int16_t)word);
    if (place < BITWISE_WORDS)
        g120_put(unit, bitwise[place], 0, word);
}

void g120_receive(struct sim_unit *unit, unsigned place, uint16_t word)
{
    g120_of(unit)->heard_ns = unit->now_ns;
    store_received(unit, place, word);
}

uint16_t g120_send(struct sim_unit *unit, unsigned place)
{
    g120_of(unit)->heard_ns = unit->now_ns;
    return g120_linked_word(unit, g120_get(unit, "send_word_source", place));
}

static bool is_given(struct sim_unit *unit, const char *source)
{
    return g120_linked_bit(unit, g120_command_setting(unit, source));
}

static void select_data_sets(struct sim_unit *unit)
{
    unsigned commands = g120_linked_bit(unit, g120_get(unit, "command_set_bit_0_source", 0)) +
                        2U * g120_linked_bit(unit, g120_get(unit, "command_set_bit_1_source", 0));
    unsigned drive =
        is_given(unit, "drive_set_bit_0_source") + 2U * is_given(unit, "drive_set_bit_1_source");

    if (commands < g120_get(unit, "command_data_sets", 0))
        g120_put(unit, "command_data_set", 0, commands);
    if (drive < g120_get(unit, "drive_data_sets", 0))
        g120_put(unit, "drive_data_set", 0, drive);
}

/* Without "control by PLC", the last commands stand. */
static unsigned gather_commands(struct sim_unit *unit)
{
    unsigned word = MOTOR_RUN | G120_CONTROL_BY_PLC;

    if (!is_given(unit, "plc_control_source"))
        return g120_of(unit)->control_word & ~(unsigned)G120_CONTROL_BY_PLC;
    for (size_t i = 0; i < COUNT_OF(enables); i++) {
        if (!is_given(unit, enables[i].source))
            word &= ~enables[i].bit;
    }
    if (is_given(unit, "acknowledge_source") || is_given(unit, "acknowledge_source_2"))
        word |= MOTOR_ACKNOWLEDGE;
    return is_given(unit, "reverse_source") ? word | REVERSE : word;
}

static double setpoint_rpm(struct sim_unit *unit)
{
    double share = g120_linked_share(unit, g120_command_setting(unit, "setpoint_source")) +
                   g120_linked_share(unit, g120_command_setting(unit, "extra_setpoint_source"));

    if (g120_of(unit)->control_word & REVERSE)
        share = -share;
    if (share == 0 || (share < 0 && is_given(unit, "block_reverse_source")))
        share = 0;

    double amount_rpm = fmax(fabs(share) * g120_get(unit, "reference_speed", 0),
                             g120_drive_setting(unit, "minimum_speed"));

    return copysign(fmin(amount_rpm, g120_drive_setting(unit, "maximum_speed")), share);
}

static struct motor_orders gather_orders(struct sim_unit *unit)
{
    const struct g120 *drive = g120_of(unit);
    double maximum_rpm = g120_drive_setting(unit, "maximum_speed");
    unsigned halt = (unsigned)g120_get(unit, "can_control_word", 0) & MOTOR_HALT;

    return (struct motor_orders){
        .commands = (drive->control_word & MOTOR_RUN) | halt,
        .trip = g120_get(unit, "commissioning_state", 0) != 0 ? MOTOR_COAST_STOP : drive->trip,
        .setpoint_rpm = setpoint_rpm(unit),
        .up_rpm_per_s = motor_ramp(maximum_rpm, g120_drive_setting(unit, "ramp_up_time")),
        .down_rpm_per_s = motor_ramp(maximum_rpm, g120_drive_setting(unit, "ramp_down_time")),
        .quick_rpm_per_s = motor_ramp(maximum_rpm, g120_drive_setting(unit, "quick_stop_time")),
    };
}

static int64_t watch_process_data(struct sim_unit *unit)
{
    struct g120 *drive = g120_of(unit);
    bool can = g120_is_on_can(unit);
    double limit_ms = g120_get(unit, can ? "rpdo_watchdog" : "fieldbus_watchdog", 0);
    int64_t deadline_ns = drive->heard_ns + (int64_t)(limit_ms * NS_PER_MS);

    if (drive->heard_ns != 0 && limit_ms > 0) {
        if (unit->now_ns < deadline_ns)
            return deadline_ns;
        g120_trip(unit, can ? G120_RPDO_TIMEOUT : G120_FIELDBUS_TIMEOUT, 0, MOTOR_QUICK_STOP);
    }
    drive->heard_ns = 0;
    return CLOCK_NEVER;
}

static void take_commands(struct sim_unit *unit)
{
    struct g120 *drive = g120_of(unit);
    unsigned word = gather_commands(unit);

    if (word & ~drive->control_word & MOTOR_ACKNOWLEDGE)
        g120_acknowledge(unit);
    drive->control_word = word;
    if (!(word & G120_CONTROL_BY_PLC) && drive->motor.state == MOTOR_OPERATING)
        g120_trip(unit, G120_NO_CONTROL_BY_PLC, 0, MOTOR_RAMP_STOP);
    if (!is_given(unit, "external_fault_source"))
        g120_trip(unit, G120_EXTERNAL_FAULT, 0, MOTOR_COAST_STOP);
}

static enum drive_state inhibited_state(struct sim_unit *unit)
{
    const struct g120 *drive = g120_of(unit);

    if (g120_get(unit, "commissioning_state", 0) != 0)
        return g120_get(unit, "motor_current", 0) > 0 ? STATE_COMMISSIONING : STATE_UNCOMMISSIONED;
    if (drive->trip != MOTOR_NO_STOP)
        return STATE_FAULT;
    if (!(drive->control_word & MOTOR_NO_COAST_STOP))
        return STATE_OFF2;
    return drive->control_word & MOTOR_NO_QUICK_STOP ? STATE_REMOVE_ON : STATE_OFF3;
}

static enum drive_state drive_state(struct sim_unit *unit)
{
    const struct g120 *drive = g120_of(unit);
    enum motor_state state = drive->motor.state;

    if (state == MOTOR_INHIBITED)
        return inhibited_state(unit);
    if (!motor_is_powered(&drive->motor))
        return state == MOTOR_READY ? STATE_READY : STATE_SWITCHED_ON;
    if (drive->trip != MOTOR_NO_STOP)
        return STATE_FAULT_STOP;
    if (state != MOTOR_OPERATING)
        return state == MOTOR_RAMP_STOPPING ? STATE_RAMP_STOP : STATE_QUICK_STOP;
    if (!(drive->control_word & MOTOR_ENABLE_RAMP))
        return STATE_NO_RAMP;
    if (!(drive->control_word & MOTOR_CONTINUE_RAMP))
        return STATE_RAMP_FROZEN;
    return drive->control_word & MOTOR_ENABLE_SETPOINT ? STATE_RUNNING : STATE_NO_SETPOINT;
}

static unsigned missing_enables(const struct motor *motor)
{
    unsigned absent = ~motor->orders.commands;
    unsigned missing = (absent & MISSING_SEQUENCE_BITS) | (absent & MISSING_RAMP_BITS)
                                                              << MISSING_RAMP_SHIFT;

    if (motor->state == MOTOR_INHIBITED)
        missing |= MOTOR_ON;
    if (motor->orders.trip != MOTOR_NO_STOP)
        missing |= (unsigned)MISSING_INTERNAL_OFF1 << (motor->orders.trip - MOTOR_RAMP_STOP);
    return missing;
}

static void publish(struct sim_unit *unit)
{
    const struct g120 *drive = g120_of(unit);
    const struct motor *motor = &drive->motor;
    bool fault = drive->trip != MOTOR_NO_STOP;
    bool alarm = g120_get(unit, "current_alarm", 0) != 0;
    double speed_rpm = motor_speed_rpm(motor);
    unsigned status = motor_profidrive_status(motor) | MOTOR_STATUS_REMOTE | BELOW_TORQUE_LIMIT;

    status |= (fault ? MOTOR_STATUS_FAULT : 0U) | (alarm ? MOTOR_STATUS_ALARM : 0U);
    status |= !motor_is_powered(motor) || motor_is_at_target(motor) ? SPEED_IN_TOLERANCE : 0U;
    status |=
        fabs(speed_rpm) >= g120_drive_setting(unit, "maximum_speed") ? MAXIMUM_SPEED_REACHED : 0U;
    status |= (motor_is_powered(motor) ? BRAKE_OPEN : 0U) | (speed_rpm >= 0 ? CLOCKWISE : 0U);
    status |= g120_has_alarm(unit, G120_MOTOR_WARM) ? 0U : MOTOR_COOL;
    status |= g120_has_alarm(unit, G120_HEAT_SINK_WARM) ? 0U : CONVERTER_COOL;
    g120_put(unit, "status_word", 0, status);
    g120_put(unit, "can_status_word", 0, motor_cia402_status(motor, fault, alarm));
    g120_put(unit, "control_word", 0, drive->control_word);
    g120_put(unit, "drive_state", 0, drive_state(unit));
    g120_put(unit, "missing_enables", 0, missing_enables(motor));
}

int64_t g120_tick(struct sim_unit *unit)
{
    struct g120 *drive = g120_of(unit);
    int64_t setup_ns = g120_setup_tick(unit);
    int64_t next_ns = watch_process_data(unit);

    if (g120_is_on_can(unit)) {
        double share = g120_get(unit, "can_target_speed", 0) / g120_get(unit, "reference_speed", 0);

        store_received(unit, 0, (uint16_t)g120_get(unit, "can_control_word", 0));
        store_received(unit, 1, g120_share_word(share));
    }
    select_data_sets(unit);
    take_commands(unit);
    g120_follow_messages(unit);

    struct motor_orders orders = gather_orders(unit);
    int64_t ramp_ns = motor_tick(&drive->motor, unit->now_ns, &orders);

    publish(unit);
    g120_canopen_report(unit);
    next_ns = setup_ns < next_ns ? setup_ns : next_ns;
    return ramp_ns < next_ns ? ramp_ns : next_ns;
}
