/* Whether a file and a device belong together. */
#include <inttypes.h>
#include <string.h>

#include "jobs/backup_file.h"
#include "jobs/diff.h"
#include "profile/expr.h"

/* Such a profile fits many kinds of device, or says nothing of how to tell its own. */
static bool is_loose(const struct profile *profile)
{
    return profile->generic || profile->from_eds;
}

static enum status refuse_kind(const struct backup *device, const struct backup *file,
                               struct error *error)
{
    return error_set(error, STATUS_INVALID, "%s is of another kind of device: %s, not %s",
                     file->path, file->profile->name, device->profile->name);
}

/* Within a profile that knows its devices, only the vendor must agree: the rest are variants. */
static enum status check_objects(const struct backup *device, const struct backup *file,
                                 struct error *error)
{
    bool strict = is_loose(device->profile) || is_loose(file->profile) ||
                  !device->profile->identify[FIELDBUS_CANOPEN];

    for (size_t i = 0; i < (strict ? BACKUP_KIND_COUNT : 1); i++) {
        const struct backup_entry *has = backup_find(device, backup_kind_objects[i].address);
        const struct backup_entry *had = backup_find(file, backup_kind_objects[i].address);

        if (has && had && has->state == BACKUP_HELD && had->state == BACKUP_HELD &&
            has->value.bits != had->value.bits)
            return error_set(
                error, STATUS_INVALID,
                "%s is of another kind of device: its %s is %08" PRIX64 "h, not %08" PRIX64 "h",
                file->path, backup_kind_objects[i].what, had->value.bits, has->value.bits);
    }
    return STATUS_OK;
}

static void note_change(struct job *job, const char *what, const char *has, const char *had)
{
    if (*has && *had && strcmp(has, had) != 0)
        job_note(job, SEVERITY_INFO, "The backup is of %s %s, and this device is %s.", what, had,
                 has);
}

static const char *variant_of(const struct backup *backup)
{
    struct value_source source = backup_source(backup);
    struct error ignored;

    for (size_t i = 0; i < backup->profile->variant_count; i++) {
        const struct variant *variant = &backup->profile->variants[i];
        bool holds = false;

        if (expr_holds(variant->when, &source, &holds, &ignored) == STATUS_OK && holds)
            return variant->label ? variant->label : variant->name;
    }
    return "";
}

enum status diff_check_kind(const struct backup *device, const struct backup *file, struct job *job,
                            struct error *error)
{
    const struct backup_origin *has = &device->origin;
    const struct backup_origin *had = &file->origin;

    if (strcmp(device->profile->id, file->profile->id) != 0 && !is_loose(device->profile) &&
        !is_loose(file->profile))
        return refuse_kind(device, file, error);
    if (check_objects(device, file, error) != STATUS_OK)
        return error->status;
    note_change(job, "product", has->product, had->product);
    note_change(job, "variant", variant_of(device), variant_of(file));
    note_change(job, "serial number", has->serial, had->serial);
    note_change(job, "firmware", has->firmware, had->firmware);
    if (has->address != 0 && had->address != 0 && has->address != had->address)
        job_note(job, SEVERITY_INFO, "The backup was made at address %u, and this device is at %u.",
                 had->address, has->address);
    return STATUS_OK;
}

void diff_note_identity(const struct backup *device, const struct backup *file, struct job *job)
{
    for (size_t i = 0;
         i < device->entries.count && !(*device->origin.serial && *file->origin.serial); i++) {
        const struct backup_entry *has = &device->entries.items[i];
        const struct value *had = backup_value(file, has->param);

        if (has->param->role == ROLE_IDENTITY && has->state == BACKUP_HELD && had &&
            !value_equal(&has->value, had)) {
            job_note(job, SEVERITY_INFO, "The backup may be of another unit: %s (%s) differs.",
                     label_text(&has->param->label, LANGUAGE_EN),
                     address_format(has->param->address).text);
            return;
        }
    }
}

/* A profile that was named, and not found by reading, proves nothing about the device. */
static enum status check_identifies(struct device *device, struct job *job,
                                    const struct backup *file, struct error *error)
{
    const struct expr *identify = file->profile->identify[bus_fieldbus(device_bus(device))];
    struct device_source storage;
    bool holds = true;

    if (!identify || is_loose(file->profile))
        return STATUS_OK;

    enum status status =
        expr_holds(identify, device_source(&storage, device, job, SOURCE_FRESH), &holds, error);
    if (status == STATUS_TIMEOUT || status == STATUS_LINK || status == STATUS_CANCELLED)
        return error_wrap(error, "%s", device_place(device));
    if (status == STATUS_OK && holds)
        return STATUS_OK;
    return error_set(error, STATUS_INVALID, "%s is of another kind of device: %s is no %s",
                     file->path, device_place(device), file->profile->name);
}

static enum status reprofile(struct device **device, struct job *job, const struct profile *profile,
                             struct error *error)
{
    struct device *old = *device;
    bool named = strcmp(device_name(old), device_profile(old)->name) != 0;

    if (bench_add_device(device_bench(old), job, device_bus(old), device_address(old), profile,
                         device, error) != STATUS_OK)
        return error->status;
    if (named)
        device_set_name(*device, device_name(old));
    return STATUS_OK;
}

/* The profile that says more about the device serves for both. */
static enum status agree_on_profile(struct device **device, struct job *job, struct backup **file,
                                    struct error *error)
{
    const struct profile *own = device_profile(*device);
    struct backup *origin;

    if (backup_take_origin(*device, job, &origin, error) != STATUS_OK)
        return error->status;

    enum status status = diff_check_kind(origin, *file, job, error);
    backup_free(origin);
    if (status == STATUS_OK)
        status = check_identifies(*device, job, *file, error);
    if (status != STATUS_OK || own == (*file)->profile)
        return status;
    if (own->generic && !(*file)->profile->generic)
        return reprofile(device, job, (*file)->profile, error);

    struct backup *rebound = backup_rebind(*file, own);
    backup_free(*file);
    *file = rebound;
    return STATUS_OK;
}

enum status diff_load_for(struct device **device, struct job *job, const char *path,
                          struct backup **file, struct error *error)
{
    if (backup_load(path, bench_catalog(device_bench(*device)), device_profile(*device), file,
                    error) != STATUS_OK)
        return error->status;
    if (agree_on_profile(device, job, file, error) == STATUS_OK)
        return STATUS_OK;
    backup_free(*file);
    *file = NULL;
    return error->status;
}

enum status diff_load_pair(struct device **device, struct job *job, const char *path,
                           struct backup **present, struct backup **file, struct error *error)
{
    *present = NULL;
    if (diff_load_for(device, job, path, file, error) != STATUS_OK || !*file)
        return error->status;
    if (backup_take(*device, job, *file, present, error) == STATUS_OK) {
        diff_note_identity(*present, *file, job);
        return STATUS_OK;
    }
    backup_free(*file);
    *file = NULL;
    return error->status;
}

enum status diff_load_files(const char *first, const char *second, struct catalog *catalog,
                            const struct profile *profile, struct backup **left,
                            struct backup **right, struct error *error)
{
    struct backup *other = NULL;
    enum status status = backup_load(first, catalog, profile, left, error);

    *right = NULL;
    if (status != STATUS_OK || !second)
        return status;
    status = backup_load(second, catalog, (*left)->profile, &other, error);
    if (status == STATUS_OK)
        status = diff_check_kind(*left, other, NULL, error);
    if (status == STATUS_OK) {
        *right = backup_rebind(other, (*left)->profile);
    } else {
        backup_free(*left);
        *left = NULL;
    }
    backup_free(other);
    return status;
}
