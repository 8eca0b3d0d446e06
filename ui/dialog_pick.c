/* Dialogs that offer a list: one of many, or checkboxes. */
#include <stdlib.h>

#include "ui/shell.h"
#include "ui/widgets/editor.h"
#include "ui/widgets/list.h"

enum {
    NARROW_WIDTH = 44,
    WIDE_WIDTH = 100,
    MOST_ROWS = 24,
    MARK_WIDTH = 4,
};

struct picker {
    struct dialog_type type; /* with a width to suit the choices */
    struct arena arena;
    const char *text;
    struct choice *choices;
    bool *checked;
    size_t count;
    bool checkboxes;
    int label_width;
    int detail_width;
    struct editor words;
    size_t *matches;
    struct list list;
};

/* The lower, the better it fits what was typed; MATCH_NONE if it does not. */
enum match {
    MATCH_START,
    MATCH_LABEL,
    MATCH_DETAIL,
    MATCH_NONE,
};

static enum match match_of(const struct choice *choice, const char *words, struct buffer *scratch)
{
    if (text_starts_with_fold(choice->label, words))
        return MATCH_START;
    if (search_matches(words, choice->label))
        return MATCH_LABEL;
    buffer_clear(scratch);
    buffer_printf(scratch, "%s %s", choice->label, choice->detail);
    return search_matches(words, buffer_text(scratch)) ? MATCH_DETAIL : MATCH_NONE;
}

static void narrow_down(struct picker *picker)
{
    struct buffer scratch = {0};
    enum match *quality = memory_alloc(picker->count + 1, sizeof *quality);
    for (size_t i = 0; i < picker->count; i++)
        quality[i] = match_of(&picker->choices[i], picker->words.text, &scratch);
    picker->list = (struct list){0};
    for (enum match wanted = MATCH_START; wanted < MATCH_NONE; wanted++) {
        for (size_t i = 0; i < picker->count; i++) {
            if (quality[i] == wanted)
                picker->matches[picker->list.count++] = i;
        }
    }
    free(quality);
    buffer_free(&scratch);
}

static int text_rows(const struct picker *picker, int width)
{
    return picker->text[0] ? draw_wrapped_height(width, picker->text) + 1 : 0;
}

static int picker_height(void *state, int width)
{
    const struct picker *picker = state;
    return text_rows(picker, width) + (picker->checkboxes ? 0 : 1) +
           clamp((int)picker->count, 1, MOST_ROWS);
}

static int click_checkbox(void *context, int x, int y)
{
    struct picker *picker = context;
    size_t index = picker->list.top + (size_t)y;
    (void)x;
    if (index >= picker->count)
        return 0;
    picker->list.selected = index;
    return 'x';
}

static void draw_choice(void *context, size_t index, struct rect row)
{
    const struct picker *picker = context;
    const struct choice *choice = &picker->choices[picker->matches[index]];
    bool checked = picker->checked[picker->matches[index]];
    if (picker->checkboxes)
        draw_put(&row, checked != choice->checked ? STYLE_CHANGED : STYLE_NORMAL, "[%c] ",
                 checked ? 'x' : ' ');
    else
        draw_put(&row, STYLE_GOOD, "%s ", checked ? "●" : " ");
    int room = clamp(row.width - picker->detail_width - 2, row.width * 3 / 5, row.width);
    int width = choice->detail[0] ? clamp(picker->label_width, 0, room) : row.width;
    draw_text(rect_take_left(&row, width), STYLE_NORMAL, choice->label);
    rect_take_left(&row, 2);
    draw_text(row, STYLE_DIM, choice->detail);
}

static void picker_draw(void *state, struct rect area)
{
    struct picker *picker = state;
    int rows = clamp(text_rows(picker, area.width), 0, area.height / 2);
    draw_wrapped(rect_take_top(&area, rows), STYLE_NORMAL, picker->text);
    if (!picker->checkboxes) {
        struct rect line = rect_take_top(&area, 1);
        draw_put(&line, STYLE_KEY, "> ");
        if (picker->words.text[0]) {
            editor_draw(&picker->words, line, true);
        } else {
            draw_text(line, STYLE_DIM, "type to narrow the list");
            draw_cursor(line);
        }
    }
    list_draw(&picker->list, area, draw_choice, picker);
    if (picker->checkboxes)
        input_on_click(area, click_checkbox, picker);
    if (picker->list.count == 0)
        draw_text(area, STYLE_DIM, "  nothing matches");
}

static bool pick_key(void *state, struct dialog *dialog, int key)
{
    struct picker *picker = state;
    if (key == INPUT_ENTER && picker->list.count > 0) {
        dialog_submit(dialog, &(struct answer){.index = picker->matches[picker->list.selected]});
        return true;
    }
    if (key == INPUT_HOME || key == INPUT_END || !editor_key(&picker->words, key))
        return list_key(&picker->list, key);
    narrow_down(picker);
    return true;
}

static bool check_key(void *state, struct dialog *dialog, int key)
{
    struct picker *picker = state;
    /* Space alone would not do: while a motor is under control, it is the key that stops it. */
    if ((key == ' ' || key == 'x') && picker->count > 0)
        picker->checked[picker->list.selected] = !picker->checked[picker->list.selected];
    else if (key == INPUT_ENTER)
        dialog_submit(dialog, &(struct answer){.checked = picker->checked});
    else
        return list_key(&picker->list, key);
    return true;
}

static void picker_destroy(void *state)
{
    struct picker *picker = state;
    arena_free(&picker->arena);
    free(picker);
}

static struct picker *picker_new(const char *text, const struct choice *choices, size_t count)
{
    struct picker *picker = memory_alloc(1, sizeof *picker);
    struct arena *arena = &picker->arena;
    picker->text = arena_string(arena, text ? text : "");
    picker->choices = arena_alloc(arena, count + 1, sizeof *picker->choices);
    picker->checked = arena_alloc(arena, count + 1, sizeof *picker->checked);
    picker->matches = arena_alloc(arena, count + 1, sizeof *picker->matches);
    picker->count = count;
    for (size_t i = 0; i < count; i++) {
        struct choice *choice = &picker->choices[i];
        choice->label = arena_string(arena, choices[i].label);
        choice->detail = arena_string(arena, choices[i].detail ? choices[i].detail : "");
        choice->checked = picker->checked[i] = choices[i].checked;
        picker->label_width = clamp(draw_width(choice->label), picker->label_width, WIDE_WIDTH);
        picker->detail_width = clamp(draw_width(choice->detail), picker->detail_width, WIDE_WIDTH);
    }
    int least_width = clamp(draw_width(picker->text), NARROW_WIDTH, WIDE_WIDTH * 2 / 3);
    picker->type = (struct dialog_type){
        .width = clamp(2 * MARK_WIDTH + picker->label_width + picker->detail_width, least_width,
                       WIDE_WIDTH),
        .height = picker_height,
        .draw = picker_draw,
        .destroy = picker_destroy,
    };
    narrow_down(picker);
    return picker;
}

struct dialog *dialog_pick(struct screen *screen, const char *title, const char *text,
                           const struct choice *choices, size_t count,
                           struct dialog_handler handler)
{
    static const struct key_hint hints[] = {{INPUT_ENTER, "Choose"}, {INPUT_ESCAPE, "Cancel"}, {0}};
    struct picker *picker = picker_new(text, choices, count);
    picker->type.key = pick_key;
    picker->type.hints = hints;
    for (size_t i = count; i-- > 0;) {
        if (choices[i].checked)
            picker->list.selected = i;
    }
    return dialog_open_asking(screen, title, &picker->type, picker, handler);
}

struct dialog *dialog_check(struct screen *screen, const char *title, const char *text,
                            const struct choice *choices, size_t count,
                            struct dialog_handler handler)
{
    static const struct key_hint hints[] = {
        {'x', "Toggle"}, {INPUT_ENTER, "Apply"}, {INPUT_ESCAPE, "Cancel"}, {0}};
    struct picker *picker = picker_new(text, choices, count);
    picker->checkboxes = true;
    picker->type.key = check_key;
    picker->type.hints = hints;
    return dialog_open_asking(screen, title, &picker->type, picker, handler);
}
