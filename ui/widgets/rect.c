#include "ui/widgets/rect.h"

int clamp(int number, int low, int high)
{
    if (number > high)
        number = high;
    return number < low ? low : number;
}

struct rect rect_take_top(struct rect *area, int rows)
{
    struct rect part = *area;
    part.height = clamp(rows, 0, area->height);
    area->y += part.height;
    area->height -= part.height;
    return part;
}

struct rect rect_take_bottom(struct rect *area, int rows)
{
    struct rect part = *area;
    part.height = clamp(rows, 0, area->height);
    area->height -= part.height;
    part.y += area->height;
    return part;
}

struct rect rect_take_left(struct rect *area, int columns)
{
    struct rect part = *area;
    part.width = clamp(columns, 0, area->width);
    area->x += part.width;
    area->width -= part.width;
    return part;
}

struct rect rect_take_right(struct rect *area, int columns)
{
    struct rect part = *area;
    part.width = clamp(columns, 0, area->width);
    area->width -= part.width;
    part.x += area->width;
    return part;
}

struct rect rect_row(struct rect area, int row)
{
    rect_take_top(&area, row);
    return rect_take_top(&area, row < 0 ? 0 : 1);
}

struct rect rect_inset(struct rect area, int columns, int rows)
{
    rect_take_left(&area, columns);
    rect_take_right(&area, columns);
    rect_take_top(&area, rows);
    rect_take_bottom(&area, rows);
    return area;
}

struct rect rect_centre(struct rect area, int width, int height)
{
    rect_take_left(&area, (area.width - width) / 2);
    rect_take_top(&area, (area.height - height) / 2);
    area = rect_take_left(&area, width);
    return rect_take_top(&area, height);
}

bool rect_is_empty(struct rect area)
{
    return area.width <= 0 || area.height <= 0;
}

bool rect_contains(struct rect area, int x, int y)
{
    return x >= area.x && x < area.x + area.width && y >= area.y && y < area.y + area.height;
}
