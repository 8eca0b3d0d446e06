/*
 * What a device family supplies, and what it may call. A driver holds only what a profile cannot
 * say.
 *
 * The device calls read, write, describe, list and learn_streams one at a time. They are given only
 * entries that reaches() accepted. A refusal carries its code (error_attach_code), which the device
 * puts into the profile's words.
 */
#ifndef DEVICE_DRIVER_H
#define DEVICE_DRIVER_H

#include "base/memory.h"
#include "device/device.h"

struct driver_item {
    /* Of TYPE_NONE if the answer must tell. A driver may put a twin in its place. */
    const struct param *param;
    struct value value;
    struct error error; /* its status is STATUS_OK unless this item was refused */
};

enum {
    DRIVER_BATCH = 128
};

/* A drive's cyclic words, as PROFIdrive defines them. A speed of 4000h is its reference speed. */
struct process_data {
    uint16_t control_word;
    int16_t setpoint;
    uint16_t status_word;
    int16_t actual_value;
};

/* What a driver knows about turning its drive's motor. What it does not know is zero. */
struct drive_terms {
    const struct param *watchdog;  /* with exchange(): the longest pause between two, in ms */
    const struct param *reference; /* with exchange(): the speed of 4000h, in rpm */
    double minimum_speed;
    double maximum_speed;
    bool keeps_mode;     /* CiA 402: it takes a velocity whatever 6060h holds */
    const char *caution; /* static: a sentence for whoever takes control */
};

struct driver {
    const char *name;
    bool speaks[FIELDBUS_COUNT];
    bool (*reaches)(enum fieldbus fieldbus, struct address address);

    /* Sends nothing. What it leaves in `state` is device_driver_state(). Both may be NULL. */
    enum status (*attach)(struct device *device, void **state, struct error *error);
    void (*detach)(struct device *device);

    /* Up to DRIVER_BATCH items. Fails as a whole only for a time-out, the link or a cancel. */
    enum status (*read)(struct device *device, struct job *job, struct driver_item *items,
                        size_t count, struct error *error);
    /* Sends the value once. */
    enum status (*write)(struct device *device, struct job *job, const struct param *param,
                         const struct value *value, struct error *error);

    /* The rest may be NULL. */

    /* Fills in what the device says of `param->address`. Text must come from `arena`. */
    enum status (*describe)(struct device *device, struct job *job, struct param *param,
                            struct arena *arena, struct error *error);
    /* The device's own list, one address for each array element. The caller frees it. */
    enum status (*list)(struct device *device, struct job *job, enum param_list list,
                        struct address **addresses, size_t *count, struct error *error);
    /*
     * Works out what the device sends by itself, reading through device_read(). It is called before
     * the first subscription, and again after a write or a restart.
     */
    enum status (*learn_streams)(struct device *device, struct job *job, struct error *error);
    /* The twin through which a live value is cheaper to poll, or `param`. Never waits. */
    const struct param *(*poll_through)(struct device *device, const struct param *param);
    /* See device_farewell(). Never waits. */
    bool (*farewell)(struct device *device, struct buffer *out);

    /*
     * Before control is taken, reading through device_read(). Fails if the drive would not obey the
     * bus, or would not stop without it. A driver with exchange() has this too.
     */
    enum status (*survey)(struct device *device, struct job *job, struct drive_terms *terms,
                          struct error *error);

    /*
     * Sends the control word and setpoint, and fills in the other two. Both of these pass
     * bus_permit_write(), and one thread at a time may call them beside the calls above. Where the
     * bus repeats the words by itself, it sends zeros once `hold_ms` have passed without a new
     * call.
     */
    enum status (*exchange)(struct device *device, struct process_data *data, int hold_ms,
                            struct error *error);
    /* Takes every enable away, so that a motor which still turns coasts, and gives up control. */
    enum status (*release)(struct device *device, struct error *error);
};

void *device_driver_state(const struct device *device);
const struct driver *device_driver(const struct device *device);

/* For drivers: none of these waits, and all are safe in a tap. */

/* Values that arrived unasked, in one frame. Numbers only. */
void device_publish(struct device *device, int64_t time_ns, const struct param *const *params,
                    const struct value *values, size_t count);
/* The profile's entry there, or else the last one that was asked for by address; or NULL. */
const struct param *device_find_address(struct device *device, struct address address);
/* A value seen in someone else's exchange with the device. */
void device_overhear(struct device *device, int64_t time_ns, const struct param *param,
                     const struct value *value);
/* Someone else has written it: forgets what that may have changed besides. */
void device_overhear_write(struct device *device, const struct param *param);
/* Has learn_streams() called again. */
void device_doubt_streams(struct device *device);
void device_set_presence(struct device *device, enum presence presence);
/* `state` is static text, or NULL. */
void device_set_network_state(struct device *device, const char *state);
/* An emergency that stands until it is replaced; NULL ends it. */
void device_set_emergency(struct device *device, const struct emergency_words *words);
/* As device_report(), for something that happened at a known time. */
void device_report_at(struct device *device, int64_t time_ns, enum event_kind kind,
                      enum severity severity, const char *remedy, const char *text);

#endif
