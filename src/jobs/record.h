/*
 * Records a bus: CAN as a candump log, serial traffic as link/log.h describes. The settings that
 * are needed to decode it go to FILE.ini, where replay: finds them.
 *
 * A thread of its own does the writing, so reception never waits for the disk. What it has been
 * given is on the disk within a second. Any thread may ask for the status.
 */
#ifndef JOBS_RECORD_H
#define JOBS_RECORD_H

#include "device/bus.h"

struct recorder;

struct recorder_status {
    uint64_t written; /* frames or telegrams */
    uint64_t lost;    /* by the link, or while the disk was stalled; each is marked in the log */
    uint64_t bytes;
    struct error failure; /* STATUS_OK while all is well; a failure ends the writing */
};

enum record_settings {
    RECORD_ASK_SETTINGS,   /* reads them from the bus's devices first */
    RECORD_KNOWN_SETTINGS, /* sends nothing */
};

/* Replacing a file is confirmed through `job`, unless it is `confirmed` already. */
enum status recorder_start(struct bus *bus, const char *path, enum record_settings settings,
                           bool confirmed, struct job *job, struct recorder **started,
                           struct error *error);
/* Never waits. A failure is also reported once as an event of the bus. */
void recorder_get_status(struct recorder *recorder, struct recorder_status *status);
/* Writes the rest, notes any loss to `job`, and frees the recorder, which may be NULL. */
enum status recorder_stop(struct recorder *recorder, struct job *job, struct error *error);

#endif
