/* Finds the devices on a bus and names them, without a write. */
#ifndef JOBS_SCAN_H
#define JOBS_SCAN_H

#include "device/device.h"

struct scan_options {
    unsigned first_address; /* both 0 for all that the bus has */
    unsigned last_address;
    /* Called as each device has been added to the bench, perhaps from several threads. May be NULL.
     */
    void (*found)(void *context, struct device *device);
    void *context;
};

/* Finding nothing is STATUS_FINDINGS, with what was seen and what to check. */
enum status scan_bus(struct bus *bus, struct job *job, const struct scan_options *options,
                     struct error *error);

#endif
