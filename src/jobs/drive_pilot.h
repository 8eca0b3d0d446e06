/*
 * From the operator's orders and the drive's feedback to the next command. It stops the motor by
 * itself where something is wrong, and never starts it by itself. Pure: it is handed the time.
 */
#ifndef JOBS_DRIVE_PILOT_H
#define JOBS_DRIVE_PILOT_H

#include "jobs/drive_dialect.h"

enum {
    JOG_FIRST_REPEAT_MS = 750, /* keyboards wait up to 660 ms before they repeat */
    JOG_HOLD_MS = 250,
    START_PATIENCE_MS = 5000,
};

/* Zero-initialise it, and set the limit and the watchdog. */
struct pilot {
    double limit;
    int watchdog_ms;
    enum drive_order order;
    double setpoint;
    const char *stop_cause;
    struct drive_feedback feedback;
    int64_t attended_ns;

    /* The rest is private. */
    int64_t heard_ns;
    int64_t ordered_ns;
    bool stop_sent; /* since the last order */
    bool has_run;
    double ceiling; /* the speed that the motor has a reason to have */
    double slowest; /* since the order to stop, and when it got there */
    int64_t slowest_ns;
    int64_t jog_key_ns;
    bool jog_forward;
    int acknowledge_cycles;
};

enum status pilot_start(struct pilot *pilot, int64_t now_ns, struct error *error);
enum status pilot_jog(struct pilot *pilot, bool forward, int64_t now_ns, struct error *error);
/* ORDER_OFF or ORDER_QUICK_STOP. The first does not soften the second. */
void pilot_stop(struct pilot *pilot, enum drive_order order, int64_t now_ns);
void pilot_acknowledge(struct pilot *pilot);

/* One cycle is these two. `feedback` is NULL if the exchange failed. */
struct drive_command pilot_command(struct pilot *pilot, int64_t now_ns);
void pilot_hear(struct pilot *pilot, const struct drive_feedback *feedback, int64_t now_ns);

/* Whether the motor is known to have no power, and is not meant to. */
bool pilot_is_at_rest(const struct pilot *pilot);

#endif
