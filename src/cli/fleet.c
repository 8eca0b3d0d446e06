#include "cli/fleet.h"

#include <stdio.h>
#include <stdlib.h>

#include "cli/console.h"
#include "cli/output.h"

enum status cli_machine(struct cli *cli, struct machine **machine, struct error *error)
{
    static const char *const replaced[] = {"link", "address", "profile"};

    *machine = NULL;
    if (!cli_flag(cli, "machine"))
        return STATUS_OK;
    for (size_t i = 0; i < COUNT_OF(replaced); i++) {
        if (cli_flag(cli, replaced[i]))
            return error_set(error, STATUS_INVALID,
                             "--machine takes the place of --%s: name a device with -d NAME",
                             replaced[i]);
    }
    return machine_load(cli_text(cli, "machine"), machine, error);
}

bool cli_is_whole_machine(const struct cli *cli)
{
    return cli_flag(cli, "machine") && !cli_flag(cli, "device");
}

enum status cli_roster(struct cli *cli, struct roster *roster, struct error *error)
{
    const struct machine_device *entry;
    struct machine *machine;
    struct device *device;

    *roster = (struct roster){0};
    if (!cli_is_whole_machine(cli)) {
        if (cli_device(cli, &device, error) != STATUS_OK)
            return error->status;
        *roster = roster_of_device(device);
        return STATUS_OK;
    }
    if (cli_machine(cli, &machine, error) != STATUS_OK || !machine)
        return error->status;

    enum status status = STATUS_OK;
    if (machine->devices.count == 0)
        status = machine_find_device(machine, NULL, &entry, error);
    else
        *roster = roster_of_machine(machine, cli_bench(cli));
    machine_free(machine);
    return status;
}

bool cli_names_folder(const struct cli *cli, const char *operand)
{
    return cli_is_whole_machine(cli) || (cli_flag(cli, "machine") && file_is_folder(operand));
}

enum status cli_roster_status(struct cli *cli, const struct roster *roster, struct error *error)
{
    for (size_t i = 0; i < roster->count && cli_is_whole_machine(cli); i++) {
        const struct member *member = &roster->members[i];

        if (member_failed(member) && cli_flag(cli, "json"))
            output_json(json_pack("{so so si}", "device", json_text(member->name), "error",
                                  json_text(member->outcome.message), "exit",
                                  status_exit_code(member->outcome.status)));
        if (roster->count > 1 && member->outcome.message[0] != '\0') {
            char *text = string_printf("%s: %s", member->name, member->outcome.message);

            fflush(stdout);
            console_complain(text);
            free(text);
        }
    }
    return roster_status(roster, error);
}
