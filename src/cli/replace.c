/* fieldtop replace: puts a spare into the place of a device. */
#include <limits.h>
#include <stdlib.h>

#include "cli/commands.h"
#include "cli/fleet.h"
#include "cli/output.h"
#include "jobs/replace.h"

struct replacing {
    struct replace_request request;
    struct machine *machine;
    ARRAY_OF(unsigned) taken;
    char *path;
};

static enum status place_by_machine(struct cli *cli, struct replacing *replacing,
                                    struct error *error)
{
    const struct machine *machine = replacing->machine;
    struct replace_request *request = &replacing->request;
    const struct machine_device *old;

    if (machine_find_device(machine, cli_text(cli, "device"), &old, error) != STATUS_OK ||
        machine_get_profile(machine, old, bench_catalog(cli_bench(cli)), &request->profile,
                            error) != STATUS_OK)
        return error->status;
    for (size_t i = 0; i < machine->devices.count; i++) {
        const struct machine_device *other = &machine->devices.items[i];

        if (other != old && other->link == old->link)
            *ARRAY_PUSH(&replacing->taken) = other->address;
    }
    request->taken = replacing->taken.items;
    request->taken_count = replacing->taken.count;
    request->name = old->name;
    request->address = old->address;
    if (file_is_folder(request->path))
        request->path = replacing->path = backup_find_in(request->path, old->name);
    return machine_open_link(machine, old->link, cli_bench(cli), &request->bus, error);
}

static enum status read_request(struct cli *cli, struct replacing *replacing, struct error *error)
{
    struct replace_request *request = &replacing->request;
    const char *bitrate = cli_text(cli, "spare-bitrate");
    int64_t address = 0;
    int64_t spare_address = 0;
    size_t count;

    if (cli_integer(cli, "address", 1, UCHAR_MAX, &address, error) != STATUS_OK ||
        cli_integer(cli, "spare-address", 1, UCHAR_MAX, &spare_address, error) != STATUS_OK ||
        cli_machine(cli, &replacing->machine, error) != STATUS_OK)
        return error->status;
    if (bitrate && number_parse_bitrate(bitrate, &request->spare_bitrate, error) != STATUS_OK)
        return error_wrap(error, "--spare-bitrate");
    request->path = cli_operands(cli, &count)[0];
    request->address = (unsigned)address;
    request->spare_address = (unsigned)spare_address;
    request->with_calibration = cli_flag(cli, "with-calibration");
    request->unattended = !cli_is_attended(cli);
    if (replacing->machine)
        return place_by_machine(cli, replacing, error);
    if (cli_profile(cli, &request->profile, error) != STATUS_OK)
        return error->status;
    return cli_bus(cli, &request->bus, error);
}

static enum status run(struct cli *cli, struct error *error)
{
    struct replacing replacing = {0};
    struct device *device = NULL;
    enum status status = read_request(cli, &replacing, error);

    if (status == STATUS_OK)
        status = replace_device(&replacing.request, cli_job(cli), &device, error);
    if (status == STATUS_OK && cli_flag(cli, "json"))
        output_json(json_pack("{so si ss}", "device", json_text(device_name(device)), "address",
                              (int)device_address(device), "state", "new"));
    else if (status == STATUS_OK)
        job_note(cli_job(cli), SEVERITY_INFO,
                 "The spare is in service at %s: its settings have outlasted a restart.",
                 device_place(device));
    machine_free(replacing.machine);
    free(replacing.taken.items);
    free(replacing.path);
    return status;
}

const struct command command_replace = {
    .name = "replace",
    .usage = "DEVICE FILE",
    .summary = "Put a spare into the place of a device",
    .description =
        "DEVICE is the old device, and FILE its backup; without -a, the address is the\n"
        "backup's. Finds the spare at that address, at its factory address and bit rate,\n"
        "or by a scan. Then gives it the old address and the link's bit rate, restores,\n"
        "stores, restarts it and verifies. Each change is confirmed first.\n",
    .examples = "fieldtop replace -l can0,250k encoder.ini\n"
                "fieldtop replace -l can0 -a 110 shaft.ini --spare-address 111\n"
                "fieldtop replace -m bench.ini -d encoder backups/monday\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"spare-address", 0, "N", "where the spare answers now"},
            {"spare-bitrate", 0, "RATE", "the bit rate that it has now"},
            {"with-calibration", 0, NULL, "also what belonged to the old unit, such as its zero"},
            {0},
        },
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
