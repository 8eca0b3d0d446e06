/* What drive.c, which takes the orders, shares with drive_run.c, which carries them out. */
#ifndef JOBS_DRIVE_PRIVATE_H
#define JOBS_DRIVE_PRIVATE_H

#include "jobs/drive_pilot.h"

struct drive_control {
    struct device *device;
    const struct drive_dialect *dialect;
    struct subscription *subscription;
    struct series *speeds;
    struct series *setpoints;

    pthread_mutex_t lock; /* for the rest; never held while the bus answers */
    pthread_cond_t ordered;
    bool has_news; /* an order has come since the last command */
    enum drive_phase phase;
    struct drive_feedback watched;
    const char *unit;
    double minimum_speed;
    double maximum_speed;
    struct pilot pilot;
};

/* Reads a speed limit that the drive can keep. The caller holds the lock. */
enum status drive_parse_limit(const struct drive_control *control, const char *text, double *limit,
                              struct error *error);

#endif
