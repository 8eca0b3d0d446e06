/*
 * A connected device: typed reads, guarded writes, and the last known value of each parameter.
 *
 * Any thread may call. A function that takes a `struct job *` may wait for the bus, so the screen
 * calls those only from a task; the others never wait. See device/live.h for values over time.
 */
#ifndef DEVICE_DEVICE_H
#define DEVICE_DEVICE_H

#include "device/bus.h"
#include "profile/display.h"
#include "profile/emergency.h"

struct bus *device_bus(const struct device *device);
struct bench *device_bench(const struct device *device);
unsigned device_address(const struct device *device);
const struct profile *device_profile(const struct device *device);
/* "can0:110" */
const char *device_place(const struct device *device);
/* The name that a user gave it, or else the profile's. The text lasts as long as the device. */
const char *device_name(struct device *device);
void device_set_name(struct device *device, const char *name);

enum presence {
    PRESENCE_UNKNOWN,
    PRESENCE_ANSWERING,
    PRESENCE_SILENT,
    PRESENCE_REMOVED,
};

struct device_state {
    enum presence presence;
    const char
        *network_state;    /* static: "operational"; NULL if the bus has none or is silent on it */
    bool streaming;        /* values are arriving unasked */
    enum severity health;  /* the worst in the status words, fault codes and emergencies seen */
    char problem[128];     /* that one, in words */
    size_t unstored_count; /* settings written in this run and not stored since */
};

void device_get_state(struct device *device, struct device_state *state);

/* The emergency that stands, if there is one. */
bool device_get_emergency(struct device *device, struct emergency_words *words);

/* A parameter, or one bit field of it. */
struct target {
    const struct param *param;
    const struct bit_field *field;
};

/*
 * Finds "torque", "2513:00" or "status.valid". An address that the profile lacks becomes an entry
 * that the device owns, of `type` or, with TYPE_NONE, of the type that the device gives.
 */
enum status device_resolve(struct device *device, struct job *job, const char *text,
                           enum value_type type, struct target *target, struct error *error);
enum status device_resolve_address(struct device *device, struct job *job, struct address address,
                                   enum value_type type, const struct param **param,
                                   struct error *error);
/* Whether this bus can reach it, at its own address or a twin's, or compute it. */
bool device_reaches(const struct device *device, const struct param *param);
/* Whether its `when` holds; true if it has none, or if that cannot be told. */
bool device_has(struct device *device, struct job *job, const struct param *param);

/* Asks the device, or computes a signal. The caller clears `value`. */
enum status device_read(struct device *device, struct job *job, const struct param *param,
                        struct value *value, struct error *error);

struct read_item {
    const struct param *param;
    struct value value;
    enum status status;
    char *problem; /* the message, if `status` is a failure */
};

/*
 * Reads in as few requests as the bus allows, with progress. A refusal stays in its item; the call
 * fails only when the device or the link is gone, or on a cancel. End with read_items_clear().
 */
enum status device_read_many(struct device *device, struct job *job, struct read_item *items,
                             size_t count, struct error *error);
void read_items_clear(struct read_item *items, size_t count);

enum param_list {
    LIST_ALL,
    LIST_CHANGED, /* from the factory setting */
};

/*
 * The primaries that this device has, with every array element: by its own list where it keeps one,
 * otherwise by the profile (a note says so where it refused). The caller frees the array.
 */
enum status device_list_params(struct device *device, struct job *job, enum param_list list,
                               const struct param ***params, size_t *count, struct error *error);

enum write_flags {
    WRITE_CONFIRMED = 1 << 0, /* the caller has had the consequence confirmed */
    WRITE_EXACT = 1 << 1,     /* a wire value that the device once held: skip limits and codes */
    WRITE_TEMPORARY = 1 << 2, /* the caller puts it back, so it does not count as a change */
};

/*
 * The one way to change a parameter: checked, confirmed if it is risky, sent once, read back and
 * logged. STATUS_MISMATCH if the device holds something else. After a time-out it is read back,
 * never repeated; the error says so if the outcome is unknown.
 */
enum status device_write(struct device *device, struct job *job, const struct param *param,
                         const struct value *value, unsigned flags, struct error *error);
/* The checks of device_write() that need no value: role, access and --read-only. */
enum status device_check_writable(const struct device *device, const struct param *param,
                                  struct error *error);
/* What a write to it can cause, if it must be confirmed; otherwise NULL. */
const char *device_write_consequence(const struct param *param);
/* Reads what a person typed, at the present scale. For a bit field, the rest of the word is read.
 */
enum status device_parse(struct device *device, struct job *job, struct target target,
                         const char *text, struct value *value, struct error *error);
/* Notes that the settings have been made permanent. */
void device_mark_stored(struct device *device);

enum source_mode {
    SOURCE_FRESH,  /* asks the device each time */
    SOURCE_CACHED, /* asks only for measurements, and for what is not known yet */
    SOURCE_PEEK,   /* never waits: fails for what is not known, and has it fetched */
};

/* Keeps a value_source alive; it must not be copied. */
struct device_source {
    struct value_source source;
    struct device *device;
    struct job *job;
    enum source_mode mode;
};

const struct value_source *device_source(struct device_source *storage, struct device *device,
                                         struct job *job, enum source_mode mode);

enum reading_state {
    READING_UNKNOWN,
    READING_FRESH,
    READING_STALE, /* the device has since gone silent, or a live value has stopped coming */
    READING_FAILED,
    READING_ABSENT, /* the device does not have it */
};

struct reading {
    enum reading_state state;
    struct value value;
    struct scaling scaling;
    int64_t time_ns;
    bool changed;  /* written in this run, and now different from before */
    bool unstored; /* written since the last store */
    char problem[160];
};

/* The last known value. The caller clears `reading->value`. */
void device_peek(struct device *device, const struct param *param, struct reading *reading);
/* Has it read in the background, unless a reading younger than `max_age_ms` is there. */
void device_request(struct device *device, const struct param *param, int max_age_ms);
/* Reads it with its present scale, as device_peek() would then show it. */
enum status device_measure(struct device *device, struct job *job, const struct param *param,
                           struct reading *reading, struct error *error);
/* Drops every cached value, as after a restart. Safe in a tap. */
void device_forget(struct device *device);

/* Adds an event. `remedy` may be NULL. Safe in a tap. */
void device_report(struct device *device, enum event_kind kind, enum severity severity,
                   const char *remedy, const char *format, ...) PRINTF_LIKE(5, 6);
/* What leaving now will cause at the device, such as a watchdog fault. False if nothing. */
bool device_farewell(struct device *device, struct buffer *out);

#endif
