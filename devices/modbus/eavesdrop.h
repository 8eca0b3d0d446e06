/* Gives a device the values that pass between it and another master, or lie in a recording. */
#ifndef DEVICES_MODBUS_EAVESDROP_H
#define DEVICES_MODBUS_EAVESDROP_H

#include "device/driver.h"
#include "modbus/observer.h"

struct eavesdropper {
    /* Also hears each exchange that succeeded, as a tap does. May be NULL. */
    void (*hear)(void *context, int64_t time_ns, const struct modbus_observation *seen);
    void *context;

    /* The rest is private. */
    struct device *device;
    struct link_tap tap;
    struct modbus_observer observer;
    bool our_request;
};

/* It must stay in place until it is stopped. */
void eavesdrop_start(struct eavesdropper *eavesdropper, struct device *device);
void eavesdrop_stop(struct eavesdropper *eavesdropper);

#endif
