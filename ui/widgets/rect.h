/* Layout as arithmetic: parts are cut off a rectangle, and never reach outside it. Pure. */
#ifndef UI_WIDGETS_RECT_H
#define UI_WIDGETS_RECT_H

#include <stdbool.h>

struct rect {
    int x;
    int y;
    int width;
    int height;
};

/* Each returns the part, as large as there is room for, and leaves the rest in `area`. */
struct rect rect_take_top(struct rect *area, int rows);
struct rect rect_take_bottom(struct rect *area, int rows);
struct rect rect_take_left(struct rect *area, int columns);
struct rect rect_take_right(struct rect *area, int columns);

/* Empty if the area has no such row. */
struct rect rect_row(struct rect area, int row);
struct rect rect_inset(struct rect area, int columns, int rows);
struct rect rect_centre(struct rect area, int width, int height);
bool rect_is_empty(struct rect area);
bool rect_contains(struct rect area, int x, int y);

/* `low` wins where the bounds cross. */
int clamp(int number, int low, int high);

#endif
