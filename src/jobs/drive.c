#include "jobs/drive.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "jobs/drive_private.h"

enum {
    WATCH_POLL_MS = 200,
    SERIES_POINTS = 4096,
    STEPS_PER_LIMIT = 20,
};

static const struct drive_dialect *dialect_of(const struct device *device)
{
    bool on_can = bus_fieldbus(device_bus(device)) == FIELDBUS_CANOPEN;

    return on_can ? &dialect_cia402 : &dialect_profidrive;
}

const struct param *drive_status_word(const struct device *device)
{
    const struct param *params[DRIVE_MOST_SIGNALS];

    return dialect_of(device)->signals(device, params) > 0 ? params[0] : NULL;
}

struct drive_control *drive_control_new(struct device *device)
{
    struct drive_control *control = memory_alloc(1, sizeof *control);

    control->device = device;
    control->dialect = dialect_of(device);
    control->speeds = series_new(SERIES_POINTS);
    control->setpoints = series_new(SERIES_POINTS);
    control->watched.speed = NAN;
    control->unit = "";
    pthread_mutex_init(&control->lock, NULL);
    clock_condition_init(&control->ordered);
    return control;
}

void drive_control_free(struct drive_control *control)
{
    device_unsubscribe(control->subscription);
    series_free(control->speeds);
    series_free(control->setpoints);
    pthread_cond_destroy(&control->ordered);
    pthread_mutex_destroy(&control->lock);
    free(control);
}

static void hear_samples(void *context, int64_t time_ns, const struct sample *samples, size_t count)
{
    struct drive_control *control = context;
    struct drive_feedback feedback;
    const char *unit = control->dialect->observe(samples, count, &feedback);

    if (!samples[0].present)
        feedback = (struct drive_feedback){.speed = NAN};
    pthread_mutex_lock(&control->lock);
    control->watched = feedback;
    if (control->phase == PHASE_WATCHING)
        control->unit = unit;
    if (control->phase < PHASE_HELD)
        series_add(control->speeds, time_ns, feedback.speed);
    pthread_mutex_unlock(&control->lock);
}

void drive_control_watch(struct drive_control *control, bool watch)
{
    const struct param *params[DRIVE_MOST_SIGNALS];
    size_t count = control->dialect->signals(control->device, params);

    if (watch == (control->subscription != NULL))
        return;
    device_unsubscribe(control->subscription);
    hear_samples(control, clock_now_ns(), (struct sample[]){{.param = params[0]}}, 1);
    control->subscription = watch ? device_subscribe(control->device, params, count, WATCH_POLL_MS,
                                                     hear_samples, control)
                                  : NULL;
}

void drive_control_get_status(struct drive_control *control, struct drive_status *status)
{
    const struct pilot *pilot = &control->pilot;

    pthread_mutex_lock(&control->lock);
    *status = (struct drive_status){
        .phase = control->phase,
        .feedback = control->phase >= PHASE_HELD ? pilot->feedback : control->watched,
        .unit = control->unit,
        .order = pilot->order,
        .setpoint = pilot->setpoint,
        .limit = pilot->limit,
        .watchdog_ms = pilot->watchdog_ms,
        .stop_cause = pilot->stop_cause,
    };
    pthread_mutex_unlock(&control->lock);
}

struct series *drive_control_speeds(const struct drive_control *control)
{
    return control->speeds;
}

struct series *drive_control_setpoints(const struct drive_control *control)
{
    return control->setpoints;
}

void drive_control_attend(struct drive_control *control)
{
    pthread_mutex_lock(&control->lock);
    control->pilot.attended_ns = clock_now_ns();
    pthread_mutex_unlock(&control->lock);
}

/* Takes the lock, and tells whether control is held. end_order() follows either way. */
static bool begin_order(struct drive_control *control)
{
    pthread_mutex_lock(&control->lock);
    return control->phase == PHASE_HELD;
}

static void end_order(struct drive_control *control)
{
    control->has_news = true;
    pthread_cond_signal(&control->ordered);
    pthread_mutex_unlock(&control->lock);
}

enum status drive_control_start(struct drive_control *control, struct error *error)
{
    enum status status =
        begin_order(control) ? pilot_start(&control->pilot, clock_now_ns(), error) : STATUS_OK;

    end_order(control);
    return status;
}

enum status drive_control_jog(struct drive_control *control, bool forward, struct error *error)
{
    enum status status = begin_order(control)
                             ? pilot_jog(&control->pilot, forward, clock_now_ns(), error)
                             : STATUS_OK;

    end_order(control);
    return status;
}

void drive_control_stop(struct drive_control *control)
{
    if (begin_order(control))
        pilot_stop(&control->pilot, ORDER_OFF, clock_now_ns());
    end_order(control);
}

void drive_control_quick_stop(struct drive_control *control)
{
    if (begin_order(control))
        pilot_stop(&control->pilot, ORDER_QUICK_STOP, clock_now_ns());
    end_order(control);
}

void drive_control_acknowledge(struct drive_control *control)
{
    if (begin_order(control))
        pilot_acknowledge(&control->pilot);
    end_order(control);
}

static void set_within_limit(struct pilot *pilot, double setpoint)
{
    /* Adding 0 turns -0 into 0. */
    pilot->setpoint = fmax(-pilot->limit, fmin(setpoint, pilot->limit)) + 0.0;
}

void drive_control_step(struct drive_control *control, int steps)
{
    struct pilot *pilot = &control->pilot;

    if (begin_order(control))
        set_within_limit(pilot, pilot->setpoint + steps * ceil(pilot->limit / STEPS_PER_LIMIT));
    end_order(control);
}

void drive_control_reverse(struct drive_control *control)
{
    if (begin_order(control))
        set_within_limit(&control->pilot, -control->pilot.setpoint);
    end_order(control);
}

static enum status parse_speed(const struct drive_control *control, const char *text, double *speed,
                               struct error *error)
{
    struct decimal number;
    const char *rest = "";

    if (number_scan(text, &number, &rest, error) != STATUS_OK)
        return error->status;
    rest += strspn(rest, " ");
    if (*rest && !text_equal_fold(rest, control->unit))
        return error_set(error, STATUS_INVALID, "give the speed in %s, not \"%s\"", control->unit,
                         rest);
    *speed = number.nearest;
    return STATUS_OK;
}

enum status drive_parse_limit(const struct drive_control *control, const char *text, double *limit,
                              struct error *error)
{
    double lowest = fmax(1, ceil(control->minimum_speed));
    double speed = 0;

    if (parse_speed(control, text, &speed, error) != STATUS_OK)
        return error->status;
    if (speed < lowest || speed > control->maximum_speed)
        return error_set(error, STATUS_INVALID, "the limit must be from %s to %s %s",
                         number_format(lowest).text, number_format(control->maximum_speed).text,
                         control->unit);
    *limit = speed;
    return STATUS_OK;
}

enum status drive_control_set_speed(struct drive_control *control, const char *text,
                                    struct error *error)
{
    struct pilot *pilot = &control->pilot;
    double speed = 0;
    enum status status =
        begin_order(control) ? parse_speed(control, text, &speed, error) : STATUS_OK;

    if (status == STATUS_OK && fabs(speed) > pilot->limit)
        status = error_set(error, STATUS_INVALID, "that is beyond the speed limit of %s %s",
                           number_format(pilot->limit).text, control->unit);
    if (status == STATUS_OK)
        set_within_limit(pilot, speed);
    end_order(control);
    return status;
}

enum status drive_control_set_limit(struct drive_control *control, const char *text,
                                    struct error *error)
{
    struct pilot *pilot = &control->pilot;
    enum status status =
        begin_order(control) ? drive_parse_limit(control, text, &pilot->limit, error) : STATUS_OK;

    set_within_limit(pilot, pilot->setpoint);
    end_order(control);
    return status;
}
