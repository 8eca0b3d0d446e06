/* fieldtop get: reads parameters. */
#include <stdlib.h>

#include "cli/commands.h"
#include "cli/reading.h"

static enum status read_target(struct cli *cli, struct device *device, const struct param *param,
                               struct reading *reading, struct error *error)
{
    struct job *job = cli_job(cli);

    if (param->disturbs && (bus_permit_write(device_bus(device), error) != STATUS_OK ||
                            job_confirm(job, error, "Read %s of %s? %s", param->name,
                                        device_place(device), param->disturbs) != STATUS_OK))
        return error->status;
    if (cli_flag(cli, "raw") && !cli_flag(cli, "json"))
        return device_read(device, job, param, &reading->value, error);
    return device_measure(device, job, param, reading, error);
}

static enum status print_targets(struct cli *cli, struct device *device,
                                 const struct target *targets, size_t count, struct error *error)
{
    struct table table = {0};
    enum status status = STATUS_OK;

    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        struct reading reading = {0};

        status = read_target(cli, device, targets[i].param, &reading, error);
        if (status == STATUS_OK)
            cli_print_reading(cli, targets[i], &reading, &table);
        else
            error_wrap(error, "%s: reading %s", device_place(device), targets[i].param->name);
        value_clear(&reading.value);
    }
    table_print(&table);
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
