#include "jobs/replace_spare.h"

#include "base/clock.h"
#include "device/bus_canopen.h"
#include "device/node.h"
#include "jobs/diff.h"
#include "jobs/procedure.h"
#include "jobs/scan.h"

enum {
    BOOT_UP_MS = 3000,  /* a node that sends no boot-up message is asked after this */
    RESTART_MS = 10000, /* then the operator is asked to switch it off and on */
    POWER_CYCLE_MS = 60000,
    SHUTDOWN_MS = 500, /* a device may answer for a moment after it was told to restart */
    POLL_MS = 20,
};

bool spare_needs_moving(const struct spare *spare)
{
    return device_address(spare->device) != spare->address || spare->link_bitrate != spare->bitrate;
}

enum status spare_set_link(struct spare *spare, uint32_t bitrate, struct error *error)
{
    struct link *link = bus_link(spare->request->bus);
    const struct link_spec *spec = link_get_spec(link);

    if (bitrate == spare->link_bitrate)
        return STATUS_OK;
    if ((spec->fieldbus == FIELDBUS_CANOPEN
             ? link_set_bitrate(link, bitrate, error)
             : link_set_line(link, bitrate, spec->parity, spec->stop_bits, error)) != STATUS_OK)
        return error->status;
    spare->link_bitrate = bitrate;
    return STATUS_OK;
}

/* STATUS_TIMEOUT if nothing answers there. The bench keeps no device for a silent address. */
static enum status knock(struct spare *spare, unsigned address, struct error *error)
{
    struct bus *bus = spare->request->bus;
    struct bench *bench = bus_bench(bus);
    struct device *known = bench_find_device(bench, bus, address);
    struct device *device = known;
    struct backup *origin;

    if (!known && bench_add_device(bench, spare->job, bus, address, spare->request->profile,
                                   &device, error) != STATUS_OK)
        return error->status;
    device_forget(device);

    enum status status = backup_take_origin(device, spare->job, &origin, error);
    backup_free(origin);
    if (status == STATUS_OK)
        spare->device = device;
    else if (!known)
        bench_remove_device(bench, device);
    return status;
}

static bool is_taken(const struct spare *spare, unsigned address)
{
    for (size_t i = 0; i < spare->request->taken_count; i++) {
        if (spare->request->taken[i] == address)
            return true;
    }
    return false;
}

struct sighting {
    const struct spare *spare;
    atomic_uint count;
    atomic_uint address;
};

static void notice(void *context, struct device *device)
{
    struct sighting *sighting = context;

    if (device_profile(device) == sighting->spare->file->profile &&
        !is_taken(sighting->spare, device_address(device))) {
        atomic_fetch_add(&sighting->count, 1);
        atomic_store(&sighting->address, device_address(device));
    }
}

/* The spare is the one device of its kind that the machine does not know. */
static enum status search(struct spare *spare, struct error *error)
{
    struct sighting sighting = {.spare = spare};
    enum status status =
        scan_bus(spare->request->bus, spare->job,
                 &(struct scan_options){.found = notice, .context = &sighting}, error);

    if (status != STATUS_OK && status != STATUS_FINDINGS)
        return status;
    if (sighting.count > 1)
        return error_set(error, STATUS_INVALID,
                         "%u devices of that kind answer: say which address the spare has",
                         (unsigned)sighting.count);
    if (sighting.count == 0)
        return error_set(error, STATUS_TIMEOUT, "none answers");
    return knock(spare, sighting.address, error);
}

static enum status look_at_other_rate(struct spare *spare, unsigned address, uint32_t bitrate,
                                      struct error *error)
{
    if (job_confirm(spare->job, error,
                    "%s is set to %s for a moment, to look for the spare. Other devices on it will "
                    "see errors: connect the spare alone, or stop the machine.",
                    bus_name(spare->request->bus),
                    number_format_bitrate(bitrate).text) != STATUS_OK ||
        spare_set_link(spare, bitrate, error) != STATUS_OK)
        return error->status;
    return address ? knock(spare, address, error) : search(spare, error);
}

/* On CAN, a frame that no node acknowledges is a failure of the link. */
static bool is_silence(enum status status)
{
    return status == STATUS_TIMEOUT || status == STATUS_LINK;
}

static enum status look_around(struct spare *spare, struct error *error)
{
    const struct replace_request *request = spare->request;
    const struct profile *profile = spare->file->profile;
    bool is_can = bus_fieldbus(request->bus) == FIELDBUS_CANOPEN;
    bool has_factory_place = is_can || profile->factory_bitrate == 0; /* that is a rate on CAN */
    unsigned address = request->spare_address ? request->spare_address
                       : has_factory_place    ? profile->factory_address
                                              : 0;
    uint32_t other = request->spare_bitrate ? request->spare_bitrate
                     : is_can               ? profile->factory_bitrate
                                            : 0;
    enum status status = STATUS_TIMEOUT;

    if (!request->spare_bitrate || other == spare->bitrate) {
        if (address && address != spare->address && !is_taken(spare, address))
            status = knock(spare, address, error);
        if (is_silence(status) && !request->spare_address)
            status = search(spare, error);
    }
    if (is_silence(status) && other != 0 && spare->bitrate != 0 && other != spare->bitrate)
        status = look_at_other_rate(spare, address, other, error);
    if (status != STATUS_TIMEOUT)
        return status;
    return error_set(error, STATUS_TIMEOUT,
                     "no spare %s answers on %s: check its supply and wiring, or say which address "
                     "and bit rate it has",
                     profile->name, bus_name(request->bus));
}

enum status spare_find(struct spare *spare, struct error *error)
{
    unsigned elsewhere = spare->request->spare_address;
    enum status status = knock(spare, spare->address, error);

    if (status == STATUS_OK && elsewhere != 0 && elsewhere != spare->address)
        return error_set(error, STATUS_INVALID, "a device still answers at %s: remove it first",
                         device_place(spare->device));
    return is_silence(status) ? look_around(spare, error) : status;
}

static enum status await(struct spare *spare, int patience_ms, struct error *error)
{
    int64_t deadline_ns = clock_after_ms(patience_ms);
    enum status status;

    while (is_silence(status = knock(spare, spare->address, error)) &&
           clock_now_ns() < deadline_ns) {
        job_progress(spare->job, "Waiting for the spare", 0, 0);
        if (job_sleep_ms(spare->job, POLL_MS, error) != STATUS_OK)
            return error->status;
    }
    return status;
}

static unsigned count_boot_ups(const struct spare *spare)
{
    struct node_status status;

    node_get_status(spare->request->bus, spare->address, &status);
    return status.boot_count;
}

/* Until its boot-up message, a node's answers may be those from before the reset. */
static enum status reset_node(struct spare *spare, struct error *error)
{
    int64_t deadline_ns = clock_after_ms(BOOT_UP_MS);
    unsigned boot_ups = count_boot_ups(spare);

    canopen_bus_expect_boot(spare->request->bus, spare->address);
    enum status status =
        node_command(spare->request->bus, spare->job, device_address(spare->device), NMT_RESET_NODE,
                     WRITE_CONFIRMED, error);

    while (status == STATUS_OK && count_boot_ups(spare) == boot_ups && clock_now_ns() < deadline_ns)
        status = job_sleep_ms(spare->job, POLL_MS, error);
    return status;
}

/* STATUS_ABSENT if nothing on the bus restarts it. */
static enum status command_restart(struct spare *spare, struct error *error)
{
    struct procedure_request request = {.confirmed = true, .unattended = true};

    request.action = profile_find_action(device_profile(spare->device), "restart");
    if (request.action && request.action->steps[0].kind != STEP_NMT &&
        procedure_is_offered(spare->device, request.action))
        return procedure_run(spare->device, spare->job, &request, error) == STATUS_OK
                   ? job_sleep_ms(spare->job, SHUTDOWN_MS, error)
                   : error->status;
    return bus_fieldbus(spare->request->bus) == FIELDBUS_CANOPEN ? reset_node(spare, error)
                                                                 : STATUS_ABSENT;
}

enum status spare_restart(struct spare *spare, struct error *error)
{
    struct device *old = spare->device;
    enum status status = command_restart(spare, error);
    bool restarted = status == STATUS_OK || is_silence(status);

    if (status == STATUS_ABSENT && spare->request->unattended && !spare_needs_moving(spare))
        return error_set(error, STATUS_FINDINGS,
                         "%s is restored, but nothing on the bus restarts it: switch it off and "
                         "on, and compare it with `fieldtop diff`",
                         device_place(old));
    if ((!restarted && status != STATUS_ABSENT) ||
        spare_set_link(spare, spare->bitrate, error) != STATUS_OK)
        return error->status;
    if (device_address(old) != spare->address)
        bench_remove_device(device_bench(old), old);
    if (restarted && !is_silence(status = await(spare, RESTART_MS, error)))
        return status;
    if (job_confirm(spare->job, error, "Switch the spare off and on again, and then go on.") !=
        STATUS_OK)
        return error->status;
    return await(spare, POWER_CYCLE_MS, error);
}
