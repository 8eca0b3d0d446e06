#include "jobs/replace.h"

#include <stdlib.h>
#include <string.h>

#include "device/journal.h"
#include "jobs/lss.h"
#include "jobs/replace_spare.h"
#include "jobs/restore.h"

/* Only then do the backup's bus settings put the spare where it is wanted. */
static bool file_has_place(const struct spare *spare)
{
    const struct backup_origin *origin = &spare->file->origin;

    return origin->address == spare->address &&
           origin->fieldbus == bus_fieldbus(spare->request->bus) &&
           (origin->bitrate == 0 || spare->bitrate == 0 || origin->bitrate == spare->bitrate);
}

static enum status confirm_spare(const struct spare *spare, const struct backup *origin,
                                 struct error *error)
{
    const char *serial = origin->origin.serial;
    bool is_old = *serial && strcmp(serial, spare->file->origin.serial) == 0;
    struct buffer text = {0};

    buffer_printf(&text, "The spare is the %s at %s", origin->profile->name,
                  device_place(spare->device));
    if (*serial)
        buffer_printf(&text, ", serial number %s%s", serial,
                      is_old ? ", which is the very one that the backup is of" : "");
    buffer_printf(&text, ". It gets address %u", spare->address);
    if (spare->link_bitrate != spare->bitrate)
        buffer_printf(&text, " at %s", number_format_bitrate(spare->bitrate).text);
    buffer_printf(&text, " and the settings of %s, stores them, and is restarted.",
                  spare->file->path);

    enum status status = job_confirm(spare->job, error, "%s", buffer_text(&text));
    buffer_free(&text);
    return status;
}

static enum status find(struct spare *spare, struct error *error)
{
    struct backup *checked;
    struct backup *origin;

    if (spare_find(spare, error) != STATUS_OK ||
        diff_load_for(&spare->device, spare->job, spare->request->path, &checked, error) !=
            STATUS_OK)
        return error->status;
    backup_free(checked);
    if (restore_check_ready(spare->device, spare->job, error) != STATUS_OK ||
        backup_take_origin(spare->device, spare->job, &origin, error) != STATUS_OK)
        return error->status;

    enum status status = confirm_spare(spare, origin, error);
    backup_free(origin);
    return status;
}

static enum status move_by_lss(struct spare *spare, struct error *error)
{
    const struct lss_request request = {
        .address = device_address(spare->device),
        .profile = device_profile(spare->device),
        .new_address = device_address(spare->device) != spare->address ? spare->address : 0,
        .new_bitrate = spare->link_bitrate != spare->bitrate ? spare->bitrate : 0,
        .flags = WRITE_CONFIRMED,
    };
    struct lss_outcome outcome;

    if (lss_configure(spare->request->bus, spare->job, &request, &outcome, error) != STATUS_OK)
        return error_wrap(error, "give the spare address %u by its own means, and begin again",
                          spare->address);
    spare->was_moved = true;
    if (outcome.device)
        spare->device = outcome.device;
    return spare_needs_moving(spare) ? spare_restart(spare, error) : STATUS_OK;
}

static enum status restore(struct spare *spare, unsigned flags, const struct address *picks,
                           size_t pick_count, struct error *error)
{
    const struct restore_request request = {.values = spare->file,
                                            .flags = flags | RESTORE_STORE,
                                            .picks = picks,
                                            .pick_count = pick_count};
    struct restore_plan *plan;

    if (restore_plan(spare->device, spare->job, &request, &plan, error) != STATUS_OK)
        return error->status;
    enum status status = restore_confirm_and_run(plan, spare->job, error);
    spare->device = plan->device;
    restore_plan_free(plan);
    return status;
}

/* The backup's bus settings, if one of them is the address. The caller frees them. */
static struct address *list_bus_settings(const struct spare *spare, size_t *count)
{
    ARRAY_OF(struct address) picks = {0};
    bool has_address = false;

    for (size_t i = 0; i < spare->file->entries.count && file_has_place(spare); i++) {
        const struct backup_entry *entry = &spare->file->entries.items[i];

        if (entry->state == BACKUP_HELD && entry->param->role == ROLE_COMM) {
            *ARRAY_PUSH(&picks) = entry->param->address;
            has_address |= entry->value.bits == spare->address;
        }
    }
    *count = has_address ? picks.count : 0;
    return picks.items;
}

static enum status move(struct spare *spare, struct error *error)
{
    size_t count;
    struct address *picks = list_bus_settings(spare, &count);
    enum status status;

    if (!spare_needs_moving(spare)) {
        status = STATUS_OK;
    } else if (count > 0) {
        status = restore(spare, 0, picks, count, error);
        if (status == STATUS_OK)
            status = spare_restart(spare, error);
    } else if (bus_fieldbus(spare->request->bus) == FIELDBUS_CANOPEN) {
        status = move_by_lss(spare, error);
    } else {
        status = error_set(error, STATUS_INVALID,
                           "%s holds no bus settings for address %u on this link: set them at the "
                           "device, and begin again",
                           spare->file->path, spare->address);
    }
    free(picks);
    return status;
}

static unsigned restore_flags(const struct spare *spare)
{
    return (file_has_place(spare) ? RESTORE_WITH_COMM : 0) |
           (spare->request->with_calibration ? RESTORE_WITH_CALIBRATION : 0);
}

static enum status restore_and_store(struct spare *spare, struct error *error)
{
    return restore(spare, restore_flags(spare), NULL, 0, error);
}

static enum status verify(struct spare *spare, struct error *error)
{
    const struct restore_request request = {.values = spare->file, .flags = restore_flags(spare)};
    struct restore_plan *plan;

    if (restore_plan(spare->device, spare->job, &request, &plan, error) != STATUS_OK)
        return error->status;

    size_t count = plan->steps.rows.count;
    enum status status = STATUS_OK;
    if (count > 0)
        status = error_set(error, STATUS_MISMATCH,
                           "%zu value%s did not outlast the restart, the first of them %s", count,
                           text_plural(count), plan->steps.rows.items[0].param->name);
    restore_plan_free(plan);
    return status;
}

static const struct {
    const char *title;
    enum status (*run)(struct spare *spare, struct error *error);
} steps[] = {
    {"Finding the spare", find},
    {"Giving it the old address and bit rate", move},
    {"Restoring and storing", restore_and_store},
    {"Restarting it", spare_restart},
    {"Verifying", verify},
};

static enum status prepare(struct spare *spare, struct error *error)
{
    const struct replace_request *request = spare->request;
    const struct bus_protocol *protocol = bus_get_protocol(request->bus);
    struct link_status link;

    if (bus_permit_write(request->bus, error) != STATUS_OK ||
        backup_load(request->path, bench_catalog(bus_bench(request->bus)), request->profile,
                    &spare->file, error) != STATUS_OK ||
        restore_check_file(spare->file, error) != STATUS_OK)
        return error->status;
    link_get_status(bus_link(request->bus), &link);
    spare->bitrate = spare->link_bitrate = link.bitrate;
    spare->address = request->address ? request->address : spare->file->origin.address;
    if (spare->address < protocol->first_address || spare->address > protocol->last_address)
        return error_set(error, STATUS_INVALID, "name the old device's address, from %u to %u",
                         protocol->first_address, protocol->last_address);
    if (request->spare_bitrate && link.bitrate == 0)
        return error_set(error, STATUS_INVALID,
                         "%s has no known bit rate to return to: give it one",
                         bus_name(request->bus));
    return STATUS_OK;
}

enum status replace_device(const struct replace_request *request, struct job *job,
                           struct device **device, struct error *error)
{
    const struct journal *journal = bench_journal(bus_bench(request->bus));
    unsigned writes = journal_count(journal);
    struct spare spare = {.request = request, .job = job};
    enum status status = prepare(&spare, error);
    struct error cause;

    for (size_t i = 0; i < COUNT_OF(steps) && status == STATUS_OK; i++) {
        job_note(job, SEVERITY_INFO, "Step %zu of %zu: %s", i + 1, COUNT_OF(steps), steps[i].title);
        status = steps[i].run(&spare, error);
        if (status != STATUS_OK && (spare.was_moved || journal_count(journal) != writes))
            status = error_after_writes(error);
        if (status == STATUS_OK && request->name)
            device_set_name(spare.device, request->name);
    }
    if (spare_set_link(&spare, spare.bitrate, &cause) != STATUS_OK)
        job_note(job, SEVERITY_WARNING, "the link keeps the spare's bit rate: %s", cause.message);
    backup_free(spare.file);
    *device = spare.device;
    return status;
}
