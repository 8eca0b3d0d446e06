/* How a task looks: its progress while it runs, and what it has to say at the end. */
#include <limits.h>

#include "base/clock.h"
#include "ui/shell.h"

enum {
    PROGRESS_WIDTH = 64,
    PROGRESS_ROWS = 2,
    MOST_NOTE_ROWS = 10,
    SWEEP_STEP_MS = 100,
    SWEEP_WIDTH = 3,
};

void task_draw_meter(struct rect line, const struct task_progress *progress)
{
    if (progress->total > 0) {
        double fraction = (double)progress->done / (double)progress->total;
        draw_put_right(&line, STYLE_NORMAL, " %3d %%", clamp((int)(fraction * 100), 0, 100));
        draw_meter(line, STYLE_ACCENT, fraction);
        return;
    }
    draw_meter(line, STYLE_ACCENT, 0);
    rect_take_left(&line, (int)(clock_now_ns() / (SWEEP_STEP_MS * NS_PER_MS) % (line.width + 1)));
    draw_meter(rect_take_left(&line, SWEEP_WIDTH), STYLE_ACCENT, 1);
}

static void add_notes(struct page *page, struct task *task, size_t first, enum severity least)
{
    struct task_note note;
    for (size_t i = first; task_note(task, i, &note); i++) {
        if (note.severity >= least)
            page_add_field(page, mark_of_severity(note.severity), style_of_severity(note.severity),
                           "%s", note.text);
    }
}

static struct page latest_notes(struct task *task)
{
    struct page page = {.top = INT_MAX};
    struct task_note note;
    size_t first = 0;
    while (task_note(task, first + MOST_NOTE_ROWS, &note))
        first++;
    add_notes(&page, task, first, SEVERITY_NONE);
    return page;
}

static int progress_height(void *state, int width)
{
    struct page notes = latest_notes(state);
    int rows = clamp(page_height(&notes, width), 0, MOST_NOTE_ROWS);
    page_free(&notes);
    return PROGRESS_ROWS + (rows > 0 ? rows + 1 : 0);
}

static void progress_draw(void *state, struct rect area)
{
    struct task_progress progress;
    task_get_progress(state, &progress);
    struct rect line = rect_take_top(&area, 1);
    if (progress.cancelled)
        draw_put(&line, STYLE_WARNING, "Stopping… ");
    draw_text(line, STYLE_NORMAL, progress.what);
    task_draw_meter(rect_take_top(&area, 1), &progress);
    rect_take_top(&area, 1);
    struct page notes = latest_notes(state);
    page_draw(&notes, area);
    page_free(&notes);
}

static bool progress_key(void *state, struct dialog *dialog, int key)
{
    (void)dialog;
    if (key == INPUT_ESCAPE)
        task_cancel(state);
    return true;
}

struct dialog *task_dialog_progress(struct screen *screen, struct task *task)
{
    static const struct key_hint hints[] = {{INPUT_ESCAPE, "Cancel"}, {0}};
    static const struct dialog_type type = {
        .width = PROGRESS_WIDTH,
        .height = progress_height,
        .draw = progress_draw,
        .key = progress_key,
        .hints = hints,
    };
    return dialog_open(screen, task_get_spec(task)->title, &type, task);
}

void task_dialog_outcome(struct screen *screen, struct task *task, const struct error *outcome)
{
    const struct task_spec *spec = task_get_spec(task);
    bool chosen = outcome->status == STATUS_DECLINED ||
                  (outcome->status == STATUS_CANCELLED && !(spec->flags & TASK_WRITES));
    if (chosen) {
        screen_say(screen, SEVERITY_INFO, "%s: cancelled", spec->title);
        return;
    }
    struct page page = {0};
    if (outcome->status != STATUS_OK)
        page_add_error(&page, outcome);
    if (outcome->status != STATUS_OK || (spec->flags & TASK_MODAL))
        add_notes(&page, task, 0, SEVERITY_WARNING);
    if (page.paragraphs.count > 0)
        dialog_page(screen, spec->title, &page);
    page_free(&page);
}
