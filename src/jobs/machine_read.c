/* Reads and checks the machine file of fieldtop-machine(5). */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/ini.h"
#include "base/limits.h"
#include "base/words.h"
#include "jobs/machine.h"

static const double LONGEST_PLOT_SECONDS = 1e6;

struct reader {
    struct machine *machine;
    struct problems *problems;
    struct catalog *catalog; /* NULL unless profiles are to be checked too */
};

#define COMPLAIN(reader, line, ...) \
    problems_add((reader)->problems, (reader)->machine->path, line, __VA_ARGS__)

static const char *keep(const struct reader *reader, const char *text)
{
    return text && *text ? arena_string(&reader->machine->arena, text) : NULL;
}

static const struct ini_entry *require(const struct reader *reader,
                                       const struct ini_section *section, const char *key)
{
    const struct ini_entry *entry = ini_find(section, key);

    if (!entry)
        COMPLAIN(reader, section->line, "[%s %s] lacks `%s =`", section->kind, section->name, key);
    return entry;
}

static void read_machine(const struct reader *reader, const struct ini_section *section)
{
    reader->machine->name = keep(reader, ini_get(section, "name"));
    reader->machine->note = keep(reader, ini_get(section, "note"));
}

static void read_link(const struct reader *reader, const struct ini_section *section)
{
    const struct ini_entry *text = require(reader, section, "link");
    struct link_spec spec;
    struct error error;

    if (text && link_spec_parse(text->value, &spec, &error) != STATUS_OK)
        COMPLAIN(reader, text->line, "%s", error.message);
    *ARRAY_PUSH(&reader->machine->links) = (struct machine_link){
        keep(reader, section->name), text && *text->value ? keep(reader, text->value) : ""};
}

static bool find_link(const struct reader *reader, const struct ini_section *section, size_t *link)
{
    const struct machine *machine = reader->machine;

    *link = 0;
    if (machine->links.count == 1 && !ini_find(section, "link"))
        return true;

    const struct ini_entry *name = require(reader, section, "link");
    for (; name && *link < machine->links.count; ++*link) {
        if (text_equal_fold(machine->links.items[*link].name, name->value))
            return true;
    }
    if (name)
        COMPLAIN(reader, name->line, "there is no section [link %s]", name->value);
    return false;
}

static void read_device(const struct reader *reader, const struct ini_section *section)
{
    struct machine *machine = reader->machine;
    const struct ini_entry *address = require(reader, section, "address");
    struct machine_device device = {.name = keep(reader, section->name),
                                    .profile = keep(reader, ini_get(section, "profile"))};
    const struct profile *profile;
    struct error error;
    int64_t number = 0;

    if (!find_link(reader, section, &device.link) || !address)
        return;
    if (number_parse_integer(address->value, 0, UCHAR_MAX, &number, &error) != STATUS_OK)
        COMPLAIN(reader, address->line, "address: %s", error.message);
    device.address = (unsigned)number;
    for (size_t i = 0; i < machine->devices.count; i++) {
        const struct machine_device *other = &machine->devices.items[i];

        if (other->link == device.link && other->address == device.address)
            COMPLAIN(reader, address->line, "%s has address %u on this link too", other->name,
                     other->address);
    }
    if (reader->catalog &&
        machine_get_profile(machine, &device, reader->catalog, &profile, &error) != STATUS_OK)
        problems_add(reader->problems, NULL, 0, "%s", error.message);
    *ARRAY_PUSH(&machine->devices) = device;
}

static enum status check_signal(const struct reader *reader, const struct machine_signal *signal,
                                struct error *error)
{
    const struct machine_device *device;
    const struct profile *profile = NULL;
    struct address address;

    if (machine_find_device(reader->machine, signal->device, &device, error) != STATUS_OK)
        return error->status;
    if (reader->catalog)
        machine_get_profile(reader->machine, device, reader->catalog, &profile, error);

    char *whole = string_copy_span(signal->param, strcspn(signal->param, "."));
    bool known = !profile || profile_find(profile, whole) || address_parse(whole, &address);
    free(whole);
    if (known)
        return STATUS_OK;
    return error_set(error, STATUS_INVALID, "%s has no parameter \"%s\"", profile->id,
                     signal->param);
}

static void read_signals(const struct reader *reader, const struct ini_entry *entry,
                         struct machine_plot *plot)
{
    ARRAY_OF(struct machine_signal) signals = {0};
    char *list = arena_string(&reader->machine->arena, entry->value);
    struct error error;

    for (char *item; (item = words_next_item(&list)) != NULL;) {
        char *slash = strchr(item, '/');

        if (!slash) {
            COMPLAIN(reader, entry->line, "\"%s\" is no DEVICE/PARAM", item);
            continue;
        }
        *slash = '\0';

        struct machine_signal signal = {text_trim(item), text_trim(slash + 1)};
        if (check_signal(reader, &signal, &error) != STATUS_OK)
            COMPLAIN(reader, entry->line, "%s", error.message);
        *ARRAY_PUSH(&signals) = signal;
    }
    plot->signals = signals.items;
    plot->signal_count = signals.count;
    machine_put_plot(reader->machine, plot);
    free(signals.items);
}

static void read_plot(const struct reader *reader, const struct ini_section *section)
{
    const struct ini_entry *signals = require(reader, section, "signals");
    const struct ini_entry *layout = ini_find(section, "layout");
    const struct ini_entry *seconds = ini_find(section, "seconds");
    struct machine_plot plot = {.name = section->name};
    struct error error;

    while (layout && plot_layout_names[plot.layout] &&
           !text_equal_fold(plot_layout_names[plot.layout], layout->value))
        plot.layout++;
    if (layout && !plot_layout_names[plot.layout])
        COMPLAIN(reader, layout->line, "layout: \"%s\" is not stacked, overlaid or xy",
                 layout->value);
    if (seconds && (number_parse(seconds->value, &plot.seconds, &error) != STATUS_OK ||
                    plot.seconds <= 0 || plot.seconds > LONGEST_PLOT_SECONDS))
        COMPLAIN(reader, seconds->line, "seconds: \"%s\" is no number above 0 and up to %.0f",
                 seconds->value, LONGEST_PLOT_SECONDS);
    if (signals)
        read_signals(reader, signals, &plot);
}

/* In the order of reading: each kind refers only to those before it. */
static const struct kind {
    const char *name;
    const char *keys;
    void (*read)(const struct reader *reader, const struct ini_section *section);
} kinds[] = {
    {"machine", "format, name, note", read_machine},
    {"link", "link", read_link},
    {"device", "link, address, profile", read_device},
    {"plot", "signals, layout, seconds", read_plot},
};

static bool has_key(const struct kind *kind, const char *key)
{
    char *keys = string_copy(kind->keys);
    char *list = keys;
    const char *item;

    while ((item = words_next_item(&list)) != NULL && strcmp(item, key) != 0)
        continue;

    bool found = item != NULL;
    free(keys);
    return found;
}

static void read_section(const struct reader *reader, const struct kind *kind,
                         const struct ini_section *section)
{
    const char *name = section->name;

    for (size_t i = 0; i < section->count; i++) {
        if (!has_key(kind, section->entries[i].key))
            COMPLAIN(reader, section->entries[i].line, "[%s] has no key \"%s\"; it has %s",
                     kind->name, section->entries[i].spelling, kind->keys);
    }
    if (kind->read != read_machine && strcmp(name, machine_keep_name(reader->machine, name)) != 0)
        COMPLAIN(reader, section->line,
                 "[%s NAME] needs a name of up to %d bytes, without any of %s and not starting "
                 "with . or -",
                 kind->name, MACHINE_NAME_BYTES - 1, MACHINE_NAME_FORBIDDEN);
    else
        kind->read(reader, section);
}

static enum status read_sections(const struct reader *reader, const struct ini *ini,
                                 struct error *error)
{
    const struct ini_section *heading = ini_find_section(ini, "machine", NULL);

    if (!heading)
        return error_set(error, STATUS_INVALID,
                         "%s is no machine file: it has no [machine] section", ini->path);
    if (ini_check_format(ini_find(heading, "format"), MACHINE_FORMAT, error) != STATUS_OK)
        return error_wrap(error, "%s:%zu", ini->path, heading->line);
    if (ini->count > LIMIT_MACHINE_SECTIONS)
        return error_set(error, STATUS_INVALID, "%s has more than %d sections", ini->path,
                         LIMIT_MACHINE_SECTIONS);
    for (size_t i = 0; i < ini->count; i++) {
        size_t k = 0;

        while (k < COUNT_OF(kinds) && strcmp(kinds[k].name, ini->sections[i].kind) != 0)
            k++;
        if (k == COUNT_OF(kinds))
            COMPLAIN(reader, ini->sections[i].line, "[%s] is not machine, link, device or plot",
                     ini->sections[i].kind);
    }
    for (size_t k = 0; k < COUNT_OF(kinds); k++) {
        for (size_t i = 0; i < ini->count; i++) {
            if (strcmp(kinds[k].name, ini->sections[i].kind) == 0)
                read_section(reader, &kinds[k], &ini->sections[i]);
        }
    }
    return STATUS_OK;
}

static enum status read_text(const struct reader *reader, const void *data, size_t size,
                             struct error *error)
{
    struct ini ini;

    if (ini_parse(reader->machine->path, data, size, &ini, reader->problems, error) != STATUS_OK)
        return error->status;

    enum status status = read_sections(reader, &ini, error);
    ini_free(&ini);
    return status;
}

enum status machine_parse(const char *path, const void *data, size_t size, struct machine **machine,
                          struct error *error)
{
    struct problems problems = {0};
    const struct reader reader = {machine_new(path), &problems, NULL};
    enum status status = read_text(&reader, data, size, error);

    if (status == STATUS_OK)
        status = problems_status(&problems, error);
    problems_free(&problems);
    *machine = status == STATUS_OK ? reader.machine : NULL;
    if (status != STATUS_OK)
        machine_free(reader.machine);
    return status;
}

enum status machine_load(const char *path, struct machine **machine, struct error *error)
{
    struct buffer content = {0};
    enum status status = file_read(path, &content, error);

    *machine = NULL;
    if (status == STATUS_OK)
        status = machine_parse(path, buffer_text(&content), content.length, machine, error);
    buffer_free(&content);
    return status;
}

void machine_check(const char *path, struct catalog *catalog, struct problems *problems)
{
    const struct reader reader = {machine_new(path), problems, catalog};
    struct buffer content = {0};
    struct error error;

    if (file_read(path, &content, &error) != STATUS_OK ||
        read_text(&reader, buffer_text(&content), content.length, &error) != STATUS_OK)
        problems_add(problems, NULL, 0, "%s", error.message);
    buffer_free(&content);
    machine_free(reader.machine);
}
