/* How a CANopen drive learns that fieldtop is gone: by life guarding, or by a missing heartbeat. */
#ifndef JOBS_DRIVE_GUARDING_H
#define JOBS_DRIVE_GUARDING_H

#include "canopen/sdo.h"
#include "jobs/drive_dialect.h"

/* Chooses one of the two, and fills in the safeguards, `sign_of_life` and `watchdog_ms`. */
enum status guarding_survey(struct drive_session *session, struct job *job, struct error *error);

/* safeguard_add() for an object that the profile need not describe. */
enum status guarding_add_object(struct drive_session *session, struct job *job,
                                struct sdo_object object, enum value_type type,
                                struct safeguard **safeguard, struct error *error);

#endif
