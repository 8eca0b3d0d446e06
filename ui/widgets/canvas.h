/* Dots finer than characters: braille, or coarser marks where the terminal has none. */
#ifndef UI_WIDGETS_CANVAS_H
#define UI_WIDGETS_CANVAS_H

#include "ui/widgets/draw.h"

enum {
    CANVAS_DOTS_ACROSS = 2, /* in one character */
    CANVAS_DOTS_DOWN = 4,
};

struct canvas {
    struct rect area;
    int width; /* in dots; 0, 0 is the top left */
    int height;
    struct canvas_cell *cells;
};

void canvas_begin(struct canvas *canvas, struct rect area);
/* What lies outside is clipped. A character takes the style of its last dot. */
void canvas_dot(struct canvas *canvas, int x, int y, enum style style);
void canvas_line(struct canvas *canvas, int x0, int y0, int x1, int y1, enum style style);
/* Draws the characters that have dots, and releases the canvas. */
void canvas_end(struct canvas *canvas);

#endif
