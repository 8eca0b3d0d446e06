#include "ui/widgets/list.h"

#include "ui/widgets/input.h"

enum {
    MOST_COLUMNS = 16,
    SCROLL_MARGIN = 1, /* rows kept in sight beyond the selection: its heading, say */
};

void list_set_count(struct list *list, size_t count)
{
    list->count = count;
    if (list->selected >= count)
        list->selected = count ? count - 1 : 0;
}

bool list_key(struct list *list, int key)
{
    int selected = (int)list->selected;
    if (!input_move(key, list->height, (int)list->count - 1, &selected))
        return false;
    list->selected = (size_t)selected;
    return true;
}

static int click_row(void *context, int x, int y)
{
    struct list *list = context;
    size_t index = list->top + (size_t)y;
    (void)x;
    if (index >= list->count)
        return 0;
    if (index == list->selected)
        return INPUT_ENTER;
    list->selected = index;
    return 0;
}

void list_draw(struct list *list, struct rect area, list_row_drawer *draw_row, void *context)
{
    int selected = (int)list->selected;
    int margin = area.height > 2 * SCROLL_MARGIN ? SCROLL_MARGIN : 0;
    int top = clamp((int)list->top, selected + margin - area.height + 1, selected - margin);
    list->top = (size_t)clamp(top, 0, (int)list->count - area.height);
    list->height = area.height;

    draw_scrollbar(area, list->top, list->count);
    rect_take_right(&area, 1);
    input_on_click(area, click_row, list);
    for (size_t index = list->top; index < list->count && area.height > 0; index++) {
        struct rect row = rect_take_top(&area, 1);
        draw_row(context, index, row);
        if (list->selection_width > 0)
            row.width = clamp(list->selection_width, 0, row.width);
        if (index == list->selected)
            draw_restyle(row, STYLE_SELECTED);
    }
}

void columns_split(const struct column *columns, size_t count, struct rect row, struct rect *cells)
{
    bool dropped[MOST_COLUMNS] = {false};
    int spare = row.width + 1;
    int shares = 0;
    for (size_t i = 0; i < count; i++) {
        spare -= columns[i].width + 1;
        shares += columns[i].stretch;
    }
    for (size_t i = count; i-- > 0 && spare < 0;) {
        if (!columns[i].optional || i >= MOST_COLUMNS)
            continue;
        dropped[i] = true;
        spare += columns[i].width + 1;
        shares -= columns[i].stretch;
    }
    for (size_t i = 0; i < count; i++) {
        if (i < MOST_COLUMNS && dropped[i]) {
            cells[i] = rect_take_left(&row, 0);
            continue;
        }
        /* A lack of room is shared out as a surplus is. */
        int extra = shares > 0 ? spare * columns[i].stretch / shares : 0;
        spare -= extra;
        shares -= columns[i].stretch;
        cells[i] = rect_take_left(&row, columns[i].width + extra);
        rect_take_left(&row, 1);
    }
}

void columns_draw_titles(const struct column *columns, size_t count, struct rect *area)
{
    struct rect cells[MOST_COLUMNS];
    struct rect row = rect_take_top(area, 1);
    rect_take_right(&row, 1);
    count = count < MOST_COLUMNS ? count : MOST_COLUMNS;
    columns_split(columns, count, row, cells);
    for (size_t i = 0; i < count; i++) {
        if (columns[i].title)
            (columns[i].right ? draw_right : draw_text)(cells[i], STYLE_DIM, columns[i].title);
    }
}
