/* What the readers and writers of backup files share. Others see only jobs/backup.h. */
#ifndef JOBS_BACKUP_FILE_H
#define JOBS_BACKUP_FILE_H

#include "jobs/backup.h"

enum {
    BACKUP_FORMAT = 1,
    BACKUP_SECTION_COUNT = 7,
    BACKUP_KIND_COUNT = 3,
    BACKUP_HEADING_COUNT = 12,
    DCF_BITRATE_UNIT = 1000,
};

#define DCF_COMMISSIONING "DeviceComissioning" /* as CiA 306 spells it */
#define DCF_OWN_SECTION "Fieldtop"
#define DCF_END_SECTION "FieldtopEnd" /* by which one that was cut short is told */

struct backup_section {
    const char *kind;
    const char *comment;
    enum backup_state state;
    enum role role; /* of an address in it that the profile lacks */
};

extern const struct backup_section backup_sections[BACKUP_SECTION_COUNT];

/* The objects by which CiA 301 tells one kind of device from another. */
struct backup_kind_object {
    struct address address;
    const char *what;
};

extern const struct backup_kind_object backup_kind_objects[BACKUP_KIND_COUNT];

/* One key of the [backup] or the [device] section. A DCF has them all in [Fieldtop]. */
struct backup_heading {
    const char *section;
    const char *key;
};

extern const struct backup_heading backup_headings[BACKUP_HEADING_COUNT];

/* Adds nothing for what is not known. */
void backup_heading_format(const struct backup *backup, size_t heading, struct buffer *out);
enum status backup_heading_parse(struct backup *backup, size_t heading, const char *text,
                                 struct error *error);

/* The profile for a file that names `reference`, which may be NULL. See backup_load(). */
enum status backup_choose_profile(const char *path, const char *reference, struct catalog *catalog,
                                  const struct profile **profile, struct error *error);
/* As backup_parse(), but what is wrong with a line is added to `problems`. */
enum status backup_parse_dcf(const char *path, const void *data, size_t size,
                             struct catalog *catalog, const struct profile *profile,
                             struct backup **backup, struct problems *problems,
                             struct error *error);
enum status backup_format_dcf(const struct backup *backup, const char *path, struct buffer *out,
                              struct error *error);

#endif
