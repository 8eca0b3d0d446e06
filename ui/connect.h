/* Choosing what to connect to. For the screen's thread; nothing here waits. */
#ifndef UI_CONNECT_H
#define UI_CONNECT_H

#include "ui/view.h"

/* Offers this machine's adapters, the recent links, files and the demo. */
void connect_dialog_open(struct screen *screen);

/* These ask for the settings of one kind of link, and connect. */
void connect_to_port(struct screen *screen, const char *path);
void connect_to_interface(struct screen *screen, const char *name);
/* Asks for the link as -l takes it, after `prefix`. */
void connect_by_typing(struct screen *screen, const char *prefix, const char *help);

/* Connects, and remembers the link for the next time. */
enum status connect_to_link(struct screen *screen, const char *link_text, struct error *error);

/* Finds the settings of a link that was just closed. Failing that, it connects as before. */
void connect_again_by_detecting(struct screen *screen, const struct link_spec *spec);

#endif
