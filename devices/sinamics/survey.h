/* Whether a drive is set up so that it obeys the bus, and stops when the bus falls silent. */
#ifndef DEVICES_SINAMICS_SURVEY_H
#define DEVICES_SINAMICS_SURVEY_H

#include "devices/sinamics/drive.h"

/* The survey() of struct driver. */
enum status sinamics_survey(struct device *device, struct job *job, struct drive_terms *terms,
                            struct error *error);

#endif
