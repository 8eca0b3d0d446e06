/*
 * CiA 402 in velocity or profile velocity mode. Everything goes by SDO, which needs no PDO mapping
 * and no NMT command, and has each command acknowledged.
 */
#include <math.h>

#include "canopen/sdo_value.h"
#include "device/bus_canopen.h"
#include "device/node.h"
#include "jobs/drive_guarding.h"
#include "profile/pdo_setup.h"

enum {
    OBJECT_CONTROL_WORD = 0x6040,
    OBJECT_STATUS_WORD = 0x6041,
    OBJECT_MODE = 0x6060,
    OBJECT_MODE_DISPLAY = 0x6061,
    OBJECT_SUPPORTED_MODES = 0x6502,
};

enum control_command {
    COMMAND_DISABLE_VOLTAGE = 0x00,
    COMMAND_SHUT_DOWN = 0x06,
    COMMAND_SWITCH_ON = 0x07,
    COMMAND_QUICK_STOP = 0x0A, /* with bit 3, whose absence makes some drives coast */
    COMMAND_ENABLE = 0x0F,
    COMMAND_FAULT_RESET = 0x80,
};

struct velocity_mode {
    int number;
    uint16_t target;
    uint16_t actual;
    enum value_type type;
    struct sdo_object maximum;
    uint16_t ramp_bits; /* of the control word */
    const char *unit;
};

/* The first also serves a manufacturer's modes. Profile velocity has no fixed unit. */
static const struct velocity_mode modes[] = {
    {2, 0x6042, 0x6044, TYPE_I16, {0x6046, 2}, 0x70, "rpm"},
    {3, 0x60FF, 0x606C, TYPE_I32, {0x607F, 0}, 0x00, "units"},
};

static const struct {
    uint16_t mask;
    uint16_t bits;
    enum drive_state state;
} states[] = {
    {0x08, 0x08, DRIVE_FAULT},       {0x4F, 0x40, DRIVE_INHIBITED}, {0x6F, 0x21, DRIVE_READY},
    {0x6F, 0x23, DRIVE_SWITCHED_ON}, {0x6F, 0x27, DRIVE_RUNNING},   {0x6F, 0x07, DRIVE_QUICK_STOP},
};

static enum drive_state state_of(uint16_t word)
{
    for (size_t i = 0; i < COUNT_OF(states); i++) {
        if ((word & states[i].mask) == states[i].bits)
            return states[i].state;
    }
    return DRIVE_NOT_READY;
}

static const struct velocity_mode *mode_of(int64_t number)
{
    return number == modes[1].number ? &modes[1] : &modes[0];
}

static const struct param *find_object(const struct device *device, uint16_t index)
{
    return profile_find_address(device_profile(device),
                                object_address((struct sdo_object){index, 0}));
}

static size_t signals(const struct device *device, const struct param *params[DRIVE_MOST_SIGNALS])
{
    const uint16_t wanted[DRIVE_MOST_SIGNALS] = {OBJECT_STATUS_WORD, OBJECT_MODE_DISPLAY,
                                                 modes[0].actual, modes[1].actual};
    size_t count = 0;

    if (!find_object(device, OBJECT_CONTROL_WORD) || !find_object(device, OBJECT_STATUS_WORD))
        return 0;
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        params[count] = find_object(device, wanted[i]);
        count += params[count] != NULL;
    }
    return count;
}

static const char *observe(const struct sample *samples, size_t count,
                           struct drive_feedback *feedback)
{
    uint16_t word = (uint16_t)samples[0].value.bits;
    const struct velocity_mode *mode = &modes[0];

    *feedback = (struct drive_feedback){state_of(word), word, NAN};
    for (size_t i = 1; i < count; i++) {
        uint16_t index = samples[i].param->address.number;

        if (samples[i].present && index == OBJECT_MODE_DISPLAY)
            mode = mode_of(value_integer(&samples[i].value));
        else if (samples[i].present && index == mode->actual)
            feedback->speed = value_double(&samples[i].value);
    }
    return mode->unit;
}

static enum status choose_mode(struct drive_session *session, struct job *job, struct error *error)
{
    struct safeguard *setting = NULL;
    uint32_t supported = 0;

    session->mode = &modes[0];
    enum status status = guarding_add_object(session, job, (struct sdo_object){OBJECT_MODE, 0},
                                             TYPE_I8, &setting, error);
    if (status != STATUS_OK)
        return status == STATUS_ABSENT ? STATUS_OK : status; /* a drive with one mode only */

    int64_t found = value_integer(&setting->found);
    session->mode = mode_of(found);
    if (found == session->mode->number || session->terms.keeps_mode)
        return STATUS_OK;
    if (node_read_number(session->device, job, (struct sdo_object){OBJECT_SUPPORTED_MODES, 0},
                         TYPE_U32, &supported, error) != STATUS_OK)
        return error_wrap(error, "the drive is in no velocity mode (6060h = 2 or 3)");
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        if (supported >> (modes[i].number - 1) & 1) {
            session->mode = &modes[i];
            safeguard_require(setting, modes[i].number);
            return STATUS_OK;
        }
    }
    return error_set(error, STATUS_REFUSED, "by 6502h, the drive has no velocity mode");
}

static enum status survey(struct drive_session *session, struct job *job, struct error *error)
{
    struct node_status node;
    uint32_t maximum = 0;

    node_get_status(device_bus(session->device), device_address(session->device), &node);
    session->boot_count = node.boot_count;
    if (choose_mode(session, job, error) != STATUS_OK ||
        guarding_survey(session, job, error) != STATUS_OK)
        return error->status;

    const struct velocity_mode *mode = session->mode;
    double widest = mode->type == TYPE_I16 ? INT16_MAX : INT32_MAX;
    /* The maximum is optional, and only bounds the limit that the user chooses. */
    node_read_number(session->device, job, mode->maximum, TYPE_U32, &maximum, error);
    session->terms.maximum_speed = maximum > 0 ? fmin(maximum, widest) : widest;
    session->unit = mode->unit;
    return STATUS_OK;
}

/* Past the device's queue, where a stop could wait behind a backup.
 */
static enum status transfer(const struct drive_session *session, uint16_t index, bool download,
                            struct value *value, struct error *error)
{
    struct bus *bus = device_bus(session->device);
    uint8_t bytes[sizeof(uint64_t)];
    struct sdo_data data = {0};
    struct sdo_request request = {
        .node_id = device_address(session->device),
        .object = {index, 0},
        .download = download,
        .data = bytes,
        .size = value_to_bytes(value, bytes),
        .timeout_ms = session->watchdog_ms / 2,
    };

    enum status status = bus_permit_write(bus, error);
    if (status == STATUS_OK)
        status = canopen_transfer(canopen_bus_master(bus), NULL, &request, download ? NULL : &data,
                                  error);
    if (status == STATUS_OK && !download)
        status = sdo_value(&data, value->type, value, error);
    buffer_free(&data.bytes);
    return status == STATUS_OK ? STATUS_OK : error_wrap(error, "object %04Xh", index);
}

static uint16_t next_command(const struct drive_command *command,
                             const struct drive_feedback *feedback)
{
    bool powered = drive_state_is_powered(feedback->state);

    if (command->order == ORDER_QUICK_STOP || feedback->state == DRIVE_QUICK_STOP)
        /* By 605Ah, a drive may stay in quick stop for as long as it has voltage. */
        return powered && command->settled ? COMMAND_DISABLE_VOLTAGE : COMMAND_QUICK_STOP;
    /* Shutting down lets most drives coast, so the motor first follows a setpoint of 0. */
    if (command->order == ORDER_OFF)
        return powered && !command->settled ? COMMAND_ENABLE : COMMAND_SHUT_DOWN;
    if (feedback->state == DRIVE_READY)
        return COMMAND_SWITCH_ON;
    return powered || feedback->state == DRIVE_SWITCHED_ON ? COMMAND_ENABLE : COMMAND_SHUT_DOWN;
}

static enum status exchange(struct drive_session *session, const struct drive_command *command,
                            struct drive_feedback *feedback, struct error *error)
{
    const struct velocity_mode *mode = session->mode;
    struct bus *bus = device_bus(session->device);
    uint16_t bits = next_command(command, feedback) | mode->ramp_bits |
                    (command->acknowledge ? COMMAND_FAULT_RESET : 0);
    struct value control = value_from_bits(TYPE_U16, bits);
    struct value target = value_from_bits(mode->type, (uint64_t)llround(command->setpoint));
    struct value status = {.type = TYPE_U16};
    struct value actual = {.type = mode->type};
    struct node_status node;

    node_get_status(bus, device_address(session->device), &node);
    if (node.boot_count != session->boot_count && command->order != ORDER_QUICK_STOP)
        return error_set(error, STATUS_MISMATCH,
                         "control has ended, because the drive restarted and lost its watchdog");

    /* A drive that takes no commands gets no sign of life either. */
    if (transfer(session, OBJECT_CONTROL_WORD, true, &control, error) != STATUS_OK ||
        transfer(session, mode->target, true, &target, error) != STATUS_OK ||
        link_send(bus_link(bus), &session->sign_of_life, error) != STATUS_OK ||
        transfer(session, OBJECT_STATUS_WORD, false, &status, error) != STATUS_OK ||
        transfer(session, mode->actual, false, &actual, error) != STATUS_OK)
        return error->status;
    uint16_t word = (uint16_t)status.bits;
    *feedback = (struct drive_feedback){state_of(word), word, value_double(&actual)};
    return STATUS_OK;
}

static enum status release(struct drive_session *session, struct error *error)
{
    struct value control = value_from_bits(TYPE_U16, COMMAND_DISABLE_VOLTAGE);

    return transfer(session, OBJECT_CONTROL_WORD, true, &control, error);
}

const struct drive_dialect dialect_cia402 = {
    .signals = signals,
    .observe = observe,
    .survey = survey,
    .exchange = exchange,
    .release = release,
};
