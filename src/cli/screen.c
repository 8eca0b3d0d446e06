/* fieldtop without a command: the screen. */
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/commands.h"

static enum status check(struct cli *cli, const struct screen_request *request, struct error *error)
{
    struct link_spec spec;

    for (size_t i = 0; i < request->link_count; i++) {
        if (link_spec_parse(request->links[i], &spec, error) != STATUS_OK)
            return error->status;
    }
    if (cli_flag(cli, "address") && request->link_count == 0)
        return error_set(error, STATUS_INVALID, "--address needs a --link");
    if (request->profile && !cli_flag(cli, "address"))
        return error_set(error, STATUS_INVALID, "--profile needs an --address");
    if (cli_flag(cli, "device"))
        return error_set(error, STATUS_INVALID, "the screen shows all devices: leave out --device");
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return error_set(error, STATUS_INVALID,
                         "the screen needs a terminal; `fieldtop --help` lists the commands");
    return STATUS_OK;
}

static enum status run(struct cli *cli, struct error *error)
{
    ARRAY_OF(const char *) links = {0};
    const char *default_link = getenv("FIELDTOP_LINK");
    int64_t address = 0;

    if (cli_integer(cli, "address", 0, UCHAR_MAX, &address, error) != STATUS_OK)
        return error->status;
    for (const char *link; (link = cli_text_at(cli, "link", links.count)) != NULL;)
        *ARRAY_PUSH(&links) = link;
    if (links.count == 0 && !cli_flag(cli, "machine") && default_link && *default_link)
        *ARRAY_PUSH(&links) = default_link;

    struct screen_request request = {
        .links = links.items,
        .link_count = links.count,
        .machine = cli_text(cli, "machine"),
        .address = (unsigned)address,
        .profile = cli_text(cli, "profile"),
    };
    enum status status = check(cli, &request, error);
    if (status == STATUS_OK)
        status = cli_screen(cli, &request, error);
    free(links.items);
    return status;
}

const struct command command_screen = {
    .name = "",
    .usage = "[-l LINK]... [-m MACHINE]",
    .summary = "Open the screen",
    .description = "Commissions, backs up and diagnoses devices on CANopen, Modbus and USS.\n"
                   "Without a command it opens the screen, which asks where to connect.\n",
    .examples = "fieldtop demo\n"
                "fieldtop -l can0,250k -l modbus:/dev/ttyUSB0\n"
                "fieldtop scan -l can0\n"
                "fieldtop get -l can0 -a 110 torque\n",
    .takes = TAKES_DEVICE,
    .run = run,
};
