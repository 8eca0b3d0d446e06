/* PROFIdrive: control word 1 and a setpoint out, status word 1 and the actual value back. */
#include "jobs/drive_dialect.h"

#include <math.h>

enum control_bit {
    CONTROL_ON = 1 << 0,
    CONTROL_NO_COAST = 1 << 1,
    CONTROL_NO_QUICK_STOP = 1 << 2,
    CONTROL_ENABLES = 0xF << 3, /* of operation, the ramp generator and the setpoint */
    CONTROL_ACKNOWLEDGE = 1 << 7,
    CONTROL_BY_BUS = 1 << 10,
};

enum status_bit {
    STATUS_BIT_READY = 1 << 0,
    STATUS_BIT_SWITCHED_ON = 1 << 1,
    STATUS_BIT_RUNNING = 1 << 2,
    STATUS_BIT_FAULT = 1 << 3,
    STATUS_BIT_NO_QUICK_STOP = 1 << 5,
    STATUS_BIT_INHIBITED = 1 << 6,
};

enum {
    REFERENCE_SPEED_WORD = 0x4000
};

static enum drive_state state_of(uint16_t word)
{
    if (word & STATUS_BIT_FAULT)
        return DRIVE_FAULT;
    if (word & (STATUS_BIT_RUNNING | STATUS_BIT_SWITCHED_ON) && !(word & STATUS_BIT_NO_QUICK_STOP))
        return DRIVE_QUICK_STOP;
    if (word & STATUS_BIT_RUNNING)
        return DRIVE_RUNNING;
    if (word & STATUS_BIT_INHIBITED)
        return DRIVE_INHIBITED;
    if (word & STATUS_BIT_SWITCHED_ON)
        return DRIVE_SWITCHED_ON;
    return word & STATUS_BIT_READY ? DRIVE_READY : DRIVE_NOT_READY;
}

static size_t signals(const struct device *device, const struct param *params[DRIVE_MOST_SIGNALS])
{
    params[0] = profile_find(device_profile(device), "status_word");
    params[1] = profile_find(device_profile(device), "speed");
    return device_driver(device)->exchange && params[0] && params[1] ? 2 : 0;
}

static const char *observe(const struct sample *samples, size_t count,
                           struct drive_feedback *feedback)
{
    uint16_t word = (uint16_t)samples[0].value.bits;

    *feedback = (struct drive_feedback){state_of(word), word, samples[count - 1].number};
    return "rpm";
}

static enum status survey(struct drive_session *session, struct job *job, struct error *error)
{
    struct safeguard *safeguard = NULL;

    if (safeguard_add(session, job, session->terms.reference, &safeguard, error) != STATUS_OK)
        return error->status;
    session->reference_speed = value_double(&safeguard->found);
    if (!(session->reference_speed > 0))
        return error_set(error, STATUS_REFUSED, "the drive has no reference speed");
    session->terms.maximum_speed =
        fmin(session->terms.maximum_speed,
             floor(session->reference_speed * INT16_MAX / REFERENCE_SPEED_WORD));

    if (safeguard_add(session, job, session->terms.watchdog, &safeguard, error) != STATUS_OK)
        return error_wrap(error, "control is refused, because the watchdog cannot be read");
    double found_ms = value_double(&safeguard->found);
    if (!(found_ms >= WATCHDOG_SHORTEST_MS && found_ms <= WATCHDOG_LONGEST_MS))
        safeguard_require(safeguard, WATCHDOG_USUAL_MS);
    session->watchdog_ms = (int)value_double(&safeguard->needed);
    session->unit = "rpm";
    /* On USS the telegrams go on, and with them the feeding. */
    if (found_ms > 0 && bus_fieldbus(device_bus(session->device)) == FIELDBUS_MODBUS)
        session->aftermath = "Its watchdog was on before, so it trips when control is given back.";
    return STATUS_OK;
}

static uint16_t control_word(const struct drive_command *command, enum drive_state state)
{
    uint16_t word = CONTROL_BY_BUS | CONTROL_ENABLES | CONTROL_NO_COAST;

    if (command->order != ORDER_QUICK_STOP)
        word |= CONTROL_NO_QUICK_STOP;
    /* The drive starts on the edge of ON, so it must first have been ready without it. */
    if (command->order == ORDER_RUN && state >= DRIVE_READY && state <= DRIVE_RUNNING)
        word |= CONTROL_ON;
    return command->acknowledge ? word | CONTROL_ACKNOWLEDGE : word;
}

static enum status exchange(struct drive_session *session, const struct drive_command *command,
                            struct drive_feedback *feedback, struct error *error)
{
    double rpm_per_count = session->reference_speed / REFERENCE_SPEED_WORD;
    struct process_data data = {
        .control_word = control_word(command, feedback->state),
        .setpoint = (int16_t)lround(command->setpoint / rpm_per_count),
    };

    if (device_driver(session->device)
            ->exchange(session->device, &data, session->watchdog_ms, error) != STATUS_OK)
        return error->status;
    *feedback = (struct drive_feedback){state_of(data.status_word), data.status_word,
                                        data.actual_value * rpm_per_count};
    return STATUS_OK;
}

static enum status release(struct drive_session *session, struct error *error)
{
    return device_driver(session->device)->release(session->device, error);
}

const struct drive_dialect dialect_profidrive = {
    .signals = signals,
    .observe = observe,
    .survey = survey,
    .exchange = exchange,
    .release = release,
};
