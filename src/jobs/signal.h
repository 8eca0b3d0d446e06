/* A parameter, or one bit field of it, as a number over time. Nothing here waits. */
#ifndef JOBS_SIGNAL_H
#define JOBS_SIGNAL_H

#include "device/live.h"

/* Says why it cannot be followed: it is no number, or must not be read. */
enum status signal_check(const struct device *device, struct target target, struct error *error);
/* As device_resolve() takes it: "torque", "status.valid". The caller frees it. */
char *signal_name(struct target target);
bool signal_is_digital(struct target target);
/* NaN if it is not valid. */
double signal_number(struct target target, const struct sample *sample);
/* As it is known at present. */
struct scaling signal_scaling(struct device *device, struct target target);
/* "raw" while the scale is not known. The text lasts as long as `scaling`. */
const char *signal_unit(struct target target, const struct scaling *scaling);
/* Whether an event is a fault in the sense of a trigger or a mark. */
bool signal_is_fault(const struct event *event);

#endif
