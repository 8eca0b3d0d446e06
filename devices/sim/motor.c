#include "devices/sim/motor.h"

#include <math.h>

#include "base/clock.h"
#include "devices/sim/shaft.h"

enum {
    CIA402_TARGET_REACHED = 1 << 10
};

static const double COASTING_RPM_PER_S = 600;
static const double SHORTEST_RAMP_S = 0.02;

static const struct motor *on_shaft;

void motor_create(struct motor *motor, int64_t now_ns)
{
    *motor = (struct motor){.time_ns = now_ns, .ramp_rpm_per_s = COASTING_RPM_PER_S};
    if (on_shaft)
        return;
    on_shaft = motor;
    shaft_drive(now_ns, 0, INFINITY);
}

void motor_destroy(struct motor *motor)
{
    if (on_shaft != motor)
        return;
    on_shaft = NULL;
    shaft_release();
}

void motor_set_running(struct motor *motor, int64_t now_ns, double speed_rpm)
{
    motor->state = MOTOR_OPERATING;
    motor->time_ns = now_ns;
    motor->speed_rpm = motor->target_rpm = speed_rpm;
    if (on_shaft == motor)
        shaft_drive(now_ns, speed_rpm, INFINITY);
}

double motor_ramp(double speed_rpm, double time_s)
{
    return fmax(speed_rpm, 1) / fmax(time_s, SHORTEST_RAMP_S);
}

bool motor_is_powered(const struct motor *motor)
{
    return motor->state >= MOTOR_OPERATING;
}

bool motor_is_at_target(const struct motor *motor)
{
    return motor->speed_rpm == motor->target_rpm;
}

static unsigned commands_in_force(const struct motor *motor)
{
    static const unsigned withdrawn[] = {
        [MOTOR_RAMP_STOP] = MOTOR_ON,
        [MOTOR_COAST_STOP] = MOTOR_NO_COAST_STOP,
        [MOTOR_QUICK_STOP] = MOTOR_NO_QUICK_STOP,
    };

    return motor->orders.commands & ~withdrawn[motor->orders.trip];
}

/* Under power, only the end of a ramp or the loss of an enable lets go of the motor. */
static enum motor_state next_powered_state(const struct motor *motor, unsigned commands)
{
    bool lets_go = motor->speed_rpm == 0 || !(commands & MOTOR_ENABLE_OPERATION);

    if (motor->state == MOTOR_QUICK_STOPPING || !(commands & MOTOR_NO_QUICK_STOP))
        return lets_go ? MOTOR_INHIBITED : MOTOR_QUICK_STOPPING;
    if (!(commands & MOTOR_ON))
        return lets_go ? MOTOR_READY : MOTOR_RAMP_STOPPING;
    return commands & MOTOR_ENABLE_OPERATION ? MOTOR_OPERATING : MOTOR_SWITCHED_ON;
}

static enum motor_state next_state(const struct motor *motor)
{
    unsigned commands = commands_in_force(motor);

    if (!(commands & MOTOR_NO_COAST_STOP))
        return MOTOR_INHIBITED;
    if (motor_is_powered(motor))
        return next_powered_state(motor, commands);
    if (!(commands & MOTOR_NO_QUICK_STOP) || motor->orders.trip != MOTOR_NO_STOP)
        return MOTOR_INHIBITED;
    if (!(commands & MOTOR_ON))
        return MOTOR_READY;
    if (motor->state == MOTOR_INHIBITED)
        return MOTOR_INHIBITED;
    return commands & MOTOR_ENABLE_OPERATION ? MOTOR_OPERATING : MOTOR_SWITCHED_ON;
}

static void aim(struct motor *motor)
{
    const struct motor_orders *orders = &motor->orders;

    motor->target_rpm = 0;
    motor->ramp_rpm_per_s = orders->down_rpm_per_s;
    if (!motor_is_powered(motor)) {
        motor->ramp_rpm_per_s = COASTING_RPM_PER_S;
    } else if (motor->state == MOTOR_QUICK_STOPPING || !(orders->commands & MOTOR_ENABLE_RAMP)) {
        motor->ramp_rpm_per_s = orders->quick_rpm_per_s;
    } else if (motor->state == MOTOR_RAMP_STOPPING || (orders->commands & MOTOR_HALT)) {
        return;
    } else if (!(orders->commands & MOTOR_CONTINUE_RAMP)) {
        motor->target_rpm = motor->speed_rpm;
    } else if ((orders->commands & MOTOR_ENABLE_SETPOINT) &&
               orders->setpoint_rpm * motor->speed_rpm >= 0) {
        motor->target_rpm = orders->setpoint_rpm;
        if (fabs(motor->target_rpm) > fabs(motor->speed_rpm))
            motor->ramp_rpm_per_s = orders->up_rpm_per_s;
    }
}

static double ramp_left_s(const struct motor *motor)
{
    return fabs(motor->target_rpm - motor->speed_rpm) / motor->ramp_rpm_per_s;
}

static double acceleration_rpm_per_s(const struct motor *motor)
{
    if (motor_is_at_target(motor))
        return 0;
    return copysign(motor->ramp_rpm_per_s, motor->target_rpm - motor->speed_rpm);
}

int64_t motor_tick(struct motor *motor, int64_t now_ns, const struct motor_orders *orders)
{
    double passed_s = (double)(now_ns - motor->time_ns) / NS_PER_S;

    if (passed_s >= ramp_left_s(motor))
        motor->speed_rpm = motor->target_rpm;
    else
        motor->speed_rpm += acceleration_rpm_per_s(motor) * passed_s;
    motor->time_ns = now_ns;
    motor->orders = *orders;
    for (enum motor_state next; (next = next_state(motor)) != motor->state;)
        motor->state = next;
    aim(motor);
    if (on_shaft == motor)
        shaft_drive(now_ns, motor->target_rpm, motor->ramp_rpm_per_s);
    if (motor_is_at_target(motor))
        return CLOCK_NEVER;
    /* A ramp can last for years, so look again after a second at the latest. */
    return now_ns + (int64_t)ceil(fmin(ramp_left_s(motor), 1) * NS_PER_S);
}

double motor_speed_rpm(const struct motor *motor)
{
    return motor_is_powered(motor) ? motor->speed_rpm : 0;
}

double motor_torque_nm(const struct motor *motor)
{
    if (!motor_is_powered(motor))
        return 0;
    return shaft_load_nm(motor->time_ns, motor->speed_rpm, acceleration_rpm_per_s(motor));
}

unsigned motor_profidrive_status(const struct motor *motor)
{
    unsigned commands = commands_in_force(motor);
    unsigned status = motor->state == MOTOR_INHIBITED ? MOTOR_STATUS_INHIBITED : MOTOR_STATUS_READY;

    if (motor->state >= MOTOR_SWITCHED_ON)
        status |= MOTOR_STATUS_SWITCHED_ON;
    if (motor_is_powered(motor))
        status |= MOTOR_STATUS_OPERATING;
    if (commands & MOTOR_NO_COAST_STOP)
        status |= MOTOR_STATUS_NO_COAST_STOP;
    if ((commands & MOTOR_NO_QUICK_STOP) && motor->state != MOTOR_QUICK_STOPPING)
        status |= MOTOR_STATUS_NO_QUICK_STOP;
    return status;
}

unsigned motor_cia402_status(const struct motor *motor, bool fault, bool alarm)
{
    unsigned status = motor_profidrive_status(motor) | MOTOR_STATUS_REMOTE;

    if (fault)
        status = (status & ~(unsigned)MOTOR_STATUS_INHIBITED) | MOTOR_STATUS_FAULT;
    if (alarm)
        status |= MOTOR_STATUS_ALARM;
    if (motor->state == MOTOR_OPERATING && motor_is_at_target(motor))
        status |= CIA402_TARGET_REACHED;
    return status;
}
