/* The Faults view: a device's diagnosis, kept up to date while it is shown. */
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "jobs/diagnose.h"
#include "jobs/procedure.h"
#include "ui/finding_page.h"
#include "ui/report_form.h"
#include "ui/task.h"
#include "ui/views.h"
#include "ui/widgets/list.h"

enum {
    CALM_REFRESH_MS = 2000,
    EVENTFUL_REFRESH_MS = 300,
};

struct faults {
    struct diagnosis shown;
    struct list list; /* the findings, and then one row for the facts */
    struct page detail;
    bool moved; /* by the user; until then the selection stays on the first finding */

    struct task *task; /* while it runs, its thread has `request` and `next` */
    struct diagnose_request request;
    struct diagnosis next;
    int64_t done_ns;
    uint64_t revision; /* of the events, when the last run began */
    bool afresh;       /* the next run forgets earlier trouble on the bus */
    bool probe;
};

static const struct finding *selected(const struct faults *faults)
{
    const struct findings *findings = &faults->shown.findings;

    return faults->list.selected < findings->list.count
               ? &findings->list.items[faults->list.selected]
               : NULL;
}

static enum status run_diagnosis(void *context, struct job *job, struct error *error)
{
    struct view *view = context;
    struct faults *faults = view->state;

    return diagnose(view->device, job, &faults->request, &faults->next, error);
}

/* Where the selected row has gone in the new diagnosis. */
static size_t follow_selection(const struct faults *faults)
{
    const struct finding *before = selected(faults);
    const struct findings *findings = &faults->next.findings;

    if (!faults->moved)
        return 0;
    for (size_t i = 0; before && i < findings->list.count; i++) {
        size_t place = (faults->list.selected + i) % findings->list.count;
        const struct finding *finding = &findings->list.items[place];

        if (finding->section == before->section && strcmp(finding->text, before->text) == 0)
            return place;
    }
    return before ? 0 : findings->list.count;
}

static void show_diagnosis(void *context, const struct error *outcome)
{
    struct faults *faults = ((struct view *)context)->state;

    faults->task = NULL;
    faults->done_ns = clock_now_ns();
    if (outcome->status == STATUS_CANCELLED) {
        diagnosis_free(&faults->next);
        return;
    }
    /* The time-outs of an outage say nothing about the bus once the device is back. */
    faults->request.since.exchanges.timeouts =
        faults->shown.complete && faults->next.complete
            ? faults->request.since.exchanges.timeouts
            : bus_tally_of(((struct view *)context)->device).exchanges.timeouts;
    faults->list.selected = follow_selection(faults);
    diagnosis_free(&faults->shown);
    faults->shown = faults->next;
    faults->next = (struct diagnosis){0};
    list_set_count(&faults->list, faults->shown.findings.list.count + 1);
}

static void refresh_when_due(struct view *view)
{
    struct faults *faults = view->state;
    uint64_t revision = event_log_revision(bench_events(view->bench));
    int pause_ms = revision == faults->revision ? CALM_REFRESH_MS : EVENTFUL_REFRESH_MS;
    int64_t due_ns = faults->done_ns + pause_ms * NS_PER_MS;

    if (faults->task)
        return;
    if (!faults->probe && clock_now_ns() < due_ns) {
        screen_redraw_within(view->screen, clock_poll_timeout_ms(due_ns));
        return;
    }
    if (faults->afresh)
        faults->request.since = bus_tally_of(view->device);
    faults->request.probe = faults->probe;
    faults->afresh = faults->probe = false;
    faults->revision = revision;
    faults->task =
        task_start(view->screen, &(struct task_spec){"Diagnosing", TASK_QUIET | TASK_OWN_ERRORS,
                                                     run_diagnosis, show_diagnosis, view});
}

static void draw_row(void *context, size_t index, struct rect row)
{
    static const char *const tags[] = {
        [SECTION_ACTIVE] = "active",
        [SECTION_STATE] = "note",
        [SECTION_SETTINGS] = "setting",
        [SECTION_HISTORY] = "history",
    };
    const struct findings *findings = &((struct faults *)context)->shown.findings;
    struct buffer title = {0};

    if (index == findings->list.count) {
        draw_put(&row, STYLE_NORMAL, "%s Device and bus", mark_of_severity(SEVERITY_INFO));
        return;
    }

    const struct finding *finding = &findings->list.items[index];
    enum severity severity = finding_is_alarming(finding) ? finding->severity : SEVERITY_INFO;
    finding_add_title(finding, &title);
    draw_put_right(&row, STYLE_DIM, " %s", tags[finding->section]);
    draw_put(&row, severity >= SEVERITY_WARNING ? style_of_severity(severity) : STYLE_NORMAL,
             "%s %s", mark_of_severity(severity), buffer_text(&title));
    buffer_free(&title);
}

static void draw_verdict(const struct faults *faults, struct rect line)
{
    enum severity verdict = faults->shown.verdict;
    struct buffer summary = {0};

    diagnosis_add_summary(&faults->shown, &summary);
    draw_put(&line, verdict == SEVERITY_NONE ? STYLE_GOOD : style_of_severity(verdict), "%s",
             buffer_text(&summary));
    if (faults->task && faults->request.probe)
        draw_put_right(&line, STYLE_DIM, " testing…");
    buffer_free(&summary);
}

static void draw(struct view *view, struct rect area)
{
    struct faults *faults = view->state;
    const struct diagnosis *diagnosis = &faults->shown;

    refresh_when_due(view);
    if (faults->list.count == 0) {
        draw_placeholder(area, "Reading the device's status…");
        return;
    }
    page_clear(&faults->detail);
    if (selected(faults))
        page_add_finding(&faults->detail, selected(faults));
    for (size_t i = 0; !selected(faults) && i < diagnosis->facts.count; i++)
        page_add_field(&faults->detail, diagnosis->facts.items[i].label, STYLE_NORMAL, "%s",
                       diagnosis->facts.items[i].text);

    draw_verdict(faults, rect_take_top(&area, 1));
    faults->moved |= faults->list.selected > 0;
    /* A long remedy takes rows from the list. */
    int spare = area.height - 1 - page_height(&faults->detail, area.width);
    int rows = clamp((int)faults->list.count, 1, clamp(spare, area.height / 5, area.height / 2));
    list_draw(&faults->list, rect_take_top(&area, rows), draw_row, faults);
    draw_rule(rect_take_top(&area, 1), NULL);
    page_draw(&faults->detail, area);
}

static bool take_key(struct view *view, int key)
{
    struct faults *faults = view->state;

    if (key == INPUT_PAGE_UP || key == INPUT_PAGE_DOWN)
        return page_key(&faults->detail, key);
    if (!list_key(&faults->list, key))
        return false;
    faults->moved = faults->list.selected > 0;
    faults->detail.top = 0;
    return true;
}

static void tell_selection(struct view *view, struct subject *subject)
{
    const struct finding *finding = selected(view->state);

    if (finding && finding->query)
        text_copy(subject->text, sizeof subject->text, finding->query);
}

static void check_again(struct view *view)
{
    struct faults *faults = view->state;

    faults->afresh = faults->probe = true;
}

static const struct action *acknowledging(struct view *view)
{
    const struct action *action = profile_find_action(device_profile(view->device), "acknowledge");

    return action && procedure_is_offered(view->device, action) ? action : NULL;
}

static bool can_acknowledge(struct view *view)
{
    return acknowledging(view) != NULL;
}

static enum status run_acknowledge(void *context, struct job *job, struct error *error)
{
    struct view *view = context;
    const struct action *action = acknowledging(view);

    if (!action->confirm && (bus_permit_write(device_bus(view->device), error) != STATUS_OK ||
                             job_confirm(job, error, "Acknowledge the faults of %s?",
                                         device_name(view->device)) != STATUS_OK))
        return error->status;
    return procedure_run(view->device, job, &(struct procedure_request){.action = action}, error);
}

static void acknowledged(void *context, const struct error *outcome)
{
    struct view *view = context;

    if (outcome->status == STATUS_OK)
        screen_say(view->screen, SEVERITY_INFO, "Acknowledged");
    ((struct faults *)view->state)->done_ns = 0;
}

static void acknowledge(struct view *view)
{
    task_start(view->screen, &(struct task_spec){"Acknowledging", TASK_WRITES, run_acknowledge,
                                                 acknowledged, view});
}

static bool has_device(struct view *view)
{
    return view->device != NULL;
}

/* What the bus has counted since it was opened is news when the view is first shown. */
static void create(struct view *view)
{
    struct faults *faults = view->state;

    faults->request.since.exchanges.timeouts = bus_tally_of(view->device).exchanges.timeouts;
    faults->probe = true;
}

static void hide(struct view *view)
{
    struct faults *faults = view->state;

    if (faults->task)
        task_cancel(faults->task);
}

/* An old diagnosis must not pass for the present one. */
static void show(struct view *view)
{
    struct faults *faults = view->state;

    if (clock_now_ns() - faults->done_ns > CALM_REFRESH_MS * NS_PER_MS)
        faults->list.count = 0;
    faults->done_ns = 0;
}

static void destroy(struct view *view)
{
    struct faults *faults = view->state;

    diagnosis_free(&faults->shown);
    page_free(&faults->detail);
}

static const struct binding actions[] = {
    {'A', "Acknowledge", "Acknowledge the faults, after a confirmation", acknowledge,
     can_acknowledge, BINDING_IN_BAR},
    {'r', "Test again", "Forget earlier trouble on the bus, and test it anew", check_again, NULL,
     BINDING_IN_BAR},
    {'w', "Report", "Write a printable HTML report", report_form_open, NULL, BINDING_IN_BAR},
    {0},
};

static const struct binding global_actions[] = {
    {0, "Write a report", "A printable HTML page on a device or on all", report_form_open,
     has_device, 0},
    {0},
};

const struct view_type view_faults = {
    .title = "Faults",
    .help = "What is wrong, and what to do about it",
    .state_size = sizeof(struct faults),
    .create = create,
    .destroy = destroy,
    .show = show,
    .hide = hide,
    .draw = draw,
    .key = take_key,
    .selection = tell_selection,
    .actions = actions,
    .global_actions = global_actions,
};
