/*
 * Where the Parameters view gets its values: a device, or a file that is edited offline.
 * For the screen's thread; nothing here waits.
 */
#ifndef UI_PARAMS_SOURCE_H
#define UI_PARAMS_SOURCE_H

#include "device/device.h"

struct screen;

/* A new value as the user gave it. A device's scale and other bits may have moved on since. */
struct param_change {
    const struct param *param;
    struct value value; /* of TYPE_NONE if `typed` could not be judged yet */
    const char *typed;  /* NULL if the value was picked */
    uint64_t mask;      /* the only bits that are meant; 0 for the whole value */
};

struct param_source {
    struct screen *screen;
    const struct profile *profile;
    unsigned node_id;
    struct device *device; /* NULL for a file */
    /* As device_peek(). */
    void (*peek)(const struct param_source *source, const struct param *param,
                 struct reading *reading);
    enum status (*check_writable)(const struct param_source *source, const struct param *param,
                                  struct error *error);
    /* Copies the change, and tells the user how it went. */
    void (*write)(const struct param_source *source, const struct param_change *change);
};

struct param_source param_source_of_device(struct screen *screen, struct device *device);
/* Whether it may be read without the user's asking. */
bool param_is_harmless_to_read(const struct param *param);

#endif
