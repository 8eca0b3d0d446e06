#include "jobs/restore_record.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/clock.h"

static const char FOLDER[] = "restores";
static const char BEFORE[] = ".before.ini";
static const char AFTER[] = ".after.ini";

/* Names sort by time, and end with the address so that most need not be opened. */
static char *ending_for(unsigned address, const char *kind)
{
    return string_printf("-at-%u%s", address, kind);
}

static void set_paths(struct restore_record *record, const char *stem, unsigned address)
{
    char *before = ending_for(address, BEFORE);
    char *after = ending_for(address, AFTER);

    record->before_path = string_printf("%s%s", stem, before);
    record->after_path = string_printf("%s%s", stem, after);
    free(before);
    free(after);
}

struct restore_record *restore_record_new(const struct backup *before)
{
    static atomic_uint count;
    struct restore_record *record = memory_alloc(1, sizeof *record);
    int64_t now_ns = clock_now_ns();
    char *name = string_printf("%s/%s-%09" PRId64 "-%d-%u", FOLDER, clock_format_utc(now_ns).text,
                               now_ns % NS_PER_S, (int)getpid(), atomic_fetch_add(&count, 1));
    char *stem = file_state_path(name);

    set_paths(record, stem, before->origin.address);
    record->lock = -1;
    record->before = backup_new_like(before);
    record->before->is_record = true;
    for (size_t i = 0; i < before->entries.count; i++) {
        const struct backup_entry *entry = &before->entries.items[i];

        if (entry->state == BACKUP_HELD)
            backup_put(record->before, entry->param, &entry->value)->as_read = entry->as_read;
    }
    free(stem);
    free(name);
    return record;
}

static void unlock(struct restore_record *record)
{
    if (record->lock >= 0)
        close(record->lock);
    record->lock = -1;
}

void restore_record_free(struct restore_record *record)
{
    if (!record)
        return;
    unlock(record);
    backup_free(record->before);
    free(record->before_path);
    free(record->after_path);
    free(record);
}

static bool has_serial(const struct backup_origin *origin)
{
    return origin->serial[strspn(origin->serial, "0x")] != '\0';
}

/* An adapter that was pulled may come back under another name, so the serial number counts first.
 */
static bool is_same_device(const struct backup *device, const struct backup *kept)
{
    if (strcmp(device->profile->id, kept->profile->id) != 0)
        return device->profile->generic &&
               link_spec_same_place(device->origin.link, kept->origin.link);
    if (has_serial(&device->origin) && has_serial(&kept->origin))
        return strcmp(device->origin.serial, kept->origin.serial) == 0;
    return link_spec_same_place(device->origin.link, kept->origin.link);
}

struct search {
    struct device *device;
    struct job *job;
    char *folder;
    struct dirent **names;
    int count;
    struct backup *origin; /* NULL until it is needed */
};

static struct restore_record *open_record(const struct search *search, const char *name,
                                          size_t stem_length)
{
    struct restore_record *record = memory_alloc(1, sizeof *record);
    char *stem = string_printf("%s/%.*s", search->folder, (int)stem_length, name);
    struct error error;

    set_paths(record, stem, device_address(search->device));
    free(stem);
    record->lock = -1;
    record->unfinished = file_exists(record->after_path);
    if (backup_load(record->before_path, bench_catalog(device_bench(search->device)),
                    device_profile(search->device), &record->before, &error) != STATUS_OK)
        job_note(search->job, SEVERITY_WARNING, "the record of a restore cannot be read: %s",
                 error.message);
    if (record->before && is_same_device(search->origin, record->before))
        return record;
    restore_record_free(record);
    return NULL;
}

static enum status find_newest(struct search *search, const char *kind,
                               struct restore_record **record, struct error *error)
{
    char *ending = ending_for(device_address(search->device), kind);
    enum status status = STATUS_OK;

    for (int i = search->count; i-- > 0 && !*record && status == STATUS_OK;) {
        const char *name = search->names[i]->d_name;

        if (!file_has_extension(name, ending))
            continue;
        if (!search->origin)
            status = backup_take_origin(search->device, search->job, &search->origin, error);
        if (search->origin)
            *record = open_record(search, name, strlen(name) - strlen(ending));
    }
    free(ending);
    return status;
}

static int compare_names(const struct dirent **left, const struct dirent **right)
{
    return strcmp((*left)->d_name, (*right)->d_name);
}

enum status restore_record_find(struct device *device, struct job *job, bool or_latest,
                                struct restore_record **record, struct error *error)
{
    struct search search = {.device = device, .job = job, .folder = file_state_path(FOLDER)};

    *record = NULL;
    search.count = scandir(search.folder, &search.names, NULL, compare_names);

    enum status status = find_newest(&search, AFTER, record, error);
    if (status == STATUS_OK && or_latest)
        status = find_newest(&search, BEFORE, record, error);
    for (int i = 0; i < search.count; i++)
        free(search.names[i]);
    free(search.names);
    free(search.folder);
    backup_free(search.origin);
    return status;
}

enum status restore_record_lock(struct restore_record *record, struct error *error)
{
    unlock(record);
    record->lock = open(record->after_path, O_RDONLY | O_CLOEXEC);
    if (record->lock < 0)
        return error_set_errno(error, STATUS_FILE, "%s", record->after_path);
    if (flock(record->lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
        return STATUS_OK;
    unlock(record);
    return error_set(error, STATUS_INVALID,
                     "a restore of this device is under way: wait for its end");
}

enum status restore_record_save(struct restore_record *record, unsigned flags, struct error *error)
{
    char *folder = file_folder(record->before_path);
    enum status status = file_make_folders(folder, error);

    free(folder);
    record->before->restore_flags |= flags;
    if (status == STATUS_OK)
        status = backup_save(record->before, record->before_path, FILE_REPLACE_EXISTING, error);
    if (status != STATUS_OK)
        return error_wrap(error, "the state before the restore cannot be saved");
    return STATUS_OK;
}

enum status restore_record_begin(struct restore_record *record, const struct backup *after,
                                 struct error *error)
{
    if (backup_save(after, record->after_path, FILE_REPLACE_EXISTING, error) != STATUS_OK)
        return error_wrap(error, "the aim of the restore cannot be saved");
    record->unfinished = true;
    return restore_record_lock(record, error);
}

enum status restore_record_move(struct restore_record *record, unsigned address,
                                struct error *error)
{
    struct restore_record old = *record;
    char *ending = ending_for(record->before->origin.address, BEFORE);
    char *stem = string_copy_span(old.before_path, strlen(old.before_path) - strlen(ending));
    struct backup *before = record->before;

    set_paths(record, stem, address);
    for (size_t i = 0; i < before->entries.count; i++) {
        struct backup_entry *entry = &before->entries.items[i];
        struct value moved = backup_value_at(before, entry, address);

        value_clear(&entry->value);
        entry->value = moved;
    }
    before->origin.address = address;

    enum status status = restore_record_save(record, 0, error);
    if (status == STATUS_OK && record->unfinished &&
        rename(old.after_path, record->after_path) != 0)
        status = error_set_errno(error, STATUS_FILE, "%s", record->after_path);
    if (status == STATUS_OK)
        unlink(old.before_path);
    free(old.before_path);
    free(old.after_path);
    free(stem);
    free(ending);
    return status;
}

enum status restore_record_end(struct restore_record *record, struct error *error)
{
    if (unlink(record->after_path) != 0 && errno != ENOENT)
        return error_set_errno(error, STATUS_FILE, "%s", record->after_path);
    record->unfinished = false;
    unlock(record);
    return STATUS_OK;
}

bool restore_record_mention(struct device *device, struct job *job)
{
    struct restore_record *record = NULL;
    struct error error;

    if (link_is_passive(bus_link(device_bus(device))) ||
        restore_record_find(device, job, false, &record, &error) != STATUS_OK || !record)
        return false;

    bool is_interrupted = restore_record_lock(record, &error) == STATUS_OK;
    if (!is_interrupted)
        job_note(job, SEVERITY_WARNING, "%s: %s", device_place(device), error.message);
    else
        job_note(job, SEVERITY_WARNING,
                 "%s: the restore of %s was interrupted and is unfinished, so the device may hold "
                 "a mix of old and new values. Finish it with `restore --finish`, or undo it with "
                 "`restore --undo`",
                 device_place(device), record->before->time);
    restore_record_free(record);
    return is_interrupted;
}
