/*
 * A device's values at one moment: read from the device, or from a file as fieldtop-backup(5)
 * describes it.
 *
 * A backup owns its text and values. It points to its profile and, if it was taken from a device,
 * to that device's parameters, so it must not outlive the bench. Any thread may read one that
 * nobody changes.
 */
#ifndef JOBS_BACKUP_H
#define JOBS_BACKUP_H

#include "base/file.h"
#include "base/problems.h"
#include "device/device.h"

enum backup_state {
    BACKUP_HELD,
    BACKUP_UNREAD, /* the device refused, or reading it would have had an effect */
    BACKUP_ABSENT, /* the device does not have it */
    BACKUP_LIVE,   /* a measurement, status or command: named, but its value is not kept */
};

struct backup_entry {
    const struct param *param; /* a primary */
    enum backup_state state;
    struct value value;
    const char *reason; /* why it is not held */
    bool as_read;       /* the device held it, though the profile would not allow it */
    bool adds_node_id;  /* a DCF gave it with $NODEID */
    size_t line;        /* 0 if it is not from a file */
};

/* Which device it was. Text that is not known is "". */
struct backup_origin {
    const char *name;
    const char *product;
    const char *serial;
    const char *firmware;
    const char *link;
    enum fieldbus fieldbus;
    uint32_t bitrate; /* 0 if not known, as is the address */
    unsigned address;
};

enum restore_flags {
    RESTORE_WITH_CALIBRATION = 1 << 0,
    RESTORE_WITH_COMM = 1 << 1,
    RESTORE_STORE = 1 << 2,
    RESTORE_STORE_BEGUN = 1 << 3, /* only in a record: the device may have stored the new values */
};

struct backup {
    const char *path; /* "" if it is not from a file */
    const char *time;
    const char *note;
    const struct profile *profile;
    const char *profile_reference; /* what finds the profile again: its name or its path */
    struct backup_origin origin;
    bool is_record; /* kept by a restore, which had these flags */
    unsigned restore_flags;
    ARRAY_OF(struct backup_entry) entries; /* by address */
    size_t refused_count;                  /* of reads, if it was taken from a device */
    struct arena arena;
};

struct backup *backup_new(const struct profile *profile);
/* The same heading, and no entries. */
struct backup *backup_new_like(const struct backup *model);
/* The same values, as another profile describes them. */
struct backup *backup_rebind(const struct backup *model, const struct profile *profile);
void backup_free(struct backup *backup);

struct backup_entry *backup_find(const struct backup *backup, struct address address);
/* NULL unless it is held. */
const struct value *backup_value(const struct backup *backup, const struct param *param);
/* Adds or replaces a value, which is copied. The result lasts until the next change. */
struct backup_entry *backup_put(struct backup *backup, const struct param *param,
                                const struct value *value);
/*
 * For filling a backup in any order: add entries, then sort once. An added entry is held, and owns
 * the value that the caller puts in it. Sorting returns the later of two at one address, or NULL.
 */
struct backup_entry *backup_add(struct backup *backup, const struct param *param);
const struct backup_entry *backup_sort(struct backup *backup);
/* The profile's primary at an address, or else a parameter that the backup owns. */
const struct param *backup_param_at(struct backup *backup, struct address address,
                                    enum value_type type, enum role role);
/* Foreign text, made printable, that lasts as long as the backup. NULL gives "". */
const char *backup_keep_text(struct backup *backup, const char *text);
/* Whether it is of a kind that a restore writes: a setting, a calibration or a bus setting. */
bool backup_restores(const struct param *param);
/* How many such values are held. */
size_t backup_count(const struct backup *backup);

/* For scalings and expressions. What is not held is STATUS_ABSENT. */
struct value_source backup_source(const struct backup *backup);
/* A value as a person reads it, by the units and decimals that the backup holds. */
void backup_show(const struct backup *backup, const struct param *param, const struct value *value,
                 enum language language, struct buffer *out);
/* Checks a value against the profile's limits and codes. The error names the file and line. */
enum status backup_check_entry(const struct backup *backup, const struct backup_entry *entry,
                               struct error *error);
/* An entry's value for the same device at another address: COB-IDs follow the node ID. A copy. */
struct value backup_value_at(const struct backup *backup, const struct backup_entry *entry,
                             unsigned address);

/*
 * Reads all that the device has, and whatever else `also` holds, which may be NULL. A refusal
 * becomes an entry that is not held; a device or link that goes away fails the whole.
 */
enum status backup_take(struct device *device, struct job *job, const struct backup *also,
                        struct backup **backup, struct error *error);
/* Reads only which device it is: its origin, and the values that tell its kind. */
enum status backup_take_origin(struct device *device, struct job *job, struct backup **backup,
                               struct error *error);
/* Takes one and saves it. If the device refused some reads, they are noted: STATUS_FINDINGS. */
enum status backup_to_file(struct device *device, struct job *job, const char *path,
                           const char *note, enum file_existing existing, size_t *count,
                           struct error *error);

/*
 * Reads our own format or a DCF, told apart by content. `profile` may be NULL. It is used where the
 * file names the same one, names none, or names one that cannot be found.
 */
enum status backup_load(const char *path, struct catalog *catalog, const struct profile *profile,
                        struct backup **backup, struct error *error);
enum status backup_parse(const char *path, const void *data, size_t size, struct catalog *catalog,
                         const struct profile *profile, struct backup **backup,
                         struct error *error);
/* Adds all that is wrong with the file. */
void backup_check(const char *path, struct catalog *catalog, struct problems *problems);

void backup_format(const struct backup *backup, struct buffer *out);
/* A path that ends in .dcf gets a DCF. */
enum status backup_save(const struct backup *backup, const char *path, enum file_existing existing,
                        struct error *error);
/* A device's file in the folder that holds a machine's backup. The caller frees it. */
char *backup_path_in(const char *folder, const char *device_name);
/* The same, or the DCF of that name if only that is there. */
char *backup_find_in(const char *folder, const char *device_name);

#endif
