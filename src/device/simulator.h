/*
 * The simulator as main.c hands it to the commands and the screen. The tool reaches simulated
 * devices only over a link; this is the instructor's desk, from which things are made to go wrong.
 * Any thread may call.
 */
#ifndef DEVICE_SIMULATOR_H
#define DEVICE_SIMULATOR_H

#include "link/link.h"

/* Something that can be done to one simulated device: a fault, a power cycle, a pulled cable. */
struct mishap {
    char device[64];   /* "hbm-t12@110" */
    const char *name;  /* static: "rotor-overtemperature" */
    const char *label; /* static */
    bool lasting;      /* stays until it is switched off */
    bool option;       /* no mishap, but a variant or a test signal */
    bool active;
};

struct simulator {
    struct link_far_end far_end;
    /* Serves "hbm-t12@110,..." on a link from link_open_serving(), until far_end.detach(state). */
    enum status (*serve)(struct link *link, const char *devices, void **state, struct error *error);
    /* The links of the demo's bench, ending with NULL. */
    const char *const *demo_links;
    unsigned demo_address; /* of the device to show first, on the first link */
    /* Of every device that this process simulates. The caller frees the array. */
    struct mishap *(*mishaps)(size_t *count);
    /* The same, with the options. */
    struct mishap *(*settings)(size_t *count);
    /* `device` is as in a mishap, or a bare address. `setting` is "NAME", "NAME=off" or "NAME=N".
     */
    enum status (*inject)(const char *device, const char *setting, struct error *error);

    /* Adds a parameter's wire value. Nothing passes over the link, so no watchdog is fed. */
    enum status (*inspect)(const char *device, const char *name, struct buffer *out,
                           struct error *error);
};

#endif
