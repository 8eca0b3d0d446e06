/* Numbers that can be read from across a machine. */
#ifndef UI_WIDGETS_DIGITS_H
#define UI_WIDGETS_DIGITS_H

#include "ui/widgets/draw.h"

/*
 * Draws digits, a sign and a point as large as fits, against the right edge, leaving room for
 * `places` digits so that the size does not jump with the value. False, with nothing drawn, if the
 * text has other characters or even the smallest size does not fit.
 */
bool digits_draw(struct rect area, enum style style, const char *number, int places);

#endif
