/* What can be done to an open link: its state, its bit rate, a restart, disconnecting. */
#ifndef UI_LINK_MENU_H
#define UI_LINK_MENU_H

#include "ui/menu.h"

void link_menu_add(struct menu *menu, struct bus *bus);

#endif
