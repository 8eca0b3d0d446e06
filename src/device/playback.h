/*
 * Makes a bus out of a recording: its devices, their values and their faults come from the traffic,
 * and from what files say of the devices. jobs/replay.h reads those files.
 *
 * A value is that which was last overheard. Before there is one, it is the recording's own setting,
 * or the first that the traffic will show, and last of all a backup's.
 */
#ifndef DEVICE_PLAYBACK_H
#define DEVICE_PLAYBACK_H

#include "device/device.h"
#include "device/heard.h"

struct playback;

/* What is known of an address before anything is played. */
struct playback_station {
    const struct profile *profile; /* NULL to tell it from the traffic */
    char *name;                    /* may be NULL; the playback frees it */
    struct heard at_start;         /* true until the device restarts */
    struct heard stored;           /* true after a restart too */
};

/* For a bus on a replay: link that the bench lists already, before link_start(). The bus owns it.
 */
struct playback *playback_new(struct bus *bus);
void playback_free(struct playback *playback);
/* To be filled in before playback_cast(). `address` is below TRAFFIC_ADDRESSES. */
struct playback_station *playback_station(struct playback *playback, unsigned address);
/* Looks through the beginning of the log, and adds the devices to the bench. */
enum status playback_cast(struct playback *playback, struct error *error);

/* False if the device is in no recording, or the value is not known. Safe under any lock. */
bool playback_recall(const struct device *device, const struct param *param, struct value *value);

#endif
