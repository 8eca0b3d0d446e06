/* Keys and the mouse. A key is a Unicode character, or one of the names below. */
#ifndef UI_WIDGETS_INPUT_H
#define UI_WIDGETS_INPUT_H

#include "ui/widgets/rect.h"

#define INPUT_CONTROL(letter) ((letter)&0x1F)

enum {
    INPUT_TAB = '\t',
    INPUT_ENTER = '\n',
    INPUT_ESCAPE = 0x1B,
    INPUT_BACKSPACE = 0x7F,
    INPUT_UP = 0x110000, /* beyond Unicode */
    INPUT_DOWN,
    INPUT_LEFT,
    INPUT_RIGHT,
    INPUT_SHIFT_LEFT,
    INPUT_SHIFT_RIGHT,
    INPUT_PAGE_UP,
    INPUT_PAGE_DOWN,
    INPUT_HOME,
    INPUT_END,
    INPUT_DELETE,
    INPUT_BACK_TAB,
    INPUT_WHEEL_UP,
    INPUT_WHEEL_DOWN,
    INPUT_F1,
};

struct key_hint {
    int key;
    const char *label;
};

struct key_name {
    char text[16];
};

/* "Enter", "^F", "q"; empty for 0. */
struct key_name input_name(int key);
bool input_is_text(int key);
/* The arrow or named key that h, j, k, l, g or G stands for; any other key as it is. */
int input_from_vi(int key);
/* Moves a place from 0 to `last` as an arrow, a vi key, paging or the wheel does; or is false. */
bool input_move(int key, int page_rows, int last, int *place);

/* Gets the place within its area, and returns a key to be handled as if typed, or 0. */
typedef int click_handler(void *context, int x, int y);

/* While drawing: makes an area answer to a click, until the next frame. The last one wins. */
void input_on_click(struct rect area, click_handler *handler, void *context);
void input_key_on_click(struct rect area, int key);
/* Draws "KEY label" at the start of `line` if all of it fits, clickable. */
bool input_put_hint(struct rect *line, int key, const char *label);

/* For the shell. */
void input_forget_clicks(void);
int input_click(int x, int y);

#endif
