#include "jobs/restore_gate.h"

#include <inttypes.h>
#include <string.h>

#include "base/clock.h"
#include "jobs/procedure.h"

enum {
    MODE_CHANGE_MS = 5000, /* a device may fall silent while it changes its mode */
    MODE_POLL_MS = 100,
};

static bool is_mode(const struct gate *gate)
{
    return gate->param->role == ROLE_COMMAND;
}

/* A command is not read back by the write, so a mode is read here, until the device answers. */
static enum status await_mode(const struct gates *gates, struct job *job, const struct param *param,
                              const struct value *wanted, struct error *error)
{
    int64_t deadline_ns = clock_after_ms(MODE_CHANGE_MS);
    struct value held;

    while (device_read(gates->device, job, param, &held, error) != STATUS_OK) {
        if (error->status != STATUS_TIMEOUT || clock_now_ns() > deadline_ns ||
            job_sleep_ms(job, MODE_POLL_MS, error) != STATUS_OK)
            return error->status;
    }
    if (value_equal(&held, wanted))
        return STATUS_OK;
    return error_set(error, STATUS_MISMATCH, "it stays at %" PRId64 ", and should be %" PRId64,
                     value_integer(&held), value_integer(wanted));
}

static enum status set(struct gates *gates, struct job *job, const struct gate *gate, uint64_t bits,
                       struct error *error)
{
    const struct param *param = gate->param;
    struct value wanted = value_from_bits(param->type, bits);
    struct value held;
    enum status status = device_read(gates->device, job, param, &held, error);

    if (status == STATUS_OK && !value_equal(&held, &wanted)) {
        status =
            device_write(gates->device, job, param, &wanted, WRITE_CONFIRMED | WRITE_EXACT, error);
        gates->changes++;
        if (is_mode(gate) && (status == STATUS_OK || status == STATUS_TIMEOUT))
            status = await_mode(gates, job, param, &wanted, error);
    }
    return status == STATUS_OK ? STATUS_OK : error_wrap(error, "writing %s", param->name);
}

static bool is_open_in_target(const struct gates *gates, const struct gate *gate)
{
    const struct value *held = gates->target ? backup_value(gates->target, gate->param) : NULL;

    return held && gate_opened(gate, held->bits) == held->bits;
}

static enum status close_at(struct gates *gates, struct job *job, size_t place, struct error *error)
{
    struct open_gate closing = gates->open.items[place];
    const struct gate *gate = closing.gate;
    const struct value *aim =
        gates->target && !is_mode(gate) ? backup_value(gates->target, gate->param) : NULL;

    gates->open.count--;
    memmove(&gates->open.items[place], &gates->open.items[place + 1],
            (gates->open.count - place) * sizeof closing);
    /* Values that were read in the middle of a mode need not be complete enough to finish it. */
    if (!gate->close || (is_mode(gate) && is_open_in_target(gates, gate)))
        return set(gates, job, gate, aim ? aim->bits : closing.found, error);
    gates->changes++;
    enum status status = procedure_run(
        gates->device, job,
        &(struct procedure_request){.action = gate->close, .confirmed = true, .unattended = true},
        error);
    if (gates->is_rollback && is_mode(gate) && status_is_refusal(status))
        return set(gates, job, gate, closing.found, error);
    return status;
}

static bool is_open(const struct gates *gates, const struct gate *gate)
{
    for (size_t i = 0; i < gates->open.count; i++) {
        if (gates->open.items[i].gate == gate)
            return true;
    }
    return false;
}

enum status gates_find_open(struct gates *gates, struct job *job, struct error *error)
{
    const struct profile *profile = device_profile(gates->device);
    const struct param *known = NULL;
    struct value held = {0};

    for (size_t i = 0; i < profile->param_count; i++) {
        const struct gate *gate = profile->params[i].gate;

        if (!gate || !is_mode(gate) || is_open(gates, gate))
            continue;
        if (gate->param != known &&
            device_read(gates->device, job, gate->param, &held, error) != STATUS_OK)
            return error_wrap(error, "reading %s", gate->param->name);
        known = gate->param;
        if (gate_opened(gate, held.bits) == held.bits)
            *ARRAY_PUSH(&gates->open) = (struct open_gate){gate, held.bits & ~gate->mask, true};
    }
    return STATUS_OK;
}

static bool needs(const struct param *param, const struct gate *gate)
{
    const struct gate *needed = param->gate;

    while (needed && needed != gate)
        needed = needed->within;
    return needed != NULL;
}

enum status gates_leave_modes(struct gates *gates, struct job *job, const struct param *param,
                              bool for_write, struct error *error)
{
    for (size_t place = gates->open.count; place-- > 0;) {
        struct open_gate *open = &gates->open.items[place];
        bool is_switched = param->gate && param->gate->param == open->gate->param;

        if (needs(param, open->gate))
            open->inherited &= !for_write;
        else if (is_mode(open->gate) && (!open->inherited || (for_write && !is_switched)) &&
                 close_at(gates, job, place, error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

enum status gates_resume_mode(struct gates *gates, struct job *job, struct error *error)
{
    const struct profile *profile = device_profile(gates->device);

    for (size_t i = 0; i < profile->param_count; i++) {
        const struct gate *gate = profile->params[i].gate;

        if (gate && is_mode(gate) && is_open_in_target(gates, gate))
            return set(gates, job, gate, backup_value(gates->target, gate->param)->bits, error);
    }
    return STATUS_OK;
}

enum status gates_open(struct gates *gates, struct job *job, const struct gate *gate,
                       struct error *error)
{
    while (gate && !is_open(gates, gate)) {
        const struct gate *outermost = gate;
        struct value held;

        while (outermost->within && !is_open(gates, outermost->within))
            outermost = outermost->within;
        if (device_read(gates->device, job, outermost->param, &held, error) != STATUS_OK)
            return error_wrap(error, "reading %s", outermost->param->name);
        *ARRAY_PUSH(&gates->open) = (struct open_gate){outermost, held.bits, false};
        if (set(gates, job, outermost, gate_opened(outermost, held.bits), error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

bool gates_hold(const struct gates *gates, const struct param *param)
{
    for (size_t i = 0; i < gates->open.count; i++) {
        if (param_primary(gates->open.items[i].gate->param) == param)
            return true;
    }
    return false;
}

enum status gates_close_all(struct gates *gates, struct job *job, struct error *error)
{
    while (gates->open.count > 0) {
        if (close_at(gates, job, gates->open.count - 1, error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}
