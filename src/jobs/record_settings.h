/* The settings without which a device's traffic cannot be decoded: its layouts, units and scales.
 */
#ifndef JOBS_RECORD_SETTINGS_H
#define JOBS_RECORD_SETTINGS_H

#include "device/device.h"

/* Reads those that the device has not told yet. What it refuses is left out. */
enum status record_settings_ask(struct device *device, struct job *job, struct error *error);
/* The file that jobs/replay.h reads: its heading, and a section for a device. These send nothing.
 */
void record_settings_add_heading(struct buffer *out, struct bus *bus);
void record_settings_add_device(struct buffer *out, struct device *device, bool with_values);

#endif
