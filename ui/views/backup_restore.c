/* Restores from the screen: a whole file, picked values, or all devices from a folder. */
#include <stdlib.h>
#include <string.h>

#include "ui/task.h"
#include "ui/views/backup.h"

struct restoring {
    struct view *view;
    struct roster roster;
    struct restore_batch batch;
    char *path;
    struct backup *values;
    ARRAY_OF(struct address) picks;
};

enum {
    FIELD_SOURCE,
    FIELD_STORE,
    FIELD_CALIBRATION,
    FIELD_COMM,
};

static const struct form_field switches[] = {
    [FIELD_STORE] = {"Store afterwards", FIELD_SWITCH,
                     .hint = "Otherwise a restart may lose the settings."},
    [FIELD_CALIBRATION] = {"With calibration", FIELD_SWITCH,
                           .hint = "Zero values and the like. Only for the very same unit."},
    [FIELD_COMM] = {"With bus settings", FIELD_SWITCH,
                    .hint = "Address and bit rate. They can cut the link."},
};

static enum status restore(void *context, struct job *job, struct error *error)
{
    struct restoring *restoring = context;

    if (restore_roster(&restoring->roster, job, &restoring->batch, error) != STATUS_OK)
        return error->status;
    return restoring->batch.in_folder ? STATUS_OK : roster_status(&restoring->roster, error);
}

static void add_member(struct view *view, const struct member *member, struct page *page)
{
    const struct restore_plan *plan = member->result;
    struct buffer text = {0};

    if (plan && plan->end != RESTORE_UNTOUCHED)
        backup_note_unfinished(view, plan->device, plan->end == RESTORE_UNFINISHED);
    if (plan && plan->end != RESTORE_UNTOUCHED && !member_failed(member))
        restore_summarize(plan, &text);
    if (text.length > 0) {
        page_add_gap(page);
        page_add(page, STYLE_NORMAL, "%s", text.data);
    } else if (member->outcome.status != STATUS_OK) {
        backup_add_outcome(page, member, NULL);
    }
    buffer_free(&text);
}

static void restored(void *context, const struct error *outcome)
{
    struct restoring *restoring = context;
    struct view *view = restoring->view;
    struct page page = {0};

    for (size_t i = 0; i < restoring->roster.count; i++)
        add_member(view, &restoring->roster.members[i], &page);
    if (outcome->status == STATUS_OK && view->state)
        backup_compare_again(view);
    if ((outcome->status == STATUS_OK || restoring->batch.in_folder) && page.paragraphs.count > 0)
        dialog_page(view->screen, "Restore", &page);
    page_free(&page);
    restore_roster_clear(&restoring->roster);
    roster_free(&restoring->roster);
    backup_free(restoring->values);
    free(restoring->picks.items);
    free(restoring->path);
    free(restoring);
}

static struct restoring *restoring_new(struct view *view, struct roster roster, const char *path)
{
    struct restoring *restoring = memory_alloc(1, sizeof *restoring);

    restoring->view = view;
    restoring->roster = roster;
    backup_remember(&restoring->path, path);
    restoring->batch.request.path = restoring->path;
    return restoring;
}

static void start(struct restoring *restoring)
{
    task_start(restoring->view->screen, &(struct task_spec){"Restoring", TASK_MODAL | TASK_WRITES,
                                                            restore, restored, restoring});
}

void backup_resume(struct view *view, struct device *device, enum restore_aim aim)
{
    struct restoring *restoring = restoring_new(view, roster_of_device(device), NULL);

    restoring->batch.request.aim = aim;
    start(restoring);
}

static unsigned chosen_flags(const struct answer *answer)
{
    return (answer->chosen[FIELD_STORE] ? RESTORE_STORE : 0) |
           (answer->chosen[FIELD_CALIBRATION] ? RESTORE_WITH_CALIBRATION : 0) |
           (answer->chosen[FIELD_COMM] ? RESTORE_WITH_COMM : 0);
}

static enum status accept_whole(struct view *view, const struct answer *answer, bool in_folder,
                                struct error *error)
{
    const char *path = answer->texts[FIELD_SOURCE];

    if (!file_exists(path) || file_is_folder(path) != in_folder)
        return error_set(error, STATUS_INVALID, "\"%s\" is no %s", path,
                         in_folder ? "folder" : "file");
    backup_remember(in_folder ? &((struct backup_desk *)view->shared)->folder
                              : &((struct backup_panel *)view->state)->path,
                    path);

    struct restoring *restoring = restoring_new(
        view, in_folder ? backup_bench_roster(view) : roster_of_device(view->device), path);
    restoring->batch.in_folder = in_folder;
    restoring->batch.request.flags = chosen_flags(answer);
    start(restoring);
    return STATUS_OK;
}

static enum status accept_file(void *context, const struct answer *answer, struct error *error)
{
    return accept_whole(context, answer, false, error);
}

static enum status accept_folder(void *context, const struct answer *answer, struct error *error)
{
    return accept_whole(context, answer, true, error);
}

static bool has_picks(const struct backup_panel *panel)
{
    return panel->picked && memchr(panel->picked, true, panel->diff.rows.count);
}

/* Against the factory values with nothing picked, all settings are. */
static enum status accept_picks(void *context, const struct answer *answer, struct error *error)
{
    struct view *view = context;
    const struct backup_panel *panel = view->state;
    struct restoring *restoring =
        restoring_new(view, roster_of_device(view->device), panel->sides.right);
    struct restore_request *request = &restoring->batch.request;

    (void)error;
    for (size_t i = 0; i < panel->diff.rows.count; i++) {
        if (panel->picked[i])
            *ARRAY_PUSH(&restoring->picks) = panel->diff.rows.items[i].param->address;
    }
    if (!panel->sides.right)
        request->values = restoring->values = backup_rebind(panel->right, panel->right->profile);
    request->picks = restoring->picks.items;
    request->pick_count = restoring->picks.count;
    request->flags = answer->chosen[0] ? RESTORE_STORE : 0;
    start(restoring);
    return STATUS_OK;
}

static void ask_source(struct view *view, const char *title, struct form_field source,
                       struct dialog_handler handler)
{
    struct form_field fields[COUNT_OF(switches)];

    memcpy(fields, switches, sizeof fields);
    fields[FIELD_SOURCE] = source;
    dialog_form(view->screen, title, "The plan is shown before anything is written.", fields,
                COUNT_OF(fields), handler);
}

void backup_ask_restore(struct view *view)
{
    const struct backup_panel *panel = view->state;

    if (has_picks(panel) || (panel->left && !panel->sides.right)) {
        dialog_form(view->screen,
                    has_picks(panel) ? "Restore the picked values" : "Restore the factory values",
                    "The plan is shown before anything is written.", &switches[FIELD_STORE], 1,
                    (struct dialog_handler){.accept = accept_picks, .context = view});
        return;
    }

    char *path = backup_suggest_path(view);
    ask_source(view, "Restore",
               (struct form_field){"File", FIELD_FILE, .text = file_exists(path) ? path : ""},
               (struct dialog_handler){.accept = accept_file, .context = view});
    free(path);
}

void backup_ask_restore_bench(struct view *view)
{
    ask_source(view, "Restore all devices", backup_folder_field(view),
               (struct dialog_handler){.accept = accept_folder, .context = view});
}
