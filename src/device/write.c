/* The one way to change a parameter: checked, confirmed, sent once, read back and logged. */
#include <stdlib.h>

#include "device/journal.h"
#include "device/private.h"
#include "link/silence.h"
#include "profile/action.h"
#include "profile/expr.h"

struct write {
    struct device *device;
    struct job *job;
    const struct param *param;
    const struct param *route;
    unsigned flags;
    struct scaling scaling;
    struct value before; /* of TYPE_NONE if it could not be read */
    const struct value *wanted;
    struct value after;
    enum write_outcome outcome;
};

static char *show(const struct write *write, const struct value *value)
{
    struct buffer text = {0};

    param_format(write->param, value, &write->scaling,
                 bench_get_options(device_bench(write->device))->language, DISPLAY_FULL, &text);
    return buffer_take(&text);
}

enum status device_check_writable(const struct device *device, const struct param *param,
                                  struct error *error)
{
    const struct param *route;

    if (!param_is_writable(param))
        return error_set(error, STATUS_INVALID, "%s is read-only", param->name);
    if (route_require(device, param, &route, error) != STATUS_OK)
        return error->status;
    if (!param_is_writable(route))
        return error_set(error, STATUS_INVALID, "%s is read-only on %s", param->name,
                         fieldbus_label(device->bus->fieldbus));
    return bus_permit_write(device->bus, error);
}

const char *device_write_consequence(const struct param *param)
{
    if (param->confirm)
        return param->confirm;
    if (param->role == ROLE_COMM)
        return "This is a bus setting: once it takes effect, the device may no longer answer here.";
    return param->disturbs;
}

static enum status check(struct write *write, struct error *error)
{
    struct device *device = write->device;
    const struct param *param = write->param;
    struct device_source storage;
    const struct value_source *source = device_source(&storage, device, write->job, SOURCE_CACHED);
    bool writable = true;

    if (device_check_writable(device, param, error) != STATUS_OK)
        return error->status;
    write->route = route_find(device, param);
    if (param->type != TYPE_NONE && write->wanted->type != param->type)
        return error_set(error, STATUS_INVALID, "%s takes a value of type %s, not %s", param->name,
                         type_name(param->type), type_name(write->wanted->type));
    /* Without its scale the value is only shown raw. A silent device fails the read that follows.
     */
    param_scaling(param, source, &write->scaling, error);
    if (write->flags & WRITE_EXACT)
        return STATUS_OK;
    if (param->writable_when &&
        expr_holds(param->writable_when, source, &writable, error) == STATUS_OK && !writable)
        return error_set(error, STATUS_INVALID, "%s is read-only on this device", param->name);
    return param_check(param, write->wanted, &write->scaling, device->address, error);
}

static enum status confirm(const struct write *write, struct error *error)
{
    const char *consequence = device_write_consequence(write->param);

    if (!consequence || (write->flags & WRITE_CONFIRMED))
        return STATUS_OK;

    char *text = show(write, write->wanted);
    enum status status = job_confirm(write->job, error, "Set %s of %s to %s? %s",
                                     write->param->name, write->device->place, text, consequence);
    free(text);
    return status;
}

static bool can_read_back(const struct write *write)
{
    return write->param->role != ROLE_COMMAND && write->param->access != ACCESS_WO &&
           !write->route->disturbs;
}

static enum status read_before(struct write *write, struct error *error)
{
    enum status status = can_read_back(write) ? device_read(write->device, write->job, write->param,
                                                            &write->before, error)
                                              : job_check(write->job, error);

    return status == STATUS_REFUSED || status == STATUS_ABSENT ? STATUS_OK : status;
}

static void forget_entry(struct device *device, const struct param *param)
{
    for (param = param_primary(param); param; param = param->next_twin) {
        struct slot *slot = cache_slot(device, param);

        /* Until its new layout is learnt, a frame could be taken for the wrong signals. */
        device->streams_suspended |= slot->shapes_streams;
        cache_drop(device, slot);
    }
}

static void forget_affected(const struct write *write)
{
    struct device *device = write->device;
    const struct param *param = write->param;

    device_lock(device);
    forget_entry(device, param);
    for (size_t i = 0; i < param->change_count; i++)
        forget_entry(device, param->changes[i]);
    if (param->changes_all) {
        device->streams_suspended = device->subscriptions != NULL;
        cache_drop_all(device, READING_UNKNOWN);
    }
    device_unlock(device);
}

static enum status transmit(struct write *write, struct error *error)
{
    struct device *device = write->device;
    struct device_source storage;
    struct value wire = {0};
    enum status status =
        route_convert(write->param, write->wanted, write->route,
                      device_source(&storage, device, write->job, SOURCE_CACHED), &wire, error);

    if (status == STATUS_OK) {
        forget_affected(write);
        status = device->driver->write(device, write->job, write->route, &wire, error);
    }
    value_clear(&wire);
    return status;
}

/* What the profile says about the parameter's gate, unless that is seen to be open. */
static const char *gate_help(const struct write *write)
{
    const struct gate *gate = write->param->gate;
    struct error ignored;
    struct value held;

    if (!gate || !gate->help)
        return NULL;
    bool is_open =
        device_read(write->device, write->job, gate->param, &held, &ignored) == STATUS_OK &&
        gate_opened(gate, held.bits) == held.bits;
    return is_open ? NULL : gate->help;
}

static enum status explain_refusal(struct write *write, struct error *error)
{
    const struct param *param = write->param;

    write->outcome = OUTCOME_REFUSED;
    refusal_explain(write->device->profile, error);
    if (error->status != STATUS_REFUSED)
        return error->status;
    const char *help = gate_help(write);
    if (help)
        error_append(error, ". %s", help);
    else if (param->changeable)
        error_append(error, " (it can be changed %s)", param->changeable);
    return error->status;
}

/* The write may or may not have arrived, and repeating it could do it twice. */
static enum status settle_silence(struct write *write, struct error *error)
{
    struct error cause;

    write->outcome = OUTCOME_UNKNOWN;
    if (!can_read_back(write) ||
        device_read(write->device, write->job, write->param, &write->after, &cause) != STATUS_OK) {
        error_wrap(error, "the outcome is unknown");
        if (error->status == STATUS_TIMEOUT)
            link_explain_silence(write->device->bus->link, error);
        return error->status;
    }
    if (!value_equal(&write->after, write->wanted)) {
        char *text = show(write, &write->after);

        write->outcome = OUTCOME_NOT_HELD;
        error_append(error, "; the write was not repeated, and the device holds %s", text);
        free(text);
        return error->status;
    }
    write->outcome = OUTCOME_VERIFIED;
    job_note(write->job, SEVERITY_WARNING,
             "%s: no reply to the write, but the device holds the value", write->param->name);
    return STATUS_OK;
}

static enum status read_back(struct write *write, struct error *error)
{
    const struct param *param = write->param;

    write->outcome = OUTCOME_ACCEPTED;
    if (!can_read_back(write))
        return STATUS_OK;
    if (device_read(write->device, write->job, param, &write->after, error) != STATUS_OK) {
        if (param->role != ROLE_COMM) {
            error_wrap(error, "the write was accepted, but could not be read back");
            return error_after_writes(error);
        }
        job_note(write->job, SEVERITY_WARNING,
                 "%s was accepted, and the device no longer answers as %s", param->name,
                 write->device->place);
        return STATUS_OK;
    }
    if (value_equal(&write->after, write->wanted)) {
        write->outcome = OUTCOME_VERIFIED;
        return STATUS_OK;
    }

    char *held = show(write, &write->after);
    char *wanted = show(write, write->wanted);
    bool rounded = param->may_round && !(write->flags & WRITE_EXACT) && !gate_help(write);
    write->outcome = rounded ? OUTCOME_ROUNDED : OUTCOME_NOT_HELD;
    if (rounded)
        job_note(write->job, SEVERITY_WARNING, "%s: the device made %s of %s", param->name, held,
                 wanted);
    else
        error_set(error, STATUS_MISMATCH, "the device accepted %s, but holds %s", wanted, held);
    free(held);
    free(wanted);
    return rounded ? STATUS_OK : STATUS_MISMATCH;
}

/* A device may take a write behind a shut gate and ignore it, which a command would never show. */
static enum status blame_gate(const struct write *write, enum status status, struct error *error)
{
    const char *help = write->outcome == OUTCOME_VERIFIED ? NULL : gate_help(write);

    if (help && status == STATUS_MISMATCH)
        error_append(error, ". %s", help);
    else if (help && status == STATUS_OK)
        job_note(write->job, SEVERITY_WARNING, "%s may have had no effect. %s", write->param->name,
                 help);
    return status;
}

static void mark_changed(const struct write *write)
{
    struct device *device = write->device;

    if (write->outcome == OUTCOME_REFUSED || write->param->role == ROLE_COMMAND ||
        (write->flags & WRITE_TEMPORARY) ||
        (write->after.type != TYPE_NONE && value_equal(&write->before, &write->after)))
        return;
    device_lock(device);

    struct slot *slot = cache_slot(device, param_primary(write->param));
    if (slot->original.type == TYPE_NONE && slot->param == write->param)
        slot->original = value_copy(&write->before);
    device->unstored_count += !slot->unstored;
    slot->unstored = true;
    device_unlock(device);
}

static void report(const struct write *write, enum status status)
{
    enum language language = bench_get_options(device_bench(write->device))->language;
    char *text = show(write, write->outcome == OUTCOME_ROUNDED ? &write->after : write->wanted);

    device_report(write->device, EVENT_WRITE,
                  status == STATUS_OK ? SEVERITY_INFO : SEVERITY_WARNING, NULL, "%s = %s%s%s",
                  label_text(&write->param->label, language), text, status == STATUS_OK ? "" : ": ",
                  status == STATUS_OK ? "" : write_outcome_name(write->outcome));
    free(text);
}

/* However it was asked for, the command that the action `store` sends makes settings permanent. */
static bool is_store_command(const struct write *write)
{
    const struct action *store = profile_find_action(write->device->profile, "store");

    for (size_t i = 0; store && write->param->role == ROLE_COMMAND && i < store->step_count; i++) {
        if (store->steps[i].kind == STEP_WRITE &&
            param_primary(store->steps[i].param) == param_primary(write->param))
            return write->wanted->bits != 0;
    }
    return false;
}

static enum status send_and_verify(struct write *write, struct error *error)
{
    struct journal *journal = bench_journal(device_bench(write->device));
    struct journal_ticket ticket = journal_begin(journal, write->device, write->param,
                                                 &write->before, write->wanted, &write->scaling);
    enum status status = transmit(write, error);

    if (status == STATUS_OK)
        status = blame_gate(write, read_back(write, error), error);
    else if (status == STATUS_TIMEOUT || status == STATUS_LINK)
        status = settle_silence(write, error);
    else
        status = explain_refusal(write, error);
    journal_end(journal, write->device, ticket, write->outcome,
                status == STATUS_OK ? NULL : error->message);
    mark_changed(write);
    report(write, status);
    if (status == STATUS_OK && is_store_command(write))
        device_mark_stored(write->device);
    return status;
}

enum status device_write(struct device *device, struct job *job, const struct param *param,
                         const struct value *value, unsigned flags, struct error *error)
{
    struct write write = {
        .device = device, .job = job, .param = param, .flags = flags, .wanted = value};

    if (check(&write, error) != STATUS_OK || confirm(&write, error) != STATUS_OK ||
        device_begin(device, error) != STATUS_OK)
        return error->status;

    enum status status = read_before(&write, error);
    if (status == STATUS_OK) {
        /* Once it is on its way, a write is seen through, so that its outcome is known. */
        struct job committed = job_uncancellable(job);

        write.job = &committed;
        status = send_and_verify(&write, error);
    }
    device_end(device);
    value_clear(&write.before);
    value_clear(&write.after);
    return status;
}

void device_mark_stored(struct device *device)
{
    device_lock(device);
    for (size_t i = 0; i < device->slots.count; i++) {
        if (device->slots.items[i])
            device->slots.items[i]->unstored = false;
    }
    device->unstored_count = 0;
    device_unlock(device);
    journal_note_store(bench_journal(device_bench(device)), device);
    bench_changed(device_bench(device));
}
