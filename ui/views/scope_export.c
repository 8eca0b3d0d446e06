/* Writing the Scope's window to a file. */
#include <stdlib.h>
#include <time.h>

#include "base/clock.h"
#include "jobs/chart_csv.h"
#include "jobs/svg.h"
#include "ui/dialog.h"
#include "ui/task.h"
#include "ui/views/scope.h"

enum export_kind {
    EXPORT_CSV,
    EXPORT_SEMICOLON_CSV,
    EXPORT_SVG
};

static const struct choice kinds[] = {
    [EXPORT_CSV] = {"CSV", "0.5,412.36", false},
    [EXPORT_SEMICOLON_CSV] = {"CSV with semicolons", "0,5;412,36", false},
    [EXPORT_SVG] = {"SVG", "a plot, for a report", false},
};

/* The chart points into the Scope, which the dialogs and the modal task keep from changing. */
struct export
{
    struct scope_panel *panel;
    enum export_kind kind;
    struct chart chart;
    struct chart_mark *marks;
    char *path;
    bool summarised;
};

static enum status write_export(void *context, struct job *job, struct error *error)
{
    struct export *export = context;
    struct buffer content = {0};

    (void)job;
    if (export->kind == EXPORT_SVG)
        svg_add_chart(&content, &export->chart);
    else
        export->summarised = !chart_add_csv(&content, &export->chart,
                                            export->kind == EXPORT_CSV ? CSV_COMMA : CSV_SEMICOLON);

    enum status status =
        file_write(export->path, content.data, content.length, FILE_REPLACE_EXISTING, error);
    buffer_free(&content);
    return status;
}

static void export_written(void *context, const struct error *outcome)
{
    struct export *export = context;

    if (outcome->status == STATUS_OK)
        screen_say(export->panel->screen, SEVERITY_INFO, "Wrote %s%s", export->path,
                   export->summarised ? ": minima and maxima, as older samples are not kept singly"
                                      : "");
    free(export->marks);
    free(export->path);
    free(export);
}

static enum status accept_path(void *context, const struct answer *answer, struct error *error)
{
    struct export *export = context;

    (void)error;
    export->path = string_copy(answer->text);
    return STATUS_OK;
}

static void path_closed(void *context, bool accepted)
{
    struct export *export = context;

    if (!accepted) {
        free(export);
        return;
    }
    panel_fill_chart(export->panel, &export->chart);
    export->marks =
        memory_copy(export->chart.marks, export->chart.mark_count * sizeof *export->marks);
    export->chart.marks = export->marks;
    task_start(export->panel->screen,
               &(struct task_spec){"Exporting", TASK_MODAL, write_export, export_written, export});
}

static enum status accept_kind(void *context, const struct answer *answer, struct error *error)
{
    struct export *export = memory_alloc(1, sizeof *export);
    struct scope_panel *panel = context;
    time_t seconds = (time_t)(panel->zero_ns / NS_PER_S);
    char name[64];
    struct tm local;

    (void)error;
    *export = (struct export){.panel = panel, .kind = (enum export_kind)answer->index};
    strftime(name, sizeof name,
             export->kind == EXPORT_SVG ? "scope-%Y%m%d-%H%M%S.svg" : "scope-%Y%m%d-%H%M%S.csv",
             localtime_r(&seconds, &local));
    dialog_file(panel->screen, "Export the window", FILE_TO_SAVE, name,
                (struct dialog_handler){accept_path, path_closed, export});
    return STATUS_OK;
}

void panel_ask_export(struct view *view)
{
    panel_pause(view->shared);
    dialog_pick(view->screen, "Export the window as", NULL, kinds, COUNT_OF(kinds),
                (struct dialog_handler){.accept = accept_kind, .context = view->shared});
}
