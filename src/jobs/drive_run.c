/* The job of drive control: taking it, the cycle, and giving it back. See jobs/drive.h. */
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "jobs/drive_private.h"

enum {
    CYCLE_MS = 50,
    SHORTEST_CYCLE_MS = 10, /* however fast the orders come */
    STOP_PATIENCE_MS = 15000,
    LIMITS_PER_MAXIMUM = 5,
    SUGGESTED_LIMIT = 300, /* at most */
};

static void enter_phase(struct drive_control *control, enum drive_phase phase)
{
    pthread_mutex_lock(&control->lock);
    control->phase = phase;
    if (phase == PHASE_RELEASING)
        pilot_stop(&control->pilot, ORDER_QUICK_STOP, clock_now_ns());
    pthread_mutex_unlock(&control->lock);
    bench_changed(device_bench(control->device));
}

/* The first command would stop a motor that someone else is running. */
static enum status check_at_rest(struct drive_control *control, struct job *job,
                                 struct error *error)
{
    struct sample sample = {.param = drive_status_word(control->device), .present = true};
    struct drive_feedback feedback;

    if (device_read(control->device, job, sample.param, &sample.value, error) != STATUS_OK)
        return error->status;
    control->dialect->observe(&sample, 1, &feedback);
    value_clear(&sample.value);
    if (drive_state_is_powered(feedback.state))
        return error_set(error, STATUS_INVALID,
                         "the motor is already on; switch it off where it was switched on");
    return STATUS_OK;
}

static enum status survey(struct drive_session *session, struct job *job, struct error *error)
{
    const struct driver *driver = device_driver(session->device);

    if (driver->survey && driver->survey(session->device, job, &session->terms, error) != STATUS_OK)
        return error->status;
    return session->dialect->survey(session, job, error);
}

static enum status ask_limit(struct drive_control *control, const struct drive_session *session,
                             struct job *job, double *limit, struct error *error)
{
    const struct drive_terms *terms = &session->terms;
    double suggestion = fmin(ceil(terms->maximum_speed / LIMITS_PER_MAXIMUM), SUGGESTED_LIMIT);
    struct buffer question = {0};
    struct buffer answer = {0};
    enum status status = STATUS_INVALID;

    while (status == STATUS_INVALID) {
        buffer_printf(&question, "Speed limit in %s, at most %s", session->unit,
                      number_format(terms->maximum_speed).text);
        buffer_clear(&answer);
        status = job_ask(job, buffer_text(&question),
                         number_format(fmax(suggestion, ceil(terms->minimum_speed))).text, &answer,
                         error);
        if (status != STATUS_OK)
            break;
        pthread_mutex_lock(&control->lock);
        control->unit = session->unit;
        control->minimum_speed = terms->minimum_speed;
        control->maximum_speed = terms->maximum_speed;
        status = drive_parse_limit(control, buffer_text(&answer), limit, error);
        pthread_mutex_unlock(&control->lock);
        buffer_clear(&question);
        if (status != STATUS_OK)
            buffer_printf(&question, "Try again: %s.\n\n", error->message);
    }
    buffer_free(&question);
    buffer_free(&answer);
    return status;
}

static enum status confirm(const struct drive_session *session, struct job *job, double limit,
                           struct error *error)
{
    struct buffer text = {0};

    buffer_printf(&text, "The motor of %s will turn on your command, at up to %s %s. ",
                  device_place(session->device), number_format(limit).text, session->unit);
    if (session->terms.minimum_speed > 0)
        buffer_printf(&text, "Even at setpoint 0 it runs at %s %s. ",
                      number_format_fixed(session->terms.minimum_speed, 0).text, session->unit);
    if (session->terms.caution)
        buffer_printf(&text, "%s ", session->terms.caution);
    buffer_printf(&text,
                  "This is no safety function: keep the emergency stop within reach.\n\n"
                  "If fieldtop falls silent for %d ms, the drive stops by itself. %s",
                  session->watchdog_ms, session->aftermath ? session->aftermath : "");
    safeguards_describe(session, &text);

    enum status status = job_confirm(job, error, "%s", buffer_text(&text));
    buffer_free(&text);
    return status;
}

/* Everything up to the first command. Only the safeguards are written, and only after consent. */
static enum status prepare(struct drive_control *control, struct drive_session *session,
                           struct job *job, struct error *error)
{
    double limit = 0;

    if (bus_permit_write(device_bus(control->device), error) != STATUS_OK ||
        check_at_rest(control, job, error) != STATUS_OK ||
        survey(session, job, error) != STATUS_OK ||
        ask_limit(control, session, job, &limit, error) != STATUS_OK ||
        confirm(session, job, limit, error) != STATUS_OK ||
        check_at_rest(control, job, error) != STATUS_OK ||
        safeguards_apply(session, job, error) != STATUS_OK)
        return error->status;

    pthread_mutex_lock(&control->lock);
    control->pilot = (struct pilot){.limit = limit, .watchdog_ms = session->watchdog_ms};
    pthread_mutex_unlock(&control->lock);
    return STATUS_OK;
}

static void wait_for_order(struct drive_control *control, int64_t began_ns)
{
    clock_sleep_until(began_ns + SHORTEST_CYCLE_MS * NS_PER_MS);
    int64_t due_ns = clock_after_ms(CYCLE_MS);

    pthread_mutex_lock(&control->lock);
    while (!control->has_news && clock_condition_wait(&control->ordered, &control->lock, due_ns))
        continue;
    pthread_mutex_unlock(&control->lock);
}

static enum status cycle(struct drive_control *control, struct drive_session *session,
                         struct error *error)
{
    struct pilot *pilot = &control->pilot;
    int64_t began_ns = clock_now_ns();

    pthread_mutex_lock(&control->lock);
    const char *old_cause = pilot->stop_cause;
    struct drive_command command = pilot_command(pilot, began_ns);
    struct drive_feedback feedback = pilot->feedback;
    control->has_news = false;
    pthread_mutex_unlock(&control->lock);

    enum status status = session->dialect->exchange(session, &command, &feedback, error);
    int64_t now_ns = clock_now_ns();

    pthread_mutex_lock(&control->lock);
    pilot_hear(pilot, status == STATUS_OK ? &feedback : NULL, now_ns);
    const char *cause = pilot->stop_cause;
    pthread_mutex_unlock(&control->lock);

    series_add(control->speeds, now_ns, status == STATUS_OK ? feedback.speed : NAN);
    series_add(control->setpoints, now_ns, command.setpoint);
    if (cause && cause != old_cause)
        device_report(control->device, EVENT_NOTICE, SEVERITY_WARNING, NULL, "Motor stopped: %s",
                      cause);
    wait_for_order(control, began_ns);
    return status;
}

static bool is_removed(struct device *device)
{
    struct device_state state;

    device_get_state(device, &state);
    return state.presence == PRESENCE_REMOVED;
}

/* A lost link does not end it: the pilot orders a stop, which is sent as soon as it can be. */
static enum status hold(struct drive_control *control, struct drive_session *session,
                        struct job *job, struct error *error)
{
    if (cycle(control, session, error) != STATUS_OK)
        return error_wrap(error, "the drive takes no commands");
    enter_phase(control, PHASE_HELD);
    device_report(control->device, EVENT_WRITE, SEVERITY_INFO, NULL, "Control taken");

    while (!job_cancelled(job) && !is_removed(control->device)) {
        if (safeguards_check(session, error) != STATUS_OK ||
            cycle(control, session, error) == STATUS_MISMATCH)
            return error->status;
    }
    return STATUS_OK;
}

static enum status bring_to_rest(struct drive_control *control, struct drive_session *session,
                                 struct error *error)
{
    int64_t give_up_ns = clock_after_ms(STOP_PATIENCE_MS);

    enter_phase(control, PHASE_RELEASING);
    while (clock_now_ns() < give_up_ns) {
        enum status status = cycle(control, session, error);

        pthread_mutex_lock(&control->lock);
        bool at_rest = pilot_is_at_rest(&control->pilot);
        bool lost = control->pilot.feedback.state == DRIVE_UNKNOWN;
        pthread_mutex_unlock(&control->lock);
        if (status == STATUS_OK && at_rest)
            return session->dialect->release(session, error);
        if (status != STATUS_OK && lost)
            return error_wrap(error, "the stop is not confirmed, and is left to the watchdog");
    }
    return error_set(error, STATUS_TIMEOUT,
                     "the motor is still on after %d s of quick stop, and is left to the watchdog",
                     STOP_PATIENCE_MS / 1000);
}

/* The watchdog stays armed unless the motor is known to be off. */
static enum status give_back(struct drive_control *control, struct drive_session *session,
                             bool commanded, struct job *job, struct error *error)
{
    struct job committed = job_uncancellable(job);

    if ((commanded && bring_to_rest(control, session, error) != STATUS_OK) ||
        safeguards_put_back(session, &committed, error) != STATUS_OK)
        return safeguards_name_leftovers(session, error);
    if (commanded)
        device_report(control->device, EVENT_WRITE, SEVERITY_INFO, NULL,
                      "Motor off, and control given back");
    return STATUS_OK;
}

enum status drive_control_run(struct drive_control *control, struct job *job, struct error *error)
{
    struct drive_session session = {.device = control->device, .dialect = control->dialect};
    struct error ending;

    enter_phase(control, PHASE_TAKING);
    enum status status = prepare(control, &session, job, error);
    if (status == STATUS_OK)
        status = hold(control, &session, job, error);

    /* Only this thread changes the phase. */
    if (give_back(control, &session, control->phase == PHASE_HELD, job, &ending) != STATUS_OK) {
        if (status == STATUS_OK || status == STATUS_CANCELLED)
            *error = ending;
        else
            error_append(error, "; %s", ending.message);
        status = error->status;
    }
    series_add(control->setpoints, clock_now_ns(), NAN);
    enter_phase(control, PHASE_WATCHING);
    free(session.safeguards.items);
    return status;
}
