/* What differs between two backups, of which one may just have been read from a device. */
#ifndef JOBS_DIFF_H
#define JOBS_DIFF_H

#include "jobs/backup.h"

/* It points into both backups. */
struct difference {
    const struct param *param;
    const struct backup_entry *left; /* NULL where that side has no line for it */
    const struct backup_entry *right;
};

struct diff {
    const struct backup *left;
    const struct backup *right;
    ARRAY_OF(struct difference) rows; /* by address */
    size_t compared;
};

enum diff_extent {
    DIFF_BOTH,   /* a value that only one side has is a difference */
    DIFF_RIGHT,  /* only what the right side holds is compared: a file against a device */
    DIFF_COMMON, /* only what both hold: against the factory values */
};

/* Compares what a restore could write. A COB-ID that follows the node ID on both sides is equal. */
struct diff diff_make(const struct backup *left, const struct backup *right,
                      enum diff_extent extent);
void diff_free(struct diff *diff);
/* One side of a row in words, with its unit. */
void diff_show(const struct backup *side, const struct backup_entry *entry, enum language language,
               struct buffer *out);

/* Adds a line "LABEL: LEFT → RIGHT" for each of the first rows, and says how many follow. */
void diff_list(const struct diff *diff, enum language language, struct buffer *out);

/* The factory values that the profile knows, for the device that `model` is of. */
struct backup *diff_factory_values(const struct backup *model);

/*
 * STATUS_INVALID if the two are of different kinds of device. Another serial number, firmware,
 * variant or address is a note to `job`.
 */
enum status diff_check_kind(const struct backup *device, const struct backup *file, struct job *job,
                            struct error *error);
/* Where no serial number tells the two apart, notes the first identity value that does. */
void diff_note_identity(const struct backup *device, const struct backup *file, struct job *job);
/*
 * Loads a file that is meant for a device, and checks its kind. A device that is known only by a
 * generic profile is replaced on the bench by one with the file's.
 */
enum status diff_load_for(struct device **device, struct job *job, const char *path,
                          struct backup **file, struct error *error);
/* The same, and then reads the device beside it. */
enum status diff_load_pair(struct device **device, struct job *job, const char *path,
                           struct backup **present, struct backup **file, struct error *error);
/* Loads two files of one kind of device. `second` may be NULL, and then so is `right`. */
enum status diff_load_files(const char *first, const char *second, struct catalog *catalog,
                            const struct profile *profile, struct backup **left,
                            struct backup **right, struct error *error);

#endif
