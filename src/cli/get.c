/* fieldtop get: reads parameters. */
#include <stdlib.h>

#include "cli/commands.h"
#include "cli/reading.h"

static enum status allow_reading(struct cli *cli, struct device *device, const struct param *param,
                                 struct error *error)
{
    if (!param->disturbs)
        return STATUS_OK;
    if (bus_permit_write(device_bus(device), error) != STATUS_OK)
        return error_wrap(error, "reading %s changes the device", param->name);
    return job_confirm(cli_job(cli), error, "Read %s of %s? %s", param->name, device_place(device),
                       param->disturbs);
}

static enum status print_item(struct cli *cli, struct device *device, struct target target,
                              const struct read_item *item, struct table *table,
                              struct error *error)
{
    struct reading reading = {.state = READING_FRESH, .value = item->value};
    struct device_source storage;
    struct error unscaled;

    if (item->status != STATUS_OK)
        return error_set(error, item->status, "%s: reading %s: %s", device_place(device),
                         target.param->name, item->problem);
    /* A scale that cannot be had leaves the value raw, which `scaling` says. */
    if (!cli_flag(cli, "raw") || cli_flag(cli, "json"))
        param_scaling(target.param, device_source(&storage, device, cli_job(cli), SOURCE_CACHED),
                      &reading.scaling, &unscaled);
    cli_print_reading(cli, target, &reading, table);
    return STATUS_OK;
}

/* One refusal does not hide the other values, except where only its place says whose a value is. */
static enum status print_items(struct cli *cli, struct device *device, const struct target *targets,
                               const struct read_item *items, size_t count, struct error *error)
{
    bool by_place = cli_flag(cli, "raw") && !cli_flag(cli, "json");
    struct table table = {0};
    enum status status = STATUS_OK;

    for (size_t i = 0; i < count && (status == STATUS_OK || !by_place); i++) {
        if (status != STATUS_OK && items[i].status != STATUS_OK)
            job_note(cli_job(cli), SEVERITY_WARNING, "%s", error->message);
        if (print_item(cli, device, targets[i], &items[i], &table, error) != STATUS_OK)
            status = error->status;
    }
    table_print(&table);
    if (status == STATUS_REFUSED && link_is_passive(bus_link(device_bus(device))))
        status = error->status = STATUS_FINDINGS; /* no device has refused anything */
    return status;
}

static enum status print_targets(struct cli *cli, struct device *device,
                                 const struct target *targets, size_t count, struct error *error)
{
    struct read_item *items = memory_alloc(count, sizeof *items);
    enum status status = STATUS_OK;

    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        items[i].param = targets[i].param;
        status = allow_reading(cli, device, targets[i].param, error);
    }
    if (status == STATUS_OK &&
        device_read_many(device, cli_job(cli), items, count, error) != STATUS_OK)
        status = error_wrap(error, "%s: reading %s%s", device_place(device), items[0].param->name,
                            count > 1 ? " and the rest" : "");
    if (status == STATUS_OK)
        status = print_items(cli, device, targets, items, count, error);
    read_items_clear(items, count);
    free(items);
    return status;
}

static enum status run(struct cli *cli, struct error *error)
{
    size_t count;
    const char *const *operands = cli_operands(cli, &count);
    struct device *device;

    if (cli_device(cli, &device, error) != STATUS_OK)
        return error->status;

    struct link *link = bus_link(device_bus(device));
    struct target *targets = memory_alloc(count, sizeof *targets);
    enum status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++)
        status = cli_target(cli, device, operands[i], &targets[i], error);
    if (status == STATUS_OK && link_get_spec(link)->kind == LINK_REPLAY)
        status = link_replay(link, cli_job(cli), error);
    if (status == STATUS_OK)
        status = print_targets(cli, device, targets, count, error);
    free(targets);
    return status;
}

const struct command command_get = {
    .name = "get",
    .usage = "DEVICE PARAM...",
    .summary = "Read parameters",
    .description =
        "Reads each PARAM and prints it with its unit. PARAM is a name from the profile,\n"
        "NAME.BIT for one of its bits, or an address as the manual prints it: 2513:00,\n"
        "p1121, r0947[3], 40322. From a recording it gives the last value seen.\n",
    .examples = "fieldtop get -l can0 -a 110 torque torque_status\n"
                "fieldtop get -l can0 -a 110 --raw 2513:00\n"
                "fieldtop get -l modbus:/dev/ttyUSB0 -a 17 --json p1121\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"type", 0, "TYPE", "of an address that no profile describes: u16, f32..."},
            {0},
        },
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
