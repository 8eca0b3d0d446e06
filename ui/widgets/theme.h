/* What each style looks like on this terminal. For draw.c and terminal.c. */
#ifndef UI_WIDGETS_THEME_H
#define UI_WIDGETS_THEME_H

#include <curses.h>

#include "ui/widgets/draw.h"

struct look {
    attr_t attributes;
    short pair;
};

/* Chooses colours and glyphs from the terminal, the locale and NO_COLOR, once curses has started.
 */
void theme_start(void);
struct look theme_look(enum style style);

#endif
