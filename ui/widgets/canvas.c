#include "ui/widgets/canvas.h"

#include <stdlib.h>

#include "base/memory.h"
#include "ui/widgets/glyph.h"

enum {
    BRAILLE_BLANK = 0x2800,
    UPPER_DOTS = 0x1B,
    LOWER_DOTS = 0xE4,
    FARTHEST_DOT = 1 << 14, /* bounds the work for a line that runs far outside */
};

/* Braille numbers its first six dots by column, and its last two by row. */
static const uint8_t dot_bits[CANVAS_DOTS_DOWN][CANVAS_DOTS_ACROSS] = {
    {0x01, 0x08},
    {0x02, 0x10},
    {0x04, 0x20},
    {0x40, 0x80},
};

struct canvas_cell {
    uint8_t dots;
    uint8_t style;
};

void canvas_begin(struct canvas *canvas, struct rect area)
{
    if (rect_is_empty(area))
        area.width = area.height = 0;
    *canvas = (struct canvas){
        .area = area,
        .width = area.width * CANVAS_DOTS_ACROSS,
        .height = area.height * CANVAS_DOTS_DOWN,
        .cells = memory_alloc((size_t)(area.width * area.height) + 1, sizeof *canvas->cells),
    };
}

void canvas_dot(struct canvas *canvas, int x, int y, enum style style)
{
    if (x < 0 || x >= canvas->width || y < 0 || y >= canvas->height)
        return;
    int index = y / CANVAS_DOTS_DOWN * canvas->area.width + x / CANVAS_DOTS_ACROSS;
    canvas->cells[index].dots |= dot_bits[y % CANVAS_DOTS_DOWN][x % CANVAS_DOTS_ACROSS];
    canvas->cells[index].style = (uint8_t)style;
}

static int within_reach(int dot)
{
    return clamp(dot, -FARTHEST_DOT, FARTHEST_DOT);
}

/* distance * step / steps, rounded to the nearest. */
static int part_of(int distance, int step, int steps)
{
    return (distance * step + (distance < 0 ? -steps : steps) / 2) / steps;
}

void canvas_line(struct canvas *canvas, int x0, int y0, int x1, int y1, enum style style)
{
    x0 = within_reach(x0);
    y0 = within_reach(y0);
    int across = within_reach(x1) - x0;
    int down = within_reach(y1) - y0;
    int steps = abs(across) > abs(down) ? abs(across) : abs(down);
    canvas_dot(canvas, x0, y0, style);
    for (int step = 1; step <= steps; step++)
        canvas_dot(canvas, x0 + part_of(across, step, steps), y0 + part_of(down, step, steps),
                   style);
}

static uint32_t character_for(uint8_t dots)
{
    bool console = glyph_set_in_use() == GLYPHS_CONSOLE;
    if (glyph_set_in_use() == GLYPHS_UNICODE)
        return (uint32_t)BRAILLE_BLANK + dots;
    if (!(dots & LOWER_DOTS))
        return console ? L'▀' : L'\'';
    if (!(dots & UPPER_DOTS))
        return console ? L'▄' : L'.';
    return console ? L'█' : L':';
}

void canvas_end(struct canvas *canvas)
{
    const struct canvas_cell *cell = canvas->cells;
    for (int y = 0; y < canvas->area.height; y++) {
        for (int x = 0; x < canvas->area.width; x++, cell++) {
            if (cell->dots)
                draw_cell(canvas->area, x, y, (enum style)cell->style, character_for(cell->dots));
        }
    }
    free(canvas->cells);
    canvas->cells = NULL;
}
