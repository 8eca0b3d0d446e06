#include "ui/reading.h"

#include <math.h>

const char *reading_label(const struct param *param, enum language language)
{
    const char *label = label_text(&param->label, language);
    return label[0] || !param->name ? label : param->name;
}

static enum style style_of_value(const struct param *param, const struct reading *reading)
{
    const struct value *value = &reading->value;
    enum severity worst = SEVERITY_NONE;
    for (size_t i = 0; param->bits && i < param->bits->count; i++) {
        const struct bit_field *field = &param->bits->fields[i];
        if (bit_field_is_unhealthy(field, value->bits) && field->severity > worst)
            worst = field->severity;
    }
    if (worst >= SEVERITY_WARNING)
        return style_of_severity(worst);
    if (param->role == ROLE_MEASUREMENT && type_is_number(value->type) &&
        isnan(param_number(param, value, &reading->scaling)))
        return STYLE_WARNING;
    return reading->changed || reading->unstored ? STYLE_CHANGED : STYLE_NORMAL;
}

enum style reading_format(const struct param *param, const struct reading *reading,
                          enum language language, enum display_style display, struct buffer *out)
{
    static const struct {
        const char *word;
        enum style style;
    } lacks[] = {
        [READING_UNKNOWN] = {"…", STYLE_DIM},
        [READING_STALE] = {"stale", STYLE_WARNING},
        [READING_FAILED] = {"unreadable", STYLE_WARNING},
        [READING_ABSENT] = {"not present", STYLE_DIM},
    };
    if (reading->state != READING_FRESH) {
        buffer_add_text(out, lacks[reading->state].word);
        return lacks[reading->state].style;
    }
    param_format(param, &reading->value, &reading->scaling, language, display, out);
    return style_of_value(param, reading);
}

enum style reading_peek_text(struct device *device, const struct param *param,
                             enum display_style display, struct buffer *out)
{
    struct reading reading;
    device_peek(device, param, &reading);
    enum language language = bench_get_options(device_bench(device))->language;
    enum style style = reading_format(param, &reading, language, display, out);
    value_clear(&reading.value);
    return style;
}

void reading_put(struct rect *line, struct device *device, const struct param *param)
{
    struct buffer text = {0};
    enum style style = reading_peek_text(device, param, DISPLAY_FULL, &text);
    draw_put(line, style, "%s", buffer_text(&text));
    buffer_free(&text);
}

static void describe(struct condition *condition, const char *mark, enum style style,
                     const char *text)
{
    condition->mark = mark;
    condition->style = style;
    condition->troubled = style == STYLE_WARNING || style == STYLE_FAULT;
    text_copy(condition->text, sizeof condition->text, text);
}

void reading_condition(struct device *device, struct condition *condition)
{
    struct device_state state;
    struct link_status link;
    device_get_state(device, &state);
    link_get_status(bus_link(device_bus(device)), &link);
    if (!link.up)
        describe(condition, "○", STYLE_FAULT, "link down");
    else if (state.presence == PRESENCE_SILENT)
        describe(condition, "○", STYLE_FAULT, "no answer");
    else if (state.health >= SEVERITY_WARNING)
        describe(condition, mark_of_severity(state.health), style_of_severity(state.health),
                 state.problem[0] ? state.problem : severity_name(state.health));
    else if (state.presence == PRESENCE_ANSWERING)
        describe(condition, "●", STYLE_GOOD, state.network_state ? state.network_state : "online");
    else
        describe(condition, "○", STYLE_DIM, "not heard yet");
}
