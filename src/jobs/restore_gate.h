/*
 * Opens and closes the gates that a restore's writes need.
 *
 * A gate whose parameter is a setting, such as a PDO's valid bit, stays open until the end, and is
 * closed by writing the target's value. One whose parameter is a command is a mode of the whole
 * device, which ends as soon as a write does not need it.
 */
#ifndef JOBS_RESTORE_GATE_H
#define JOBS_RESTORE_GATE_H

#include "jobs/backup.h"

struct open_gate {
    const struct gate *gate;
    uint64_t found; /* what its parameter held before */
    bool inherited; /* the device was in this mode already, and no write has needed it yet */
};

struct gates {
    struct device *device;
    const struct backup *target;
    bool is_rollback; /* a mode that will not end in the proper way is then simply switched off */
    ARRAY_OF(struct open_gate) open; /* the outermost first */
    size_t changes;                  /* counts what may have changed any value */
};

/* Takes over a mode in which the device was left, so that it gets closed. */
enum status gates_find_open(struct gates *gates, struct job *job, struct error *error);
/*
 * Ends the modes that `param` does not need. An inherited one ends only if it must, for a write: a
 * device from the factory cannot leave its commissioning before it has the data.
 */
enum status gates_leave_modes(struct gates *gates, struct job *job, const struct param *param,
                              bool for_write, struct error *error);
/* Returns to the mode that the device was in when the target was read from it, if any. */
enum status gates_resume_mode(struct gates *gates, struct job *job, struct error *error);
enum status gates_open(struct gates *gates, struct job *job, const struct gate *gate,
                       struct error *error);
/* Whether closing a gate will write this parameter. */
bool gates_hold(const struct gates *gates, const struct param *param);
/* With a NULL `target`, each is put back as it was found. */
enum status gates_close_all(struct gates *gates, struct job *job, struct error *error);

#endif
