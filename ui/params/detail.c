#include "ui/params/detail.h"

#include "ui/reading.h"
#include "ui/view.h"

static const char *const role_meanings[] = {
    [ROLE_MEASUREMENT] = "measured value",
    [ROLE_STATUS] = "status",
    [ROLE_IDENTITY] = "identity",
    [ROLE_SETTING] = "setting",
    [ROLE_CALIBRATION] = "calibration of this one unit",
    [ROLE_COMM] = "bus setting: a change can cut the link",
    [ROLE_COMMAND] = "command: a write makes something happen",
};

enum style param_describe_value(const struct param_source *source, const struct param *param,
                                const struct reading *reading, struct buffer *out)
{
    if (source->device && !param_is_harmless_to_read(param) &&
        (param->access == ACCESS_WO || reading->state != READING_FRESH)) {
        buffer_add_text(out, param->access == ACCESS_WO ? "write-only" : "r reads it");
        return STYLE_DIM;
    }
    if (param->role == ROLE_COMMAND && param->enumeration && reading->state == READING_FRESH &&
        !enumeration_find_value(param->enumeration, &reading->value)) {
        buffer_add_text(out, "command");
        return STYLE_DIM;
    }
    return reading_format(param, reading, screen_language(source->screen), DISPLAY_FULL, out);
}

static bool format_default(const struct param_source *source, const struct param *param,
                           const struct scaling *scaling, struct buffer *out)
{
    struct value factory = param_default(param, source->node_id);
    bool known = factory.type != TYPE_NONE;
    if (known)
        param_format(param, &factory, scaling, screen_language(source->screen),
                     param->bits ? DISPLAY_BARE : DISPLAY_FULL, out);
    value_clear(&factory);
    return known;
}

static bool format_range(const struct param_source *source, const struct param *param,
                         const struct scaling *scaling, struct buffer *out)
{
    bool limited = param->minimum.type != TYPE_NONE || param->maximum.type != TYPE_NONE;
    return limited && scaling->known && param_format_range(param, scaling, source->node_id, out);
}

void param_describe_limits(const struct param_source *source, const struct param *param,
                           const struct scaling *scaling, struct buffer *out)
{
    struct buffer part = {0};
    bool has_range = format_range(source, param, scaling, &part);
    if (has_range)
        buffer_printf(out, "Range %s", buffer_text(&part));
    buffer_clear(&part);
    if (scaling->known && format_default(source, param, scaling, &part))
        buffer_printf(out, "%s %s", has_range ? " · default" : "Default", buffer_text(&part));
    buffer_free(&part);
}

static void add_warnings(const struct param *param, const struct reading *reading,
                         struct page *page)
{
    const struct code *code =
        reading->state == READING_FRESH && type_is_integer(reading->value.type)
            ? enumeration_find_value(param->enumeration, &reading->value)
            : NULL;
    if (reading->state != READING_FRESH && reading->problem[0])
        page_add(page, STYLE_WARNING, "▲ %s", reading->problem);
    if (param->doubt)
        page_add(page, STYLE_WARNING, "Doubt: %s", param->doubt);
    if (code && code->doubt)
        page_add(page, STYLE_WARNING, "Doubt: %s", code->doubt);
}

void param_describe_briefly(const struct param_source *source, const struct param *param,
                            struct page *page)
{
    struct buffer text = {0};
    struct reading reading;
    source->peek(source, param, &reading);
    buffer_add_text(&text, address_format(param->address).text);
    buffer_separate(&text, " · ");
    buffer_printf(&text, "%s %s", type_name(param->type), access_name(param->access));
    if (reading.state == READING_FRESH && type_is_number(reading.value.type) && !param->formula) {
        buffer_add_text(&text, " · raw ");
        value_format(&reading.value, &text);
    }
    if (param->profile)
        buffer_printf(&text, " · %s", param->name);
    page_add(page, STYLE_DIM, "%s", buffer_text(&text));
    buffer_clear(&text);
    param_describe_limits(source, param, &reading.scaling, &text);
    if (text.length > 0)
        page_add(page, STYLE_NORMAL, "%s", buffer_text(&text));
    add_warnings(param, &reading, page);
    if (param->help)
        page_add(page, STYLE_NORMAL, "%s", param->help);
    value_clear(&reading.value);
    buffer_free(&text);
}

/* Leaves `text` empty for the next. */
static void add_field(struct page *page, const char *label, enum style style, struct buffer *text)
{
    if (text->length > 0)
        page_add_field(page, label, style, "%s", buffer_text(text));
    buffer_clear(text);
}

static void add_facts(const struct param_source *source, const struct param *param,
                      const struct reading *reading, struct page *page)
{
    struct buffer text = {0};
    add_field(page, "Value", param_describe_value(source, param, reading, &text), &text);
    if (reading->state == READING_FRESH && !param->formula)
        value_format(&reading->value, &text);
    add_field(page, "Raw", STYLE_NORMAL, &text);
    format_range(source, param, &reading->scaling, &text);
    add_field(page, "Range", STYLE_NORMAL, &text);
    format_default(source, param, &reading->scaling, &text);
    add_field(page, "Default", STYLE_NORMAL, &text);
    for (const struct param *twin = param; twin; twin = twin->next_twin) {
        buffer_separate(&text, ", ");
        buffer_add_text(&text, address_format(twin->address).text);
    }
    add_field(page, "Address", STYLE_NORMAL, &text);
    page_add_field(page, "Name", STYLE_NORMAL, "%s", param->name);
    page_add_field(page, "Kind", STYLE_NORMAL, "%s %s, %s", type_name(param->type),
                   access_name(param->access),
                   param->formula ? "computed from others" : role_meanings[param->role]);
    if (param->changeable)
        page_add_field(page, "Changeable", STYLE_NORMAL, "%s", param->changeable);
    if (reading->unstored)
        page_add_field(page, "*", STYLE_CHANGED, "%s",
                       source->device ? "written, but not stored" : "changed, but not saved");
    buffer_free(&text);
}

static void add_bits(const struct param *param, uint64_t bits, enum language language,
                     struct page *page)
{
    struct buffer text = {0};
    page_add_gap(page);
    for (size_t i = 0; i < param->bits->count; i++) {
        const struct bit_field *field = &param->bits->fields[i];
        bool unhealthy = bit_field_is_unhealthy(field, bits);
        if (field->width == 1)
            buffer_printf(&text, "[%c] ", bit_field_get(field, bits) ? 'x' : ' ');
        buffer_add_text(&text, label_text(&field->label, language));
        if (field->width > 1) {
            buffer_add_text(&text, ": ");
            bit_field_format(field, bits, language, &text);
        }
        page_add(page, unhealthy ? style_of_severity(field->severity) : STYLE_NORMAL, "%2u %s %s",
                 field->first, buffer_text(&text),
                 unhealthy ? mark_of_severity(field->severity) : "");
        buffer_clear(&text);
    }
    buffer_free(&text);
}

void param_describe(const struct param_source *source, const struct param *param, struct page *page)
{
    struct reading reading;
    source->peek(source, param, &reading);
    add_facts(source, param, &reading, page);
    page_add_gap(page);
    add_warnings(param, &reading, page);
    if (param->help)
        page_add(page, STYLE_NORMAL, "%s", param->help);
    if (param->disturbs)
        page_add(page, STYLE_WARNING, "Reading it: %s", param->disturbs);
    if (param->confirm)
        page_add(page, STYLE_WARNING, "Writing it: %s", param->confirm);
    if (param->bits && reading.state == READING_FRESH)
        add_bits(param, reading.value.bits, screen_language(source->screen), page);
    value_clear(&reading.value);
}
