/* A machine and the bench: finding and opening its devices, and checking them. */
#include "jobs/machine.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

const char *const plot_layout_names[] = {"stacked", "overlaid", "xy", NULL};

struct machine *machine_new(const char *path)
{
    struct machine *machine = memory_alloc(1, sizeof *machine);

    machine->path = arena_string(&machine->arena, path);
    return machine;
}

void machine_free(struct machine *machine)
{
    if (!machine)
        return;
    free(machine->links.items);
    free(machine->devices.items);
    free(machine->plots.items);
    arena_free(&machine->arena);
    free(machine);
}

enum status machine_find_device(const struct machine *machine, const char *name,
                                const struct machine_device **found, struct error *error)
{
    for (size_t i = 0; i < machine->devices.count; i++) {
        *found = &machine->devices.items[i];
        if (name ? text_equal_fold((*found)->name, name) : machine->devices.count == 1)
            return STATUS_OK;
    }
    *found = NULL;
    if (machine->devices.count == 0)
        return error_set(error, STATUS_INVALID, "%s has no [device NAME] section", machine->path);
    if (name)
        error_set(error, STATUS_INVALID, "%s has no device \"%s\"; it has", machine->path, name);
    else
        error_set(error, STATUS_INVALID,
                  "%s has several devices; choose one with -d:", machine->path);
    for (size_t i = 0; i < machine->devices.count; i++)
        error_append(error, "%s %s", i > 0 ? "," : "", machine->devices.items[i].name);
    return error->status;
}

enum status machine_open_link(const struct machine *machine, size_t link, struct bench *bench,
                              struct bus **bus, struct error *error)
{
    const struct machine_link *entry = &machine->links.items[link];
    struct device *device;

    if (bench_open_bus(bench, entry->text, bus, error) != STATUS_OK)
        return error_wrap(error, "link %s", entry->name);
    for (size_t i = 0; (device = bench_device(bench, i)) != NULL; i++) {
        if (device_bus(device) == *bus)
            return STATUS_OK;
    }
    if (strcmp(bus_name(*bus), entry->name) != 0)
        bus_set_name(*bus, entry->name);
    return STATUS_OK;
}

enum status machine_get_profile(const struct machine *machine, const struct machine_device *entry,
                                struct catalog *catalog, const struct profile **profile,
                                struct error *error)
{
    *profile = NULL;
    if (!entry->profile)
        return STATUS_OK;

    char *place = catalog_is_path(entry->profile) ? file_beside(machine->path, entry->profile)
                                                  : string_copy(entry->profile);
    enum status status = catalog_get(catalog, place, profile, error);
    free(place);
    if (status != STATUS_OK)
        return error_wrap(error, "%s: [device %s]", machine->path, entry->name);
    return STATUS_OK;
}

enum status machine_open_device(const struct machine *machine, const struct machine_device *entry,
                                struct bench *bench, struct job *job, struct device **device,
                                struct error *error)
{
    const struct profile *profile;
    struct bus *bus = NULL;

    if (machine_get_profile(machine, entry, bench_catalog(bench), &profile, error) != STATUS_OK)
        return error->status;
    if (machine_open_link(machine, entry->link, bench, &bus, error) != STATUS_OK ||
        bench_add_device(bench, job, bus, entry->address, profile, device, error) != STATUS_OK)
        return error_wrap(error, "%s", entry->name);
    device_set_name(*device, entry->name);
    return STATUS_OK;
}

void machine_put_plot(struct machine *machine, const struct machine_plot *plot)
{
    struct machine_signal *signals =
        arena_alloc(&machine->arena, plot->signal_count, sizeof *signals);
    struct machine_plot copy = *plot;
    size_t place = 0;

    for (size_t i = 0; i < plot->signal_count; i++) {
        signals[i].device = arena_string(&machine->arena, plot->signals[i].device);
        signals[i].param = arena_string(&machine->arena, plot->signals[i].param);
    }
    copy.name = machine_keep_name(machine, plot->name);
    copy.signals = signals;
    while (place < machine->plots.count &&
           !text_equal_fold(machine->plots.items[place].name, copy.name))
        place++;
    if (place == machine->plots.count)
        *ARRAY_PUSH(&machine->plots) = copy;
    else
        machine->plots.items[place] = copy;
}

const char *machine_keep_name(struct machine *machine, const char *name)
{
    struct buffer printable = {0};

    text_add_printable(&printable, name, strlen(name));

    char *kept = arena_alloc(&machine->arena, MACHINE_NAME_BYTES, 1);
    text_copy(kept, MACHINE_NAME_BYTES, buffer_text(&printable));
    buffer_free(&printable);
    for (char *letter = kept; (letter = strpbrk(letter, MACHINE_NAME_FORBIDDEN)) != NULL;)
        *letter = '-';
    kept = text_trim(kept + strspn(kept, "-. "));
    return *kept ? kept : "unnamed";
}
