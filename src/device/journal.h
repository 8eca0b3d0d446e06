/*
 * The lasting record of every write, in the XDG state folder. A write is entered before it is sent
 * and its outcome afterwards, so even one that a crash interrupts is there. Several runs may append
 * at once. Any thread may call.
 */
#ifndef DEVICE_JOURNAL_H
#define DEVICE_JOURNAL_H

#include "device/device.h"

enum write_outcome {
    OUTCOME_UNKNOWN,
    OUTCOME_VERIFIED, /* read back */
    OUTCOME_ACCEPTED, /* acknowledged, and not read back */
    OUTCOME_ROUNDED,
    OUTCOME_REFUSED,
    OUTCOME_NOT_HELD,
};

const char *write_outcome_name(enum write_outcome outcome);

/* Names one entry, across all runs. */
struct journal_ticket {
    char text[48];
};

/* The present file; full ones lie beside it as journal-DATE.ini. The caller frees the path. */
char *journal_path(void);

/* Touches no file until the first write. */
struct journal *journal_new(void);
void journal_free(struct journal *journal);
/* How many entries this run has made. */
unsigned journal_count(const struct journal *journal);
/* Whether this run made the entry of that ticket. */
bool journal_is_own(const struct journal *journal, const char *ticket);

/*
 * A journal that cannot be written stops no commissioning: it is reported once, as an event.
 * `before` is of TYPE_NONE if it is not known.
 */
struct journal_ticket journal_begin(struct journal *journal, struct device *device,
                                    const struct param *param, const struct value *before,
                                    const struct value *wanted, const struct scaling *scaling);
/* `problem` may be NULL. */
void journal_end(struct journal *journal, struct device *device, struct journal_ticket ticket,
                 enum write_outcome outcome, const char *problem);
void journal_note_store(struct journal *journal, struct device *device);

#endif
