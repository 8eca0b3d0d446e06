#include "ui/widgets/input.h"

#include <stdio.h>

#include "base/memory.h"
#include "ui/widgets/draw.h"

enum {
    MOST_CLICK_AREAS = 512,
    WHEEL_ROWS = 3,
    FIRST_TEXT_BEYOND_ASCII = 0xA0,
};

static const struct key_hint names[] = {
    {' ', "Space"},
    {INPUT_TAB, "Tab"},
    {INPUT_ENTER, "Enter"},
    {INPUT_ESCAPE, "Esc"},
    {INPUT_BACKSPACE, "Bksp"},
    {INPUT_UP, "↑"},
    {INPUT_DOWN, "↓"},
    {INPUT_LEFT, "←"},
    {INPUT_RIGHT, "→"},
    {INPUT_SHIFT_LEFT, "Shift-←"},
    {INPUT_SHIFT_RIGHT, "Shift-→"},
    {INPUT_PAGE_UP, "PgUp"},
    {INPUT_PAGE_DOWN, "PgDn"},
    {INPUT_HOME, "Home"},
    {INPUT_END, "End"},
    {INPUT_DELETE, "Del"},
    {INPUT_BACK_TAB, "Shift-Tab"},
    {INPUT_F1, "F1"},
};

static const struct {
    int letter;
    int key;
} vi_keys[] = {
    {'h', INPUT_LEFT},
    {'j', INPUT_DOWN},
    {'k', INPUT_UP},
    {'l', INPUT_RIGHT},
    {'g', INPUT_HOME},
    {'G', INPUT_END},
    {INPUT_CONTROL('u'), INPUT_PAGE_UP},
    {INPUT_CONTROL('d'), INPUT_PAGE_DOWN},
};

static struct click_area {
    struct rect area;
    click_handler *handler;
    void *context;
    int key;
} click_areas[MOST_CLICK_AREAS];
static size_t click_area_count;

struct key_name input_name(int key)
{
    struct key_name name = {""};
    if (key > ' ')
        name.text[0] = (char)key;
    else if (key > 0)
        snprintf(name.text, sizeof name.text, "^%c", 'A' + key - INPUT_CONTROL('a'));
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (names[i].key == key)
            snprintf(name.text, sizeof name.text, "%s", names[i].label);
    }
    return name;
}

bool input_is_text(int key)
{
    return (key >= ' ' && key <= '~') || (key >= FIRST_TEXT_BEYOND_ASCII && key < INPUT_UP);
}

int input_from_vi(int key)
{
    for (size_t i = 0; i < COUNT_OF(vi_keys); i++) {
        if (vi_keys[i].letter == key)
            return vi_keys[i].key;
    }
    return key;
}

bool input_move(int key, int page_rows, int last, int *place)
{
    int page = page_rows > 2 ? page_rows - 1 : 1;
    const struct {
        int key;
        int rows;
    } moves[] = {
        {INPUT_UP, -1},
        {INPUT_DOWN, 1},
        {INPUT_WHEEL_UP, -WHEEL_ROWS},
        {INPUT_WHEEL_DOWN, WHEEL_ROWS},
        {INPUT_PAGE_UP, -page},
        {INPUT_PAGE_DOWN, page},
        {INPUT_HOME, -*place},
        {INPUT_END, last},
    };
    for (size_t i = 0; i < COUNT_OF(moves); i++) {
        if (moves[i].key == input_from_vi(key)) {
            *place = clamp(*place + moves[i].rows, 0, last);
            return true;
        }
    }
    return false;
}

static void add_click_area(struct click_area area)
{
    if (click_area_count < MOST_CLICK_AREAS)
        click_areas[click_area_count++] = area;
}

void input_on_click(struct rect area, click_handler *handler, void *context)
{
    add_click_area((struct click_area){.area = area, .handler = handler, .context = context});
}

void input_key_on_click(struct rect area, int key)
{
    add_click_area((struct click_area){.area = area, .key = key});
}

bool input_put_hint(struct rect *line, int key, const char *label)
{
    struct key_name name = input_name(key);
    int width = draw_width(name.text) + 1 + draw_width(label);
    if (width > line->width)
        return false;
    struct rect hint = rect_take_left(line, width);
    rect_take_left(line, 2);
    input_key_on_click(rect_row(hint, 0), key);
    draw_put(&hint, STYLE_KEY, "%s", name.text);
    draw_put(&hint, STYLE_NORMAL, " %s", label);
    return true;
}

void input_forget_clicks(void)
{
    click_area_count = 0;
}

int input_click(int x, int y)
{
    for (size_t i = click_area_count; i-- > 0;) {
        const struct click_area *hit = &click_areas[i];
        if (!rect_contains(hit->area, x, y))
            continue;
        return hit->handler ? hit->handler(hit->context, x - hit->area.x, y - hit->area.y)
                            : hit->key;
    }
    return 0;
}
