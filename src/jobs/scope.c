#include "jobs/scope.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"

enum {
    POINTS_KEPT = 1 << 16,
    UNITS_KEPT = 32,
    MARKS_KEPT = 512,
    MARK_REPEAT_MS = 1000, /* an event that repeats faster gets no new mark */
    CAN_POLL_MS = 20,
    SERIAL_POLL_MS = 100,
    SETTLE_MS = 100, /* for the last samples of a capture to arrive; it also paces repeats */
};

struct unit_change {
    int64_t time_ns;
    char unit[CHART_UNIT_SIZE];
};

struct channel {
    struct scope_signal signal;
    struct scope *scope;
    struct subscription *subscription;
    struct series *live;
    struct series *held;
    const char *label;
    char *name; /* with the device's place, where there are several devices */
    /* Under the scope's lock. */
    double previous;
    struct unit_change units[UNITS_KEPT];
    size_t unit_count;
};

/* Locks are taken in this order: `holding`, a device's or the event log's, `lock`, a series'. */
struct scope {
    struct bench *bench;
    struct event_listener listener;
    pthread_t capturer;
    bool has_capturer;
    struct chart_mark shown_marks[MARKS_KEPT];

    pthread_mutex_t holding; /* held to change the channels, or their held copies */
    struct channel *channels[CHART_TRACES];
    size_t count;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t fired;
    bool ending;
    struct capture capture;
    int64_t fired_ns;
    int64_t latest_ns;
    struct chart_mark marks[MARKS_KEPT];
    size_t mark_total;
};

static void add_mark(struct scope *scope, int64_t time_ns, enum severity severity,
                     const char *source, const char *text)
{
    struct chart_mark *mark = &scope->marks[scope->mark_total++ % MARKS_KEPT];
    char *whole = string_printf("%s: %s", source, text);

    *mark = (struct chart_mark){.time_ns = time_ns, .severity = severity};
    text_copy(mark->text, sizeof mark->text, whole);
    free(whole);
}

static void fire(struct scope *scope, int64_t time_ns)
{
    scope->capture.state = CAPTURE_FIRED;
    scope->fired_ns = time_ns;
    pthread_cond_signal(&scope->fired);
}

static void on_event(void *context, const struct event *event)
{
    struct scope *scope = context;
    bool is_fault = signal_is_fault(event);

    if (!is_fault && event->kind != EVENT_WRITE)
        return;
    pthread_mutex_lock(&scope->lock);

    int64_t marked_ns = scope->marks[(scope->mark_total - 1) % MARKS_KEPT].time_ns;
    if (event->count == 1 || event->last_ns - marked_ns > MARK_REPEAT_MS * NS_PER_MS)
        add_mark(scope, event->last_ns, is_fault ? SEVERITY_FAULT : SEVERITY_INFO, event->source,
                 event->text);
    if (is_fault && scope->capture.state == CAPTURE_ARMED &&
        scope->capture.trigger.condition.kind == TRIGGER_FAULT)
        fire(scope, event->last_ns);
    pthread_mutex_unlock(&scope->lock);
}

static void follow_unit(struct channel *channel, int64_t time_ns, const char *unit)
{
    if (channel->unit_count > 0 && strcmp(channel->units[channel->unit_count - 1].unit, unit) == 0)
        return;
    if (channel->unit_count == UNITS_KEPT)
        memmove(channel->units, channel->units + 1, --channel->unit_count * sizeof *channel->units);

    struct unit_change *change = &channel->units[channel->unit_count++];
    change->time_ns = time_ns;
    text_copy(change->unit, sizeof change->unit, unit);
    channel->previous = NAN;
    if (time_ns > 0)
        series_add(channel->live, time_ns, NAN);
}

static void on_sample(void *context, int64_t time_ns, const struct sample *sample, size_t count)
{
    struct channel *channel = context;
    struct scope *scope = channel->scope;
    const struct scope_trigger *trigger = &scope->capture.trigger;
    const char *unit = signal_unit(channel->signal.target, &sample->scaling);
    double number = signal_number(channel->signal.target, sample);

    (void)count;
    pthread_mutex_lock(&scope->lock);
    if (sample->present)
        follow_unit(channel, time_ns, unit);
    if (sample->after_loss)
        series_add(channel->live, time_ns, NAN);
    series_add(channel->live, time_ns, number);
    if (scope->capture.state == CAPTURE_ARMED && trigger->signal == &channel->signal &&
        trigger_is_met(&trigger->condition, channel->previous, number, unit))
        fire(scope, time_ns);
    channel->previous = number;
    if (time_ns > scope->latest_ns)
        scope->latest_ns = time_ns;
    pthread_mutex_unlock(&scope->lock);
}

static void copy_channels(struct scope *scope)
{
    for (size_t i = 0; i < scope->count; i++)
        series_copy(scope->channels[i]->held, scope->channels[i]->live);
}

static int64_t capture_due_ns(const struct scope *scope)
{
    if (scope->capture.state != CAPTURE_FIRED)
        return CLOCK_NEVER;
    return scope->fired_ns + scope->capture.trigger.after_ns + SETTLE_MS * NS_PER_MS;
}

/* False once the scope is ending. */
static bool await_capture(struct scope *scope)
{
    pthread_mutex_lock(&scope->lock);
    while (!scope->ending && clock_now_ns() < capture_due_ns(scope))
        clock_condition_wait(&scope->fired, &scope->lock, capture_due_ns(scope));

    bool ending = scope->ending;
    pthread_mutex_unlock(&scope->lock);
    return !ending;
}

static void *run_capturer(void *argument)
{
    struct scope *scope = argument;

    while (await_capture(scope)) {
        pthread_mutex_lock(&scope->holding);
        /* While `holding` is held, only this thread can end that state. */
        if (scope_capture(scope).state == CAPTURE_FIRED) {
            copy_channels(scope);
            pthread_mutex_lock(&scope->lock);
            scope->capture.count++;
            scope->capture.time_ns = scope->fired_ns;
            scope->capture.state = scope->capture.trigger.repeat ? CAPTURE_ARMED : CAPTURE_STOPPED;
            pthread_mutex_unlock(&scope->lock);
        }
        pthread_mutex_unlock(&scope->holding);
        bench_changed(scope->bench);
    }
    return NULL;
}

struct scope *scope_new(struct bench *bench)
{
    struct scope *scope = memory_alloc(1, sizeof *scope);

    scope->bench = bench;
    scope->listener = (struct event_listener){on_event, scope};
    pthread_mutex_init(&scope->holding, NULL);
    pthread_mutex_init(&scope->lock, NULL);
    clock_condition_init(&scope->fired);
    event_log_listen(bench_events(bench), &scope->listener);
    return scope;
}

void scope_free(struct scope *scope)
{
    event_log_unlisten(bench_events(scope->bench), &scope->listener);
    while (scope->count > 0)
        scope_remove(scope, 0);
    pthread_mutex_lock(&scope->lock);
    scope->ending = true;
    pthread_cond_signal(&scope->fired);
    pthread_mutex_unlock(&scope->lock);
    if (scope->has_capturer)
        pthread_join(scope->capturer, NULL);
    pthread_cond_destroy(&scope->fired);
    pthread_mutex_destroy(&scope->lock);
    pthread_mutex_destroy(&scope->holding);
    free(scope);
}

size_t scope_count(const struct scope *scope)
{
    return scope->count;
}

struct scope_signal *scope_signal(struct scope *scope, size_t index)
{
    return &scope->channels[index]->signal;
}

size_t scope_find(const struct scope *scope, const struct device *device, struct target target)
{
    for (size_t i = 0; i < scope->count; i++) {
        const struct scope_signal *signal = &scope->channels[i]->signal;

        if (signal->device == device && signal->target.param == target.param &&
            signal->target.field == target.field)
            return i;
    }
    return scope->count;
}

static struct channel *channel_new(struct scope *scope, struct device *device, struct target target,
                                   struct series *history)
{
    struct channel *channel = memory_alloc(1, sizeof *channel);
    enum language language = bench_get_options(scope->bench)->language;
    struct scaling scaling = signal_scaling(device, target);
    int poll_ms =
        bus_fieldbus(device_bus(device)) == FIELDBUS_CANOPEN ? CAN_POLL_MS : SERIAL_POLL_MS;

    channel->signal = (struct scope_signal){.device = device, .target = target};
    channel->scope = scope;
    channel->live = series_new(POINTS_KEPT);
    channel->held = series_new(POINTS_KEPT);
    channel->label =
        label_text(target.field ? &target.field->label : &target.param->label, language);
    channel->name = string_printf("%s %s", device_place(device), channel->label);
    follow_unit(channel, 0, signal_unit(target, &scaling));
    if (history) {
        series_copy(channel->live, history);
        series_copy(channel->held, history);
    }
    channel->subscription = device_subscribe(device, &target.param, 1, poll_ms, on_sample, channel);
    return channel;
}

enum status scope_add(struct scope *scope, struct device *device, struct target target,
                      struct series *history, struct error *error)
{
    if (scope_find(scope, device, target) < scope->count)
        return STATUS_OK;
    if (signal_check(device, target, error) != STATUS_OK)
        return error->status;
    if (scope->count == CHART_TRACES)
        return error_set(error, STATUS_INVALID,
                         "the Scope shows up to %d signals: remove one first", CHART_TRACES);

    struct channel *channel = channel_new(scope, device, target, history);
    pthread_mutex_lock(&scope->holding);
    scope->channels[scope->count++] = channel;
    pthread_mutex_unlock(&scope->holding);
    return STATUS_OK;
}

void scope_move_last(struct scope *scope, size_t index)
{
    struct channel *channel = scope->channels[index];

    pthread_mutex_lock(&scope->holding);
    for (; index + 1 < scope->count; index++)
        scope->channels[index] = scope->channels[index + 1];
    scope->channels[index] = channel;
    pthread_mutex_unlock(&scope->holding);
}

void scope_remove(struct scope *scope, size_t index)
{
    struct channel *channel = scope->channels[index];

    if (scope_capture(scope).trigger.signal == &channel->signal)
        scope_arm(scope, NULL);
    scope_move_last(scope, index);
    pthread_mutex_lock(&scope->holding);
    scope->count--;
    pthread_mutex_unlock(&scope->holding);
    device_unsubscribe(channel->subscription);
    series_free(channel->live);
    series_free(channel->held);

    free(channel->name);
    free(channel);
}

void scope_hold(struct scope *scope)
{
    pthread_mutex_lock(&scope->holding);
    copy_channels(scope);
    pthread_mutex_unlock(&scope->holding);
}

int64_t scope_latest_ns(struct scope *scope)
{
    pthread_mutex_lock(&scope->lock);

    int64_t latest_ns = scope->latest_ns;
    pthread_mutex_unlock(&scope->lock);
    return latest_ns;
}

static bool has_several_devices(const struct scope *scope)
{
    bool several = false;

    for (size_t i = 1; i < scope->count; i++)
        several |= scope->channels[i]->signal.device != scope->channels[0]->signal.device;
    return several;
}

/* It shows the stretch in the unit that the signal had at the end of the window. */
static struct chart_trace trace_of(const struct channel *channel, bool held, int64_t end_ns)
{
    size_t at = channel->unit_count - 1;

    while (at > 0 && channel->units[at].time_ns >= end_ns)
        at--;

    struct chart_trace trace = {
        .name = has_several_devices(channel->scope) ? channel->name : channel->label,
        .series = held ? channel->held : channel->live,
        .digital = signal_is_digital(channel->signal.target),
        .since_ns = channel->units[at].time_ns,
        .until_ns = at + 1 < channel->unit_count ? channel->units[at + 1].time_ns : 0,
    };
    text_copy(trace.unit, sizeof trace.unit, channel->units[at].unit);
    if (strcmp(trace.unit, channel->signal.range_unit) == 0)
        trace.range = channel->signal.range;
    return trace;
}

void scope_fill_chart(struct scope *scope, bool held, struct chart *chart)
{

    chart->trace_count = scope->count;
    chart->marks = scope->shown_marks;
    chart->mark_count = 0;
    pthread_mutex_lock(&scope->lock);
    for (size_t i = 0; i < scope->count; i++)
        chart->traces[i] = trace_of(scope->channels[i], held, chart->to_ns);
    for (size_t i = scope->mark_total > MARKS_KEPT ? scope->mark_total - MARKS_KEPT : 0;
         i < scope->mark_total; i++) {
        const struct chart_mark *mark = &scope->marks[i % MARKS_KEPT];

        if (mark->time_ns >= chart->from_ns && mark->time_ns <= chart->to_ns)
            scope->shown_marks[chart->mark_count++] = *mark;
    }
    pthread_mutex_unlock(&scope->lock);
}

static void set_capture(struct scope *scope, enum capture_state state, struct scope_trigger trigger)
{
    pthread_mutex_lock(&scope->holding);
    pthread_mutex_lock(&scope->lock);
    scope->capture.state = state;
    scope->capture.trigger = trigger;
    pthread_mutex_unlock(&scope->lock);
    pthread_mutex_unlock(&scope->holding);
}

void scope_arm(struct scope *scope, const struct scope_trigger *trigger)
{
    if (trigger && !scope->has_capturer)
        scope->has_capturer = pthread_create(&scope->capturer, NULL, run_capturer, scope) == 0;
    set_capture(scope, trigger ? CAPTURE_ARMED : CAPTURE_NONE,
                trigger ? *trigger : (struct scope_trigger){0});
}

void scope_disarm(struct scope *scope)
{
    struct capture capture = scope_capture(scope);

    if (capture.state != CAPTURE_NONE)
        set_capture(scope, CAPTURE_STOPPED, capture.trigger);
}

struct capture scope_capture(struct scope *scope)
{
    pthread_mutex_lock(&scope->lock);

    struct capture capture = scope->capture;
    pthread_mutex_unlock(&scope->lock);
    return capture;
}
