/*
 * Where the Parameters view gets its values: a device, or a file that is edited offline.
 * Only `write` may wait; it runs in a task. The rest is called in the screen's thread.
 */
#ifndef UI_PARAM_SOURCE_H
#define UI_PARAM_SOURCE_H

#include "device/device.h"

struct screen;

struct param_source {
    const struct profile *profile;
    unsigned node_id;
    struct device *device; /* NULL for a file */
    const char *title;     /* a file's name; it must last until `close` */
    void *context;

    /* What to list, in a new array that the caller frees. The entries last until `close`. */
    const struct param **(*list)(void *context, size_t *count);
    /* As device_peek(). A device is also asked for the value, in the background. */
    void (*peek)(void *context, const struct param *param, struct reading *reading);
    /* For a file this is called in the screen's thread, with a NULL job. */
    enum status (*write)(void *context, struct job *job, const struct param *param,
                         const struct value *value, struct error *error);

    /* These are for a file. `reading->unstored` marks what has been changed since `save`. */
    enum status (*save)(void *context, struct error *error);
    void (*close)(void *context);
};

struct param_source param_source_of_device(struct device *device);
/* Shows a file in the Parameters view. The source is copied, and closed when it is done with. */
void parameters_edit_offline(struct screen *screen, const struct param_source *source);

/* Asks for a new value with a picker, checkboxes or a prompt, and writes it. `source` is copied. */
void param_edit(struct screen *screen, const struct param_source *source,
                const struct param *param);

#endif
