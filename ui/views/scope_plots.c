/* The plots that a machine file keeps. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/limits.h"
#include "ui/dialog.h"
#include "ui/task.h"
#include "ui/views/scope.h"

enum save_field {
    SAVE_NAME,
    SAVE_FILE,
    SAVE_FIELDS
};

/* One plot on its way from or to a file. */
struct errand {
    struct scope_panel *panel;
    char *path;
    struct machine *machine;
    size_t plot; /* in the machine */
    bool unasked;
    struct scope_signal signals[CHART_TRACES];
    size_t count;
    struct machine_plot saved;
    char name[PLOT_NAME_SIZE];
};

static const char *machine_path(const struct scope_panel *panel)
{
    return panel->machine_path ? panel->machine_path : screen_get_request(panel->screen)->machine;
}

static struct errand *errand_new(struct scope_panel *panel, const char *path)
{
    struct errand *errand = memory_alloc(1, sizeof *errand);

    errand->panel = panel;
    errand->path = string_copy(path);
    return errand;
}

static void errand_free(struct errand *errand)
{
    if (errand->machine)
        machine_free(errand->machine);
    free(errand->path);
    free(errand);
}

/* A signal that cannot be had is noted, and left out. */
static enum status find_signals(void *context, struct job *job, struct error *error)
{
    struct errand *errand = context;
    const struct machine_plot *plot = &errand->machine->plots.items[errand->plot];
    struct bench *bench = screen_bench(errand->panel->screen);

    for (size_t i = 0; i < plot->signal_count && errand->count < CHART_TRACES; i++) {
        struct scope_signal *signal = &errand->signals[errand->count];
        const struct machine_device *entry;

        if (machine_find_device(errand->machine, plot->signals[i].device, &entry, error) ==
                STATUS_OK &&
            machine_open_device(errand->machine, entry, bench, job, &signal->device, error) ==
                STATUS_OK &&
            device_resolve(signal->device, job, plot->signals[i].param, TYPE_NONE, &signal->target,
                           error) == STATUS_OK &&
            signal_check(signal->device, signal->target, error) == STATUS_OK)
            errand->count++;
        else
            job_note(job, SEVERITY_WARNING, "%s is left out: %s", plot->signals[i].param,
                     error->message);
    }
    return job_check(job, error);
}

static void show_signals(void *context, const struct error *outcome)
{
    struct errand *errand = context;
    struct scope_panel *panel = errand->panel;
    const struct machine_plot *plot = &errand->machine->plots.items[errand->plot];
    struct error ignored; /* each has been checked, and there is room */

    if (outcome->status == STATUS_OK && !(errand->unasked && scope_count(panel->scope) > 0)) {
        while (scope_count(panel->scope) > 0)
            scope_remove(panel->scope, 0);
        for (size_t i = 0; i < errand->count; i++)
            panel_add(panel, errand->signals[i].device, errand->signals[i].target, &ignored);
        panel->selected = 0;
        panel->layout = plot->layout;
        text_copy(panel->plot_name, sizeof panel->plot_name, plot->name);
        if (!errand->unasked)
            panel_resume(panel);
        if (plot->seconds > 0)
            panel_set_span(panel, llround(fmin(plot->seconds, LIMIT_WATCH_SECONDS) * NS_PER_S));
    }
    errand_free(errand);
}

static void open_plot(struct errand *errand)
{
    task_start(errand->panel->screen,
               &(struct task_spec){"Opening the plot", errand->unasked ? 0 : TASK_MODAL,
                                   find_signals, show_signals, errand});
}

static enum status accept_plot(void *context, const struct answer *answer, struct error *error)
{
    (void)error;
    ((struct errand *)context)->plot = answer->index;
    return STATUS_OK;
}

static void plot_closed(void *context, bool accepted)
{
    if (accepted)
        open_plot(context);
    else
        errand_free(context);
}

static void offer_plots(struct errand *errand)
{
    size_t count = errand->machine->plots.count;
    struct choice *choices = memory_alloc(count, sizeof *choices);

    for (size_t i = 0; i < count; i++) {
        choices[i].label = errand->machine->plots.items[i].name;
        choices[i].checked = strcmp(choices[i].label, errand->panel->plot_name) == 0;
    }
    dialog_pick(errand->panel->screen, "Open a plot", errand->path, choices, count,
                (struct dialog_handler){accept_plot, plot_closed, errand});
    free(choices);
}

static enum status load_machine(void *context, struct job *job, struct error *error)
{
    struct errand *errand = context;

    (void)job;
    return machine_load(errand->path, &errand->machine, error);
}

static void machine_loaded(void *context, const struct error *outcome)
{
    struct errand *errand = context;
    struct screen *screen = errand->panel->screen;

    if (outcome->status == STATUS_OK && errand->machine->plots.count > 0) {
        if (errand->unasked)
            open_plot(errand);
        else
            offer_plots(errand);
        return;
    }
    if (errand->unasked && screen_device(screen) && scope_count(errand->panel->scope) == 0)
        panel_add_main_values(errand->panel, screen_device(screen));
    else if (!errand->unasked && outcome->status == STATUS_OK)
        screen_say(screen, SEVERITY_INFO, "%s has no plot yet. Press s to save this one.",
                   errand->path);
    errand_free(errand);
}

static void load_plots(struct scope_panel *panel, const char *path, bool unasked)
{
    struct errand *errand = errand_new(panel, path);

    errand->unasked = unasked;
    task_start(panel->screen,
               &(struct task_spec){"Reading the plots", unasked ? TASK_QUIET | TASK_OWN_ERRORS : 0,
                                   load_machine, machine_loaded, errand});
}

bool panel_open_first_plot(struct scope_panel *panel)
{
    if (machine_path(panel))
        load_plots(panel, machine_path(panel), true);
    return machine_path(panel) != NULL;
}

static enum status accept_machine(void *context, const struct answer *answer, struct error *error)
{
    (void)error;
    load_plots(context, answer->text, false);
    return STATUS_OK;
}

void panel_ask_open_plot(struct view *view)
{
    if (machine_path(view->shared))
        load_plots(view->shared, machine_path(view->shared), false);
    else
        dialog_file(view->screen, "Open a plot of a machine file", FILE_TO_OPEN, NULL,
                    (struct dialog_handler){.accept = accept_machine, .context = view->shared});
}

static enum status save_plot(void *context, struct job *job, struct error *error)
{
    struct errand *errand = context;
    struct machine_signal signals[CHART_TRACES];

    if (file_exists(errand->path) && load_machine(errand, job, error) != STATUS_OK)
        return error->status;

    struct machine *machine =
        machine_of_bench(screen_bench(errand->panel->screen), errand->path, errand->machine);
    for (size_t i = 0; i < errand->count; i++) {
        char *name = signal_name(errand->signals[i].target);

        signals[i] = (struct machine_signal){device_name(errand->signals[i].device),
                                             arena_string(&machine->arena, name)};
        free(name);
    }

    struct machine_plot plot = errand->saved;
    plot.signals = signals;
    machine_put_plot(machine, &plot);

    enum status status = machine_save(machine, FILE_REPLACE_EXISTING, error);
    machine_free(machine);
    return status;
}

static void plot_saved(void *context, const struct error *outcome)
{
    struct errand *errand = context;
    struct scope_panel *panel = errand->panel;

    if (outcome->status == STATUS_OK) {
        screen_say(panel->screen, SEVERITY_INFO, "Saved the plot \"%s\" in %s", errand->saved.name,
                   errand->path);
        text_copy(panel->plot_name, sizeof panel->plot_name, errand->saved.name);
        free(panel->machine_path);
        panel->machine_path = string_copy(errand->path);
    }
    errand_free(errand);
}

static enum status accept_save(void *context, const struct answer *answer, struct error *error)
{
    struct scope_panel *panel = context;

    if (!*answer->texts[SAVE_NAME] || !*answer->texts[SAVE_FILE])
        return error_set(error, STATUS_INVALID, "give a name for the plot, and a file");

    struct errand *errand = errand_new(panel, answer->texts[SAVE_FILE]);
    text_copy(errand->name, sizeof errand->name, answer->texts[SAVE_NAME]);
    for (; errand->count < scope_count(panel->scope); errand->count++)
        errand->signals[errand->count] = *scope_signal(panel->scope, errand->count);
    errand->saved = (struct machine_plot){
        .name = errand->name,
        .signal_count = errand->count,
        .layout = panel->layout,
        .seconds = (double)panel->span_ns / NS_PER_S,
    };
    task_start(panel->screen,
               &(struct task_spec){"Saving the plot", TASK_WRITES, save_plot, plot_saved, errand});
    return STATUS_OK;
}

void panel_ask_save_plot(struct view *view)
{
    struct scope_panel *panel = view->shared;
    const struct form_field fields[SAVE_FIELDS] = {
        {"Name", FIELD_TEXT, .text = panel->plot_name,
         .hint = "A plot of the same name is replaced."},
        {"Machine file", FIELD_FILE,
         .text = machine_path(panel) ? machine_path(panel) : "bench.ini",
         .hint = "It also gets the links and devices that are open."},
    };

    dialog_form(view->screen, "Save the plot", NULL, fields, SAVE_FIELDS,
                (struct dialog_handler){.accept = accept_save, .context = panel});
}
