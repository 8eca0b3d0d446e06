/* The writes of a restore or of its rollback, apart from the bus settings. */
#ifndef JOBS_RESTORE_WRITE_H
#define JOBS_RESTORE_WRITE_H

#include "jobs/backup.h"

struct restore_writing {
    struct device *device;
    const struct backup *present; /* what the plan found */
    const struct backup *target;  /* in the device's own parameters */
    bool is_rollback;             /* goes on after a refusal, to put back all that it can */
    size_t written;               /* values that differed */
    size_t absent;                /* values that the device turned out not to have */
};

/* Bus settings last, then by the profile's order, then by address. */
int restore_compare_order(const struct param *left, const struct param *right);
/* The entries to write, in that order: the bus settings, or the others. The caller frees them. */
const struct backup_entry **restore_list_goals(const struct backup *target, bool comm,
                                               size_t *count);
/*
 * Writes what differs, and goes over all values again until one round finds no difference. After a
 * failure gates may be open, for the rollback to close; after a cancel they are closed.
 */
enum status restore_write(struct restore_writing *writing, struct job *job, struct error *error);

#endif
