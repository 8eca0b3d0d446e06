#include "ui/params/edit.h"

#include <stdlib.h>

#include "ui/dialog.h"
#include "ui/params/detail.h"
#include "ui/reading.h"
#include "ui/view.h"

struct edit {
    struct param_source source;
    const struct param *param;
    enum language language;
    struct reading reading; /* when the dialog opened */
    struct arena arena;
    const char *text; /* above the entry */
    ARRAY_OF(struct choice) choices;
    ARRAY_OF(int64_t) codes; /* of the choices; the one that asks for a number has none */
};

static struct edit *edit_new(const struct param_source *source, const struct param *param)
{
    struct edit *edit = memory_alloc(1, sizeof *edit);
    struct buffer text = {0};
    edit->source = *source;
    edit->param = param;
    edit->language = screen_language(source->screen);
    source->peek(source, param, &edit->reading);
    param_describe_limits(source, param, &edit->reading.scaling, &text);
    if (param->doubt) {
        buffer_separate(&text, "\n");
        buffer_printf(&text, "Doubt: %s", param->doubt);
    }
    edit->text = arena_string(&edit->arena, buffer_text(&text));
    buffer_free(&text);
    return edit;
}

static void edit_free(void *context, bool accepted)
{
    struct edit *edit = context;
    (void)accepted;
    value_clear(&edit->reading.value);
    arena_free(&edit->arena);
    free(edit->choices.items);
    free(edit->codes.items);
    free(edit);
}

static const char *title_of(const struct edit *edit)
{
    return reading_label(edit->param, edit->language);
}

static enum status text_entered(void *context, const struct answer *answer, struct error *error)
{
    struct edit *edit = context;
    struct param_change change = {.param = edit->param, .typed = answer->text};
    struct reading now;
    edit->source.peek(&edit->source, edit->param, &now);
    value_clear(&now.value);
    bool judged_later =
        edit->source.device && (!now.scaling.known || edit->param->type == TYPE_NONE);
    if (!judged_later && param_parse(edit->param, answer->text, &now.scaling, edit->source.node_id,
                                     &change.value, error) != STATUS_OK)
        return error->status;
    edit->source.write(&edit->source, &change);
    value_clear(&change.value);
    return STATUS_OK;
}

void param_edit_as_text(const struct param_source *source, const struct param *param,
                        const struct value *suggestion)
{
    struct edit *edit = edit_new(source, param);
    struct buffer text = {0};
    if (!suggestion && edit->reading.state == READING_FRESH)
        suggestion = &edit->reading.value;
    if (suggestion && edit->reading.scaling.known)
        param_format(param, suggestion, &edit->reading.scaling, edit->language,
                     param->bits ? DISPLAY_BARE : DISPLAY_FULL, &text);
    dialog_prompt(source->screen, title_of(edit), edit->text, buffer_text(&text),
                  (struct dialog_handler){text_entered, edit_free, edit});
    buffer_free(&text);
}

static enum status code_picked(void *context, const struct answer *answer, struct error *error)
{
    struct edit *edit = context;
    struct param_change change = {.param = edit->param};
    if (answer->index == edit->codes.count) {
        param_edit_as_text(&edit->source, edit->param, NULL);
        return STATUS_OK;
    }
    int64_t code = edit->codes.items[answer->index];
    if (type_is_float(edit->param->type))
        value_from_double(edit->param->type, (double)code, &change.value);
    else
        change.value = value_from_bits(edit->param->type, (uint64_t)code);
    if (param_check(edit->param, &change.value, &edit->reading.scaling, edit->source.node_id,
                    error) != STATUS_OK)
        return error->status;
    edit->source.write(&edit->source, &change);
    return STATUS_OK;
}

static void pick_code(struct edit *edit, const struct enumeration *enumeration)
{
    const struct code *present = edit->reading.state == READING_FRESH
                                     ? enumeration_find_value(enumeration, &edit->reading.value)
                                     : NULL;
    for (size_t i = 0; i < enumeration->count; i++) {
        const struct code *code = &enumeration->codes[i];
        if (code->read_only)
            continue;
        *ARRAY_PUSH(&edit->codes) = code->number;
        *ARRAY_PUSH(&edit->choices) = (struct choice){
            .label = label_text(&code->label, edit->language),
            .detail = arena_printf(&edit->arena, "%lld%s%s", (long long)code->number,
                                   code->doubt ? "  doubt: " : "", code->doubt ? code->doubt : ""),
            .checked = code == present,
        };
    }
    if (enumeration->open)
        *ARRAY_PUSH(&edit->choices) = (struct choice){.label = "Another value…"};
    dialog_pick(edit->source.screen, title_of(edit), edit->text, edit->choices.items,
                edit->choices.count, (struct dialog_handler){code_picked, edit_free, edit});
}

static void put_field(struct param_change *change, const struct bit_field *field, uint64_t content)
{
    if (content == bit_field_get(field, change->value.bits))
        return;
    change->value.bits = bit_field_put(field, change->value.bits, content);
    change->mask = bit_field_put(field, change->mask, UINT64_MAX >> (64 - field->width));
}

static enum status bits_entered(void *context, const struct answer *answer, struct error *error)
{
    struct edit *edit = context;
    const struct bit_table *table = edit->param->bits;
    struct param_change change = {
        .param = edit->param,
        .value = value_from_bits(edit->param->type, edit->reading.value.bits),
    };
    for (size_t i = 0; i < table->count; i++) {
        const struct bit_field *field = &table->fields[i];
        uint64_t content = answer->checked ? answer->checked[i] : answer->chosen[i];
        if (!answer->checked && field->width > 1 &&
            bit_field_parse(field, answer->texts[i], &content, error) != STATUS_OK)
            return error_wrap(error, "%s", label_text(&field->label, edit->language));
        put_field(&change, field, content);
    }
    if (change.mask || edit->param->role == ROLE_COMMAND)
        edit->source.write(&edit->source, &change);
    return STATUS_OK;
}

static void check_bits(struct edit *edit)
{
    const struct bit_table *table = edit->param->bits;
    for (size_t i = 0; i < table->count; i++) {
        const struct bit_field *field = &table->fields[i];
        *ARRAY_PUSH(&edit->choices) = (struct choice){
            .label = label_text(&field->label, edit->language),
            .detail = arena_printf(&edit->arena, "bit %u", field->first),
            .checked = bit_field_get(field, edit->reading.value.bits),
        };
    }
    dialog_check(edit->source.screen, title_of(edit), edit->text, edit->choices.items,
                 edit->choices.count, (struct dialog_handler){bits_entered, edit_free, edit});
}

static struct form_field form_field_of(struct edit *edit, const struct bit_field *field)
{
    const struct enumeration *codes = field->enumeration;
    uint64_t content = bit_field_get(field, edit->reading.value.bits);
    const struct code *present = codes ? enumeration_find(codes, (int64_t)content) : NULL;
    struct form_field entry = {.label = label_text(&field->label, edit->language)};
    if (field->width == 1) {
        entry.kind = FIELD_SWITCH;
        entry.chosen = content;
    } else if (present && !codes->open) {
        const char **labels = arena_alloc(&edit->arena, codes->count, sizeof *labels);
        for (size_t i = 0; i < codes->count; i++)
            labels[i] = label_text(&codes->codes[i].label, edit->language);
        entry.kind = FIELD_CHOICE;
        entry.choices = labels;
        entry.choice_count = codes->count;
        entry.chosen = (size_t)(present - codes->codes);
    } else {
        entry.text = arena_printf(&edit->arena, "%llu", (unsigned long long)content);
    }
    return entry;
}

/* Fields of several bits need more than a checkbox. */
static void fill_in_bits(struct edit *edit)
{
    const struct bit_table *table = edit->param->bits;
    struct form_field *fields = arena_alloc(&edit->arena, table->count, sizeof *fields);
    for (size_t i = 0; i < table->count; i++)
        fields[i] = form_field_of(edit, &table->fields[i]);
    dialog_form(edit->source.screen, title_of(edit), edit->text, fields, table->count,
                (struct dialog_handler){bits_entered, edit_free, edit});
}

static void edit_bits(struct edit *edit)
{
    const struct bit_table *table = edit->param->bits;
    bool all_single = true;
    for (size_t i = 0; i < table->count; i++)
        all_single = all_single && table->fields[i].width == 1;
    if (edit->reading.state != READING_FRESH && param_is_harmless_to_read(edit->param)) {
        screen_say(edit->source.screen, SEVERITY_WARNING,
                   "Its bits have not been read. Press = to type a whole value.");
        edit_free(edit, false);
    } else if (all_single) {
        check_bits(edit);
    } else {
        fill_in_bits(edit);
    }
}

void param_edit(const struct param_source *source, const struct param *param)
{
    static const struct code positions[] = {
        {.number = 0, .label = {{"off"}}},
        {.number = 1, .label = {{"on"}}},
    };
    static const struct enumeration on_or_off = {.codes = positions, .count = COUNT_OF(positions)};
    if (param->bits && param->bits->count > 0)
        edit_bits(edit_new(source, param));
    else if (param->enumeration && !(param->enumeration->open && param->unit))
        pick_code(edit_new(source, param), param->enumeration);
    else if (param->type == TYPE_BOOL)
        pick_code(edit_new(source, param), &on_or_off);
    else
        param_edit_as_text(source, param, NULL);
}
