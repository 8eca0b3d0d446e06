/* Restores one device or many: plans for all, one confirmation, and then the writes in parallel. */
#ifndef JOBS_RESTORE_ROSTER_H
#define JOBS_RESTORE_ROSTER_H

#include "jobs/restore.h"
#include "jobs/roster.h"

struct restore_batch {
    struct restore_request request;
    bool in_folder; /* the request's path is a folder, with a file for each member */
    bool dry_run;
    /* Shows a plan before the confirmation. If NULL, the confirmation lists the writes. */
    void (*show)(void *context, const struct restore_plan *plan);
    void *context;
};

/*
 * Leaves each member's plan, or NULL, as its result. A silent device holds up no other, but a bad
 * file or a running drive stops all before the first write. Fails only if none was begun.
 */
enum status restore_roster(struct roster *roster, struct job *job,
                           const struct restore_batch *batch, struct error *error);
/* Frees the plans. */
void restore_roster_clear(struct roster *roster);

#endif
