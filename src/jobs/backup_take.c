/* Reads a backup from a device. */
#include <stdlib.h>

#include "base/clock.h"
#include "base/limits.h"
#include "jobs/backup.h"
#include "jobs/backup_file.h"
#include "profile/expr.h"

enum {
    LONGEST_VALUE_BYTES = LIMIT_LINE_BYTES / 8, /* escaped twice, it still fits a line */
    MOST_REFUSALS_NOTED = 20,
};

struct taking {
    struct device *device;
    struct job *job;
    struct backup *backup;
    struct map taken; /* by address */
};

static struct backup_entry *take(struct taking *taking, const struct param *param)
{
    uint64_t key = address_key(param_primary(param)->address);

    if (param->formula || map_get(&taking->taken, &key, sizeof key))
        return NULL;
    map_put(&taking->taken, &key, sizeof key, taking);
    return backup_add(taking->backup, param_primary(param));
}

static void want(struct taking *taking, const struct param *param)
{
    struct backup_entry *entry = param ? take(taking, param) : NULL;

    if (!entry)
        return;
    if (entry->param->access == ACCESS_WO || entry->param->disturbs) {
        entry->state = BACKUP_UNREAD;
        entry->reason = entry->param->disturbs ? entry->param->disturbs : "it can only be written";
    } else if (!device_reaches(taking->device, param) ||
               !device_has(taking->device, taking->job, param)) {
        entry->state = BACKUP_ABSENT;
        entry->reason = "not there on this bus, or with these settings";
    }
}

static void keep_reading(struct backup *backup, struct backup_entry *entry, struct read_item *item)
{
    if (item->status == STATUS_OK && item->value.size <= LONGEST_VALUE_BYTES) {
        entry->value = value_copy(&item->value);
        return;
    }
    entry->state = item->status == STATUS_ABSENT ? BACKUP_ABSENT : BACKUP_UNREAD;
    entry->reason = backup_keep_text(backup, item->problem ? item->problem : "it is too long");
    backup->refused_count += entry->state == BACKUP_UNREAD && backup_restores(entry->param);
}

static bool is_awaited(const struct backup_entry *entry)
{
    return entry->state == BACKUP_HELD && entry->value.type == TYPE_NONE;
}

static enum status read_wanted(struct taking *taking, struct error *error)
{
    struct backup *backup = taking->backup;
    struct read_item *items = memory_alloc(backup->entries.count, sizeof *items);
    size_t count = 0;

    backup_sort(backup);
    for (size_t i = 0; i < backup->entries.count; i++) {
        if (is_awaited(&backup->entries.items[i]))
            items[count++].param = backup->entries.items[i].param;
    }

    enum status status = device_read_many(taking->device, taking->job, items, count, error);
    for (size_t i = 0; i < count && status == STATUS_OK; i++)
        keep_reading(backup, backup_find(backup, items[i].param->address), &items[i]);
    read_items_clear(items, count);
    free(items);
    return status;
}

static const char *identity_text(struct backup *backup, const struct param *param)
{
    const struct value *value = param ? backup_value(backup, param) : NULL;
    struct buffer text = {0};

    if (value)
        backup_show(backup, param, value, LANGUAGE_EN, &text);

    const char *kept = backup_keep_text(backup, text.data ? text_trim(text.data) : NULL);
    buffer_free(&text);
    return kept;
}

static void want_identity(struct taking *taking)
{
    const struct profile *profile = taking->backup->profile;

    want(taking, profile->product);
    want(taking, profile->serial);
    want(taking, profile->firmware);
    for (size_t i = 0; i < BACKUP_KIND_COUNT && taking->backup->origin.fieldbus == FIELDBUS_CANOPEN;
         i++)
        want(taking, profile_find_address(profile, backup_kind_objects[i].address));
    for (size_t i = 0; i < profile->variant_count; i++) {
        size_t count;
        const struct param *const *inputs = expr_inputs(profile->variants[i].when, &count);

        while (count-- > 0) {
            if (inputs[count]->role == ROLE_IDENTITY)
                want(taking, inputs[count]);
        }
    }
}

static enum status take_origin(struct taking *taking, struct error *error)
{
    struct backup *backup = taking->backup;
    struct backup_origin *origin = &backup->origin;
    struct bus *bus = device_bus(taking->device);
    struct link_status link;

    link_get_status(bus_link(bus), &link);
    backup->time = backup_keep_text(backup, clock_format_utc(clock_now_ns()).text);
    origin->name = backup_keep_text(backup, device_name(taking->device));
    origin->link = backup_keep_text(backup, link_get_spec(bus_link(bus))->text);
    origin->fieldbus = bus_fieldbus(bus);
    origin->bitrate = link.bitrate;
    origin->address = device_address(taking->device);
    want_identity(taking);
    if (read_wanted(taking, error) != STATUS_OK)
        return error->status;
    origin->product = identity_text(backup, backup->profile->product);
    origin->serial = identity_text(backup, backup->profile->serial);
    origin->firmware = identity_text(backup, backup->profile->firmware);
    return STATUS_OK;
}

/* A drive's numbered commands stand still, and its safety settings are among them. */
static bool is_kept(const struct param *param)
{
    return backup_restores(param) || param->role == ROLE_IDENTITY ||
           (param->role == ROLE_COMMAND && param->address.space == SPACE_PARAMETER);
}

static enum status want_listed(struct taking *taking, struct error *error)
{
    const struct param **params = NULL;
    size_t count = 0;

    if (device_list_params(taking->device, taking->job, LIST_ALL, &params, &count, error) !=
        STATUS_OK)
        return error->status;
    for (size_t i = 0; i < count; i++) {
        if (is_kept(params[i])) {
            want(taking, params[i]);
            want(taking, params[i]->unit_from);
            want(taking, params[i]->decimals_from);
        }
    }
    for (size_t i = 0; i < count; i++) {
        struct backup_entry *entry = take(taking, params[i]);

        if (entry) {
            entry->state = BACKUP_LIVE;
            entry->reason = role_name(params[i]->role);
        }
    }
    free(params);
    return STATUS_OK;
}

/* Whether the file knows the type better than the device tells it. */
static bool needs_type(const struct param *param, enum value_type type)
{
    return param->type == TYPE_NONE || type_size(param->type) != type_size(type) ||
           (param->doubt && type == TYPE_F32);
}

/* The device describes it first, since a file must not make a setting of what is none. */
static enum status want_foreign(struct taking *taking, const struct backup_entry *entry,
                                struct error *error)
{
    struct address address = entry->param->address;
    uint64_t key = address_key(address);
    struct job quiet = {.parent = taking->job};
    const struct param *param;

    if (entry->state != BACKUP_HELD || !backup_restores(entry->param) ||
        map_get(&taking->taken, &key, sizeof key))
        return STATUS_OK;

    enum status status =
        device_resolve_address(taking->device, &quiet, address, TYPE_NONE, &param, error);
    if (status == STATUS_OK && !param->profile && backup_restores(param) &&
        needs_type(param, entry->value.type))
        status = device_resolve_address(taking->device, taking->job, address, entry->value.type,
                                        &param, error);
    if (status == STATUS_OK)
        want(taking, param);
    return status == STATUS_INVALID ? STATUS_OK : status;
}

static enum status take_all(struct taking *taking, const struct backup *also, struct error *error)
{
    struct backup *backup = taking->backup;
    enum status status = STATUS_OK;

    for (size_t i = 0; also && i < also->entries.count && status == STATUS_OK; i++)
        status = want_foreign(taking, &also->entries.items[i], error);
    if (status != STATUS_OK || want_listed(taking, error) != STATUS_OK ||
        read_wanted(taking, error) != STATUS_OK)
        return error->status;
    for (size_t i = 0; i < backup->entries.count; i++) {
        struct backup_entry *entry = &backup->entries.items[i];

        entry->as_read = backup_check_entry(backup, entry, error) != STATUS_OK;
    }
    return STATUS_OK;
}

static enum status finish(struct taking *taking, enum status status, struct backup **backup,
                          struct error *error)
{
    map_free(&taking->taken);
    *backup = status == STATUS_OK ? taking->backup : NULL;
    if (status == STATUS_OK)
        return STATUS_OK;
    backup_free(taking->backup);
    return error_wrap(error, "%s", device_place(taking->device));
}

enum status backup_take_origin(struct device *device, struct job *job, struct backup **backup,
                               struct error *error)
{
    struct taking taking = {device, job, backup_new(device_profile(device)), {0}};

    return finish(&taking, take_origin(&taking, error), backup, error);
}

enum status backup_take(struct device *device, struct job *job, const struct backup *also,
                        struct backup **backup, struct error *error)
{
    struct taking taking = {device, job, backup_new(device_profile(device)), {0}};
    enum status status = take_origin(&taking, error);

    if (status == STATUS_OK)
        status = take_all(&taking, also, error);
    return finish(&taking, status, backup, error);
}

static enum status report_refusals(const struct backup *backup, struct job *job, const char *path,
                                   struct error *error)
{
    size_t noted = 0;

    for (size_t i = 0; i < backup->entries.count && noted < MOST_REFUSALS_NOTED; i++) {
        const struct backup_entry *entry = &backup->entries.items[i];

        if (entry->state == BACKUP_UNREAD && backup_restores(entry->param)) {
            job_note(job, SEVERITY_WARNING, "%s (%s) was not read: %s", entry->param->name,
                     address_format(entry->param->address).text, entry->reason);
            noted++;
        }
    }
    if (backup->refused_count == 0)
        return STATUS_OK;
    return error_set(error, STATUS_FINDINGS, "%zu setting%s could not be read; %s lists %s",
                     backup->refused_count, text_plural(backup->refused_count), path,
                     backup->refused_count == 1 ? "it" : "them");
}

/* A backup that lacks what makes the device special must not pass for a whole one. */
static enum status report_extent(const struct backup *backup, struct job *job, const char *path,
                                 struct error *error)
{
    if (backup_count(backup) == 0)
        return error_set(error, STATUS_FINDINGS,
                         "%s holds no setting, since the device has none that the profile %s "
                         "describes: name the device's own profile",
                         path, backup->profile->id);
    if (backup->profile->generic)
        job_note(job, SEVERITY_WARNING,
                 "the profile %s covers only the standard's settings: for the vendor's too, name "
                 "the device's EDS as its profile",
                 backup->profile->id);
    return STATUS_OK;
}

enum status backup_to_file(struct device *device, struct job *job, const char *path,
                           const char *note, enum file_existing existing, size_t *count,
                           struct error *error)
{
    struct backup *backup;

    if (backup_take(device, job, NULL, &backup, error) != STATUS_OK || !backup)
        return error->status;
    backup->note = backup_keep_text(backup, note);
    *count = backup_count(backup);

    enum status status = backup_save(backup, path, existing, error);
    if (status == STATUS_OK)
        status = report_refusals(backup, job, path, error);
    if (status == STATUS_OK)
        status = report_extent(backup, job, path, error);
    backup_free(backup);
    return status;
}
