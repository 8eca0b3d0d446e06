#include "ui/widgets/digits.h"

#include <string.h>

#include "ui/widgets/glyph.h"

enum {
    FONT_WIDTH = 3,
    FONT_HEIGHT = 5,
    LARGEST_SCALE = 6,
};

static const char alphabet[] = "0123456789-.";
/* One octal digit for each row of three pixels, from the top. */
static const unsigned font[] = {
    075557, 026227, 071747, 071717, 055711, 074717, 074757, 071111, 075757, 075717, 000700, 000004,
};

static int pixels_across(char character)
{
    return character == '.' ? 1 : FONT_WIDTH;
}

static bool is_lit(char character, int x, int y)
{
    unsigned shape = font[strchr(alphabet, character) - alphabet];
    int bit = (FONT_HEIGHT - 1 - y) * FONT_WIDTH + (FONT_WIDTH - 1 - x);
    return y < FONT_HEIGHT && ((shape >> bit) & 1);
}

/* About square if both are equal. */
struct pixel {
    int columns;
    int half_rows;
};

static struct pixel largest_pixel(struct rect area, int across)
{
    int half_rows = clamp(2 * area.height / FONT_HEIGHT, 0, LARGEST_SCALE);
    int columns = clamp(area.width / across, 0, half_rows);
    if (glyph_set_in_use() != GLYPHS_ASCII)
        return (struct pixel){columns, columns};
    /* ASCII has no half blocks. */
    return (struct pixel){columns, clamp(columns + columns % 2, 0, half_rows - half_rows % 2)};
}

static void draw_character(struct rect area, enum style style, char character, struct pixel pixel)
{
    static const wchar_t halves[2][2] = {{L' ', L'▄'}, {L'▀', L'█'}};
    for (int y = 0; y < area.height; y++) {
        for (int x = 0; x < area.width; x++) {
            bool upper = is_lit(character, x / pixel.columns, 2 * y / pixel.half_rows);
            bool lower = is_lit(character, x / pixel.columns, (2 * y + 1) / pixel.half_rows);
            draw_cell(area, x, y, style, (uint32_t)halves[upper][lower]);
        }
    }
}

bool digits_draw(struct rect area, enum style style, const char *number, int places)
{
    int length = (int)strlen(number);
    if (length == 0 || number[strspn(number, alphabet)])
        return false;
    int points = strchr(number, '.') ? 1 : 0;
    int digits = length - points > places ? length - points : places;
    int across = digits * (FONT_WIDTH + 1) + 2 * points - 1;
    struct pixel pixel = largest_pixel(area, across);
    if (pixel.half_rows == 0)
        return false;

    area = rect_centre(area, area.width, (FONT_HEIGHT * pixel.half_rows + 1) / 2);
    for (int i = length; i-- > 0;) {
        draw_character(rect_take_right(&area, pixels_across(number[i]) * pixel.columns), style,
                       number[i], pixel);
        rect_take_right(&area, pixel.columns);
    }
    return true;
}
