/* Recording from the screen: one key starts and stops it, and a banner shows it in every view. */
#include <inttypes.h>
#include <stdlib.h>
#include <time.h>

#include "base/clock.h"
#include "base/file.h"
#include "jobs/record.h"
#include "ui/dialog.h"
#include "ui/task.h"
#include "ui/views.h"
#include "ui/views/traffic.h"

enum {
    REFRESH_MS = 500,
    BYTES_PER_MB = 1000 * 1000
};

/* The recording of one bus. While it is `busy`, a task has `recorder`. */
struct take {
    struct view *view;
    struct bus *bus;
    char *path;
    struct recorder *recorder;
    bool busy;
    int64_t began_ns;
};

struct recordings {
    ARRAY_OF(struct take *) takes;
};

static struct take *find_take(struct view *view, const struct bus *bus)
{
    const struct recordings *recordings = view->shared;

    for (size_t i = 0; i < recordings->takes.count; i++) {
        if (recordings->takes.items[i]->bus == bus)
            return recordings->takes.items[i];
    }
    return NULL;
}

static bool is_running(const struct take *take)
{
    return take && !take->busy && take->recorder;
}

static enum status run_start(void *context, struct job *job, struct error *error)
{
    struct take *take = context;

    return recorder_start(take->bus, take->path, RECORD_ASK_SETTINGS, true, job, &take->recorder,
                          error);
}

static enum status run_stop(void *context, struct job *job, struct error *error)
{
    struct take *take = context;
    enum status status = recorder_stop(take->recorder, job, error);

    take->recorder = NULL;
    return status;
}

static void finish(void *context, const struct error *outcome)
{
    struct take *take = context;

    take->busy = false;
    if (outcome->status == STATUS_OK && !take->recorder)
        screen_say(take->view->screen, SEVERITY_INFO, "Saved. Play it with: fieldtop -l replay:%s",
                   take->path);
}

static void stop_take(struct take *take)
{
    take->busy = true;
    task_start(take->view->screen,
               &(struct task_spec){"Ending the recording", 0, run_stop, finish, take});
}

static enum status start_take(void *context, const struct answer *answer, struct error *error)
{
    struct take *take = context;

    (void)error;
    free(take->path);
    take->path = string_copy(answer->text);
    take->began_ns = clock_now_ns();
    take->busy = true;
    task_start(take->view->screen,
               &(struct task_spec){"Starting the recording", 0, run_start, finish, take});
    return STATUS_OK;
}

static void ask_file(struct view *view)
{
    struct recordings *recordings = view->shared;
    struct bus *bus = traffic_view_bus(view->screen);
    struct take *take = find_take(view, bus);
    time_t now = time(NULL);
    struct tm local;
    char name[64];

    if (!take) {
        take = *ARRAY_PUSH(&recordings->takes) = memory_alloc(1, sizeof *take);
        *take = (struct take){.view = view, .bus = bus};
    }
    strftime(name, sizeof name, "traffic-%Y%m%d-%H%M%S.log", localtime_r(&now, &local));

    char *title = string_printf("Record %s", bus_name(bus));

    dialog_file(view->screen, title, FILE_TO_SAVE, name,
                (struct dialog_handler){.accept = start_take, .context = take});
    free(title);
}

static struct take *present_take(struct view *view)
{
    return find_take(view, traffic_view_bus(view->screen));
}

static bool can_start(struct view *view)
{
    const struct take *take = present_take(view);

    return traffic_view_bus(view->screen) && (!take || (!take->busy && !take->recorder));
}

static bool can_stop(struct view *view)
{
    return is_running(present_take(view));
}

static bool traffic_is_shown(struct view *view)
{
    const struct view *current = screen_view(view->screen);

    return current && current->type == &view_traffic;
}

static bool can_start_in_traffic(struct view *view)
{
    return traffic_is_shown(view) && can_start(view);
}

static bool can_start_elsewhere(struct view *view)
{
    return !traffic_is_shown(view) && can_start(view);
}

static void stop_present(struct view *view)
{
    stop_take(present_take(view));
}

/* A recording that has failed, or has lost its bus, is ended, which also tells why. */
static void tick(struct view *view)
{
    const struct recordings *recordings = view->shared;

    for (size_t i = 0; i < recordings->takes.count; i++) {
        struct take *take = recordings->takes.items[i];
        struct recorder_status status;

        if (!is_running(take))
            continue;
        recorder_get_status(take->recorder, &status);
        if (status.failure.status != STATUS_OK || !bus_is_on_bench(take->bus))
            stop_take(take);
        screen_redraw_within(view->screen, REFRESH_MS);
    }
}

static enum severity banner(struct view *view, struct buffer *text)
{
    const struct recordings *recordings = view->shared;
    enum severity severity = SEVERITY_NONE;

    for (size_t i = 0; i < recordings->takes.count; i++) {
        const struct take *take = recordings->takes.items[i];
        int64_t seconds = (clock_now_ns() - take->began_ns) / NS_PER_S;
        struct recorder_status status;

        if (!is_running(take))
            continue;
        recorder_get_status(take->recorder, &status);
        buffer_separate(text, "; ");
        buffer_printf(text, "Recording %s  %" PRId64 ":%02" PRId64 "  %" PRIu64 " frames  %s MB",
                      file_base_name(take->path), seconds / 60, seconds % 60, status.written,
                      number_format_fixed((double)status.bytes / BYTES_PER_MB, 1).text);
        if (status.lost > 0)
            buffer_printf(text, "  %" PRIu64 " lost", status.lost);
        if (severity < SEVERITY_WARNING)
            severity = status.lost > 0 ? SEVERITY_WARNING : SEVERITY_INFO;
    }
    return severity;
}

static void objection(struct view *view, struct buffer *text)
{
    const struct recordings *recordings = view->shared;

    for (size_t i = 0; i < recordings->takes.count; i++) {
        if (!is_running(recordings->takes.items[i]))
            continue;
        buffer_separate(text, " ");
        buffer_printf(text, "The recording to %s will end.", recordings->takes.items[i]->path);
    }
}

static void stop(struct view *view)
{
    struct recordings *recordings = view->shared;
    struct error ignored; /* there is no screen left to show it on */

    for (size_t i = 0; i < recordings->takes.count; i++) {
        struct take *take = recordings->takes.items[i];

        recorder_stop(take->recorder, NULL, &ignored);
        free(take->path);
        free(take);
    }
    free(recordings->takes.items);
}

#define RECORD_HELP "Record this bus to a file, to be played with replay:"

static const struct binding global_actions[] = {
    {'R', "Record", RECORD_HELP, ask_file, can_start_in_traffic, BINDING_IN_BAR},
    {'R', "Record", RECORD_HELP, ask_file, can_start_elsewhere, 0},
    {'R', "Stop recording", "End the recording of this bus", stop_present, can_stop,
     BINDING_IN_BAR},
    {0},
};

const struct view_type view_recording = {
    .shared_size = sizeof(struct recordings),
    .global_actions = global_actions,
    .stop = stop,
    .tick = tick,
    .banner = banner,
    .objection = objection,
};
