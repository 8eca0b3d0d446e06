/*
 * Puts a spare into the place of a device, in five steps: find it, give it the old one's address
 * and bit rate, restore, store, and verify after a restart. Each step that changes something is
 * confirmed, and is told in a note. After a failure the same request takes up where it stopped.
 */
#ifndef JOBS_REPLACE_H
#define JOBS_REPLACE_H

#include "jobs/backup.h"

struct replace_request {
    struct bus *bus;
    const char *path;              /* the old device's backup */
    const struct profile *profile; /* may be NULL, as may the name */
    const char *name;
    unsigned address;       /* the old device's; 0 takes the backup's */
    unsigned spare_address; /* 0 for the factory's, or else to search */
    uint32_t spare_bitrate; /* 0 for the link's, and then the factory's */
    const unsigned *taken;  /* addresses of the machine's other devices, which are no spares */
    size_t taken_count;
    bool with_calibration;
    bool unattended; /* nobody is there to switch the spare off and on */
};

/*
 * On success `device` is the spare, on the bench in the old one's place. STATUS_FINDINGS if it is
 * restored, but could not be restarted.
 */
enum status replace_device(const struct replace_request *request, struct job *job,
                           struct device **device, struct error *error);

#endif
