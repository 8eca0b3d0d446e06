#include "ui/report_form.h"

#include <stdlib.h>

#include "base/limits.h"
#include "base/number.h"
#include "jobs/report.h"
#include "ui/dialog.h"
#include "ui/task.h"

enum {
    ASK_FILE,
    ASK_EXTENT,
    ASK_AGAINST,
    ASK_SECONDS,
    ASK_NOTE,
    ASK_COUNT,
};

enum {
    EXTENT_DEVICE,
    EXTENT_BENCH,
};

struct order {
    struct screen *screen;
    struct device *device; /* NULL for the whole bench */
    struct checkup_request checkup;
    struct report_request report;
    size_t failed_count;
    struct arena arena;
};

static enum status write_report(void *context, struct job *job, struct error *error)
{
    struct order *order = context;
    struct bench *bench = screen_bench(order->screen);

    if (file_exists(order->report.path) &&
        job_confirm(job, error, "Replace %s?", order->report.path) != STATUS_OK)
        return error->status;

    struct roster roster = order->device ? roster_of_device(order->device) : roster_of_bench(bench);
    checkups_run(&roster, job, &order->checkup);
    for (size_t i = 0; i < roster.count; i++)
        order->failed_count += member_failed(&roster.members[i]);

    enum status status = job_check(job, error);
    if (status == STATUS_OK)
        status = report_write(&order->report, &roster, bench, error);
    checkups_free(&roster);
    return status;
}

static void report_written(void *context, const struct error *outcome)
{
    struct order *order = context;

    if (outcome->status == STATUS_OK && order->failed_count > 0)
        screen_say(order->screen, SEVERITY_WARNING,
                   "Wrote %s, but it is incomplete for %zu device%s: it says why",
                   order->report.path, order->failed_count, text_plural(order->failed_count));
    else if (outcome->status == STATUS_OK)
        screen_say(order->screen, SEVERITY_INFO, "Wrote %s", order->report.path);
    arena_free(&order->arena);
    free(order);
}

static enum status accept_form(void *context, const struct answer *answer, struct error *error)
{
    struct view *view = context;
    const char *against = *answer->texts[ASK_AGAINST] ? answer->texts[ASK_AGAINST] : NULL;
    bool whole = answer->chosen[ASK_EXTENT] == EXTENT_BENCH;
    int64_t seconds;

    if (number_parse_integer(answer->texts[ASK_SECONDS], 0, LIMIT_LISTENING_S, &seconds, error) !=
        STATUS_OK)
        return error_wrap(error, "seconds");
    if (report_check(answer->texts[ASK_FILE], against, whole, error) != STATUS_OK)
        return error->status;

    struct order *order = memory_alloc(1, sizeof *order);
    order->screen = view->screen;
    order->device = whole ? NULL : screen_device(view->screen);
    order->checkup.seconds = (double)seconds;
    order->checkup.for_report = true;
    order->checkup.against = against ? arena_string(&order->arena, against) : NULL;
    order->report.path = arena_string(&order->arena, answer->texts[ASK_FILE]);
    order->report.note = arena_string(&order->arena, answer->texts[ASK_NOTE]);
    task_start(view->screen,
               &(struct task_spec){"Writing the report", 0, write_report, report_written, order});
    return STATUS_OK;
}

void report_form_open(struct view *view)
{
    const char *const extents[] = {
        [EXTENT_DEVICE] = device_name(view->device),
        [EXTENT_BENCH] = "All devices",
    };
    struct number_text seconds = number_format(REPORT_USUAL_SECONDS);
    const struct form_field fields[ASK_COUNT] = {
        [ASK_FILE] = {"File", FIELD_FILE, .text = "report.html"},
        [ASK_EXTENT] = {"Of", FIELD_CHOICE, .choices = extents, .choice_count = COUNT_OF(extents)},
        [ASK_AGAINST] = {"Compare with", FIELD_FILE,
                         .hint = "A backup, or a folder of them. May stay empty"},
        [ASK_SECONDS] = {"Seconds", FIELD_TEXT, seconds.text,
                         .hint = "How long to plot the values"},
        [ASK_NOTE] = {"Note", FIELD_TEXT, .hint = "A line for the top of the page"},
    };

    dialog_form(view->screen, "Report",
                "One printable page with identity, faults, settings and plots.", fields, ASK_COUNT,
                (struct dialog_handler){.accept = accept_form, .context = view});
}
