/* From the options to the bench, the bus and the device that they name. */
#include "cli/session.h"

#include <limits.h>
#include <stdlib.h>

#include "cli/console.h"
#include "cli/fleet.h"
#include "cli/recovery.h"

struct bench *cli_bench(struct cli *cli)
{
    if (!cli->bench) {
        cli->bench = bench_new(&cli->bench_options);
        if (!cli->events_muted)
            event_log_listen(bench_events(cli->bench), &console_event_listener);
    }
    return cli->bench;
}

void cli_mute_events(struct cli *cli)
{
    cli->events_muted = true;
    if (cli->bench)
        event_log_unlisten(bench_events(cli->bench), &console_event_listener);
}

enum status cli_link_text(const struct cli *cli, const char **text, struct error *error)
{
    *text = cli_flag(cli, "link") ? cli_text(cli, "link") : getenv("FIELDTOP_LINK");
    if (cli_text_at(cli, "link", 1))
        return error_set(error, STATUS_INVALID, "%s takes one --link; a machine file can name more",
                         cli->arguments.command->name);
    if (!*text || !**text)
        return error_set(error, STATUS_INVALID,
                         "no link is named: add one such as `-l can0`, or set FIELDTOP_LINK");
    return STATUS_OK;
}

enum status cli_bus(struct cli *cli, struct bus **bus, struct error *error)
{
    const char *text;

    if (cli_link_text(cli, &text, error) != STATUS_OK)
        return error->status;
    return bench_open_bus(cli_bench(cli), text, bus, error);
}

enum status cli_profile(struct cli *cli, const struct profile **profile, struct error *error)
{
    const char *name = cli_text(cli, "profile");

    *profile = NULL;
    return name ? catalog_get(bench_catalog(cli_bench(cli)), name, profile, error) : STATUS_OK;
}

static enum status open_named(struct cli *cli, struct device **device, struct error *error)
{
    const struct machine_device *entry;
    struct machine *machine;

    if (cli_machine(cli, &machine, error) != STATUS_OK)
        return error->status;

    enum status status = machine_find_device(machine, cli_text(cli, "device"), &entry, error);
    if (status == STATUS_OK)
        status = machine_open_device(machine, entry, cli_bench(cli), cli_job(cli), device, error);
    machine_free(machine);
    return status;
}

static enum status open_addressed(struct cli *cli, struct device **device, struct error *error)
{
    const struct profile *profile;
    const char *link_text;
    struct bus *bus = NULL;
    int64_t address = -1;

    if (cli_flag(cli, "device"))
        return error_set(error, STATUS_INVALID, "--device names a device of a --machine file");
    if (cli_link_text(cli, &link_text, error) != STATUS_OK ||
        cli_integer(cli, "address", 0, UCHAR_MAX, &address, error) != STATUS_OK)
        return error->status;
    if (address < 0)
        return error_set(error, STATUS_INVALID,
                         "no device is named: add -a ADDRESS; `fieldtop scan -l %s` finds them",
                         link_text);
    if (cli_profile(cli, &profile, error) != STATUS_OK || cli_bus(cli, &bus, error) != STATUS_OK)
        return error->status;
    return bench_add_device(cli->bench, cli_job(cli), bus, (unsigned)address, profile, device,
                            error);
}

enum status cli_device(struct cli *cli, struct device **device, struct error *error)
{
    if ((cli_flag(cli, "machine") ? open_named : open_addressed)(cli, device, error) != STATUS_OK)
        return error->status;
    return cli_offer_recovery(cli, device, error);
}

enum status cli_screen(struct cli *cli, struct screen_request *request, struct error *error)
{
    cli_mute_events(cli);
    cli->bench_options.real_time = true;
    request->bench = cli_bench(cli);
    request->simulator = cli->program->simulator;
    return cli->program->run_screen(request, error);
}

void session_end(struct cli *cli)
{
    struct buffer text = {0};
    struct device *device;

    for (size_t i = 0; cli->bench && (device = bench_device(cli->bench, i)) != NULL; i++) {
        buffer_clear(&text);
        if (device_farewell(device, &text))
            job_note(cli_job(cli), SEVERITY_WARNING, "%s: %s", device_place(device),
                     buffer_text(&text));
    }
    buffer_free(&text);
    bench_free(cli->bench);
    cli->bench = NULL;
}
