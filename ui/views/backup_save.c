/* Saves the backup of one device, or of all into a folder. */
#include <stdlib.h>

#include "ui/task.h"
#include "ui/views/backup.h"

struct saving {
    struct view *view;
    struct roster roster; /* each result is a sentence on what was saved */
    bool in_folder;
    char *path;
    char *note;
    enum file_existing existing;
};

struct roster backup_bench_roster(const struct view *view)
{
    machine_free(machine_of_bench(view->bench, "", NULL));
    return roster_of_bench(view->bench);
}

struct form_field backup_folder_field(const struct view *view)
{
    const struct backup_desk *desk = view->shared;

    return (struct form_field){"Folder", FIELD_FILE, .text = desk->folder ? desk->folder : "backup",
                               .hint = "It has one file for each device, under the device's name."};
}

void backup_add_outcome(struct page *page, const struct member *member, const char *success)
{
    page_add_gap(page);
    page_add(page, STYLE_STRONG, "%s", member->name);
    if (success)
        page_add(page, STYLE_NORMAL, "%s", success);
    if (member->outcome.status != STATUS_OK)
        page_add_error(page, &member->outcome);
}

static char *path_for(const struct saving *saving, const struct member *member)
{
    return saving->in_folder ? backup_path_in(saving->path, member->name)
                             : string_copy(saving->path);
}

static enum status save_member(void *context, struct member *member, struct job *job,
                               struct error *error)
{
    const struct saving *saving = context;
    char *path = path_for(saving, member);
    size_t count = 0;
    enum status status =
        backup_to_file(member->device, job, path, saving->note, saving->existing, &count, error);

    if (status == STATUS_OK || status == STATUS_FINDINGS)
        member->result = string_printf("%zu value%s saved in %s", count, text_plural(count), path);
    free(path);
    return status;
}

static enum status save(void *context, struct job *job, struct error *error)
{
    struct saving *saving = context;

    for (size_t i = 0; i < saving->roster.count && saving->existing == FILE_KEEP_EXISTING; i++) {
        char *path = path_for(saving, &saving->roster.members[i]);
        bool exists = file_exists(path);

        free(path);
        if (exists && job_confirm(job, error, "%s holds a backup already, which will be replaced.",
                                  saving->path) != STATUS_OK)
            return error->status;
        if (exists)
            saving->existing = FILE_REPLACE_EXISTING;
    }
    if (saving->in_folder && file_make_folders(saving->path, error) != STATUS_OK)
        return error->status;
    roster_run(&saving->roster, job, "Reading", save_member, saving);
    return saving->in_folder ? job_check(job, error) : roster_status(&saving->roster, error);
}

static void saved(void *context, const struct error *outcome)
{
    struct saving *saving = context;
    struct view *view = saving->view;
    struct page page = {0};

    if (!saving->in_folder && saving->roster.members[0].result) {
        screen_say(view->screen, SEVERITY_INFO, "%s",
                   (const char *)saving->roster.members[0].result);
        backup_remember(&((struct backup_panel *)view->state)->path, saving->path);
    }
    for (size_t i = 0; i < saving->roster.count; i++) {
        backup_add_outcome(&page, &saving->roster.members[i], saving->roster.members[i].result);
        free(saving->roster.members[i].result);
    }
    if (saving->in_folder && outcome->status == STATUS_OK) {
        backup_remember(&((struct backup_desk *)view->shared)->folder, saving->path);
        dialog_page(view->screen, "Backup of all devices", &page);
    }
    page_free(&page);
    roster_free(&saving->roster);
    free(saving->path);
    free(saving->note);
    free(saving);
}

static enum status start(struct view *view, const struct answer *answer, bool in_folder,
                         struct error *error)
{
    if (!*answer->texts[0])
        return error_set(error, STATUS_INVALID, "give it a name");

    struct saving *saving = memory_alloc(1, sizeof *saving);
    *saving = (struct saving){
        .view = view,
        .roster = in_folder ? backup_bench_roster(view) : roster_of_device(view->device),
        .in_folder = in_folder,
        .path = string_copy(answer->texts[0]),
        .note = string_copy(answer->texts[1]),
    };
    task_start(view->screen, &(struct task_spec){"Backing up", TASK_MODAL, save, saved, saving});
    return STATUS_OK;
}

static enum status accept_file(void *context, const struct answer *answer, struct error *error)
{
    return start(context, answer, false, error);
}

static enum status accept_folder(void *context, const struct answer *answer, struct error *error)
{
    return start(context, answer, true, error);
}

static const struct form_field note_field = {"Note", FIELD_TEXT,
                                             .hint = "What to remember about this state."};

void backup_ask_save(struct view *view)
{
    char *path = backup_suggest_path(view);
    const struct form_field fields[] = {
        {"File", FIELD_FILE, .text = path, .hint = "A name that ends in .dcf gets a DCF."},
        note_field,
    };

    dialog_form(view->screen, "Save a backup", NULL, fields, COUNT_OF(fields),
                (struct dialog_handler){.accept = accept_file, .context = view});
    free(path);
}

void backup_ask_save_bench(struct view *view)
{
    const struct form_field fields[] = {backup_folder_field(view), note_field};

    dialog_form(view->screen, "Back up all devices", NULL, fields, COUNT_OF(fields),
                (struct dialog_handler){.accept = accept_folder, .context = view});
}
