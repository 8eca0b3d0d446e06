#include "ui/machine.h"

#include <stdlib.h>

#include "jobs/roster.h"
#include "ui/connections.h"
#include "ui/dialog.h"
#include "ui/task.h"
#include "ui/views.h"

struct machine_file {
    struct machine *machine;
};

/* A file on its way from or to the disk. */
struct transfer {
    struct screen *screen;
    char *path;
    struct machine *machine;
    struct roster roster;
};

static struct machine_file *file_of(struct screen *screen)
{
    return screen_global_view(screen, &view_machine)->shared;
}

struct machine *screen_machine(struct screen *screen)
{
    struct machine_file *file = file_of(screen);
    if (!file->machine) {
        file->machine = memory_alloc(1, sizeof *file->machine);
        file->machine->path = "";
    }
    return file->machine;
}

static void adopt(struct screen *screen, struct machine *machine)
{
    machine_free(screen_machine(screen));
    file_of(screen)->machine = machine;
    screen_set_title(screen, machine->name ? machine->name : file_base_name(machine->path));
}

static enum status load(void *context, struct job *job, struct error *error)
{
    struct transfer *transfer = context;
    if (machine_load(transfer->path, &transfer->machine, error) != STATUS_OK)
        return error->status;
    transfer->roster = roster_of_machine(transfer->machine, screen_bench(transfer->screen));
    roster_run(&transfer->roster, job, "Identifying", NULL, NULL);
    return job_check(job, error);
}

static void report_missing(const struct transfer *transfer)
{
    struct page page = {0};
    for (size_t i = 0; i < transfer->roster.count; i++) {
        const struct member *member = &transfer->roster.members[i];
        if (member_failed(member) && member->outcome.status != STATUS_CANCELLED)
            page_add_field(&page, member->name, STYLE_WARNING, "%s", member->outcome.message);
    }
    if (page.paragraphs.count > 0)
        dialog_page(transfer->screen, "Not all devices could be added", &page);
}

static void loaded(void *context, const struct error *outcome)
{
    struct transfer *transfer = context;
    struct screen *screen = transfer->screen;
    const struct roster *roster = &transfer->roster;
    (void)outcome;
    for (size_t i = 0; i < roster->count; i++) {
        if (roster->members[i].bus)
            connections_follow(screen, roster->members[i].bus);
    }
    if (roster->count > 0 && roster->members[0].device)
        screen_suggest_device(screen, roster->members[0].device);
    report_missing(transfer);
    if (transfer->machine)
        adopt(screen, transfer->machine);
    roster_free(&transfer->roster);
    free(transfer->path);
    free(transfer);
}

static void open_machine(struct screen *screen, const char *path)
{
    struct transfer *transfer = memory_alloc(1, sizeof *transfer);
    *transfer = (struct transfer){.screen = screen, .path = string_copy(path)};
    task_start(screen, &(struct task_spec){"Opening the machine file", 0, load, loaded, transfer});
}

static enum status file_chosen(void *context, const struct answer *answer, struct error *error)
{
    (void)error;
    open_machine(context, answer->text);
    return STATUS_OK;
}

void screen_choose_machine(struct screen *screen)
{
    dialog_file(screen, "Open a machine file", FILE_TO_OPEN, "",
                (struct dialog_handler){.accept = file_chosen, .context = screen});
}

static enum status save(void *context, struct job *job, struct error *error)
{
    const struct transfer *transfer = context;
    (void)job;
    return machine_save(transfer->machine, FILE_REPLACE_EXISTING, error);
}

static void saved(void *context, const struct error *outcome)
{
    struct transfer *transfer = context;
    if (outcome->status == STATUS_OK) {
        adopt(transfer->screen, transfer->machine);
        screen_say(transfer->screen, SEVERITY_INFO, "Saved. Next time: fieldtop -m %s",
                   transfer->machine->path);
    } else {
        machine_free(transfer->machine);
    }
    free(transfer);
}

static enum status name_chosen(void *context, const struct answer *answer, struct error *error)
{
    struct screen *screen = context;
    struct transfer *transfer = memory_alloc(1, sizeof *transfer);
    (void)error;
    transfer->screen = screen;
    transfer->machine =
        machine_of_bench(screen_bench(screen), answer->text, screen_machine(screen));
    task_start(screen, &(struct task_spec){"Saving the machine file", TASK_MODAL | TASK_WRITES,
                                           save, saved, transfer});
    return STATUS_OK;
}

void screen_save_machine(struct screen *screen)
{
    const char *path = screen_machine(screen)->path;
    dialog_file(screen, "Save the machine file", FILE_TO_SAVE, path[0] ? path : "bench.ini",
                (struct dialog_handler){.accept = name_chosen, .context = screen});
}

static void save_action(struct view *view)
{
    screen_save_machine(view->screen);
}

static void start(struct view *view)
{
    const char *path = screen_get_request(view->screen)->machine;
    if (path)
        open_machine(view->screen, path);
}

static void stop(struct view *view)
{
    const struct machine_file *file = view->shared;
    if (file->machine)
        machine_free(file->machine);
}

static const struct binding global_actions[] = {
    {'M', "Save machine", "Save the links, devices and plots as a machine file", save_action,
     view_has_device, 0},
    {0},
};

const struct view_type view_machine = {
    .shared_size = sizeof(struct machine_file),
    .global_actions = global_actions,
    .start = start,
    .stop = stop,
};
