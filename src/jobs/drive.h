/*
 * Turning a motor, so that it stops when fieldtop does, however that ends.
 *
 * drive_control_run() is the job: it arms the drive's own watchdog, feeds it, and sends the orders
 * that the other functions leave for it. Those never wait, and any thread may call them.
 */
#ifndef JOBS_DRIVE_H
#define JOBS_DRIVE_H

#include "base/series.h"
#include "device/device.h"

enum {
    DRIVE_ATTENTION_MS = 2000, /* see drive_control_attend() */
};

/* The states that PROFIdrive and CiA 402 share, in the order of starting. */
enum drive_state {
    DRIVE_UNKNOWN,
    DRIVE_NOT_READY,
    DRIVE_INHIBITED,
    DRIVE_READY,
    DRIVE_SWITCHED_ON,
    DRIVE_RUNNING,
    DRIVE_QUICK_STOP,
    DRIVE_FAULT,
};

enum drive_order {
    ORDER_OFF, /* down the usual ramp */
    ORDER_RUN,
    ORDER_JOG,
    ORDER_QUICK_STOP,
};

/* What the drive last said. */
struct drive_feedback {
    enum drive_state state; /* DRIVE_UNKNOWN while it is silent: the rest then means nothing */
    uint16_t status_word;
    double speed; /* NaN if it is not known */
};

enum drive_phase {
    PHASE_WATCHING,
    PHASE_TAKING,
    PHASE_HELD,
    PHASE_RELEASING,
};

struct drive_status {
    enum drive_phase phase;
    struct drive_feedback feedback;
    const char *unit; /* of every speed; static */
    /* While control is held or being released: */
    enum drive_order order;
    double setpoint;
    double limit;
    int watchdog_ms;
    const char *stop_cause; /* static: why the motor was stopped unasked; otherwise NULL */
};

struct drive_control;

/* The status word of a device that can be controlled; NULL for any other device. */
const struct param *drive_status_word(const struct device *device);

/* Only for such a device. Sends nothing. */
struct drive_control *drive_control_new(struct device *device);
/* Its job must have returned. */
void drive_control_free(struct drive_control *control);

/* Keeps the feedback fresh without control, by reads that change nothing. For one thread. */
void drive_control_watch(struct drive_control *control, bool watch);

void drive_control_get_status(struct drive_control *control, struct drive_status *status);
struct series *drive_control_speeds(const struct drive_control *control);
struct series *drive_control_setpoints(const struct drive_control *control);

/*
 * Asks for a speed limit and for consent, takes control at setpoint 0, and holds it until the job
 * is cancelled. It then stops the motor and puts the drive's settings back, and succeeds if it
 * could.
 */
enum status drive_control_run(struct drive_control *control, struct job *job, struct error *error);

/* Says that the operator is there. Without this for DRIVE_ATTENTION_MS, the motor is stopped. */
void drive_control_attend(struct drive_control *control);

/* The orders do nothing unless control is held. Those that start the motor can be refused. */
enum status drive_control_start(struct drive_control *control, struct error *error);
/* Call it for each repeat of a key. One call moves nothing, and the motor stops once they end. */
enum status drive_control_jog(struct drive_control *control, bool forward, struct error *error);
void drive_control_stop(struct drive_control *control);
/* Also sets the setpoint to 0. */
void drive_control_quick_stop(struct drive_control *control);
void drive_control_acknowledge(struct drive_control *control);

/* Moves the setpoint by twentieths of the limit, as far as that. */
void drive_control_step(struct drive_control *control, int steps);
void drive_control_reverse(struct drive_control *control);
/* These two read a speed as a person types it. A lower limit takes the setpoint with it. */
enum status drive_control_set_speed(struct drive_control *control, const char *text,
                                    struct error *error);
enum status drive_control_set_limit(struct drive_control *control, const char *text,
                                    struct error *error);

/* Whether the motor has power in this state. */
bool drive_state_is_powered(enum drive_state state);
const char *drive_state_name(enum drive_state state);

#endif
