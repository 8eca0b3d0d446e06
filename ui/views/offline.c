#include "ui/offline.h"

#include <stdlib.h>

#include "jobs/backup.h"
#include "ui/dialog.h"
#include "ui/params/panel.h"
#include "ui/reading.h"
#include "ui/task.h"
#include "ui/views.h"

struct document {
    char *path;
    struct backup *backup;
    struct backup *originals; /* as loaded, of the values that have been edited */
    struct backup *saved;     /* as in the file, of those edited since it was saved */
};

/* A file on its way from or to the disk. */
struct transfer {
    struct screen *screen;
    struct document *document;
    char *path;
    struct backup *backup;
};

static struct document *document_of(struct screen *screen)
{
    return screen_global_view(screen, &view_offline)->shared;
}

static void document_clear(struct document *document)
{
    if (document->backup) {
        backup_free(document->saved);
        backup_free(document->originals);
        backup_free(document->backup);
    }
    free(document->path);
    *document = (struct document){0};
}

static bool differs(const struct backup *earlier, const struct backup *now,
                    const struct param *param)
{
    const struct value *before = backup_value(earlier, param);
    return before && !value_equal(before, backup_value(now, param));
}

static size_t unsaved_count(const struct document *document)
{
    size_t count = 0;
    for (size_t i = 0; document->backup && i < document->saved->entries.count; i++)
        count +=
            differs(document->saved, document->backup, document->saved->entries.items[i].param);
    return count;
}

static void peek(const struct param_source *source, const struct param *param,
                 struct reading *reading)
{
    const struct document *document = document_of(source->screen);
    const struct backup_entry *entry = backup_find(document->backup, param->address);
    struct value_source values = backup_source(document->backup);
    struct error ignored;
    *reading = (struct reading){.state = READING_ABSENT};
    param_scaling(param, &values, &reading->scaling, &ignored);
    if (entry && entry->state == BACKUP_HELD) {
        reading->state = READING_FRESH;
        reading->value = value_copy(&entry->value);
        reading->changed = differs(document->originals, document->backup, param);
        reading->unstored = differs(document->saved, document->backup, param);
    } else if (entry && entry->state == BACKUP_UNREAD) {
        reading->state = READING_FAILED;
        text_copy(reading->problem, sizeof reading->problem, entry->reason ? entry->reason : "");
    }
}

static enum status check_writable(const struct param_source *source, const struct param *param,
                                  struct error *error)
{
    if (!backup_restores(param))
        return error_set(error, STATUS_INVALID, "a restore does not write it");
    if (!backup_value(document_of(source->screen)->backup, param))
        return error_set(error, STATUS_INVALID, "the file holds no value for it");
    return STATUS_OK;
}

static void put_value(const struct param_source *source, const struct param_change *change)
{
    struct document *document = document_of(source->screen);
    struct backup *const memories[] = {document->originals, document->saved};
    for (size_t i = 0; i < COUNT_OF(memories); i++) {
        if (!backup_value(memories[i], change->param))
            backup_put(memories[i], change->param, backup_value(document->backup, change->param));
    }
    backup_put(document->backup, change->param, &change->value)->as_read = false;
    screen_say(source->screen, SEVERITY_INFO, "Changed %s. Press w to save the file.",
               reading_label(change->param, screen_language(source->screen)));
}

static void open_document(struct view *view, const struct subject *subject)
{
    const struct document *document = view->shared;
    const struct backup *backup = document->backup;
    struct param_table *table = view->state;
    (void)subject;
    param_table_free(table);
    table->source = (struct param_source){
        .screen = view->screen,
        .profile = backup->profile,
        .node_id = backup->origin.address,
        .peek = peek,
        .check_writable = check_writable,
        .write = put_value,
    };
    for (size_t i = 0; i < backup->profile->param_count; i++) {
        const struct param *param = &backup->profile->params[i];
        if (!param->primary && !param->formula && backup_find(backup, param->address))
            param_table_add(table, param);
    }
    for (size_t i = 0; i < backup->entries.count; i++)
        param_table_add(table, backup->entries.items[i].param);
    param_table_refresh(table);
}

static struct transfer *transfer_new(struct screen *screen, const char *path)
{
    struct transfer *transfer = memory_alloc(1, sizeof *transfer);
    *transfer = (struct transfer){screen, document_of(screen), string_copy(path), NULL};
    return transfer;
}

static void transfer_free(struct transfer *transfer)
{
    free(transfer->path);
    free(transfer);
}

static enum status load(void *context, struct job *job, struct error *error)
{
    struct transfer *transfer = context;
    /* The task is modal, so nothing edits the document meanwhile. */
    const struct document *document = transfer->document;
    if (unsaved_count(document) > 0 &&
        job_confirm(job, error, "The unsaved changes to %s will be lost.", document->path) !=
            STATUS_OK)
        return error->status;
    return backup_load(transfer->path, bench_catalog(screen_bench(transfer->screen)), NULL,
                       &transfer->backup, error);
}

static void loaded(void *context, const struct error *outcome)
{
    struct transfer *transfer = context;
    if (outcome->status == STATUS_OK) {
        document_clear(transfer->document);
        *transfer->document = (struct document){
            .path = string_copy(transfer->path),
            .backup = transfer->backup,
            .originals = backup_new_like(transfer->backup),
            .saved = backup_new_like(transfer->backup),
        };
        screen_show(transfer->screen, &view_offline, &(struct subject){0});
    }
    transfer_free(transfer);
}

void offline_open(struct screen *screen, const char *path)
{
    task_start(screen, &(struct task_spec){"Opening a backup", TASK_MODAL, load, loaded,
                                           transfer_new(screen, path)});
}

static enum status file_chosen(void *context, const struct answer *answer, struct error *error)
{
    (void)error;
    offline_open(context, answer->text);
    return STATUS_OK;
}

void offline_choose(struct screen *screen)
{
    dialog_file(screen, "Edit a backup file", FILE_TO_OPEN, "",
                (struct dialog_handler){.accept = file_chosen, .context = screen});
}

static enum status save(void *context, struct job *job, struct error *error)
{
    const struct transfer *transfer = context;
    (void)job;
    return backup_save(transfer->document->backup, transfer->path, FILE_REPLACE_EXISTING, error);
}

static void was_saved(void *context, const struct error *outcome)
{
    struct transfer *transfer = context;
    struct document *document = transfer->document;
    if (outcome->status == STATUS_OK) {
        free(document->path);
        document->path = string_copy(transfer->path);
        backup_free(document->saved);
        document->saved = backup_new_like(document->backup);
        screen_say(transfer->screen, SEVERITY_INFO, "Saved %s", document->path);
    }
    transfer_free(transfer);
}

static void save_at(struct screen *screen, const char *path)
{
    task_start(screen, &(struct task_spec){"Saving", TASK_MODAL | TASK_WRITES, save, was_saved,
                                           transfer_new(screen, path)});
}

static enum status name_chosen(void *context, const struct answer *answer, struct error *error)
{
    (void)error;
    save_at(context, answer->text);
    return STATUS_OK;
}

void offline_save_as(struct view *view)
{
    dialog_file(view->screen, "Save as", FILE_TO_SAVE, document_of(view->screen)->path,
                (struct dialog_handler){.accept = name_chosen, .context = view->screen});
}

void offline_save(struct view *view)
{
    save_at(view->screen, document_of(view->screen)->path);
}

static void draw(struct view *view, struct rect area)
{
    const struct document *document = view->shared;
    struct rect line = rect_take_top(&area, 1);
    size_t count = unsaved_count(document);
    if (count > 0)
        draw_put_right(&line, STYLE_CHANGED, " * %zu unsaved", count);
    draw_put(&line, STYLE_STRONG, "%s", file_base_name(document->path));
    draw_put(&line, STYLE_DIM, " · %s · %s", document->backup->profile->name,
             document->backup->time);
    param_panel_draw(view, area);
}

static void objection(struct view *view, struct buffer *text)
{
    const struct document *document = view->shared;
    if (unsaved_count(document) > 0)
        buffer_printf(text, "The changes to %s are not saved. O goes back to them.",
                      document->path);
}

static void stop(struct view *view)
{
    document_clear(view->shared);
}

static void resume_or_choose(struct view *view)
{
    const struct view *shown = screen_view(view->screen);
    if (unsaved_count(view->shared) > 0 && !(shown && shown->type == &view_offline))
        screen_show(view->screen, &view_offline, NULL);
    else
        offline_choose(view->screen);
}

static const struct binding global_actions[] = {
    {'O', "Edit a backup file", "Edit a backup file offline, with no device", resume_or_choose,
     NULL, 0},
    {0},
};

const struct view_type view_offline = {
    .title = "Backup file, offline",
    .state_size = sizeof(struct param_table),
    .shared_size = sizeof(struct document),
    .destroy = param_panel_destroy,
    .open = open_document,
    .draw = draw,
    .key = param_panel_key,
    .selection = param_panel_selection,
    .actions = param_panel_actions,
    .global_actions = global_actions,
    .stop = stop,
    .objection = objection,
};
