/* From any UTF-8 to what this terminal can show, with its width. For the screen's thread only. */
#ifndef UI_WIDGETS_GLYPH_H
#define UI_WIDGETS_GLYPH_H

#include <stddef.h>
#include <stdint.h>
#include <wchar.h>

enum glyph_set {
    GLYPHS_ASCII,
    GLYPHS_CONSOLE, /* the Linux console: Latin-1, lines and a few blocks, but no braille */
    GLYPHS_UNICODE,
};

enum {
    GLYPH_LENGTH = 3 /* the most characters that stand in for one */
};

struct glyph {
    wchar_t text[GLYPH_LENGTH + 1];
    int width;
};

void glyph_use(enum glyph_set set);
enum glyph_set glyph_set_in_use(void);
struct glyph glyph_of(uint32_t character);
/* Reads one character, or one stray byte, and moves past it. `*text` must be before `end`. */
struct glyph glyph_next(const char **text, const char *end);

#endif
