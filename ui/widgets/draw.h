/*
 * Drawing text into rectangles. Everything is clipped to its rectangle, which may be empty.
 *
 * Text is UTF-8 and may come from anywhere: control characters are never sent. Write symbols as
 * they are ("●", "▲", "→"); glyph.c has their stand-ins for the Linux console and for ASCII.
 * Like all widgets, this is for the screen's thread only.
 */
#ifndef UI_WIDGETS_DRAW_H
#define UI_WIDGETS_DRAW_H

#include "base/job.h"
#include "ui/widgets/rect.h"

/* Without colour several styles look alike, so a state needs a mark or a word as well. */
enum style {
    STYLE_NORMAL,
    STYLE_DIM,
    STYLE_STRONG,
    STYLE_HEADING,
    STYLE_ACCENT,
    STYLE_FRAME,
    STYLE_GOOD,
    STYLE_WARNING,
    STYLE_FAULT,
    STYLE_CHANGED,
    STYLE_KEY,
    STYLE_SELECTED,
    STYLE_INPUT,
    STYLE_BAR,
    STYLE_BAR_STRONG,
    STYLE_BAR_WARNING,
    STYLE_BAR_FAULT,
    STYLE_TRACE, /* the first of TRACE_STYLES; see style_of_trace() */
};

enum {
    TRACE_STYLES = 8,
    STYLE_COUNT = STYLE_TRACE + TRACE_STYLES,
};

enum style style_of_trace(size_t index);
enum style style_of_severity(enum severity severity);
/* One column wide, and different for each severity. */
const char *mark_of_severity(enum severity severity);

/* The columns that a text takes. */
int draw_width(const char *text);

/* These draw on the first row. What does not fit ends in an ellipsis. */
void draw_text(struct rect area, enum style style, const char *text);
void draw_right(struct rect area, enum style style, const char *text);
/* Draws at the start of `line`, and takes what it used off the line. */
void draw_put(struct rect *line, enum style style, const char *format, ...) PRINTF_LIKE(3, 4);
/* The same from the end of the line. */
void draw_put_right(struct rect *line, enum style style, const char *format, ...) PRINTF_LIKE(3, 4);

/* Breaks at blanks and at \n. Returns the rows that the whole text needs. */
int draw_wrapped(struct rect area, enum style style, const char *text);
/* The same, leaving out the first rows. */
int draw_wrapped_from(struct rect area, int skipped_rows, enum style style, const char *text);
int draw_wrapped_height(int width, const char *text);

/* One character of one column, at a place within the area. */
void draw_cell(struct rect area, int x, int y, enum style style, uint32_t character);
void draw_fill(struct rect area, enum style style, uint32_t character);
/* Gives what has been drawn there another style. */
void draw_restyle(struct rect area, enum style style);
/* Clears the area, frames it, and returns the inside. `title` may be NULL. */
struct rect draw_box(struct rect area, enum style style, const char *title);
/* A horizontal line, with a title unless that is NULL. */
void draw_rule(struct rect area, const char *title);
/* A bar that is filled to `fraction`, from 0 to 1. */
void draw_meter(struct rect area, enum style style, double fraction);
/* In the last column, if there are more rows than the area shows. */
void draw_scrollbar(struct rect area, size_t top, size_t total);
/* A hint in the middle of an area that has nothing else to show. */
void draw_placeholder(struct rect area, const char *text);
/* Shows the terminal's cursor there, for this frame. */
void draw_cursor(struct rect area);

#endif
