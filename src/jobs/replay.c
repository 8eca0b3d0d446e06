#include "jobs/replay.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/ini.h"
#include "base/words.h"
#include "device/playback.h"
#include "jobs/backup.h"
#include "link/replay.h"

enum {
    NEWEST_FORMAT = 1
};

char *replay_settings_path(const char *log_path)
{
    return string_printf("%s.ini", log_path);
}

/* "u16 908" */
static enum status read_value(const struct ini_entry *entry, struct heard *values,
                              struct error *error)
{
    size_t length = strcspn(entry->value, WORDS_BLANKS);
    char *type_text = string_copy_span(entry->value, length);
    enum value_type type = TYPE_NONE;
    bool has_type = type_from_name(type_text, &type);
    struct address address;
    struct value value = {0};

    free(type_text);
    if (!address_parse(entry->key, &address))
        return error_set(error, STATUS_INVALID, "\"%s\" is neither profile, name nor an address",
                         entry->spelling);
    if (!has_type)
        return error_set(error, STATUS_INVALID, "a value begins with its type, as in \"u16 908\"");
    if (value_parse(type, words_skip_blanks(entry->value + length), &value, error) != STATUS_OK)
        return error->status;
    heard_put(values, address, &value);
    value_clear(&value);
    return STATUS_OK;
}

/* A recording travels, and its profiles may not: then the traffic must tell, or --profile. */
static void read_profile(struct bus *bus, const struct ini *ini, const struct ini_entry *entry,
                         struct playback_station *station)
{
    char *reference = catalog_is_path(entry->value) ? file_beside(ini->path, entry->value)
                                                    : string_copy(entry->value);
    struct error error;

    if (catalog_get(bench_catalog(bus_bench(bus)), reference, &station->profile, &error) !=
        STATUS_OK) {
        station->profile = NULL;
        bus_report(bus, EVENT_NOTICE, SEVERITY_WARNING, "Name the profile with --profile.",
                   "%s:%zu: %s", ini->path, entry->line, error.message);
    }
    free(reference);
}

static enum status read_device(struct bus *bus, struct playback *playback, const struct ini *ini,
                               const struct ini_section *section, struct error *error)
{
    const struct bus_protocol *protocol = bus_get_protocol(bus);
    int64_t address;

    if (number_parse_integer(section->name, protocol->first_address, protocol->last_address,
                             &address, error) != STATUS_OK)
        return error_wrap(error, "%s:%zu: the device's address", ini->path, section->line);

    struct playback_station *station = playback_station(playback, (unsigned)address);

    for (const struct ini_entry *entry = section->entries;
         entry < section->entries + section->count; entry++) {
        if (strcmp(entry->key, "profile") == 0) {
            read_profile(bus, ini, entry, station);
        } else if (strcmp(entry->key, "name") == 0) {
            struct buffer name = {0};

            text_add_printable(&name, entry->value, strlen(entry->value));
            free(station->name);
            station->name = buffer_take(&name);
        } else if (read_value(entry, &station->at_start, error) != STATUS_OK) {
            return error_wrap(error, "%s:%zu", ini->path, entry->line);
        }
    }
    return STATUS_OK;
}

static enum status read_heading(struct bus *bus, const struct ini *ini, struct error *error)
{
    const struct ini_section *heading = ini_find_section(ini, "recording", NULL);
    const struct ini_entry *rate = ini_find(heading, "bitrate");
    uint32_t bitrate;

    if (!heading)
        return error_set(error, STATUS_INVALID,
                         "%s has no [recording], so it is not the settings of this log; rename it",
                         ini->path);
    if (ini_check_format(ini_find(heading, "format"), NEWEST_FORMAT, error) != STATUS_OK)
        return error_wrap(error, "%s:%zu", ini->path, heading->line);
    if (!rate || link_get_spec(bus_link(bus))->bitrate_given)
        return STATUS_OK;
    if (number_parse_bitrate(rate->value, &bitrate, error) != STATUS_OK)
        return error_wrap(error, "%s:%zu", ini->path, rate->line);
    replay_set_bitrate(bus_link(bus), bitrate);
    return STATUS_OK;
}

static enum status read_settings(struct bus *bus, struct playback *playback, const char *path,
                                 struct error *error)
{
    struct ini ini;

    if (!file_exists(path))
        return STATUS_OK;
    if (ini_read(path, &ini, NULL, error) != STATUS_OK)
        return error->status;

    enum status status = read_heading(bus, &ini, error);

    for (size_t i = 0; i < ini.count && status == STATUS_OK; i++) {
        const struct ini_section *section = &ini.sections[i];

        if (strcmp(section->kind, "device") == 0)
            status = read_device(bus, playback, &ini, section, error);
        else if (strcmp(section->kind, "recording") != 0)
            status =
                error_set(error, STATUS_INVALID, "%s:%zu: [%s] is neither [recording] nor [device]",
                          path, section->line, section->kind);
    }
    ini_free(&ini);
    return status;
}

static enum status read_backup(struct bus *bus, struct playback *playback, const char *path,
                               struct error *error)
{
    struct backup *backup;

    if (backup_load(path, bench_catalog(bus_bench(bus)), NULL, &backup, error) != STATUS_OK)
        return error->status;

    unsigned address = backup->origin.address;
    bool fits = address > 0 && address <= bus_get_protocol(bus)->last_address;

    if (fits) {
        struct playback_station *station = playback_station(playback, address);

        station->profile = backup->profile;
        for (size_t i = 0; i < backup->entries.count; i++) {
            const struct backup_entry *entry = &backup->entries.items[i];

            if (entry->state == BACKUP_HELD)
                heard_put(&station->stored, entry->param->address, &entry->value);
        }
    }
    backup_free(backup);
    if (!fits)
        return error_set(error, STATUS_INVALID,
                         "%s names no address on this bus; give an EDS with --profile instead",
                         path);
    return STATUS_OK;
}

enum status replay_prepare(struct bus *bus, struct error *error)
{
    const struct link_spec *spec = link_get_spec(bus_link(bus));
    struct playback *playback = playback_new(bus);
    char *path = replay_settings_path(spec->target);
    char *backups = string_copy(spec->with);
    char *rest = *backups ? backups : NULL;
    enum status status = read_settings(bus, playback, path, error);

    for (const char *backup;
         status == STATUS_OK && rest && (backup = words_next_item(&rest)) != NULL;)
        status = read_backup(bus, playback, backup, error);
    free(backups);
    free(path);
    return status == STATUS_OK ? playback_cast(playback, error) : status;
}
