/* The Scope's forms for a range and a trigger. */
#include <stdlib.h>

#include "ui/dialog.h"
#include "ui/views/scope.h"

enum {
    SUGGESTED_STEPS = 4
};

enum range_field {
    RANGE_FROM,
    RANGE_TO,
    RANGE_FIELDS
};

enum trigger_field {
    TRIGGER_SOURCE,
    TRIGGER_KIND,
    TRIGGER_LEVEL,
    TRIGGER_BEFORE,
    TRIGGER_MODE,
    TRIGGER_FIELDS
};

enum trigger_mode {
    MODE_SINGLE,
    MODE_REPEATING,
    MODE_OFF
};

static const char *const mode_names[] = {"single", "repeating", "off"};

static enum status accept_range(void *context, const struct answer *answer, struct error *error)
{
    struct scope_panel *panel = context;
    struct scope_signal *signal = scope_signal(panel->scope, panel->selected);
    struct axis range = {0};
    struct chart chart;

    if (*answer->texts[RANGE_FROM] || *answer->texts[RANGE_TO]) {
        if (number_parse(answer->texts[RANGE_FROM], &range.minimum, error) != STATUS_OK ||
            number_parse(answer->texts[RANGE_TO], &range.maximum, error) != STATUS_OK)
            return error->status;
        if (range.minimum >= range.maximum)
            return error_set(error, STATUS_INVALID, "the range must end above its beginning");
    }
    panel_fill_chart(panel, &chart);
    signal->range = range;
    text_copy(signal->range_unit, sizeof signal->range_unit, chart.traces[panel->selected].unit);
    return STATUS_OK;
}

void panel_ask_range(struct view *view)
{
    struct scope_panel *panel = view->shared;
    struct chart chart;

    panel_fill_chart(panel, &chart);

    const struct chart_trace *trace = &chart.traces[panel->selected];
    struct axis axis = chart_axis(&chart, trace, SUGGESTED_STEPS);
    char *text = string_printf("%s now spans %g to %g %s. Leave both empty for an automatic range.",
                               trace->name, axis.minimum, axis.maximum, trace->unit);
    const struct form_field fields[RANGE_FIELDS] = {{.label = "From"}, {.label = "To"}};
    dialog_form(view->screen, "Range", text, fields, RANGE_FIELDS,
                (struct dialog_handler){.accept = accept_range, .context = panel});
    free(text);
}

static enum status read_condition(struct scope_panel *panel, const struct answer *answer,
                                  struct scope_trigger *trigger, struct error *error)
{
    size_t source = answer->chosen[TRIGGER_SOURCE];
    enum trigger_kind kind = (enum trigger_kind)answer->chosen[TRIGGER_KIND];

    trigger->condition.kind = TRIGGER_FAULT;
    if (source >= scope_count(panel->scope))
        return STATUS_OK;
    trigger->signal = scope_signal(panel->scope, source);

    struct target target = trigger->signal->target;
    struct scaling scaling = signal_scaling(trigger->signal->device, target);
    const char *level = trigger_takes_level(kind, target) ? answer->texts[TRIGGER_LEVEL] : "";
    return trigger_make(kind, level, target, &scaling, &trigger->condition, error);
}

static enum status accept_trigger(void *context, const struct answer *answer, struct error *error)
{
    struct scope_panel *panel = context;
    struct scope_trigger trigger = {.repeat = answer->chosen[TRIGGER_MODE] == MODE_REPEATING};
    int64_t percent = 0;

    if (answer->chosen[TRIGGER_MODE] == MODE_OFF) {
        scope_arm(panel->scope, NULL);
        return STATUS_OK;
    }
    if (read_condition(panel, answer, &trigger, error) != STATUS_OK ||
        number_parse_integer(answer->texts[TRIGGER_BEFORE], 0, 100, &percent, error) != STATUS_OK)
        return error->status;
    panel->before_percent = (int)percent;
    panel_resume(panel);
    panel_arm(panel, trigger);
    return STATUS_OK;
}

/* The present trigger, or else a rising edge through the middle of the selected signal. */
static struct scope_trigger suggest_trigger(struct scope_panel *panel, const struct chart *chart)
{
    struct capture capture = scope_capture(panel->scope);
    struct series_summary total =
        chart_summary(&chart->traces[panel->selected], chart->from_ns, chart->to_ns);

    if (capture.state != CAPTURE_NONE)
        return capture.trigger;
    return (struct scope_trigger){
        .condition = {TRIGGER_RISES,
                      number_round_digits((total.minimum + total.maximum) / 2, SUGGESTED_STEPS),
                      ""},
        .signal = scope_signal(panel->scope, panel->selected),
    };
}

void panel_ask_trigger(struct view *view)
{
    struct scope_panel *panel = view->shared;
    const char *sources[CHART_TRACES + 1];
    struct chart chart;

    panel_fill_chart(panel, &chart);
    for (size_t i = 0; i < chart.trace_count; i++)
        sources[i] = chart.traces[i].name;
    sources[chart.trace_count] = "any fault";

    struct scope_trigger now = suggest_trigger(panel, &chart);
    struct number_text level = number_format(now.condition.level);
    struct number_text before = number_format(panel->before_percent);
    const struct form_field fields[TRIGGER_FIELDS] = {
        {"On", FIELD_CHOICE, .choices = sources, .choice_count = chart.trace_count + 1,
         .chosen = now.signal ? scope_find(panel->scope, now.signal->device, now.signal->target)
                              : chart.trace_count},
        {"Condition", FIELD_CHOICE, .choices = trigger_words,
         .choice_count = COUNT_OF(trigger_words),
         .chosen = now.signal ? now.condition.kind : TRIGGER_RISES},
        {"Level", FIELD_TEXT, .text = level.text,
         .hint = "In the signal's unit. A bit's edge and a fault need none."},
        {"Before, %", FIELD_TEXT, .text = before.text,
         .hint = "How much of the window shows what led up to it"},
        {"Mode", FIELD_CHOICE, .choices = mode_names, .choice_count = COUNT_OF(mode_names),
         .chosen = now.repeat ? MODE_REPEATING : MODE_SINGLE},
    };
    dialog_form(view->screen, "Trigger", NULL, fields, TRIGGER_FIELDS,
                (struct dialog_handler){.accept = accept_trigger, .context = panel});
}
