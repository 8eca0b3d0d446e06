/*
 * Brings a device to the values of a backup: a plan first, which only reads, and then its writes.
 *
 * A restore ends with the device verified in the new state or in the old one. If neither can be
 * reached, its record stays unfinished, and a later one finishes or undoes it. A plan belongs to
 * one thread at a time, and must not outlive the bench.
 */
#ifndef JOBS_RESTORE_H
#define JOBS_RESTORE_H

#include "jobs/diff.h"
#include "jobs/restore_record.h"

enum restore_aim {
    RESTORE_FROM_FILE,
    RESTORE_FINISH, /* the unfinished restore */
    RESTORE_UNDO,   /* the unfinished restore, or else the latest */
};

struct restore_request {
    enum restore_aim aim;
    const char *path;
    const struct backup *values; /* in place of a file, such as the device's factory values */
    unsigned flags;
    /* If there are any, only these, whatever their role, and what gives them their unit. */
    const struct address *picks;
    size_t pick_count;
};

enum restore_end {
    RESTORE_UNTOUCHED,
    RESTORE_NEW_STATE,
    RESTORE_OLD_STATE,
    RESTORE_UNFINISHED,
};

/* "untouched", "new", "old", "unfinished" */
const char *restore_end_name(enum restore_end end);

struct restore_omission {
    struct difference row; /* of `present` and `file` */
    const char *reason;
};

struct restore_plan {
    struct device *device; /* another one afterwards, if it has moved to a new address */
    enum restore_aim aim;
    unsigned flags;
    struct backup *present;
    struct backup *file;
    struct backup *target;   /* what is to hold afterwards, in the device's own parameters */
    struct backup *fallback; /* likewise, what a rollback returns to */
    struct diff steps;       /* `present` against `target`, in the order of writing */
    ARRAY_OF(struct restore_omission) omissions;
    struct restore_record *record;
    bool resumes; /* the record is of an earlier, unfinished restore */

    enum restore_end end;
    size_t written;
    bool stored;
};

/* Checks each value against the profile's limits and codes. */
enum status restore_check_file(const struct backup *file, struct error *error);
/* Checks the whole file and the kind of device. `plan` is NULL after a failure. */
enum status restore_plan(struct device *device, struct job *job,
                         const struct restore_request *request, struct restore_plan **plan,
                         struct error *error);
void restore_plan_free(struct restore_plan *plan);
/* Whether carrying it out would send anything. */
bool restore_has_work(const struct restore_plan *plan);
/* Adds a line for each of the first writes, and says how many follow. */
void restore_list_steps(const struct restore_plan *plan, struct buffer *out);
/* What the user must confirm, in whole sentences. */
void restore_describe(const struct restore_plan *plan, struct buffer *out);
/* Refuses under --read-only, and while the device is moving something. */
enum status restore_check_ready(struct device *device, struct job *job, struct error *error);

/* Carries out a plan that was confirmed. A failure says in which state it left the device. */
enum status restore_run(struct restore_plan *plan, struct job *job, struct error *error);
/* Has a plan confirmed, with its writes listed, and carries it out. */
enum status restore_confirm_and_run(struct restore_plan *plan, struct job *job,
                                    struct error *error);
/* What came of a run that succeeded, in whole sentences. */
void restore_summarize(const struct restore_plan *plan, struct buffer *out);
/* Runs the profile's action `store`, unasked. */
enum status restore_store(struct device *device, struct job *job, struct error *error);
/* Gives up on an unfinished restore, and leaves the device as it is. */
enum status restore_forget(struct device *device, struct job *job, struct error *error);

#endif
