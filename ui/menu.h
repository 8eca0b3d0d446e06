/* A picker whose entries each do something. For the screen's thread. */
#ifndef UI_MENU_H
#define UI_MENU_H

#include "device/device.h"
#include "ui/dialog.h"

struct menu;

/* Its texts are copied. `run` gets it back, with whatever it needs filled in. */
struct menu_item {
    const char *label;
    void (*run)(struct screen *screen, const struct menu_item *item);
    const char *text;
    struct bus *bus;
    struct device *device;
    bool marked;
};

struct menu *menu_new(struct screen *screen);
/* The format gives the detail beside its label. */
void menu_add(struct menu *menu, struct menu_item item, const char *format, ...) PRINTF_LIKE(3, 4);
/* The menu ends with its dialog. `text` may be NULL. */
void menu_open(struct menu *menu, const char *title, const char *text);

#endif
