/*
 * The journal of writes, read back, and undoing from it. device/journal.h writes it. A history owns
 * its text, which is printable, and "" where the journal has none.
 */
#ifndef JOBS_HISTORY_H
#define JOBS_HISTORY_H

#include "base/problems.h"
#include "device/device.h"

struct history_entry {
    const char *ticket;
    bool is_store;
    const char *time;
    const char *link;
    const char *place;
    unsigned address;
    const char *profile;
    const char *device;
    const char *param;
    const char *param_address;
    const char *role;
    struct value old; /* of TYPE_NONE if not known, as is the next */
    struct value new;
    const char *old_text;
    const char *new_text;
    const char *outcome;
    const char *problem;
    bool unstored; /* it changed a setting, and no store of that device follows */
};

struct history {
    ARRAY_OF(struct history_entry) entries; /* the oldest first */
    struct problems problems;               /* lines that were left out */
    struct arena arena;
};

/* With a NULL `path`, the present journal, which need not exist. Free it after a failure too. */
enum status history_load(const char *path, struct history *history, struct error *error);
enum status history_parse(const char *path, const void *data, size_t size, struct history *history,
                          struct error *error);
void history_free(struct history *history);

/* The device on the bench that it was made on, or NULL. */
struct device *history_find_device(struct bench *bench, const struct history_entry *entry);
/* Why it cannot be undone, or NULL. */
const char *history_obstacle(const struct history_entry *entry);
/*
 * Writes the old value again, through whatever gate that needs. It is confirmed first if it is
 * risky, is of another run, or if the value or its unit has changed since.
 */
enum status history_undo(struct device *device, struct job *job, const struct history_entry *entry,
                         struct error *error);

#endif
