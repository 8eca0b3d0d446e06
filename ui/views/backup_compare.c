/* The Backup view's comparisons: of its own device, of two files, and of the whole bench. */
#include <stdlib.h>

#include "base/clock.h"
#include "device/journal.h"
#include "ui/task.h"
#include "ui/views.h"
#include "ui/views/backup.h"

struct comparing {
    struct view *view;
    struct device *device;
    struct backup_panel found;
};

void backup_panel_clear(struct backup_panel *panel)
{
    diff_free(&panel->diff);
    backup_free(panel->left);
    backup_free(panel->right);
    free(panel->picked);
    free(panel->sides.left);
    free(panel->sides.right);
    *panel = (struct backup_panel){.path = panel->path};
}

static enum status compare(void *context, struct job *job, struct error *error)
{
    struct comparing *comparing = context;
    struct backup_panel *found = &comparing->found;
    const struct sides *sides = &found->sides;
    enum status status;

    if (sides->left)
        status = diff_load_files(sides->left, sides->right, bench_catalog(comparing->view->bench),
                                 NULL, &found->left, &found->right, error);
    else if (sides->right)
        status = diff_load_pair(&comparing->device, job, sides->right, &found->left, &found->right,
                                error);
    else
        status = backup_take(comparing->device, job, NULL, &found->left, error);
    if (status != STATUS_OK)
        return status;
    if (!sides->right)
        found->right = diff_factory_values(found->left);
    found->diff = diff_make(found->left, found->right,
                            sides->left    ? DIFF_BOTH
                            : sides->right ? DIFF_RIGHT
                                           : DIFF_COMMON);
    found->read_ns = clock_now_ns();
    found->journal_count = journal_count(bench_journal(comparing->view->bench));
    found->picked = memory_alloc(found->diff.rows.count, sizeof *found->picked);
    return STATUS_OK;
}

static void compared(void *context, const struct error *outcome)
{
    struct comparing *comparing = context;
    struct view *view = comparing->view;
    struct backup_panel *found = &comparing->found;

    /* The file's profile may have put another device in the place of the view's. */
    if (outcome->status == STATUS_OK && comparing->device != view->device) {
        screen_show(view->screen, &view_backup, &(struct subject){.device = comparing->device});
        view = screen_view(view->screen);
    }
    if (outcome->status == STATUS_OK && view && view->type == &view_backup) {
        struct backup_panel *panel = view->state;

        found->path = panel->path;
        found->list = panel->list;
        backup_panel_clear(panel);
        *panel = *found;
        list_set_count(&panel->list, panel->diff.rows.count);
        if (panel->sides.right)
            backup_remember(&panel->path, panel->sides.right);
    } else {
        backup_panel_clear(found);
    }
    free(comparing);
}

void backup_compare(struct view *view, const char *left, const char *right)
{
    struct comparing *comparing = memory_alloc(1, sizeof *comparing);

    comparing->view = view;
    comparing->device = view->device;
    backup_remember(&comparing->found.sides.left, left);
    backup_remember(&comparing->found.sides.right, right);
    task_start(view->screen,
               &(struct task_spec){"Comparing", TASK_MODAL, compare, compared, comparing});
}

void backup_compare_again(struct view *view)
{
    const struct backup_panel *panel = view->state;

    if (panel && panel->left)
        backup_compare(view, panel->sides.left, panel->sides.right);
}

struct survey {
    struct view *view;
    struct roster roster; /* each result is the text of its differences */
    char *folder;
};

static enum status compare_member(void *context, struct member *member, struct job *job,
                                  struct error *error)
{
    const struct survey *survey = context;
    char *path = backup_find_in(survey->folder, member->name);
    struct buffer text = {0};
    struct backup *present;
    struct backup *file;
    enum status status = diff_load_pair(&member->device, job, path, &present, &file, error);

    free(path);
    if (status != STATUS_OK)
        return status;

    struct diff diff = diff_make(present, file, DIFF_RIGHT);
    buffer_printf(&text, "%zu of %zu values differ.", diff.rows.count, diff.compared);
    diff_list(&diff, bench_get_options(survey->view->bench)->language, &text);
    member->result = buffer_take(&text);
    diff_free(&diff);
    backup_free(file);
    backup_free(present);
    return STATUS_OK;
}

static enum status compare_bench(void *context, struct job *job, struct error *error)
{
    struct survey *survey = context;

    roster_run(&survey->roster, job, "Comparing", compare_member, survey);
    return job_check(job, error);
}

static void bench_compared(void *context, const struct error *outcome)
{
    struct survey *survey = context;
    struct page page = {0};

    for (size_t i = 0; i < survey->roster.count; i++) {
        backup_add_outcome(&page, &survey->roster.members[i], survey->roster.members[i].result);
        free(survey->roster.members[i].result);
    }
    if (outcome->status == STATUS_OK)
        dialog_page(survey->view->screen, "The devices against their backups", &page);
    page_free(&page);
    roster_free(&survey->roster);
    free(survey->folder);
    free(survey);
}

static enum status accept_folder(void *context, const struct answer *answer, struct error *error)
{
    struct view *view = context;
    struct survey *survey;

    if (!file_is_folder(answer->texts[0]))
        return error_set(error, STATUS_INVALID, "\"%s\" is no folder", answer->texts[0]);
    backup_remember(&((struct backup_desk *)view->shared)->folder, answer->texts[0]);
    survey = memory_alloc(1, sizeof *survey);
    *survey = (struct survey){view, backup_bench_roster(view), string_copy(answer->texts[0])};
    task_start(view->screen, &(struct task_spec){"Comparing all devices", TASK_MODAL, compare_bench,
                                                 bench_compared, survey});
    return STATUS_OK;
}

void backup_ask_compare_bench(struct view *view)
{
    const struct form_field field = backup_folder_field(view);

    dialog_form(view->screen, "Compare all devices", NULL, &field, 1,
                (struct dialog_handler){.accept = accept_folder, .context = view});
}
