/* Makes a machine of what is on the bench, and writes its file. */
#include <stdlib.h>
#include <string.h>

#include "base/ini.h"
#include "jobs/machine.h"

enum {
    SUFFIX_BYTES = 8 /* left free in a name for the number that tells it from another */
};

static const char *keep(struct machine *machine, const char *text)
{
    return text ? arena_string(&machine->arena, text) : NULL;
}

static bool names_link(const struct machine *machine, const char *name)
{
    for (size_t i = 0; i < machine->links.count; i++) {
        if (text_equal_fold(machine->links.items[i].name, name))
            return true;
    }
    return false;
}

static bool names_device(const struct machine *machine, const char *name)
{
    const struct machine_device *found;
    struct error ignored;

    return machine_find_device(machine, name, &found, &ignored) == STATUS_OK;
}

static const char *unique_name(struct machine *machine, const char *wanted,
                               bool (*is_taken)(const struct machine *machine, const char *name))
{
    const char *name = machine_keep_name(machine, wanted);
    char stem[MACHINE_NAME_BYTES - SUFFIX_BYTES];

    text_copy(stem, sizeof stem, name);
    for (unsigned number = 2; is_taken(machine, name); number++)
        name = arena_printf(&machine->arena, "%s %u", stem, number);
    return name;
}

static size_t add_link(struct machine *machine, const char *name, const char *text)
{
    struct machine_link link = {unique_name(machine, name, names_link), keep(machine, text)};

    *ARRAY_PUSH(&machine->links) = link;
    return machine->links.count - 1;
}

/* A profile in the file's own folder, or below it, moves with the file. */
static const char *profile_from(struct machine *machine, const struct profile *profile)
{
    char *reference = catalog_reference(profile);
    char *folder = file_folder(machine->path);
    char *home = realpath(folder, NULL);
    size_t length = home ? strlen(home) : 0;
    bool inside = home && strncmp(reference, home, length) == 0 && reference[length] == '/';
    const char *kept = keep(machine, inside ? reference + length + 1 : reference);

    free(home);
    free(folder);
    free(reference);
    return kept;
}

/* Its rate may have been set since it was opened. */
static struct link_spec present_spec(struct link *link)
{
    struct link_spec spec = *link_get_spec(link);
    struct link_status status;

    link_get_status(link, &status);
    if (spec.bitrate && status.bitrate && status.bitrate != spec.bitrate) {
        spec.bitrate = status.bitrate;
        spec.bitrate_given = true;
        link_spec_rewrite(&spec);
    }
    return spec;
}

static void add_bus(struct machine *machine, struct bus *bus)
{
    struct link_spec spec = present_spec(bus_link(bus));
    size_t link = add_link(machine, file_base_name(bus_name(bus)), spec.text);
    struct device *device;

    for (size_t i = 0; (device = bench_device(bus_bench(bus), i)) != NULL; i++) {
        if (device_bus(device) != bus)
            continue;

        struct machine_device entry = {unique_name(machine, device_name(device), names_device),
                                       link, device_address(device),
                                       profile_from(machine, device_profile(device))};
        *ARRAY_PUSH(&machine->devices) = entry;
        device_set_name(device, entry.name);
    }
}

static void carry_link(struct machine *machine, const struct machine *previous, size_t old)
{
    const struct machine_link *wanted = &previous->links.items[old];

    for (size_t i = 0; i < machine->links.count; i++) {
        if (strcmp(machine->links.items[i].text, wanted->text) == 0 ||
            text_equal_fold(machine->links.items[i].name, wanted->name))
            return;
    }

    size_t link = add_link(machine, wanted->name, wanted->text);
    for (size_t i = 0; i < previous->devices.count; i++) {
        struct machine_device entry = previous->devices.items[i];

        if (entry.link != old)
            continue;
        entry.name = unique_name(machine, entry.name, names_device);
        entry.link = link;
        entry.profile = keep(machine, entry.profile);
        *ARRAY_PUSH(&machine->devices) = entry;
    }
}

/* A device that was renamed keeps its plots, and one that is gone leaves them. */
static const char *present_name(const struct machine *machine, const struct machine *previous,
                                const char *name)
{
    const struct machine_device *old;
    struct error ignored;

    if (names_device(machine, name))
        return name;
    if (machine_find_device(previous, name, &old, &ignored) != STATUS_OK)
        return NULL;
    for (size_t i = 0; i < machine->devices.count; i++) {
        const struct machine_device *entry = &machine->devices.items[i];

        if (entry->address == old->address && strcmp(machine->links.items[entry->link].text,
                                                     previous->links.items[old->link].text) == 0)
            return entry->name;
    }
    return NULL;
}

static void carry_plot(struct machine *machine, const struct machine *previous,
                       const struct machine_plot *old)
{
    struct machine_signal *signals = memory_alloc(old->signal_count, sizeof *signals);
    struct machine_plot plot = *old;

    plot.signals = signals;
    plot.signal_count = 0;
    for (size_t i = 0; i < old->signal_count; i++) {
        const char *device = present_name(machine, previous, old->signals[i].device);

        if (device)
            signals[plot.signal_count++] = (struct machine_signal){device, old->signals[i].param};
    }
    if (plot.signal_count > 0)
        machine_put_plot(machine, &plot);
    free(signals);
}

struct machine *machine_of_bench(struct bench *bench, const char *path,
                                 const struct machine *previous)
{
    struct machine *machine = machine_new(path);
    struct bus *bus;

    for (size_t i = 0; (bus = bench_bus(bench, i)) != NULL; i++)
        add_bus(machine, bus);
    if (!previous)
        return machine;
    machine->name = keep(machine, previous->name);
    machine->note = keep(machine, previous->note);
    for (size_t i = 0; i < previous->links.count; i++)
        carry_link(machine, previous, i);
    for (size_t i = 0; i < previous->plots.count; i++)
        carry_plot(machine, previous, &previous->plots.items[i]);
    return machine;
}

static void write_optional(struct buffer *out, const char *key, const char *value)
{
    if (value)
        ini_write_entry(out, key, value, NULL);
}

static void write_plot(const struct machine_plot *plot, struct buffer *out)
{
    struct buffer signals = {0};

    for (size_t i = 0; i < plot->signal_count; i++) {
        buffer_separate(&signals, ", ");
        buffer_printf(&signals, "%s/%s", plot->signals[i].device, plot->signals[i].param);
    }
    ini_write_section(out, "plot", plot->name);
    ini_write_entry(out, "signals", buffer_text(&signals), NULL);
    ini_write_entry(out, "layout", plot_layout_names[plot->layout], NULL);
    if (plot->seconds > 0)
        ini_write_entry(out, "seconds", number_format(plot->seconds).text, NULL);
    buffer_free(&signals);
}

void machine_format(const struct machine *machine, struct buffer *out)
{
    ini_write_section(out, "machine", NULL);
    buffer_printf(out, "format = %d\n", MACHINE_FORMAT);
    write_optional(out, "name", machine->name);
    write_optional(out, "note", machine->note);
    for (size_t i = 0; i < machine->links.count; i++) {
        ini_write_section(out, "link", machine->links.items[i].name);
        ini_write_entry(out, "link", machine->links.items[i].text, NULL);
    }
    for (size_t i = 0; i < machine->devices.count; i++) {
        const struct machine_device *device = &machine->devices.items[i];

        ini_write_section(out, "device", device->name);
        ini_write_entry(out, "link", machine->links.items[device->link].name, NULL);
        buffer_printf(out, "address = %u\n", device->address);
        write_optional(out, "profile", device->profile);
    }
    for (size_t i = 0; i < machine->plots.count; i++)
        write_plot(&machine->plots.items[i], out);
}

enum status machine_save(const struct machine *machine, enum file_existing existing,
                         struct error *error)
{
    struct buffer text = {0};

    machine_format(machine, &text);

    enum status status = file_write(machine->path, text.data, text.length, existing, error);
    buffer_free(&text);
    return status;
}
