/*
 * Gets to know the devices of a bus in the background, so that their traffic can be decoded: it
 * identifies each CANopen node that is heard, and reads the layouts and units of every device,
 * again after a restart. It only reads.
 */
#ifndef JOBS_ACQUAINT_H
#define JOBS_ACQUAINT_H

#include "device/bus.h"

struct acquainter;

/*
 * With an `address`, only that one; otherwise TRAFFIC_NO_ADDRESS. `profile` may be NULL. Failures
 * are warnings to `job`, which must last until the stop.
 */
struct acquainter *acquainter_start(struct bus *bus, int address, const struct profile *profile,
                                    struct job *job);
/* Does nothing with NULL. */
void acquainter_stop(struct acquainter *acquainter);

#endif
