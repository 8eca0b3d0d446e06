/* fieldtop backup: saves a device's settings, or a whole machine's. */
#include <stdlib.h>

#include "cli/commands.h"
#include "cli/fleet.h"
#include "cli/output.h"
#include "jobs/backup.h"

struct saving {
    char *path;
    enum file_existing existing;
    size_t count;
};

static enum status save(void *context, struct member *member, struct job *job, struct error *error)
{
    const struct cli *cli = context;
    struct saving *saving = member->result;

    return backup_to_file(member->device, job, saving->path, cli_text(cli, "note"),
                          saving->existing, &saving->count, error);
}

/* Before the devices are read, which can take minutes. */
static enum status choose_paths(struct cli *cli, struct roster *roster, struct error *error)
{
    const char *output = cli_text(cli, "output");

    for (size_t i = 0; i < roster->count; i++) {
        struct saving *saving = memory_alloc(1, sizeof *saving);

        roster->members[i].result = saving;
        saving->path = cli_is_whole_machine(cli) || file_is_folder(output)
                           ? backup_path_in(output, roster->members[i].name)
                           : string_copy(output);
        saving->existing = file_exists(saving->path) ? FILE_REPLACE_EXISTING : FILE_KEEP_EXISTING;
        if (job_confirm_replacing(cli_job(cli), saving->path, error) != STATUS_OK)
            return error->status;
    }
    return cli_is_whole_machine(cli) ? file_make_folders(output, error) : STATUS_OK;
}

static void report(struct cli *cli, const struct member *member)
{
    const struct saving *saving = member->result;

    if (cli_flag(cli, "json"))
        output_json(json_pack("{so so sI sb}", "device", json_text(member->name), "file",
                              json_text(saving->path), "values", (json_int_t)saving->count,
                              "complete", member->outcome.status == STATUS_OK));
    else
        job_note(cli_job(cli), SEVERITY_INFO, "%s (%s): %zu value%s saved in %s", member->name,
                 device_place(member->device), saving->count, text_plural(saving->count),
                 saving->path);
}

static enum status run(struct cli *cli, struct error *error)
{
    struct roster roster;

    if (!cli_flag(cli, "output") || !*cli_text(cli, "output"))
        return error_set(error, STATUS_INVALID, "name the %s to write with -o",
                         cli_is_whole_machine(cli) ? "folder" : "file");
    if (cli_roster(cli, &roster, error) != STATUS_OK)
        return error->status;

    enum status status = choose_paths(cli, &roster, error);
    if (status == STATUS_OK) {
        roster_run(&roster, cli_job(cli), "Backing up", save, cli);
        for (size_t i = 0; i < roster.count; i++) {
            if (!member_failed(&roster.members[i]))
                report(cli, &roster.members[i]);
        }
        status = cli_roster_status(cli, &roster, error);
    }
    for (size_t i = 0; i < roster.count && roster.members[i].result; i++) {
        free(((struct saving *)roster.members[i].result)->path);
        free(roster.members[i].result);
    }
    roster_free(&roster);
    return status;
}

const struct command command_backup = {
    .name = "backup",
    .usage = "DEVICE -o FILE",
    .summary = "Save the settings of a device or a machine",
    .description =
        "Reads every setting and writes it to FILE, exact to the bit, as text that can be\n"
        "edited and kept in git. A name that ends in .dcf gets a DCF. With -m and no -d,\n"
        "FILE is a folder, and gets one file for each device. A setting that the device\n"
        "refuses to show is listed in the file, and makes the exit code 1.\n",
    .examples = "fieldtop backup -l can0 -a 110 -o shaft.ini --note \"after calibration\"\n"
                "fieldtop backup -l can0 -a 1 -o encoder.dcf\n"
                "fieldtop backup -m bench.ini -o backups/monday\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"output", 'o', "FILE", "the file to write, or the folder"},
            {"note", 0, "TEXT", "a note to keep in the file"},

            {0},
        },
    .run = run,
};
