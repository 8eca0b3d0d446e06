/*
 * What simulated drives share: the state machine of PROFIdrive, which is also that of CiA 402, and
 * a ramp generator. The first motor that is created turns the shaft. Time is passed in.
 */
#ifndef DEVICES_SIM_MOTOR_H
#define DEVICES_SIM_MOTOR_H

#include <stdbool.h>
#include <stdint.h>

/* The bits of the control word. */
enum motor_command {
    MOTOR_ON = 1 << 0,
    MOTOR_NO_COAST_STOP = 1 << 1,
    MOTOR_NO_QUICK_STOP = 1 << 2,
    MOTOR_ENABLE_OPERATION = 1 << 3,
    MOTOR_ENABLE_RAMP = 1 << 4,
    MOTOR_CONTINUE_RAMP = 1 << 5,
    MOTOR_ENABLE_SETPOINT = 1 << 6,
    MOTOR_ACKNOWLEDGE = 1 << 7,
    MOTOR_HALT = 1 << 8,
    MOTOR_RUN = MOTOR_ACKNOWLEDGE - 1,
};

/* The bits that both status words have. */
enum motor_status {
    MOTOR_STATUS_READY = 1 << 0,
    MOTOR_STATUS_SWITCHED_ON = 1 << 1,
    MOTOR_STATUS_OPERATING = 1 << 2,
    MOTOR_STATUS_FAULT = 1 << 3,
    MOTOR_STATUS_NO_COAST_STOP = 1 << 4,
    MOTOR_STATUS_NO_QUICK_STOP = 1 << 5,
    MOTOR_STATUS_INHIBITED = 1 << 6,
    MOTOR_STATUS_ALARM = 1 << 7,
    MOTOR_STATUS_REMOTE = 1 << 9,
};

enum motor_state {
    MOTOR_INHIBITED,
    MOTOR_READY,
    MOTOR_SWITCHED_ON,
    MOTOR_OPERATING,
    MOTOR_RAMP_STOPPING,
    MOTOR_QUICK_STOPPING,
};

/* OFF1 to OFF3, by their numbers. */
enum motor_stop {
    MOTOR_NO_STOP,
    MOTOR_RAMP_STOP,
    MOTOR_COAST_STOP,
    MOTOR_QUICK_STOP,
};

struct motor_orders {
    unsigned commands;
    enum motor_stop trip; /* the drive's own reason to stop, which also inhibits switching on */
    double setpoint_rpm;
    double up_rpm_per_s;
    double down_rpm_per_s;
    double quick_rpm_per_s;
};

struct motor {
    enum motor_state state;
    struct motor_orders orders;
    int64_t time_ns;
    double speed_rpm;
    double target_rpm;
    double ramp_rpm_per_s;
};

void motor_create(struct motor *motor, int64_t now_ns);
void motor_destroy(struct motor *motor);
/* Makes it be in operation at this speed already. */
void motor_set_running(struct motor *motor, int64_t now_ns, double speed_rpm);

/* Catches up, then obeys. Returns when the ramp ends, or CLOCK_NEVER. */
int64_t motor_tick(struct motor *motor, int64_t now_ns, const struct motor_orders *orders);
/* The slope of a ramp that covers this speed in this time, either of which may be 0. */
double motor_ramp(double speed_rpm, double time_s);

bool motor_is_powered(const struct motor *motor);
bool motor_is_at_target(const struct motor *motor);
/* These are 0 while it coasts: a drive without an encoder knows nothing then. */
double motor_speed_rpm(const struct motor *motor);
double motor_torque_nm(const struct motor *motor);

/* Bits 0 to 2 and 4 to 6 as PROFIdrive has them, and the whole status word of CiA 402. */
unsigned motor_profidrive_status(const struct motor *motor);
unsigned motor_cia402_status(const struct motor *motor, bool fault, bool alarm);

#endif
