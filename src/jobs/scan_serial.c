#include "jobs/scan_serial.h"

#include <stdio.h>

#include "device/bus_line.h"
#include "jobs/scan_probe.h"
#include "link/silence.h"

enum {
    FEW_ADDRESSES = 4, /* so few that each can be given plenty of time */
    PATIENT_TIMEOUT_MS = 1000,
};

struct sweep {
    struct bus *bus;
    struct job *job;
    const struct scan_options *options;
    struct probe probe;
    unsigned first;
    unsigned last;
    size_t found;
    bool added[LINE_ADDRESSES];
};

/*
 * Reading a USS drive would start its watchdog. So unless there are profiles to choose from, one
 * that has returned its mirror telegram gets the usual profile unread.
 */
static const struct profile *profile_without_asking(struct sweep *sweep)
{
    if (!sweep->probe.uss)
        return NULL;
    size_t count;
    const struct profile *const *profiles =
        catalog_all(bench_catalog(bus_bench(sweep->bus)), sweep->job, &count);
    const struct profile *usual = NULL;
    for (size_t i = 0; i < count; i++) {
        if (profiles[i]->fallback[FIELDBUS_USS] && !usual)
            usual = profiles[i];
        else if (profiles[i]->identify[FIELDBUS_USS] && bus_serves_profile(sweep->bus, profiles[i]))
            return NULL;
    }
    return usual;
}

static enum status add_device(struct sweep *sweep, unsigned address, struct error *error)
{
    struct bench *bench = bus_bench(sweep->bus);
    struct device *device = bench_find_device(bench, sweep->bus, address);
    enum status status = device ? STATUS_OK
                                : bench_add_device(bench, sweep->job, sweep->bus, address,
                                                   profile_without_asking(sweep), &device, error);
    if (status == STATUS_CANCELLED)
        return status;
    sweep->added[address] = true;
    if (status != STATUS_OK) {
        job_note(sweep->job, SEVERITY_WARNING, "address %u answers, but cannot be identified: %s",
                 address, error->message);
        return STATUS_OK;
    }
    sweep->found++;
    if (sweep->options->found)
        sweep->options->found(sweep->options->context, device);
    return STATUS_OK;
}

static enum status visit(struct sweep *sweep, const struct probe *probe, unsigned address,
                         struct error *error)
{
    bool answered;
    if (probe_address(probe, sweep->job, address, &answered, error) != STATUS_OK)
        return error->status;
    return answered ? add_device(sweep, address, error) : STATUS_OK;
}

/* A device that was too slow for the sweep, or garbled, has shown in its address's counters. */
static enum status revisit(struct sweep *sweep, unsigned address,
                           const struct line_counters *before, struct error *error)
{
    struct line_counters after;
    line_get_counters(bus_line(sweep->bus), address, &after);
    bool garbled = after.checksum_errors > before->checksum_errors;
    if (sweep->added[address] || (!garbled && after.late_replies == before->late_replies))
        return STATUS_OK;
    struct probe patient = sweep->probe;
    patient.timeout_ms =
        patient.timeout_ms > PATIENT_TIMEOUT_MS ? patient.timeout_ms : PATIENT_TIMEOUT_MS;
    if (visit(sweep, &patient, address, error) != STATUS_OK)
        return error->status;
    if (garbled && !sweep->added[address])
        job_note(sweep->job, SEVERITY_WARNING,
                 "the replies from address %u have wrong checksums; two devices may share it",
                 address);
    return STATUS_OK;
}

static enum status sweep_addresses(struct sweep *sweep, const char *what, struct error *error)
{
    struct line_counters before[LINE_ADDRESSES] = {0};
    size_t total = sweep->last - sweep->first + 1;
    for (unsigned address = sweep->first; address <= sweep->last; address++) {
        job_progress(sweep->job, what, address - sweep->first, total);
        line_get_counters(bus_line(sweep->bus), address, &before[address]);
        if (visit(sweep, &sweep->probe, address, error) != STATUS_OK)
            return error->status;
    }
    for (unsigned address = sweep->first; address <= sweep->last; address++)
        if (revisit(sweep, address, &before[address], error) != STATUS_OK)
            return error->status;
    job_progress(sweep->job, what, total, total);
    return STATUS_OK;
}

/* A drive with fixed lengths may return only a mirror telegram of its own length. */
static enum status sweep_other_lengths(struct sweep *sweep, struct error *error)
{
    for (size_t i = 1; sweep->found == 0 && uss_telegram_lengths[i] >= PKW_SHORT_WORDS; i++) {
        char what[64];
        snprintf(what, sizeof what, "Trying telegrams of %u words", uss_telegram_lengths[i]);
        sweep->probe.uss_words = uss_telegram_lengths[i];
        if (sweep_addresses(sweep, what, error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

/* A TCP server that is no gateway often ignores the address, and would be listed 247 times. */
static enum status narrow_to_one_server(struct sweep *sweep, struct error *error)
{
    bool answered = true;
    for (unsigned i = 0; answered && i < FEW_ADDRESSES; i++)
        if (probe_address(&sweep->probe, sweep->job, sweep->last - i, &answered, error) !=
            STATUS_OK)
            return error->status;
    if (answered) {
        job_note(sweep->job, SEVERITY_INFO, "%s answers at any address, so it is listed once",
                 bus_name(sweep->bus));
        sweep->last = sweep->first;
    }
    return STATUS_OK;
}

static enum status add_noticed(struct sweep *sweep, struct error *error)
{
    for (unsigned address = sweep->first; address <= sweep->last; address++)
        if (bus_has_noticed(sweep->bus, address) && add_device(sweep, address, error) != STATUS_OK)
            return error->status;
    return STATUS_OK;
}

static enum status search(struct sweep *sweep, bool all_addresses, struct error *error)
{
    const struct link_spec *spec = link_get_spec(bus_link(sweep->bus));
    if (link_is_passive(bus_link(sweep->bus)))
        return add_noticed(sweep, error);
    if (spec->kind == LINK_TCP && all_addresses && narrow_to_one_server(sweep, error) != STATUS_OK)
        return error->status;
    if (sweep_addresses(sweep, "Asking each address", error) != STATUS_OK)
        return error->status;
    if (sweep->probe.uss && (spec->pkw_words == LINK_DETECT || spec->pzd_words == LINK_DETECT))
        return sweep_other_lengths(sweep, error);
    return STATUS_OK;
}

enum status scan_serial(struct bus *bus, struct job *job, const struct scan_options *options,
                        struct error *error)
{
    const struct bus_protocol *protocol = bus_get_protocol(bus);
    const struct link_spec *spec = link_get_spec(bus_link(bus));
    bool all = options->first_address == 0 && options->last_address == 0;
    struct sweep sweep = {.bus = bus, .job = job, .options = options};
    sweep.first = options->first_address > protocol->first_address ? options->first_address
                                                                   : protocol->first_address;
    sweep.last = !all && options->last_address < protocol->last_address ? options->last_address
                                                                        : protocol->last_address;
    if (sweep.first > sweep.last)
        return error_set(error, STATUS_INVALID, "%s addresses run from %u to %u",
                         fieldbus_label(bus_fieldbus(bus)), protocol->first_address,
                         protocol->last_address);

    bool is_uss = bus_fieldbus(bus) == FIELDBUS_USS;
    sweep.probe = (struct probe){.modbus = is_uss ? NULL : bus_modbus_master(bus),
                                 .uss = is_uss ? bus_uss_master(bus) : NULL,
                                 .uss_words = probe_uss_words(spec),
                                 .timeout_ms = bench_get_options(bus_bench(bus))->timeout_ms};
    if (sweep.probe.timeout_ms == 0)
        sweep.probe.timeout_ms = sweep.last - sweep.first < FEW_ADDRESSES && !is_uss
                                     ? PATIENT_TIMEOUT_MS
                                     : PROBE_TIMEOUT_MS;
    if (search(&sweep, all, error) != STATUS_OK)
        return error->status;
    if (sweep.found > 0)
        return STATUS_OK;

    error_set(error, STATUS_FINDINGS, "no device answers on %s at addresses %u to %u",
              bus_name(bus), sweep.first, sweep.last);
    link_explain_silence(bus_link(bus), error);
    if (spec->kind == LINK_SERIAL)
        error_append(error, "; 'fieldtop scan --detect' tries other protocols and settings");
    return error->status;
}
