/* A scrolling list with a selected row, and columns to make it a table. Zero-initialise it. */
#ifndef UI_WIDGETS_LIST_H
#define UI_WIDGETS_LIST_H

#include "ui/widgets/draw.h"

struct list {
    size_t count;
    size_t selected; /* less than `count`, unless that is 0 */
    size_t top;
    int height;          /* as last drawn */
    int selection_width; /* how much of the selected row is highlighted; 0 for all */
};

typedef void list_row_drawer(void *context, size_t index, struct rect row);

void list_set_count(struct list *list, size_t count);
/* Arrows, vi keys, paging and the wheel. True if it took the key. */
bool list_key(struct list *list, int key);
/*
 * Draws the visible rows, the selection and, in the last column, a scrollbar. A click selects a
 * row, and a click on the selected row is Enter.
 */
void list_draw(struct list *list, struct rect area, list_row_drawer *draw_row, void *context);

struct column {
    const char *title;
    int width;     /* the least */
    int stretch;   /* its share of the room that is left over */
    bool right;    /* aligned to the right */
    bool optional; /* dropped, the last one first, where the row is too narrow */
};

/* Splits a row into one cell for each column, a blank apart. A dropped column's cell is empty. */
void columns_split(const struct column *columns, size_t count, struct rect row, struct rect *cells);
/* Takes the top row off a list's area, and draws the titles there. */
void columns_draw_titles(const struct column *columns, size_t count, struct rect *area);

#endif
