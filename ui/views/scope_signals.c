/* Adding signals to the Scope. */
#include <stdlib.h>

#include "ui/dialog.h"
#include "ui/monitor.h"
#include "ui/views/scope.h"

enum {
    MAIN_VALUES = 2,
    SUGGESTED_BITS = 3,
};

struct candidate {
    struct device *device;
    const struct param *param;
};

/* The context of a dialog that offers parameters, or the bits of one. */
struct offering {
    struct scope_panel *panel;
    ARRAY_OF(struct candidate) candidates;
};

/* The overviews have been keeping the main values all along. */
static struct series *history_of(struct scope_panel *panel, struct device *device,
                                 struct target target)
{
    struct monitor_signal signals[MONITOR_SIGNALS];
    size_t count = monitor_signals(screen_monitor(panel->screen), device, signals);

    for (size_t i = 0; i < count && !target.field; i++) {
        if (signals[i].param == target.param)
            return signals[i].series;
    }
    return NULL;
}

enum status panel_add(struct scope_panel *panel, struct device *device, struct target target,
                      struct error *error)
{
    if (scope_add(panel->scope, device, target, history_of(panel, device, target), error) !=
        STATUS_OK)
        return error->status;
    panel->selected = scope_find(panel->scope, device, target);
    return STATUS_OK;
}

void panel_add_main_values(struct scope_panel *panel, struct device *device)
{
    struct monitor_signal signals[MONITOR_SIGNALS];
    size_t count = monitor_signals(screen_monitor(panel->screen), device, signals);
    struct error ignored; /* nobody asked for these */

    for (size_t i = 0; i < count && scope_count(panel->scope) < MAIN_VALUES; i++) {
        if (monitor_is_quantity(signals[i].param))
            panel_add(panel, device, (struct target){signals[i].param, NULL}, &ignored);
    }
    panel->selected = 0;
}

static struct offering *offering_new(struct scope_panel *panel)
{
    struct offering *offering = memory_alloc(1, sizeof *offering);

    offering->panel = panel;
    return offering;
}

static void offering_free(void *context, bool accepted)
{
    struct offering *offering = context;

    (void)accepted;
    free(offering->candidates.items);
    free(offering);
}

static enum status accept_bits(void *context, const struct answer *answer, struct error *error)
{
    struct offering *offering = context;
    struct candidate word = offering->candidates.items[0];
    struct scope *scope = offering->panel->scope;
    const struct bit_table *bits = word.param->bits;

    for (size_t i = 0; i < bits->count; i++) {
        size_t index =
            scope_find(scope, word.device, (struct target){word.param, &bits->fields[i]});

        if (!answer->checked[i] && index < scope_count(scope)) {
            scope_remove(scope, index);
            offering->panel->selected = 0;
        }
    }
    for (size_t i = 0; i < bits->count; i++) {
        if (answer->checked[i] &&
            panel_add(offering->panel, word.device, (struct target){word.param, &bits->fields[i]},
                      error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

/* Those that are shown are checked at first, or else a few that tell of the device's health. */
static void suggest_bits(const struct scope *scope, struct candidate word, struct choice *choices)
{
    const struct bit_table *bits = word.param->bits;
    size_t room = CHART_TRACES - scope_count(scope);
    bool any = false;

    for (size_t i = 0; i < bits->count; i++) {
        choices[i].checked =
            scope_find(scope, word.device, (struct target){word.param, &bits->fields[i]}) <
            scope_count(scope);
        any |= choices[i].checked;
    }
    for (size_t i = 0, count = 0; !any && i < bits->count && count < room && count < SUGGESTED_BITS;
         i++) {
        choices[i].checked = bits->fields[i].severity >= SEVERITY_WARNING;
        count += choices[i].checked;
    }
}

static void ask_bits(struct scope_panel *panel, struct candidate word)
{
    enum language language = screen_language(panel->screen);
    const struct bit_table *bits = word.param->bits;
    struct choice *choices = memory_alloc(bits->count, sizeof *choices);
    struct offering *offering = offering_new(panel);

    *ARRAY_PUSH(&offering->candidates) = word;
    for (size_t i = 0; i < bits->count; i++)
        choices[i] = (struct choice){label_text(&bits->fields[i].label, language),
                                     bits->fields[i].name, false};
    suggest_bits(panel->scope, word, choices);
    dialog_check(panel->screen, label_text(&word.param->label, language),
                 "Each bit gets a lane of its own.", choices, bits->count,
                 (struct dialog_handler){accept_bits, offering_free, offering});
    free(choices);
}

void panel_offer(struct scope_panel *panel, struct device *device, struct target target)
{
    struct error error;

    if (!target.field && target.param->bits && target.param->bits->count > 0)
        ask_bits(panel, (struct candidate){device, target.param});
    else if (panel_add(panel, device, target, &error) != STATUS_OK)
        screen_say(panel->screen, SEVERITY_WARNING, "Not plotted: %s", error.message);
}

static enum status accept_signal(void *context, const struct answer *answer, struct error *error)
{
    struct offering *offering = context;
    struct candidate chosen = offering->candidates.items[answer->index];

    (void)error;
    panel_offer(offering->panel, chosen.device, (struct target){chosen.param, NULL});
    return STATUS_OK;
}

static void collect(struct offering *offering, struct device *device, enum role rank)
{
    const struct profile *profile = device_profile(device);
    struct error ignored; /* it is then not offered */

    for (const struct param *param = profile->params;
         param < profile->params + profile->param_count; param++) {
        if (!param->primary &&
            (param->role < ROLE_IDENTITY ? param->role : ROLE_IDENTITY) == rank &&
            signal_check(device, (struct target){param, NULL}, &ignored) == STATUS_OK)
            *ARRAY_PUSH(&offering->candidates) = (struct candidate){device, param};
    }
}

void panel_ask_signal(struct view *view)
{
    struct offering *offering = offering_new(view->shared);
    struct arena arena = {0};
    struct device *device;

    /* Measurements, status words, and then the rest; within each, the selected device first. */
    for (enum role rank = ROLE_MEASUREMENT; rank <= ROLE_IDENTITY; rank++) {
        collect(offering, view->device, rank);
        for (size_t i = 0; (device = bench_device(view->bench, i)); i++) {
            if (device != view->device)
                collect(offering, device, rank);
        }
    }

    struct choice *choices = arena_alloc(&arena, offering->candidates.count, sizeof *choices);
    for (size_t i = 0; i < offering->candidates.count; i++) {
        const struct candidate *each = &offering->candidates.items[i];

        choices[i].label = label_text(&each->param->label, screen_language(view->screen));
        choices[i].detail =
            arena_printf(&arena, "%s %s", device_place(each->device), each->param->name);
    }
    dialog_pick(view->screen, "Add a signal", NULL, choices, offering->candidates.count,
                (struct dialog_handler){accept_signal, offering_free, offering});
    arena_free(&arena);
}
