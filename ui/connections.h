/*
 * The screen's links: they are opened, scanned, and then listened to for devices that turn up.
 * See also screen_connect(). For the screen's thread; nothing here waits.
 */
#ifndef UI_CONNECTIONS_H
#define UI_CONNECTIONS_H

#include "device/device.h"

struct screen;

/* Listens to a bus that was opened elsewhere. */
void connections_follow(struct screen *screen, struct bus *bus);
void connections_scan(struct screen *screen, struct bus *bus);
/* Identifies it unless `profile`, a name or a path, is given. Then selects it. */
void connections_add_device(struct screen *screen, struct bus *bus, unsigned address,
                            const char *profile);
/* Takes it off the bench. Its traffic does not bring it back; a scan does. */
void connections_remove_device(struct screen *screen, struct device *device);
/* Stops the scan, closes the link, and then calls `closed`, which may be NULL. */
void connections_close(struct screen *screen, struct bus *bus,
                       void (*closed)(struct screen *screen, const struct link_spec *spec));

/* Why the last scan of a bus found nothing, or NULL. */
const char *connections_problem(struct screen *screen, struct bus *bus);

/* True, with a message to the user, while something is going on that a link must stay for. */
bool connections_refuse_while_busy(struct screen *screen);
/* Connects to the simulated bench. */
void connections_open_demo(struct screen *screen);

#endif
