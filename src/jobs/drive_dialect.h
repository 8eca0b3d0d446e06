/*
 * How one family of drives is prepared and commanded: PROFIdrive on a serial line, CiA 402 on CAN.
 * Only the thread of drive_control_run() uses a session.
 */
#ifndef JOBS_DRIVE_DIALECT_H
#define JOBS_DRIVE_DIALECT_H

#include "base/memory.h"
#include "device/driver.h"
#include "device/live.h"
#include "jobs/drive.h"

/* A watchdog within these bounds is left as it is. A shorter one could not be fed reliably. */
enum {
    WATCHDOG_SHORTEST_MS = 500,
    WATCHDOG_USUAL_MS = 1000,
    WATCHDOG_LONGEST_MS = 2000,
};

enum {
    DRIVE_MOST_SIGNALS = 4
};

/* A setting that must hold for as long as control does. */
struct safeguard {
    const struct param *param;
    struct value found;
    struct value needed;
    bool written;
};

struct drive_session {
    struct device *device;
    const struct drive_dialect *dialect;
    struct drive_terms terms;
    ARRAY_OF(struct safeguard) safeguards; /* in the order of writing */
    const char *unit;
    double reference_speed; /* PROFIdrive */
    int watchdog_ms;
    const char *aftermath; /* what the watchdog that was found does once control ends, or NULL */

    /* CiA 402 */
    const struct velocity_mode *mode;
    struct frame sign_of_life;
    unsigned boot_count;
};

struct drive_command {
    enum drive_order order; /* never ORDER_JOG */
    double setpoint;
    bool acknowledge;
    bool settled; /* a stop has slowed the motor as far as it will */
};

struct drive_dialect {
    /* What a watcher reads, the status word first. 0 if the device does not speak this dialect. */
    size_t (*signals)(const struct device *device, const struct param *params[DRIVE_MOST_SIGNALS]);
    /* Makes sense of the samples of those, and returns the speed's unit. */
    const char *(*observe)(const struct sample *samples, size_t count,
                           struct drive_feedback *feedback);

    /* Fills in the rest of the session, by reading only. Fails if control would not be safe. */
    enum status (*survey)(struct drive_session *session, struct job *job, struct error *error);

    /*
     * Sends the command, feeds the watchdog, and replaces the last feedback. The drive may hold on
     * to a command that fails. STATUS_MISMATCH if the watchdog can no longer be relied on.
     */
    enum status (*exchange)(struct drive_session *session, const struct drive_command *command,
                            struct drive_feedback *feedback, struct error *error);
    /* Takes every enable away. */
    enum status (*release)(struct drive_session *session, struct error *error);
};

extern const struct drive_dialect dialect_profidrive, dialect_cia402;

/* drive_safeguards.c */

/* Reads a setting and has it watched. Set `needed` to have it changed, before adding the next. */
enum status safeguard_add(struct drive_session *session, struct job *job, const struct param *param,
                          struct safeguard **safeguard, struct error *error);
void safeguard_require(struct safeguard *safeguard, double number);
/* Adds a line for each change. */
void safeguards_describe(const struct drive_session *session, struct buffer *out);
enum status safeguards_apply(struct drive_session *session, struct job *job, struct error *error);
/* Never waits: it goes by the last readings, and has them renewed. */
enum status safeguards_check(const struct drive_session *session, struct error *error);
enum status safeguards_put_back(struct drive_session *session, struct job *job,
                                struct error *error);
/* Adds those that are still changed to a failure's message. */
enum status safeguards_name_leftovers(const struct drive_session *session, struct error *error);

#endif
