/*
 * What a restore keeps in the XDG state folder, so that it can be undone: the state before it, as
 * NAME.before.ini, and for as long as it is unfinished its aim, as NAME.after.ini. Both are
 * ordinary backups. The run that is carrying it out holds a lock on the second.
 */
#ifndef JOBS_RESTORE_RECORD_H
#define JOBS_RESTORE_RECORD_H

#include "jobs/backup.h"

struct restore_record {
    char *before_path;
    char *after_path;
    struct backup *before; /* with the restore's flags */
    bool unfinished;
    int lock; /* a descriptor, or -1 */
};

/*
 * The unfinished record of this very device, or with `or_latest` its newest. It may be NULL. The
 * device is asked only if there is a record for its address.
 */
enum status restore_record_find(struct device *device, struct job *job, bool or_latest,
                                struct restore_record **record, struct error *error);
/* Touches no file yet. */
struct restore_record *restore_record_new(const struct backup *before);
void restore_record_free(struct restore_record *record);

/* Fails if another run holds it. */
enum status restore_record_lock(struct restore_record *record, struct error *error);
/* Adds flags, and puts the state before on disk. */
enum status restore_record_save(struct restore_record *record, unsigned flags, struct error *error);
/* Puts the aim on disk, which makes it unfinished, and locks it. */
enum status restore_record_begin(struct restore_record *record, const struct backup *after,
                                 struct error *error);
/* Follows the device to another address. */
enum status restore_record_move(struct restore_record *record, unsigned address,
                                struct error *error);
enum status restore_record_end(struct restore_record *record, struct error *error);

/* Warns if a restore of the device is under way in another run, or interrupted: then it is true. */
bool restore_record_mention(struct device *device, struct job *job);

#endif
