/*
 * The machine file of fieldtop-machine(5): links, named devices and saved plots.
 *
 * A machine is plain data, for one thread at a time. All its text lives in its arena, so whoever
 * changes a field takes the new text from there. See jobs/roster.h for work on all its devices.
 */
#ifndef JOBS_MACHINE_H
#define JOBS_MACHINE_H

#include "base/file.h"
#include "base/problems.h"
#include "device/device.h"

enum {
    MACHINE_FORMAT = 1,
    MACHINE_NAME_BYTES = 64,
};

/* A device's name is also that of its backup file, and a part of its signals' names. */
#define MACHINE_NAME_FORBIDDEN "/\\,;#[]\""

struct machine_link {
    const char *name;
    const char *text; /* as -l takes it */
};

struct machine_device {
    const char *name;
    size_t link; /* in the machine's `links` */
    unsigned address;
    const char *profile; /* a name, or a path from the file's folder; NULL to identify it */
};

struct machine_signal {
    const char *device; /* its name */
    const char *param;  /* as device_resolve() takes it */
};

enum plot_layout {
    PLOT_STACKED,
    PLOT_OVERLAID,
    PLOT_XY,
};

/* The words of the file, in the order of the enum and ending with NULL. */
extern const char *const plot_layout_names[];

struct machine_plot {
    const char *name;
    const struct machine_signal *signals;
    size_t signal_count;
    enum plot_layout layout;
    double seconds; /* the width of the time axis; 0 if not given */
};

struct machine {
    const char *path;
    const char *name; /* may be NULL, as may the note */
    const char *note;
    ARRAY_OF(struct machine_link) links;
    ARRAY_OF(struct machine_device) devices;
    ARRAY_OF(struct machine_plot) plots;
    struct arena arena;
};

struct machine *machine_new(const char *path);
/* The nearest name that a file can hold. It lasts as long as the machine. */
const char *machine_keep_name(struct machine *machine, const char *name);
/* Opens no link and no profile. */
enum status machine_load(const char *path, struct machine **machine, struct error *error);
enum status machine_parse(const char *path, const void *data, size_t size, struct machine **machine,
                          struct error *error);
/* Adds all that is wrong with the file, its profiles and the signals of its plots. */
void machine_check(const char *path, struct catalog *catalog, struct problems *problems);
void machine_free(struct machine *machine);

/*
 * What is on the bench now, to be saved at `path`. Each device gets a name that a file can hold,
 * and keeps it on the bench. `previous` may be NULL: its name, note and plots carry over, and so do
 * the devices of its links that are not open.
 */
struct machine *machine_of_bench(struct bench *bench, const char *path,
                                 const struct machine *previous);
/* Copies the plot, in place of one with the same name. */
void machine_put_plot(struct machine *machine, const struct machine_plot *plot);
void machine_format(const struct machine *machine, struct buffer *out);
enum status machine_save(const struct machine *machine, enum file_existing existing,
                         struct error *error);

/* In any letter case. A NULL `name` finds the only device. A failure lists the names. */
enum status machine_find_device(const struct machine *machine, const char *name,
                                const struct machine_device **found, struct error *error);
enum status machine_open_link(const struct machine *machine, size_t link, struct bench *bench,
                              struct bus **bus, struct error *error);
/* NULL where the file names no profile. */
enum status machine_get_profile(const struct machine *machine, const struct machine_device *entry,
                                struct catalog *catalog, const struct profile **profile,
                                struct error *error);
/* Opens its link and adds it under its name. Nothing is sent if the file names its profile. */
enum status machine_open_device(const struct machine *machine, const struct machine_device *entry,
                                struct bench *bench, struct job *job, struct device **device,
                                struct error *error);

#endif
