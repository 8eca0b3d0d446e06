#include "jobs/drive_pilot.h"

#include <math.h>

#include "base/clock.h"

enum {
    JOGS_PER_LIMIT = 10,
    SETTLE_MS = 2000,       /* a motor that slows no further for this long is at its minimum */
    ACKNOWLEDGE_CYCLES = 2, /* so that a drive which samples the bit sees its edge */
};

/* A speed loop overshoots, and a measured speed is noisy. */
static const double overspeed_factor = 1.25;
static const double overspeed_margin = 30;
static const double standstill = 1;

bool drive_state_is_powered(enum drive_state state)
{
    return state == DRIVE_RUNNING || state == DRIVE_QUICK_STOP;
}

const char *drive_state_name(enum drive_state state)
{
    static const char *const names[] = {
        [DRIVE_UNKNOWN] = "No answer",       [DRIVE_NOT_READY] = "Not ready",
        [DRIVE_INHIBITED] = "Inhibited",     [DRIVE_READY] = "Ready",
        [DRIVE_SWITCHED_ON] = "Switched on", [DRIVE_RUNNING] = "Running",
        [DRIVE_QUICK_STOP] = "Quick stop",   [DRIVE_FAULT] = "Fault",
    };

    return names[state];
}

static bool has_passed(int64_t since_ns, int duration_ms, int64_t now_ns)
{
    return now_ns - since_ns > duration_ms * NS_PER_MS;
}

static bool is_driving(const struct pilot *pilot)
{
    return pilot->order == ORDER_RUN || pilot->order == ORDER_JOG;
}

static void give_order(struct pilot *pilot, enum drive_order order, int64_t now_ns)
{
    if (order == pilot->order)
        return;
    pilot->order = order;
    pilot->ordered_ns = pilot->slowest_ns = now_ns;
    pilot->slowest = INFINITY;
    pilot->has_run = pilot->stop_sent = false;
}

static enum status order_to_drive(struct pilot *pilot, enum drive_order order, int64_t now_ns,
                                  struct error *error)
{
    if (pilot->feedback.state == DRIVE_UNKNOWN)
        return error_set(error, STATUS_TIMEOUT, "the drive does not answer");
    if (pilot->feedback.state == DRIVE_FAULT)
        return error_set(error, STATUS_REFUSED, "the drive has a fault; acknowledge it first");
    if (pilot->order == ORDER_QUICK_STOP)
        return error_set(error, STATUS_REFUSED, "the quick stop has not ended yet");
    give_order(pilot, order, now_ns);
    pilot->stop_cause = NULL;
    return STATUS_OK;
}

enum status pilot_start(struct pilot *pilot, int64_t now_ns, struct error *error)
{
    return order_to_drive(pilot, ORDER_RUN, now_ns, error);
}

enum status pilot_jog(struct pilot *pilot, bool forward, int64_t now_ns, struct error *error)
{
    bool repeats = forward == pilot->jog_forward &&
                   !has_passed(pilot->jog_key_ns, JOG_FIRST_REPEAT_MS, now_ns);

    if (pilot->order == ORDER_RUN)
        return error_set(error, STATUS_REFUSED, "the motor is on; switch it off to jog");
    if (!repeats)
        pilot_stop(pilot, ORDER_OFF, now_ns);
    pilot->jog_key_ns = now_ns;
    pilot->jog_forward = forward;
    return repeats ? order_to_drive(pilot, ORDER_JOG, now_ns, error) : STATUS_OK;
}

void pilot_stop(struct pilot *pilot, enum drive_order order, int64_t now_ns)
{
    pilot->jog_key_ns = 0;
    if (order == ORDER_QUICK_STOP)
        pilot->setpoint = 0;
    if (pilot->order != ORDER_QUICK_STOP)
        give_order(pilot, order, now_ns);
}

void pilot_acknowledge(struct pilot *pilot)
{
    pilot->acknowledge_cycles = ACKNOWLEDGE_CYCLES;
    pilot->stop_cause = NULL;
}

static void intervene(struct pilot *pilot, const char *cause, int64_t now_ns)
{
    if (pilot->order != ORDER_QUICK_STOP && !pilot_is_at_rest(pilot))
        pilot->stop_cause = cause;
    pilot_stop(pilot, ORDER_QUICK_STOP, now_ns);
}

struct drive_command pilot_command(struct pilot *pilot, int64_t now_ns)
{
    if (is_driving(pilot) && has_passed(pilot->attended_ns, DRIVE_ATTENTION_MS, now_ns))
        intervene(pilot, "the screen was frozen", now_ns);
    if (pilot->order == ORDER_JOG && has_passed(pilot->jog_key_ns, JOG_HOLD_MS, now_ns))
        pilot_stop(pilot, ORDER_OFF, now_ns);

    struct drive_command command = {
        .order = is_driving(pilot) ? ORDER_RUN : pilot->order,
        .acknowledge = pilot->acknowledge_cycles > 0,
        .settled = fabs(pilot->feedback.speed) < standstill ||
                   (pilot->stop_sent && has_passed(pilot->slowest_ns, SETTLE_MS, now_ns)),
    };
    if (pilot->order == ORDER_RUN)
        command.setpoint = pilot->setpoint;
    if (pilot->order == ORDER_JOG)
        command.setpoint = (pilot->jog_forward ? pilot->limit : -pilot->limit) / JOGS_PER_LIMIT;
    pilot->acknowledge_cycles -= command.acknowledge;
    pilot->stop_sent = !is_driving(pilot);
    return command;
}

static void supervise_run(struct pilot *pilot, int64_t now_ns)
{
    enum drive_state state = pilot->feedback.state;

    if (state == DRIVE_FAULT)
        intervene(pilot, "the drive tripped", now_ns);
    else if (state == DRIVE_RUNNING)
        pilot->has_run = true;
    else if (pilot->has_run)
        intervene(pilot, "the drive switched off by itself", now_ns);
    else if (has_passed(pilot->ordered_ns, START_PATIENCE_MS, now_ns))
        intervene(pilot, "the drive did not start; an enable is missing", now_ns);
}

void pilot_hear(struct pilot *pilot, const struct drive_feedback *feedback, int64_t now_ns)
{
    if (!feedback) {
        if (has_passed(pilot->heard_ns, pilot->watchdog_ms, now_ns)) {
            intervene(pilot, "the link was lost", now_ns);
            pilot->feedback = (struct drive_feedback){.speed = NAN};
        }
        return;
    }

    double speed = fabs(feedback->speed);
    bool powered = drive_state_is_powered(feedback->state);

    pilot->feedback = *feedback;
    pilot->heard_ns = now_ns;
    if (speed < pilot->slowest) {
        pilot->slowest = speed;
        pilot->slowest_ns = now_ns;
    }
    /* After the limit is lowered, the motor is given its time to follow. */
    pilot->ceiling = fmax(pilot->limit, fmin(pilot->ceiling, speed));
    if (powered && speed > pilot->ceiling * overspeed_factor + overspeed_margin)
        intervene(pilot, "it ran faster than the limit", now_ns);
    else if (is_driving(pilot))
        supervise_run(pilot, now_ns);
    else if (pilot->order == ORDER_QUICK_STOP && pilot->stop_sent && !powered)
        give_order(pilot, ORDER_OFF, now_ns);
}

bool pilot_is_at_rest(const struct pilot *pilot)
{
    return pilot->order == ORDER_OFF && pilot->feedback.state != DRIVE_UNKNOWN &&
           !drive_state_is_powered(pilot->feedback.state);
}
