#include "jobs/checkup.h"

#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "jobs/signal.h"

enum {
    PLOTTED_VALUES = 4,
    POINTS_KEPT = 1 << 14,
    VALUES_POLL_MS = 50,
    HEALTH_POLL_MS = 100,
    PROGRESS_STEP_MS = 100,
};

static bool is_replay(const struct bus *bus)
{
    return link_get_spec(bus_link(bus))->kind == LINK_REPLAY;
}

static void on_samples(void *context, int64_t time_ns, const struct sample *samples, size_t count)
{
    struct chart *chart = context;

    for (size_t i = 0; i < count; i++) {
        struct chart_trace *trace = &chart->traces[i];

        if (!samples[i].updated)
            continue;
        if (samples[i].after_loss)
            series_add(trace->series, time_ns, NAN);
        series_add(trace->series, time_ns, samples[i].number);
        text_copy(trace->unit, sizeof trace->unit,
                  signal_unit((struct target){samples[i].param, NULL}, &samples[i].scaling));
    }
    if (chart->from_ns == 0)
        chart->from_ns = chart->zero_ns = time_ns;
    chart->to_ns = time_ns + 1;
}

static void follow_values(struct checkup *checkup, struct device *device, struct job *job)
{
    const struct profile *profile = device_profile(device);
    enum language language = bench_get_options(device_bench(device))->language;
    const struct param *params[PLOTTED_VALUES];
    struct chart *chart = &checkup->chart;
    struct error error; /* the diagnosis will say what is wrong */

    for (size_t i = 0; i < profile->main_count && chart->trace_count < PLOTTED_VALUES; i++) {
        const struct param *param = profile->main[i];

        if (param->role != ROLE_MEASUREMENT ||
            signal_check(device, (struct target){param, NULL}, &error) != STATUS_OK ||
            !device_has(device, job, param))
            continue;
        params[chart->trace_count] = param;
        chart->traces[chart->trace_count++] = (struct chart_trace){
            .name = label_text(&param->label, language),
            .series = series_new(POINTS_KEPT),
        };
    }
    if (chart->trace_count > 0 &&
        device_prepare_live(device, job, params, chart->trace_count, &error) == STATUS_OK)
        checkup->values =
            device_subscribe(device, params, chart->trace_count, VALUES_POLL_MS, on_samples, chart);
}

static enum status begin(void *context, struct member *member, struct job *job, struct error *error)
{
    const struct checkup_request *request = context;
    struct checkup *checkup = memory_alloc(1, sizeof *checkup);

    member->result = checkup;
    if (request->against) {
        char *path = file_is_folder(request->against)
                         ? backup_find_in(request->against, member->name)
                         : string_copy(request->against);

        if (diff_load_for(&member->device, job, path, &checkup->reference, error) != STATUS_OK)
            checkup->settings_outcome = *error;
        free(path);
    }
    checkup->tally = bus_tally_of(member->device);
    if (request->seconds > 0 || is_replay(member->bus)) {
        checkup->health = device_watch_health(member->device, HEALTH_POLL_MS);
        if (request->for_report)
            follow_values(checkup, member->device, job);
    }
    return job_check(job, error);
}

static bool is_first_on_bus(const struct roster *roster, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (roster->members[i].result && roster->members[i].bus == roster->members[index].bus)
            return false;
    }
    return true;
}

static void listen_for(struct roster *roster, struct job *job, double seconds)
{
    size_t steps = 0;
    struct error error; /* a cancel fails the work that follows */

    for (size_t i = 0; i < roster->count; i++) {
        struct member *member = &roster->members[i];

        if (member->result && !is_replay(member->bus))
            steps = (size_t)ceil(seconds * 1000 / PROGRESS_STEP_MS);
        else if (member->result && is_first_on_bus(roster, i) &&
                 link_replay(bus_link(member->bus), job, &error) != STATUS_OK)
            member->outcome = error;
    }
    for (size_t i = 0; i < steps && job_sleep_ms(job, PROGRESS_STEP_MS, &error) == STATUS_OK; i++)
        job_progress(job, "Listening", i + 1, steps);
}

static void read_settings(struct checkup *checkup, struct device *device, struct job *job)
{
    struct error error;

    if (backup_take(device, job, checkup->reference, &checkup->settings, &error) != STATUS_OK)
        checkup->settings_outcome = error;
    else if (checkup->reference)
        checkup->diff = diff_make(checkup->settings, checkup->reference, DIFF_RIGHT);
}

static enum status finish(void *context, struct member *member, struct job *job,
                          struct error *error)
{
    const struct checkup_request *request = context;
    struct checkup *checkup = member->result;
    struct diagnose_request thoroughly = {.since = checkup->tally, .probe = true};
    struct device_state state;

    device_get_state(member->device, &state);
    if (is_replay(member->bus) && state.presence == PRESENCE_UNKNOWN &&
        !bus_has_noticed(member->bus, member->address))
        return error_set(error, STATUS_TIMEOUT,
                         "%s never speaks in the recording: `fieldtop scan` shows who does",
                         device_place(member->device));

    enum status status = diagnose(member->device, job, &thoroughly, &checkup->diagnosis, error);

    if (status != STATUS_OK && status != STATUS_FINDINGS)
        return status;
    if (request->for_report)
        read_settings(checkup, member->device, job);
    if (checkup->settings_outcome.status != STATUS_OK) {
        *error = checkup->settings_outcome;
        return error->status;
    }
    return checkup->diff.rows.count > 0 ? error_set(error, STATUS_FINDINGS, "%s", "") : status;
}

void checkups_run(struct roster *roster, struct job *job, const struct checkup_request *request)
{
    struct checkup_request context = *request;

    roster_run(roster, job, "Connecting", begin, &context);
    listen_for(roster, job, request->seconds);
    for (size_t i = 0; i < roster->count; i++) {
        struct checkup *checkup = roster->members[i].result;

        if (checkup) {
            device_unsubscribe(checkup->health);
            device_unsubscribe(checkup->values);
        }
    }
    roster_run(roster, job, "Diagnosing", finish, &context);
}

bool member_is_concerned(const struct member *member, const struct event *event)
{
    return event->device ? event->device == member->device : event->bus == member->bus;
}

void checkups_free(struct roster *roster)
{
    for (size_t i = 0; i < roster->count; i++) {
        struct checkup *checkup = roster->members[i].result;

        if (!checkup)
            continue;
        for (size_t k = 0; k < checkup->chart.trace_count; k++)
            series_free(checkup->chart.traces[k].series);
        diff_free(&checkup->diff);
        backup_free(checkup->reference);
        backup_free(checkup->settings);
        diagnosis_free(&checkup->diagnosis);
        free(checkup);
    }
    roster_free(roster);
}
