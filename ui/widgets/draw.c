#include "ui/widgets/draw.h"

#include <math.h>
#include <string.h>

#include "ui/widgets/glyph.h"
#include "ui/widgets/theme.h"

enum {
    LINE_BYTES = 2048 /* more than any terminal's row shows */
};

static void use_style(enum style style)
{
    struct look look = theme_look(style);
    attr_set(look.attributes, look.pair, NULL);
}

static int span_width(const char *text, const char *end)
{
    int width = 0;
    while (text < end)
        width += glyph_next(&text, end).width;
    return width;
}

int draw_width(const char *text)
{
    return span_width(text, text + strlen(text));
}

/* Returns the columns used. */
static int draw_span(struct rect area, enum style style, const char *text, const char *end)
{
    if (rect_is_empty(area))
        return 0;
    bool cut = span_width(text, end) > area.width;
    int room = cut ? area.width - 1 : area.width;
    int used = 0;
    use_style(style);
    move(area.y, area.x);
    while (text < end) {
        struct glyph glyph = glyph_next(&text, end);
        if (used + glyph.width > room)
            break;
        addwstr(glyph.text);
        used += glyph.width;
    }
    if (!cut)
        return used;
    addwstr(glyph_of(L'…').text);
    return used + 1;
}

void draw_text(struct rect area, enum style style, const char *text)
{
    draw_span(area, style, text, text + strlen(text));
}

void draw_right(struct rect area, enum style style, const char *text)
{
    draw_text(rect_take_right(&area, draw_width(text)), style, text);
}

typedef struct rect rect_cutter(struct rect *area, int columns);

PRINTF_LIKE(4, 0)
static void put(struct rect *line, rect_cutter *take, enum style style, const char *format,
                va_list arguments)
{
    char text[LINE_BYTES];
    vsnprintf(text, sizeof text, format, arguments);
    draw_text(take(line, draw_width(text)), style, text);
}

void draw_put(struct rect *line, enum style style, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    put(line, rect_take_left, style, format, arguments);
    va_end(arguments);
}

void draw_put_right(struct rect *line, enum style style, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    put(line, rect_take_right, style, format, arguments);
    va_end(arguments);
}

/* Where the row that starts at `text` ends: at a \n, at the last blank that fits, or mid-word. */
static const char *row_end(const char *text, const char *end, int width)
{
    const char *last_blank = NULL;
    const char *cursor = text;
    int used = 0;
    while (cursor < end && *cursor != '\n') {
        const char *before = cursor;
        if (*cursor == ' ' && cursor > text && cursor[-1] != ' ')
            last_blank = cursor;
        used += glyph_next(&cursor, end).width;
        if (used > width && before > text)
            return last_blank ? last_blank : before;
    }
    return cursor;
}

int draw_wrapped_from(struct rect area, int skipped_rows, enum style style, const char *text)
{
    const char *end = text + strlen(text);
    int rows = 0;
    while (text < end) {
        const char *stop = row_end(text, end, area.width);
        draw_span(rect_row(area, rows++ - skipped_rows), style, text, stop);
        text = stop + strspn(stop, " ");
        if (*text == '\n')
            text++;
    }
    return rows;
}

int draw_wrapped(struct rect area, enum style style, const char *text)
{
    return draw_wrapped_from(area, 0, style, text);
}

int draw_wrapped_height(int width, const char *text)
{
    return draw_wrapped((struct rect){.width = width}, STYLE_NORMAL, text);
}

void draw_fill(struct rect area, enum style style, uint32_t character)
{
    if (rect_is_empty(area))
        return;
    struct glyph glyph = glyph_of(character);
    struct look look = theme_look(style);
    cchar_t cell;
    setcchar(&cell, glyph.width == 1 ? glyph.text : L"?", look.attributes, look.pair, NULL);
    use_style(style);
    for (int row = 0; row < area.height; row++)
        mvhline_set(area.y + row, area.x, &cell, area.width);
}

void draw_cell(struct rect area, int x, int y, enum style style, uint32_t character)
{
    struct rect cell = {area.x + x, area.y + y, 1, 1};
    if (rect_contains(area, cell.x, cell.y))
        draw_fill(cell, style, character);
}

void draw_restyle(struct rect area, enum style style)
{
    struct look look = theme_look(style);
    for (int row = 0; row < area.height && area.width > 0; row++)
        mvchgat(area.y + row, area.x, area.width, look.attributes, look.pair, NULL);
}

struct rect draw_box(struct rect area, enum style style, const char *title)
{
    int right = area.width - 1;
    int bottom = area.height - 1;
    draw_fill(area, style, L'│');
    draw_fill(rect_row(area, 0), style, L'─');
    draw_fill(rect_row(area, bottom), style, L'─');
    draw_cell(area, 0, 0, style, L'┌');
    draw_cell(area, right, 0, style, L'┐');
    draw_cell(area, 0, bottom, style, L'└');
    draw_cell(area, right, bottom, style, L'┘');
    if (title) {
        struct rect line = rect_inset(rect_row(area, 0), 1, 0);
        draw_put(&line, STYLE_STRONG, " %s ", title);
    }
    struct rect inside = rect_inset(area, 1, 1);
    draw_fill(inside, STYLE_NORMAL, ' ');
    return inside;
}

void draw_rule(struct rect area, const char *title)
{
    struct rect line = rect_row(area, 0);
    draw_fill(line, STYLE_FRAME, L'─');
    if (title) {
        rect_take_left(&line, 1);
        draw_put(&line, STYLE_HEADING, " %s ", title);
    }
}

void draw_meter(struct rect area, enum style style, double fraction)
{
    struct rect line = rect_row(area, 0);
    int filled = fraction > 0 ? (int)lround(fmin(fraction, 1) * line.width) : 0;
    draw_fill(rect_take_left(&line, filled), style, L'█');
    draw_fill(line, STYLE_FRAME, L'░');
}

void draw_scrollbar(struct rect area, size_t top, size_t total)
{
    if (rect_is_empty(area) || total <= (size_t)area.height)
        return;
    struct rect bar = rect_take_right(&area, 1);
    size_t height = (size_t)bar.height;
    int length = clamp((int)(height * height / total), 1, bar.height);
    int travel = bar.height - length;
    rect_take_top(&bar, clamp((int)(top * (size_t)travel / (total - height)), 0, travel));
    draw_fill(rect_take_top(&bar, length), STYLE_DIM, L'┃');
}

void draw_placeholder(struct rect area, const char *text)
{
    enum {
        READABLE_WIDTH = 60
    };
    int width = clamp(draw_width(text), 1, clamp(area.width - 4, 1, READABLE_WIDTH));
    draw_wrapped(rect_centre(area, width, draw_wrapped_height(width, text)), STYLE_DIM, text);
}
