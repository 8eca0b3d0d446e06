/* Dialogs to fill in: a form, and a prompt, which is a form of one field. */
#include <stdlib.h>

#include "ui/path.h"
#include "ui/shell.h"
#include "ui/widgets/editor.h"

enum {
    FORM_WIDTH = 66,
    MOST_HINT_ROWS = 4,
};

struct entry {
    struct form_field field;
    struct editor editor;
};

struct form {
    struct arena arena;
    const char *text;
    struct entry *entries;
    size_t count;
    size_t current;
    size_t top;
    int label_width;
    struct buffer candidates; /* from the last completion */
};

static bool is_typed(const struct entry *entry)
{
    return entry->field.kind == FIELD_TEXT || entry->field.kind == FIELD_FILE;
}

static const char *entry_text(const struct entry *entry)
{
    return is_typed(entry) ? entry->editor.text : entry->field.choices[entry->field.chosen];
}

static int text_rows(const struct form *form, int width)
{
    return form->text[0] ? draw_wrapped_height(width, form->text) + 1 : 0;
}

/* Room for the longest, so that the dialog keeps its size as the cursor moves. */
static int hint_rows(const struct form *form, int width)
{
    int rows = clamp(draw_wrapped_height(width, buffer_text(&form->candidates)), 0, MOST_HINT_ROWS);
    for (size_t i = 0; i < form->count; i++)
        rows = clamp(draw_wrapped_height(width, form->entries[i].field.hint), rows, MOST_HINT_ROWS);
    return rows;
}

static int form_height(void *state, int width)
{
    const struct form *form = state;
    return text_rows(form, width) + (int)form->count + hint_rows(form, width);
}

static void draw_entry(const struct form *form, size_t index, struct rect row)
{
    const struct entry *entry = &form->entries[index];
    bool focused = index == form->current;
    enum style style = focused ? STYLE_SELECTED : STYLE_NORMAL;
    draw_text(rect_take_left(&row, clamp(form->label_width, 0, row.width / 2)),
              focused ? STYLE_STRONG : STYLE_DIM, entry->field.label);
    if (is_typed(entry))
        editor_draw(&entry->editor, row, focused);
    else if (entry->field.kind == FIELD_SWITCH)
        draw_put(&row, style, "[%c]", entry->field.chosen ? 'x' : ' ');
    else
        draw_put(&row, style, "‹ %s ›", entry_text(entry));
}

static int click_entry(void *context, int x, int y)
{
    struct form *form = context;
    size_t index = form->top + (size_t)y;
    bool again = index == form->current;
    (void)x;
    if (index >= form->count)
        return 0;
    form->current = index;
    return again && !is_typed(&form->entries[index]) ? INPUT_RIGHT : 0;
}

static void form_draw(void *state, struct rect area)
{
    struct form *form = state;
    struct rect hint = rect_take_bottom(&area, hint_rows(form, area.width));
    int rows = clamp(text_rows(form, area.width), 0, area.height - (int)form->count);
    draw_wrapped(rect_take_top(&area, rows), STYLE_NORMAL, form->text);
    draw_wrapped(hint, STYLE_DIM,
                 form->candidates.length ? buffer_text(&form->candidates)
                                         : form->entries[form->current].field.hint);

    form->top = (size_t)clamp((int)form->current - area.height + 1, 0, (int)form->count);
    input_on_click(area, click_entry, form);
    for (size_t i = form->top; i < form->count; i++)
        draw_entry(form, i, rect_take_top(&area, 1));
}

static void submit(struct form *form, struct dialog *dialog)
{
    char **texts = memory_alloc(form->count, sizeof *texts);
    size_t *chosen = memory_alloc(form->count, sizeof *chosen);
    for (size_t i = 0; i < form->count; i++) {
        const struct entry *entry = &form->entries[i];
        texts[i] = (entry->field.kind == FIELD_FILE ? path_expand : string_copy)(entry_text(entry));
        chosen[i] = entry->field.chosen;
    }
    dialog_submit(
        dialog,
        &(struct answer){.text = texts[0], .texts = (const char *const *)texts, .chosen = chosen});
    for (size_t i = 0; i < form->count; i++)
        free(texts[i]);
    free(texts);
    free(chosen);
}

static bool choice_key(struct form_field *field, int key)
{
    if (key == INPUT_LEFT)
        field->chosen += field->choice_count - 1;
    else if (key == INPUT_RIGHT || key == ' ' || key == 'x')
        field->chosen++;
    else
        return false;
    field->chosen %= field->choice_count;
    return true;
}

static bool form_key(void *state, struct dialog *dialog, int key)
{
    struct form *form = state;
    struct entry *entry = &form->entries[form->current];
    buffer_clear(&form->candidates);
    if (!is_typed(entry))
        key = input_from_vi(key);
    if (key == INPUT_ENTER) {
        submit(form, dialog);
    } else if (key == INPUT_TAB && entry->field.kind == FIELD_FILE) {
        char *completed = path_complete(entry->editor.text, &form->candidates);
        editor_set(&entry->editor, completed);
        free(completed);
    } else if (key == INPUT_TAB || key == INPUT_DOWN) {
        form->current = (form->current + 1) % form->count;
    } else if (key == INPUT_BACK_TAB || key == INPUT_UP) {
        form->current = (form->current + form->count - 1) % form->count;
    } else {
        return is_typed(entry) ? editor_key(&entry->editor, key) : choice_key(&entry->field, key);
    }
    return true;
}

static void form_destroy(void *state)
{
    struct form *form = state;
    buffer_free(&form->candidates);
    arena_free(&form->arena);
    free(form);
}

static void copy_field(struct arena *arena, const struct form_field *field, struct entry *entry)
{
    static const char *const positions[] = {"off", "on"};
    entry->field = *field;
    entry->field.label = arena_string(arena, field->label ? field->label : "");
    entry->field.hint = arena_string(arena, field->hint ? field->hint : "");
    editor_suggest(&entry->editor, field->text ? field->text : "");

    const char **choices = arena_alloc(arena, field->choice_count + 1, sizeof *choices);
    choices[0] = "";
    for (size_t i = 0; i < field->choice_count; i++)
        choices[i] = arena_string(arena, field->choices[i]);
    entry->field.choices = field->kind == FIELD_SWITCH ? positions : choices;
    if (field->kind == FIELD_SWITCH)
        entry->field.choice_count = COUNT_OF(positions);
    else if (field->choice_count == 0)
        entry->field.choice_count = 1;
    if (field->chosen >= entry->field.choice_count)
        entry->field.chosen = 0;
}

struct dialog *dialog_form(struct screen *screen, const char *title, const char *text,
                           const struct form_field *fields, size_t count,
                           struct dialog_handler handler)
{
    static const struct key_hint prompt_hints[] = {
        {INPUT_ENTER, "OK"}, {INPUT_ESCAPE, "Cancel"}, {0}};
    static const struct key_hint form_hints[] = {
        {INPUT_DOWN, "Next field"}, {INPUT_ENTER, "OK"}, {INPUT_ESCAPE, "Cancel"}, {0}};
    static const struct dialog_type prompt_type = {FORM_WIDTH, form_height,  form_draw,
                                                   form_key,   form_destroy, prompt_hints};
    static const struct dialog_type form_type = {FORM_WIDTH, form_height,  form_draw,
                                                 form_key,   form_destroy, form_hints};
    struct form *form = memory_alloc(1, sizeof *form);
    form->text = arena_string(&form->arena, text ? text : "");
    form->entries = arena_alloc(&form->arena, count, sizeof *form->entries);
    form->count = count;
    for (size_t i = 0; i < count; i++) {
        copy_field(&form->arena, &fields[i], &form->entries[i]);
        int width = draw_width(form->entries[i].field.label);
        if (width > 0)
            form->label_width = clamp(width + 2, form->label_width, FORM_WIDTH);
    }
    /* With nothing to suggest, show what there is to choose from. */
    if (fields[0].kind == FIELD_FILE && !form->entries[0].editor.text[0])
        free(path_complete("", &form->candidates));
    return dialog_open_asking(screen, title, count > 1 ? &form_type : &prompt_type, form, handler);
}

struct dialog *dialog_prompt(struct screen *screen, const char *title, const char *text,
                             const char *suggestion, struct dialog_handler handler)
{
    return dialog_form(screen, title, text, &(struct form_field){.text = suggestion}, 1, handler);
}
