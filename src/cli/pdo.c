/* fieldtop pdo: shows how PDOs are set up, and changes one. */
#include <string.h>

#include "cli/commands.h"
#include "cli/pdo_output.h"
#include "jobs/pdo_change.h"
#include "jobs/scan.h"

static const char *const setting_options[PDO_SETTING_COUNT] = {
    [PDO_SETTING_CAN_ID] = "cob-id",        [PDO_SETTING_TRANSMISSION] = "transmission",
    [PDO_SETTING_INHIBIT_TIME] = "inhibit", [PDO_SETTING_TIMER] = "timer",
    [PDO_SETTING_MAPPING] = "map",
};

/* `request->id.number` stays 0 if no PDO is named. */
static enum status read_request(struct cli *cli, struct pdo_request *request, bool *changes,
                                struct error *error)
{
    size_t count = 0;
    const char *const *operands = cli_operands(cli, &count);

    if (count > 0 && !pdo_parse_name(operands[0], &request->id))
        return error_set(error, STATUS_INVALID, "\"%s\" is no PDO; write TPDO1, RPDO2 or the like",
                         operands[0]);
    if (cli_flag(cli, "enable") && cli_flag(cli, "disable"))
        return error_set(error, STATUS_INVALID, "give either --enable or --disable");
    if (cli_flag(cli, "enable") || cli_flag(cli, "disable"))
        request->texts[PDO_SETTING_ENABLED] = cli_flag(cli, "enable") ? "on" : "off";
    for (enum pdo_setting setting = 0; setting < PDO_SETTING_COUNT; setting++) {
        if (setting_options[setting])
            request->texts[setting] = cli_text(cli, setting_options[setting]);
        *changes |= request->texts[setting] != NULL;
    }
    request->dry_run = cli_flag(cli, "dry-run");
    if (*changes && count == 0)
        return error_set(error, STATUS_INVALID, "name the PDO to change, such as TPDO1");
    return STATUS_OK;
}

static enum status survey_bus(struct cli *cli, struct pdo_survey *survey,
                              const struct device *known, struct error *error)
{
    if (node_check_bus(survey->bus, error) != STATUS_OK ||
        scan_bus(survey->bus, cli_job(cli), &(struct scan_options){0}, error) != STATUS_OK)
        return error->status;
    return pdo_survey_read_others(survey, known, cli_job(cli), error);
}

static enum status work(struct cli *cli, struct pdo_survey *survey, struct pdo_request *request,
                        bool changes, struct error *error)
{
    if (request->id.number == 0 && !cli_flag(cli, "address") && !cli_flag(cli, "machine")) {
        if (cli_bus(cli, &survey->bus, error) != STATUS_OK)
            return error->status;
        return survey_bus(cli, survey, NULL, error);
    }
    if (cli_device(cli, &request->device, error) != STATUS_OK)
        return error->status;
    survey->bus = device_bus(request->device);
    if (pdo_survey_read(survey, request->device, cli_job(cli), error) != STATUS_OK)
        return error->status;
    if (!changes)
        return STATUS_OK;
    if (survey_bus(cli, survey, request->device, error) != STATUS_OK &&
        error->status != STATUS_FINDINGS)
        return error->status;
    return pdo_change(survey, request, cli_job(cli), error);
}

static void print_verdict(struct cli *cli, const struct pdo_survey *survey)
{
    struct buffer text = {0};

    pdo_survey_describe_load(survey, &text);
    if (!cli_flag(cli, "json"))
        output_paragraph(0, "%s", buffer_text(&text));
    buffer_clear(&text);
    pdo_survey_warn(survey, &text);
    for (char *rest = text.length > 0 ? text.data : NULL; rest;)
        job_note(cli_job(cli), SEVERITY_WARNING, "%s", strsep(&rest, "\n"));
    buffer_free(&text);
}

static enum status print(struct cli *cli, const struct pdo_survey *survey,
                         const struct pdo_request *request, struct error *error)
{
    const struct surveyed_pdo *named = pdo_survey_find(survey, request->device, request->id);
    struct table table = {0};

    if (request->id.number != 0 && !named)
        return error_set(error, STATUS_INVALID, "%s has no %s", device_place(request->device),
                         pdo_name(request->id).text);
    if (survey->pdos.count == 0)
        return error_set(error, STATUS_FINDINGS, "no PDOs were found");
    for (size_t i = 0; i < survey->pdos.count; i++) {
        if (!named || named == &survey->pdos.items[i])
            cli_print_pdo(cli, survey, &survey->pdos.items[i], &table);
    }
    table_print(&table);
    print_verdict(cli, survey);
    return STATUS_OK;
}

static enum status run(struct cli *cli, struct error *error)
{
    struct pdo_survey survey = {0};
    struct pdo_request request = {0};
    bool changes = false;

    if (read_request(cli, &request, &changes, error) != STATUS_OK ||
        cli_number(cli, "sync", 0.1, UINT16_MAX, &survey.sync_period_ms, error) != STATUS_OK)
        return error->status;
    enum status status = work(cli, &survey, &request, changes, error);
    if (status == STATUS_OK)
        status = print(cli, &survey, &request, error);
    pdo_survey_free(&survey);
    return status;
}

const struct command command_pdo = {
    .name = "pdo",
    .usage = "DEVICE [PDO [--map LIST] [--cob-id ID] [--timer MS]...]",
    .summary = "Show or change a CANopen node's PDOs",
    .description =
        "Lists the PDOs with the bus load that they cause, and warns of collisions and of\n"
        "a load that is too high. Without -a it lists those of the whole bus.\n"
        "\n"
        "A change is confirmed first. The PDO is disabled meanwhile, and put back as it\n"
        "was after a failure. LIST is PARAM, PARAM/BITS or pad/BITS, with commas between,\n"
        "or none. `fieldtop do DEVICE store` makes the change permanent.\n",
    .examples = "fieldtop pdo -l can0\n"
                "fieldtop pdo -l can0 -a 1 TPDO1 --timer 10\n"
                "fieldtop pdo -l can0 -a 5 TPDO2 --map 6041:00/16,6064:00/32 --enable\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"map", 0, "LIST", "what it carries"},
            {"cob-id", 0, "ID", "its CAN identifier: 181h"},
            {"transmission", 0, "TYPE", "sync, rtr, event, or the type's number"},
            {"inhibit", 0, "MS", "the least time between two frames"},
            {"timer", 0, "MS", "the event timer; 0 is off"},
            {"enable", 0, NULL, "turn it on"},
            {"disable", 0, NULL, "turn it off"},
            {"dry-run", 'n', NULL, "show the writes and their result, and send none"},
            {"sync", 0, "MS", "reckon the load with a SYNC of this period"},
            {0},
        },
    .max_operands = 1,
    .run = run,
};
