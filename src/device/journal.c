#include "device/journal.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/ini.h"
#include "base/memory.h"

enum {
    FULL_BYTES = 4 << 20, /* then the file is put aside under its date, and a new one begun */
    LONGEST_VALUE_BYTES = 4096,
};

struct journal {
    int64_t began_ns; /* with the process ID, it tells this run's entries from any other's */
    atomic_uint entry_count;
    atomic_bool has_failed;
};

const char *write_outcome_name(enum write_outcome outcome)
{
    static const char *const names[] = {
        [OUTCOME_UNKNOWN] = "unknown",   [OUTCOME_VERIFIED] = "verified",
        [OUTCOME_ACCEPTED] = "accepted", [OUTCOME_ROUNDED] = "rounded",
        [OUTCOME_REFUSED] = "refused",   [OUTCOME_NOT_HELD] = "not held",
    };

    return names[outcome];
}

char *journal_path(void)
{
    return file_state_path("journal.ini");
}

struct journal *journal_new(void)
{
    struct journal *journal = memory_alloc(1, sizeof *journal);

    journal->began_ns = clock_now_ns();
    return journal;
}

void journal_free(struct journal *journal)
{
    free(journal);
}

static struct journal_ticket run_prefix(const struct journal *journal)
{
    struct journal_ticket prefix;

    snprintf(prefix.text, sizeof prefix.text, "%" PRId64 "-%d-", journal->began_ns / NS_PER_MS,
             (int)getpid());
    return prefix;
}

unsigned journal_count(const struct journal *journal)
{
    return atomic_load(&journal->entry_count);
}

bool journal_is_own(const struct journal *journal, const char *ticket)
{
    return text_starts_with_fold(ticket, run_prefix(journal).text);
}

static bool put_aside(const char *path)
{
    char *name = string_printf("journal-%s.ini", clock_format_utc(clock_now_ns()).text);
    char *aside = file_beside(path, name);
    bool moved = !file_exists(aside) && rename(path, aside) == 0;

    free(aside);
    free(name);
    return moved;
}

/* Another run may put the file aside while this one waits for the lock: then it tries again. */
static int open_locked(const char *path, struct stat *info)
{
    for (;;) {
        struct stat named;
        int fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, DEFFILEMODE);

        if (fd < 0)
            return fd;
        flock(fd, LOCK_EX);
        fstat(fd, info);
        if (stat(path, &named) == 0 && named.st_ino == info->st_ino &&
            (info->st_size < FULL_BYTES || !put_aside(path)))
            return fd;
        close(fd);
    }
}

static enum status append_to(const char *path, const struct buffer *entry, struct error *error)
{
    char *folder = file_folder(path);
    enum status status = file_make_folders(folder, error);
    struct stat info = {0};

    free(folder);
    if (status != STATUS_OK)
        return status;

    int fd = open_locked(path, &info);
    if (fd < 0)
        return error_set_errno(error, STATUS_FILE, "%s", path);

    struct buffer text = {0};
    if (info.st_size == 0) {
        ini_write_section(&text, "journal", NULL);
        ini_write_entry(&text, "format", "1", NULL);
    }
    buffer_printf(&text, "\n%s", buffer_text(entry));
    if (!file_write_all(fd, text.data, text.length)) {
        status = error_set_errno(error, STATUS_FILE, "%s", path);
        if (ftruncate(fd, info.st_size) != 0)
            error_append(error, "; its last entry is cut short");
    }
    buffer_free(&text);
    close(fd);
    return status;
}

/* Releases the entry. */
static void append(struct journal *journal, struct device *device, struct buffer *entry)
{
    char *path = journal_path();
    struct error error;

    if (append_to(path, entry, &error) != STATUS_OK && !atomic_exchange(&journal->has_failed, true))
        device_report(device, EVENT_NOTICE, SEVERITY_WARNING,
                      "Free some space, or set XDG_STATE_HOME to a folder that can be written.",
                      "Writes are not being logged: %s", error.message);
    free(path);
    buffer_free(entry);
}

static struct journal_ticket begin_entry(struct journal *journal, const char *kind,
                                         struct device *device, struct buffer *entry)
{
    struct journal_ticket ticket = run_prefix(journal);
    size_t length = strlen(ticket.text);
    char address[16];

    snprintf(ticket.text + length, sizeof ticket.text - length, "%u",
             atomic_fetch_add(&journal->entry_count, 1) + 1);
    snprintf(address, sizeof address, "%u", device_address(device));
    ini_write_section(entry, kind, ticket.text);
    ini_write_entry(entry, "time", clock_format_utc(clock_now_ns()).text, NULL);
    ini_write_entry(entry, "link", link_get_spec(bus_link(device_bus(device)))->text, NULL);
    ini_write_entry(entry, "place", device_place(device), NULL);
    ini_write_entry(entry, "address", address, NULL);
    ini_write_entry(entry, "profile", device_profile(device)->id, NULL);
    ini_write_entry(entry, "device", device_name(device), NULL);
    return ticket;
}

static void add_value(struct buffer *entry, const char *key, const struct param *param,
                      const struct value *value, const struct scaling *scaling)
{
    struct buffer text = {0};

    if (value->type == TYPE_NONE)
        return;
    if (value->size <= LONGEST_VALUE_BYTES) {
        value_format(value, &text);
        ini_write_entry(entry, key, buffer_text(&text), NULL);
        buffer_clear(&text);
        param_format(param, value, scaling, LANGUAGE_EN, DISPLAY_FULL, &text);
    } else {
        buffer_printf(&text, "%" PRIu32 " bytes", value->size);
    }

    char *text_key = string_printf("%s_text", key);
    ini_write_entry(entry, text_key, buffer_text(&text), NULL);
    free(text_key);
    buffer_free(&text);
}

struct journal_ticket journal_begin(struct journal *journal, struct device *device,
                                    const struct param *param, const struct value *before,
                                    const struct value *wanted, const struct scaling *scaling)
{
    struct buffer entry = {0};
    struct journal_ticket ticket = begin_entry(journal, "write", device, &entry);

    ini_write_entry(&entry, "param", param->name, NULL);
    ini_write_entry(&entry, "param_address", address_format(param->address).text, NULL);
    ini_write_entry(&entry, "role", role_name(param->role), NULL);
    ini_write_entry(&entry, "type", type_name(wanted->type), NULL);
    add_value(&entry, "old", param, before, scaling);
    add_value(&entry, "new", param, wanted, scaling);
    append(journal, device, &entry);
    return ticket;
}

void journal_end(struct journal *journal, struct device *device, struct journal_ticket ticket,
                 enum write_outcome outcome, const char *problem)
{
    struct buffer entry = {0};

    ini_write_section(&entry, "outcome", ticket.text);
    ini_write_entry(&entry, "outcome", write_outcome_name(outcome), NULL);
    if (problem)
        ini_write_entry(&entry, "problem", problem, NULL);
    append(journal, device, &entry);
}

void journal_note_store(struct journal *journal, struct device *device)
{
    struct buffer entry = {0};

    begin_entry(journal, "store", device, &entry);
    append(journal, device, &entry);
}
