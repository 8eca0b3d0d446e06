/*
 * The main values of every device, kept live and with their history, for the device list and the
 * overviews. For the screen's thread.
 */
#ifndef UI_MONITOR_H
#define UI_MONITOR_H

#include "base/series.h"
#include "device/device.h"

struct monitor;
struct screen;

enum {
    MONITOR_SIGNALS = 12 /* of one device */
};

struct monitor_signal {
    const struct param *param;
    struct series *series; /* in the present unit: a change of unit empties it */
};

struct monitor *monitor_new(struct bench *bench);
void monitor_free(struct monitor *monitor);
/* Follows the bench's devices. The selected one is polled faster. */
void monitor_follow(struct monitor *monitor, const struct device *selected);
struct monitor *screen_monitor(const struct screen *screen);

/* Those that the device has, the most important first. Returns their number. */
size_t monitor_signals(struct monitor *monitor, struct device *device,
                       struct monitor_signal signals[MONITOR_SIGNALS]);
/* Whether its values are a quantity, and not a code or bits. */
bool monitor_is_quantity(const struct param *param);

#endif
