/* The parts of a report that list values, as HTML. */
#ifndef JOBS_REPORT_SETTINGS_H
#define JOBS_REPORT_SETTINGS_H

#include "jobs/diff.h"

/* `diff` has the device on its left, and the backup on its right. */
void report_add_differences(struct buffer *out, const struct diff *diff, enum language language);
/* The identity and all that a restore could write, by group. */
void report_add_settings(struct buffer *out, const struct backup *settings, enum language language);

#endif
