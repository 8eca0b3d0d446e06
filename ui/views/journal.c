/* The Journal view: every write, the newest first. It also has the key that undoes the last one. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "base/clock.h"
#include "device/journal.h"
#include "jobs/history.h"
#include "ui/task.h"
#include "ui/views.h"
#include "ui/widgets/list.h"

enum {
    DETAIL_ROWS = 4,
    RELOAD_MS = 1000,
};

struct journal_desk {
    struct history history;
    struct list list;
    char problem[ERROR_MESSAGE_SIZE];
    bool is_loading;
    bool has_loaded;
    int64_t next_load_ns;
    off_t size; /* of the file as it was last read */
    bool is_undoing;
    struct map
        spent; /* tickets that `u` passes by: undone, or made by an undo. For the undo task */
};

struct errand {
    struct view *view;
    struct history history;
    off_t size; /* of the file as it was last read */
    bool is_fresh;
    struct device *device;
    char *ticket; /* to undo; NULL for the device's last */
    char *result;
};

static const struct column columns[] = {
    {"Time", 14, 0, false, false},      {"Device", 10, 1, false, false},
    {"Parameter", 15, 2, false, false}, {"Old", 9, 1, false, false},
    {"New", 9, 1, false, false},        {"Outcome", 10, 0, false, false},
};

static struct errand *errand_new(struct view *view)
{
    struct errand *errand = memory_alloc(1, sizeof *errand);

    errand->view = view;
    return errand;
}

static void errand_free(struct errand *errand)
{
    history_free(&errand->history);
    free(errand->ticket);
    free(errand->result);
    free(errand);
}

static enum status load(void *context, struct job *job, struct error *error)
{
    struct errand *errand = context;
    char *path = journal_path();
    struct stat info = {0};

    (void)job;
    stat(path, &info);
    free(path);
    errand->is_fresh = info.st_size != errand->size;
    errand->size = info.st_size;
    return errand->is_fresh ? history_load(NULL, &errand->history, error) : STATUS_OK;
}

static void loaded(void *context, const struct error *outcome)
{
    struct errand *errand = context;
    struct journal_desk *desk = errand->view->shared;
    struct history old = desk->history;
    size_t count = errand->history.entries.count;

    desk->is_loading = false;
    desk->has_loaded = true;
    desk->next_load_ns = clock_after_ms(RELOAD_MS);
    desk->size = errand->size;
    if (errand->is_fresh) {
        text_copy(desk->problem, sizeof desk->problem,
                  outcome->status == STATUS_OK ? "" : outcome->message);
        if (desk->list.selected > 0 && count > old.entries.count)
            desk->list.selected += count - old.entries.count;
        desk->history = errand->history;
        errand->history = old;
        list_set_count(&desk->list, count);
    }
    errand_free(errand);
}

static void keep_fresh(struct view *view)
{
    struct journal_desk *desk = view->shared;

    screen_redraw_within(view->screen, RELOAD_MS);
    if (desk->is_loading || clock_now_ns() < desk->next_load_ns)
        return;

    struct errand *errand = errand_new(view);
    errand->size = desk->size;
    desk->is_loading = true;
    task_start(view->screen,
               &(struct task_spec){"Reading the journal", TASK_QUIET | TASK_OWN_ERRORS, load,
                                   loaded, errand});
}

static const struct history_entry *entry_at(const struct journal_desk *desk, size_t row)
{
    return &desk->history.entries.items[desk->history.entries.count - 1 - row];
}

/* Month, day and time, as the clock on the wall shows them. */
static void draw_time(struct rect cell, const char *utc)
{
    struct tm parts = {0};
    char text[32];

    if (strptime(utc, "%Y-%m-%dT%H:%M:%S", &parts)) {
        time_t moment = timegm(&parts);

        if (localtime_r(&moment, &parts) &&
            strftime(text, sizeof text, "%m-%d %H:%M:%S", &parts) > 0)
            utc = text;
    }
    draw_text(cell, STYLE_DIM, utc);
}

static void draw_row(void *context, size_t index, struct rect line)
{
    const struct history_entry *entry = entry_at(context, index);
    bool doubtful =
        *entry->problem || strcmp(entry->outcome, write_outcome_name(OUTCOME_UNKNOWN)) == 0;
    const char *texts[] = {entry->place, entry->is_store ? "(all settings)" : entry->param,
                           entry->old_text, entry->new_text};
    struct rect cells[COUNT_OF(columns)];
    struct rect *outcome = &cells[COUNT_OF(columns) - 1];

    columns_split(columns, COUNT_OF(columns), line, cells);
    draw_time(cells[0], entry->time);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        draw_text(cells[i + 1], STYLE_NORMAL, texts[i]);
    draw_put(outcome, doubtful ? STYLE_WARNING : STYLE_NORMAL, "%s", entry->outcome);
    draw_put(outcome, STYLE_CHANGED, "%s", entry->unstored ? " *" : "");
}

static void draw_detail(const struct history_entry *entry, struct rect area)
{
    struct buffer text = {0};

    draw_rule(rect_take_top(&area, 1), NULL);
    buffer_printf(&text, "%s (%s): ", entry->device, entry->place);
    if (entry->is_store)
        buffer_add_text(&text, "the settings were made permanent.");
    else
        buffer_printf(&text, "%s (%s) %s → %s, %s.%s %s", entry->param, entry->param_address,
                      entry->old_text, entry->new_text, entry->outcome,
                      entry->unstored ? " * Not stored since." : "", entry->problem);
    draw_wrapped(area, STYLE_NORMAL, buffer_text(&text));
    buffer_free(&text);
}

static void draw(struct view *view, struct rect area)
{
    struct journal_desk *desk = view->shared;

    keep_fresh(view);
    if (desk->history.entries.count == 0) {
        draw_placeholder(area, *desk->problem     ? desk->problem
                               : desk->has_loaded ? "Nothing has been written yet."
                                                  : "Reading the journal…");
        return;
    }
    draw_detail(entry_at(desk, desk->list.selected), rect_take_bottom(&area, DETAIL_ROWS));
    columns_draw_titles(columns, COUNT_OF(columns), &area);
    list_draw(&desk->list, area, draw_row, desk);
}

static bool is_wanted(const struct errand *errand, const struct history_entry *entry)
{
    const struct journal_desk *desk = errand->view->shared;
    struct bench *bench = errand->view->bench;

    if (errand->ticket)
        return strcmp(entry->ticket, errand->ticket) == 0;
    return journal_is_own(bench_journal(bench), entry->ticket) && !history_obstacle(entry) &&
           !map_get_text(&desk->spent, entry->ticket) &&
           history_find_device(bench, entry) == errand->device;
}

/* So that a second `u` goes further back, and does not undo the first. */
static void mark_spent(struct errand *errand, const struct history_entry *undone)
{
    struct journal_desk *desk = errand->view->shared;
    const char *newest = errand->history.entries.items[errand->history.entries.count - 1].ticket;
    struct history after;
    struct error ignored;

    map_put_text(&desk->spent, undone->ticket, desk);
    history_load(NULL, &after, &ignored);
    for (size_t i = after.entries.count;
         i-- > 0 && strcmp(after.entries.items[i].ticket, newest) != 0;) {
        if (history_find_device(errand->view->bench, &after.entries.items[i]) == errand->device)
            map_put_text(&desk->spent, after.entries.items[i].ticket, desk);
    }
    history_free(&after);
}

static enum status undo(void *context, struct job *job, struct error *error)
{
    struct errand *errand = context;

    if (history_load(NULL, &errand->history, error) != STATUS_OK)
        return error->status;
    for (size_t i = errand->history.entries.count; i-- > 0;) {
        const struct history_entry *entry = &errand->history.entries.items[i];

        if (!is_wanted(errand, entry))
            continue;
        if (history_undo(errand->device, job, entry, error) != STATUS_OK)
            return error_wrap(error, "%s", entry->param);
        mark_spent(errand, entry);
        errand->result = string_printf("Undone: %s is back at %s", entry->param, entry->old_text);
        return STATUS_OK;
    }
    errand->result = string_copy("Nothing to undo on this device. J shows earlier runs.");
    return STATUS_OK;
}

static void undone(void *context, const struct error *outcome)
{
    struct errand *errand = context;
    struct journal_desk *desk = errand->view->shared;

    if (outcome->status == STATUS_OK)
        screen_say(errand->view->screen, SEVERITY_INFO, "%s", errand->result);
    desk->is_undoing = false;
    desk->next_load_ns = 0;
    errand_free(errand);
}

static void start_undo(struct view *view, struct device *device, const char *ticket)
{
    struct journal_desk *desk = view->shared;

    if (desk->is_undoing) {
        screen_say(view->screen, SEVERITY_INFO, "The last undo is still under way.");
        return;
    }

    struct errand *errand = errand_new(view);
    errand->device = device;
    errand->ticket = ticket ? string_copy(ticket) : NULL;
    desk->is_undoing = true;
    task_start(view->screen, &(struct task_spec){"Undoing", TASK_WRITES, undo, undone, errand});
}

static void undo_last(struct view *view)
{
    start_undo(view, view->device, NULL);
}

static void undo_selected(struct view *view)
{
    const struct journal_desk *desk = view->shared;
    const struct history_entry *entry = entry_at(desk, desk->list.selected);
    struct device *device = history_find_device(view->bench, entry);

    if (history_obstacle(entry))
        screen_say(view->screen, SEVERITY_WARNING, "Not undone: %s.", history_obstacle(entry));
    else if (!device)
        screen_say(view->screen, SEVERITY_WARNING, "Not undone: %s is not connected.",
                   entry->place);
    else
        start_undo(view, device, entry->ticket);
}

static bool has_entries(struct view *view)
{
    return ((const struct journal_desk *)view->shared)->history.entries.count > 0;
}

static bool key(struct view *view, int pressed)
{
    return list_key(&((struct journal_desk *)view->shared)->list, pressed);
}

static void stop(struct view *view)
{
    struct journal_desk *desk = view->shared;

    history_free(&desk->history);
    map_free(&desk->spent);
}

const struct view_type view_journal = {
    .title = "Journal",
    .help = "Every write that fieldtop has made, with its outcome",
    .wide = true,
    .shared_size = sizeof(struct journal_desk),
    .draw = draw,
    .key = key,
    .actions =
        (const struct binding[]){
            {'u', "Undo this", "Write the selected entry's old value again", undo_selected,
             has_entries, BINDING_IN_BAR},
            {0},
        },
    .global_actions =
        (const struct binding[]){
            {'u', "Undo", "Undo the last write to this device", undo_last, view_has_device,
             BINDING_IN_BAR},
            {0},
        },
    .stop = stop,
};
