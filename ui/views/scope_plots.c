/* The plots that the machine file keeps. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/limits.h"
#include "ui/dialog.h"
#include "ui/machine.h"
#include "ui/task.h"
#include "ui/views/scope.h"

/* A plot whose signals are being found. The screen's machine may be replaced meanwhile. */
struct opening {
    struct scope_panel *panel;
    bool unasked;
    struct arena arena;
    struct machine_plot plot;
    struct machine_signal wanted[CHART_TRACES];
    struct scope_signal found[CHART_TRACES];
    size_t found_count;
};

static enum status find_signal(struct bench *bench, struct job *job, struct machine_signal wanted,
                               struct scope_signal *signal, struct error *error)
{
    for (size_t i = 0; (signal->device = bench_device(bench, i)); i++) {
        if (!text_equal_fold(device_name(signal->device), wanted.device))
            continue;
        if (device_resolve(signal->device, job, wanted.param, TYPE_NONE, &signal->target, error) !=
            STATUS_OK)
            return error->status;
        return signal_check(signal->device, signal->target, error);
    }
    return error_set(error, STATUS_INVALID, "%s is not connected", wanted.device);
}

static enum status find_signals(void *context, struct job *job, struct error *error)
{
    struct opening *opening = context;
    struct bench *bench = screen_bench(opening->panel->screen);

    for (size_t i = 0; i < opening->plot.signal_count; i++) {
        if (find_signal(bench, job, opening->wanted[i], &opening->found[opening->found_count],
                        error) == STATUS_OK)
            opening->found_count++;
        else
            job_note(job, SEVERITY_WARNING, "%s is left out: %s", opening->wanted[i].param,
                     error->message);
    }
    return job_check(job, error);
}

static void show_signals(void *context, const struct error *outcome)
{
    struct opening *opening = context;
    struct scope_panel *panel = opening->panel;
    struct error ignored; /* each has been checked, and there is room */

    if (outcome->status == STATUS_OK && !(opening->unasked && scope_count(panel->scope) > 0)) {
        while (scope_count(panel->scope) > 0)
            scope_remove(panel->scope, 0);
        for (size_t i = 0; i < opening->found_count; i++)
            panel_add(panel, opening->found[i].device, opening->found[i].target, &ignored);
        panel->selected = 0;
        panel->layout = opening->plot.layout;
        text_copy(panel->plot_name, sizeof panel->plot_name, opening->plot.name);
        if (!opening->unasked)
            panel_resume(panel);
        if (opening->plot.seconds > 0)
            panel_set_span(panel,
                           llround(fmin(opening->plot.seconds, LIMIT_WATCH_SECONDS) * NS_PER_S));
    }
    arena_free(&opening->arena);
    free(opening);
}

static void open_plot(struct scope_panel *panel, const struct machine_plot *plot, bool unasked)
{
    struct opening *opening = memory_alloc(1, sizeof *opening);
    struct arena *arena = &opening->arena;

    *opening = (struct opening){.panel = panel, .unasked = unasked, .plot = *plot};
    opening->plot.name = arena_string(arena, plot->name);
    opening->plot.signals = opening->wanted;
    if (plot->signal_count > CHART_TRACES)
        opening->plot.signal_count = CHART_TRACES;
    for (size_t i = 0; i < opening->plot.signal_count; i++)
        opening->wanted[i] = (struct machine_signal){arena_string(arena, plot->signals[i].device),
                                                     arena_string(arena, plot->signals[i].param)};
    task_start(panel->screen, &(struct task_spec){"Opening the plot", unasked ? 0 : TASK_MODAL,
                                                  find_signals, show_signals, opening});
}

void panel_fill_unasked(struct scope_panel *panel, struct device *device)
{
    const struct machine *machine = screen_machine(panel->screen);
    bool is_loading = screen_get_request(panel->screen)->machine && !*machine->path;

    if (panel->was_filled || is_loading)
        return;
    panel->was_filled = true;
    if (machine->plots.count > 0)
        open_plot(panel, &machine->plots.items[0], true);
    else
        panel_add_main_values(panel, device);
}

static enum status accept_plot(void *context, const struct answer *answer, struct error *error)
{
    struct scope_panel *panel = context;
    const struct machine *machine = screen_machine(panel->screen);

    if (answer->index >= machine->plots.count)
        return error_set(error, STATUS_INVALID, "another machine file has been opened meanwhile");
    open_plot(panel, &machine->plots.items[answer->index], false);
    return STATUS_OK;
}

bool panel_has_plots(struct view *view)
{
    return screen_machine(view->screen)->plots.count > 0;
}

void panel_ask_open_plot(struct view *view)
{
    struct scope_panel *panel = view->shared;
    const struct machine *machine = screen_machine(view->screen);
    struct choice *choices = memory_alloc(machine->plots.count, sizeof *choices);

    for (size_t i = 0; i < machine->plots.count; i++) {
        choices[i].label = machine->plots.items[i].name;
        choices[i].checked = strcmp(choices[i].label, panel->plot_name) == 0;
    }
    dialog_pick(view->screen, "Open a plot", NULL, choices, machine->plots.count,
                (struct dialog_handler){.accept = accept_plot, .context = panel});
    free(choices);
}

static enum status accept_name(void *context, const struct answer *answer, struct error *error)
{
    struct scope_panel *panel = context;
    struct machine_signal signals[CHART_TRACES];
    size_t count = scope_count(panel->scope);

    if (!*answer->text || strpbrk(answer->text, "[];#"))
        return error_set(error, STATUS_INVALID, "give it a name, without [ ] ; or #");

    /* This gives each device the name that the file will have for it. */
    struct machine *named =
        machine_of_bench(screen_bench(panel->screen), "", screen_machine(panel->screen));
    for (size_t i = 0; i < count; i++) {
        const struct scope_signal *signal = scope_signal(panel->scope, i);
        char *name = signal_name(signal->target);

        signals[i] =
            (struct machine_signal){device_name(signal->device), arena_string(&named->arena, name)};
        free(name);
    }
    text_copy(panel->plot_name, sizeof panel->plot_name, answer->text);
    machine_put_plot(screen_machine(panel->screen),
                     &(struct machine_plot){panel->plot_name, signals, count, panel->layout,
                                            (double)panel->span_ns / NS_PER_S});
    machine_free(named);
    screen_save_machine(panel->screen);
    return STATUS_OK;
}

void panel_ask_save_plot(struct view *view)
{
    struct scope_panel *panel = view->shared;

    dialog_prompt(view->screen, "Name of the plot",
                  "It goes into the machine file, in place of one of the same name.",
                  panel->plot_name,
                  (struct dialog_handler){.accept = accept_name, .context = panel});
}
