#include "jobs/history.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/ini.h"
#include "device/journal.h"

enum {
    JOURNAL_FORMAT = 1
};

static const char *keep(struct history *history, const char *text)
{
    struct buffer printable = {0};

    if (text)
        text_add_printable(&printable, text, strlen(text));
    text = arena_string(&history->arena, buffer_text(&printable));
    buffer_free(&printable);
    return text;
}

static struct value read_value(const struct ini_section *section, const char *key)
{
    const char *type_text = ini_get(section, "type");
    const char *text = ini_get(section, key);
    enum value_type type = TYPE_NONE;
    struct value value = {0};
    struct error ignored;

    if (!type_text || !text || !type_from_name(type_text, &type) || type == TYPE_NONE ||
        value_parse(type, text, &value, &ignored) != STATUS_OK)
        return (struct value){0};
    return value;
}

static void read_entry(struct history *history, const struct ini_section *section,
                       const struct ini_section *outcome)
{
    const char *address_text = ini_get(section, "address");
    bool is_store = strcmp(section->kind, "store") == 0;
    struct error ignored;
    int64_t address = 0;

    number_parse_integer(address_text ? address_text : "0", 0, UCHAR_MAX, &address, &ignored);
    *ARRAY_PUSH(&history->entries) = (struct history_entry){
        .ticket = keep(history, section->name),
        .is_store = is_store,
        .time = keep(history, ini_get(section, "time")),
        .link = keep(history, ini_get(section, "link")),
        .place = keep(history, ini_get(section, "place")),
        .address = (unsigned)address,
        .profile = keep(history, ini_get(section, "profile")),
        .device = keep(history, ini_get(section, "device")),
        .param = keep(history, ini_get(section, "param")),
        .param_address = keep(history, ini_get(section, "param_address")),
        .role = keep(history, ini_get(section, "role")),
        .old = read_value(section, "old"),
        .new = read_value(section, "new"),
        .old_text = keep(history, ini_get(section, "old_text")),
        .new_text = keep(history, ini_get(section, "new_text")),
        .outcome = is_store  ? "stored"
                   : outcome ? keep(history, ini_get(outcome, "outcome"))
                             : write_outcome_name(OUTCOME_UNKNOWN),
        .problem = keep(history, ini_get(outcome, "problem")),
    };
}

static bool changed_setting(const struct history_entry *entry)
{
    return !entry->is_store && strcmp(entry->role, role_name(ROLE_COMMAND)) != 0 &&
           strcmp(entry->outcome, write_outcome_name(OUTCOME_REFUSED)) != 0 &&
           (entry->old.type == TYPE_NONE || !value_equal(&entry->old, &entry->new));
}

static void mark_unstored(struct history *history)
{
    struct map stored = {0};

    for (size_t i = history->entries.count; i-- > 0;) {
        struct history_entry *entry = &history->entries.items[i];
        char *key = string_printf("%u %s", entry->address, entry->link);

        if (entry->is_store)
            map_put_text(&stored, key, entry);
        entry->unstored = changed_setting(entry) && !map_get_text(&stored, key);
        free(key);
    }
    map_free(&stored);
}

static void read_entries(struct history *history, const struct ini *ini)
{
    struct map outcomes = {0};

    for (size_t i = 0; i < ini->count; i++) {
        if (strcmp(ini->sections[i].kind, "outcome") == 0)
            map_put_text(&outcomes, ini->sections[i].name, (void *)&ini->sections[i]);
    }
    for (size_t i = 0; i < ini->count; i++) {
        const struct ini_section *section = &ini->sections[i];

        if (strcmp(section->kind, "write") == 0 || strcmp(section->kind, "store") == 0)
            read_entry(history, section, map_get_text(&outcomes, section->name));
    }
    map_free(&outcomes);
    mark_unstored(history);
}

enum status history_parse(const char *path, const void *data, size_t size, struct history *history,
                          struct error *error)
{
    struct ini ini;

    *history = (struct history){0};
    if (ini_parse(path, data, size, &ini, &history->problems, error) != STATUS_OK)
        return error->status;

    const struct ini_section *heading = ini_find_section(&ini, "journal", NULL);
    enum status status = STATUS_OK;
    if (!heading && ini.count > 0)
        status =
            error_set(error, STATUS_INVALID, "%s is no journal: it has no [journal] section", path);
    else if (heading &&
             ini_check_format(ini_find(heading, "format"), JOURNAL_FORMAT, error) != STATUS_OK)
        status = error_wrap(error, "%s:%zu", path, heading->line);
    else
        read_entries(history, &ini);
    ini_free(&ini);
    return status;
}

enum status history_load(const char *path, struct history *history, struct error *error)
{
    char *chosen = path ? string_copy(path) : journal_path();
    struct buffer content = {0};
    enum status status =
        path || file_exists(chosen) ? file_read(chosen, &content, error) : STATUS_OK;

    *history = (struct history){0};
    if (status == STATUS_OK && content.length > 0)
        status = history_parse(chosen, content.data, content.length, history, error);
    buffer_free(&content);
    free(chosen);
    return status;
}

void history_free(struct history *history)
{
    for (size_t i = 0; i < history->entries.count; i++) {
        value_clear(&history->entries.items[i].old);
        value_clear(&history->entries.items[i].new);
    }
    free(history->entries.items);
    problems_free(&history->problems);
    arena_free(&history->arena);
    *history = (struct history){0};
}

struct device *history_find_device(struct bench *bench, const struct history_entry *entry)
{
    struct device *device;

    for (size_t i = 0; (device = bench_device(bench, i)) != NULL; i++) {
        if (device_address(device) == entry->address &&
            strcmp(device_profile(device)->id, entry->profile) == 0 &&
            link_spec_same_place(entry->link, link_get_spec(bus_link(device_bus(device)))->text))
            break;
    }
    return device;
}

const char *history_obstacle(const struct history_entry *entry)
{
    if (entry->is_store || strcmp(entry->role, role_name(ROLE_COMMAND)) == 0)
        return "a command cannot be undone";
    if (!changed_setting(entry))
        return "this write changed nothing";
    return entry->old.type == TYPE_NONE ? "the old value is not known" : NULL;
}
