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

/* The dialog that offers this machine's adapters, the recent links and the demo. */
void connect_dialog_open(struct screen *screen);
/* Finds the settings of a link that is not open, and connects with them. */
void connect_by_detecting(struct screen *screen, const struct link_spec *spec);

#endif
