/*
 * What the parts of the SINAMICS driver share: a drive, and the channel through which its bus
 * reaches parameters. Threads are as in device/driver.h.
 */
#ifndef DEVICES_SINAMICS_DRIVE_H
#define DEVICES_SINAMICS_DRIVE_H

#include "base/map.h"
#include "device/driver.h"
#include "devices/sinamics/numbers.h"
#include "modbus/ds47.h"

struct drive {
    struct device *device;
    const struct channel *channel;
    void *channel_state;
    struct arena arena;
    struct map descriptions;         /* by parameter number; see dictionary.c */
    uint8_t formats[UINT16_MAX + 1]; /* in which the drive last gave each parameter, or 0 */
};

/* The operations are those of struct driver, except where noted. Only the first five are needed. */
struct channel {
    bool (*reaches)(struct address address);
    enum status (*attach)(struct drive *drive, struct error *error);
    void (*detach)(struct drive *drive);
    enum status (*read)(struct drive *drive, struct job *job, struct driver_item *items,
                        size_t count, struct error *error);
    enum status (*write)(struct drive *drive, struct job *job, const struct param *param,
                         const struct value *value, struct error *error);

    enum status (*describe)(struct drive *drive, struct job *job, uint16_t number,
                            struct ds47_description *description, struct error *error);
    enum status (*learn_streams)(struct drive *drive, struct job *job, struct error *error);
    const struct param *(*poll_through)(struct drive *drive, const struct param *param);
    bool (*farewell)(struct drive *drive, struct buffer *out);
    /* The write has been permitted. */
    enum status (*exchange)(struct drive *drive, struct process_data *data, int hold_ms,
                            struct error *error);

    /* What can be read without changing anything, and how many elements are best read at once. */
    uint16_t last_number;
    uint16_t last_index;
    size_t run_length;
};

extern const struct channel modbus_channel, uss_channel, canopen_channel;

/* Whether a failure is the drive's answer about one parameter, and not the end of the reading. */
bool drive_refused(enum status status);
/* Gives an item the value that came in `format`, as its own type, or else an error. */
void drive_accept(struct drive *drive, struct driver_item *item, uint8_t format, uint64_t bits);
/* Passes on a value that another master was given, if the profile has it. Safe in a tap. */
void drive_overhear(const struct drive *drive, int64_t time_ns, struct address address,
                    uint8_t format, uint64_t bits);
/* The format and the bits in which the drive expects a value. */
enum status drive_prepare(const struct drive *drive, const struct param *param,
                          const struct value *value, uint8_t *format, uint64_t *bits,
                          struct error *error);
/* Reads one parameter that need not be in the profile. */
enum status drive_read(struct drive *drive, struct job *job, uint16_t number, uint16_t index,
                       enum value_type type, struct value *value, struct error *error);

#endif
