/*
 * A drive on CANopen. Its parameters are the objects from 2000h, but only while p8630[0] is 1, and
 * only those in the window that p8630[1] and p8630[2] select. Changing these is a write, so it
 * takes the user's consent, and each call puts them back before it returns.
 */
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "devices/canopen/objects.h"
#include "devices/canopen/streams.h"
#include "devices/sinamics/drive.h"

enum {
    ACCESS_ENTRIES = 3,
    ACCESS_TRUSTED_MS = 2000, /* someone else may move the window */
    DECLINE_STANDS_MS = 10000,
};

struct window {
    uint16_t entries[ACCESS_ENTRIES]; /* by enum object_access */
};

struct canopen_drive {
    struct canopen_streams *streams;
    struct window found; /* as the user has left it */
    struct window present;
    int64_t trusted_until_ns;
    atomic_bool found_open;

    bool consented;
    const struct job *declined_by; /* so that one job asks once, not for each parameter */
    int64_t decline_ends_ns;
};

static bool reaches(struct address address)
{
    return address.space == SPACE_PARAMETER || address.space == SPACE_OBJECT;
}

static bool is_plain_object(struct address address)
{
    return address.space == SPACE_OBJECT &&
           (address.number < SINAMICS_FIRST_OBJECT ||
            address.number >= SINAMICS_FIRST_OBJECT + SINAMICS_NUMBER_WINDOW_SIZE);
}

/* An object in the parameters' range always means the one in the first window. */
static unsigned parameter_number(struct address address)
{
    if (address.space == SPACE_OBJECT)
        return (unsigned)address.number - SINAMICS_FIRST_OBJECT;
    return address.number;
}

static struct sdo_object window_object(unsigned number, unsigned index)
{
    return (struct sdo_object){
        (uint16_t)(SINAMICS_FIRST_OBJECT + number % SINAMICS_NUMBER_WINDOW_SIZE), (uint8_t)index};
}

/* A drive that does not tell is taken to be open at the first window: it has the last word. */
static enum status learn_access(struct drive *drive, struct job *job, struct error *error)
{
    struct canopen_drive *can = drive->channel_state;
    bool moved = memcmp(&can->present, &can->found, sizeof can->found) != 0;
    if (moved || clock_now_ns() < can->trusted_until_ns)
        return STATUS_OK;
    struct window window = {.entries[OBJECT_ACCESS_GATE] = 1};
    for (unsigned i = 0; i < ACCESS_ENTRIES; i++) {
        struct value value;
        enum status status = canopen_read(
            drive->device, job, window_object(SINAMICS_OBJECT_ACCESS, i), TYPE_U16, &value, error);
        if (drive_refused(status))
            break;
        if (status != STATUS_OK)
            return status;
        window.entries[i] = (uint16_t)value.bits;
    }
    can->found = can->present = window;
    can->trusted_until_ns = clock_after_ms(ACCESS_TRUSTED_MS);
    atomic_store(&can->found_open, window.entries[OBJECT_ACCESS_GATE] != 0);
    return STATUS_OK;
}

static enum status write_entry(struct drive *drive, unsigned entry, uint16_t content,
                               struct error *error)
{
    struct canopen_drive *can = drive->channel_state;
    struct value value = value_from_bits(TYPE_U16, content);
    uint16_t before = can->present.entries[entry];
    can->present.entries[entry] = content; /* also after a time-out, so that it is put back */
    enum status status =
        canopen_write(drive->device, NULL, window_object(SINAMICS_OBJECT_ACCESS, entry),
                      &(struct param){.role = ROLE_SETTING}, &value, error);
    if (drive_refused(status))
        can->present.entries[entry] = before;
    if (status != STATUS_OK)
        return error_wrap(error, "setting p8630[%u] = %u", entry, content);
    return STATUS_OK;
}

/* The gate closes last, since the windows lie behind it. */
static void put_back(struct drive *drive)
{
    struct canopen_drive *can = drive->channel_state;
    for (unsigned entry = ACCESS_ENTRIES; entry-- > 0;) {
        struct error error;
        if (can->present.entries[entry] == can->found.entries[entry] ||
            write_entry(drive, entry, can->found.entries[entry], &error) == STATUS_OK)
            continue;
        device_report(
            drive->device, EVENT_NOTICE, SEVERITY_WARNING,
            "Set it on the drive's panel, or switch the drive off and on without storing.",
            "p8630 could not be put back: %s", error.message);
        can->present.entries[entry] = can->found.entries[entry];
        can->trusted_until_ns = 0;
    }
}

static enum status obtain_consent(struct drive *drive, struct job *job, struct error *error)
{
    struct canopen_drive *can = drive->channel_state;
    if (bus_permit_write(device_bus(drive->device), error) != STATUS_OK)
        return error->status;
    /* Without a job, nobody can be asked. */
    if (!job || (job == can->declined_by && clock_now_ns() < can->decline_ends_ns))
        return error_set(error, STATUS_DECLINED, "it is changed only with consent");
    if (can->consented)
        return STATUS_OK;
    if (job_confirm(
            job, error,
            "To reach this parameter over CANopen, fieldtop must change p8630 on %s. It puts "
            "p8630 back after each access. Meanwhile, another master that reads parameters "
            "may get the wrong ones. Setting p8630[0] = 1 opens p0001 to p9999 for good.",
            device_place(drive->device)) != STATUS_OK) {
        can->declined_by = job;
        can->decline_ends_ns = clock_after_ms(DECLINE_STANDS_MS);
        return error->status;
    }
    can->consented = true;
    device_report(drive->device, EVENT_WRITE, SEVERITY_INFO, NULL,
                  "p8630 is changed for each access that needs it, and put back");
    return STATUS_OK;
}

static enum status show_window(struct drive *drive, struct job *job, unsigned number,
                               unsigned index, struct error *error)
{
    struct canopen_drive *can = drive->channel_state;
    struct window needed = {{1, (uint16_t)(index / SINAMICS_INDEX_WINDOW_SIZE),
                             (uint16_t)(number / SINAMICS_NUMBER_WINDOW_SIZE)}};
    if (needed.entries[OBJECT_ACCESS_INDEX_WINDOW] >= SINAMICS_WINDOW_COUNT ||
        needed.entries[OBJECT_ACCESS_NUMBER_WINDOW] >= SINAMICS_WINDOW_COUNT)
        return error_set(error, STATUS_INVALID,
                         "CANopen reaches only parameters below %d, and indices below %d",
                         SINAMICS_WINDOW_COUNT * SINAMICS_NUMBER_WINDOW_SIZE,
                         SINAMICS_WINDOW_COUNT * SINAMICS_INDEX_WINDOW_SIZE);
    if (learn_access(drive, job, error) != STATUS_OK)
        return error->status;
    for (unsigned entry = 0; entry < ACCESS_ENTRIES; entry++) {
        uint16_t present = can->present.entries[entry];
        if (present == needed.entries[entry])
            continue;
        if (obtain_consent(drive, job, error) != STATUS_OK)
            return error_wrap(error, "over CANopen this needs p8630[%u] = %u, and it is %u", entry,
                              needed.entries[entry], present);
        if (write_entry(drive, entry, needed.entries[entry], error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

/* Makes an address reachable, and gives the object at which it then is. */
static enum status reach(struct drive *drive, struct job *job, struct address address,
                         struct sdo_object *object, struct error *error)
{
    unsigned number = parameter_number(address);
    if (is_plain_object(address)) {
        *object = (struct sdo_object){address.number, (uint8_t)address.index};
        return STATUS_OK;
    }
    *object = window_object(number, address.index);
    if (number != SINAMICS_OBJECT_ACCESS || address.index >= ACCESS_ENTRIES)
        return show_window(drive, job, number, address.index, error);
    put_back(drive); /* so that p8630 shows the user's own values */
    return STATUS_OK;
}

static enum status read_item(struct drive *drive, struct job *job, struct driver_item *item,
                             struct error *error)
{
    const struct param *param = item->param;
    struct sdo_object object;
    enum status status = reach(drive, job, param->address, &object, error);
    if (status == STATUS_OK)
        status = canopen_read(drive->device, job, object, param->type, &item->value, error);
    if (status == STATUS_OK && param->type == TYPE_NONE && item->value.type == TYPE_U32 &&
        param->address.space == SPACE_PARAMETER)
        drive->formats[param->address.number] = DS47_DOUBLE_WORD;
    return status;
}

static enum status read_items(struct drive *drive, struct job *job, struct driver_item *items,
                              size_t count, struct error *error)
{
    enum status status = STATUS_OK;
    for (size_t i = 0; status == STATUS_OK && i < count; i++) {
        status = read_item(drive, job, &items[i], error);
        if (drive_refused(status)) {
            items[i].error = *error;
            status = STATUS_OK;
        }
    }
    put_back(drive);
    return status;
}

static enum status write_param(struct drive *drive, struct job *job, const struct param *param,
                               const struct value *value, struct error *error)
{
    struct canopen_drive *can = drive->channel_state;
    /* A window that has moved unnoticed would send the value to another parameter. */
    can->trusted_until_ns = 0;
    struct sdo_object object;
    enum status status = reach(drive, job, param->address, &object, error);
    if (status == STATUS_OK) {
        canopen_streams_before_write(can->streams, param);
        status = canopen_write(drive->device, job, object, param, value, error);
    }
    put_back(drive);
    if (param->changes_all || param->role == ROLE_COMMAND ||
        parameter_number(param->address) == SINAMICS_OBJECT_ACCESS)
        can->trusted_until_ns = 0;
    return status;
}

static enum status learn_streams(struct drive *drive, struct job *job, struct error *error)
{
    const struct canopen_drive *can = drive->channel_state;
    return canopen_streams_learn(can->streams, job, error);
}

/* The objects of CiA 402 can be read with the gate closed. */
static const struct param *poll_through(struct drive *drive, const struct param *param)
{
    struct canopen_drive *can = drive->channel_state;
    if (atomic_load(&can->found_open))
        return param;
    for (const struct param *twin = param; twin; twin = twin->next_twin)
        if (is_plain_object(twin->address))
            return twin;
    return param;
}

static bool farewell(struct drive *drive, struct buffer *out)
{
    return canopen_farewell(drive->device, out);
}

static enum status attach(struct drive *drive, struct error *error)
{
    (void)error;
    struct canopen_drive *can = memory_alloc(1, sizeof *can);
    drive->channel_state = can;
    can->streams = canopen_streams_new(drive->device);
    return STATUS_OK;
}

static void detach(struct drive *drive)
{
    struct canopen_drive *can = drive->channel_state;
    canopen_streams_free(can->streams);
    free(can);
}

const struct channel canopen_channel = {
    .reaches = reaches,
    .attach = attach,
    .detach = detach,
    .read = read_items,
    .write = write_param,
    .learn_streams = learn_streams,
    .poll_through = poll_through,
    .farewell = farewell,
    .last_number = SINAMICS_NUMBER_WINDOW_SIZE - 1,
    .last_index = SINAMICS_INDEX_WINDOW_SIZE - 1,
    .run_length = 1,
};
