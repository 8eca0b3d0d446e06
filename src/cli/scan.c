/* fieldtop scan: finds the devices on a link, and names them. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/number.h"
#include "cli/cli.h"
#include "cli/output.h"
#include "device/node.h"
#include "jobs/detect.h"
#include "jobs/scan.h"
#include "jobs/scan_serial.h"

enum {
    HIGHEST_ADDRESS = UINT8_MAX
};

/* What a CANopen node may say of itself, whatever its profile. */
static const struct {
    const char *key;
    struct sdo_object object;
} node_numbers[] = {
    {"device_type", {OBJECT_DEVICE_TYPE, 0}},
    {"vendor_id", {OBJECT_IDENTITY, 1}},
    {"product_code", {OBJECT_IDENTITY, 2}},
    {"revision_number", {OBJECT_IDENTITY, 3}},
};

/* Reading a USS drive would start its watchdog. */
static bool may_read(const struct device *device)
{
    return bus_fieldbus(device_bus(device)) != FIELDBUS_USS;
}

/* The caller frees it. NULL if the device does not give it. */
static char *read_text(struct cli *cli, struct device *device, const struct param *param)
{
    struct buffer text = {0};
    struct reading reading;
    struct error ignored;

    /* Without a job, a driver that would need consent to reach the value does not ask for it. */
    if (!param || !may_read(device) ||
        device_measure(device, NULL, param, &reading, &ignored) != STATUS_OK)
        return NULL;
    param_format(param, &reading.value, &reading.scaling, cli_language(cli), DISPLAY_BARE, &text);
    value_clear(&reading.value);
    return buffer_take(&text);
}

static void add_node_numbers(struct cli *cli, struct device *device, json_t *line)
{
    struct node_status node;

    for (size_t i = 0; i < COUNT_OF(node_numbers); i++) {
        struct error ignored;
        uint32_t number = 0;
        bool read = node_read_number(device, cli_job(cli), node_numbers[i].object, TYPE_U32,
                                     &number, &ignored) == STATUS_OK;

        json_object_set_new(line, node_numbers[i].key, read ? json_integer(number) : json_null());
    }
    node_get_status(device_bus(device), device_address(device), &node);
    json_object_set_new(line, "duplicate", json_boolean(node.duplicate));
}

static void report(struct cli *cli, struct device *device, struct table *table)
{
    const struct profile *profile = device_profile(device);
    char *product = read_text(cli, device, profile->product);
    char *serial = read_text(cli, device, profile->serial);
    char *firmware = read_text(cli, device, profile->firmware);
    struct device_state state;

    device_get_state(device, &state);
    if (cli_flag(cli, "json")) {
        json_t *line =
            json_pack("{sI so so so so so so}", "address", (json_int_t)device_address(device),
                      "profile", json_text(profile->id), "name", json_text(device_name(device)),
                      "product", json_text(product), "serial", json_text(serial), "firmware",
                      json_text(firmware), "state", json_text(state.network_state));

        if (bus_fieldbus(device_bus(device)) == FIELDBUS_CANOPEN)
            add_node_numbers(cli, device, line);
        output_json(line);
    } else {
        /* A generic profile's name says less than the device's own. */
        bool vague = profile->generic || profile->fallback[bus_fieldbus(device_bus(device))];
        const char *cells[] = {vague && product && *product ? product : device_name(device),
                               profile->id, serial, firmware, state.network_state};

        table_cell(table, "%7u", device_address(device));
        for (size_t i = 0; i < COUNT_OF(cells); i++)
            table_cell(table, "%s", cells[i] ? cells[i] : "-");
        table_end_row(table);
    }
    free(product);
    free(serial);
    free(firmware);
}

static void report_all(struct cli *cli, struct bus *bus, const struct scan_options *options)
{
    static const char *const titles[] = {"Address", "Device",   "Profile",
                                         "Serial",  "Firmware", "State"};
    struct table table = {0};

    for (size_t i = 0; i < COUNT_OF(titles) && !cli_flag(cli, "json"); i++)
        table_cell(&table, "%s", titles[i]);
    if (!cli_flag(cli, "json"))
        table_end_row(&table);
    for (unsigned address = 0; address <= HIGHEST_ADDRESS; address++) {
        const bool *found = options->context;
        struct device *device = bench_find_device(cli_bench(cli), bus, address);

        if (found[address] && device)
            report(cli, device, &table);
    }
    table_print(&table);
}

static void mark_found(void *context, struct device *device)
{
    bool *found = context;

    found[device_address(device)] = true;
}

static enum status detect_settings(struct cli *cli, struct link_spec *spec,
                                   const struct scan_options *options, struct error *error)
{
    struct detection found;

    if (spec->kind == LINK_SERIAL)
        return scan_serial_detect(spec, cli_job(cli), options, error);
    if (detect_bitrate(spec, &cli_program(cli)->simulator->far_end, 0, cli_job(cli), &found,
                       error) != STATUS_OK)
        return error->status;
    if (found.needs_setting)
        return error_set(error, STATUS_LINK,
                         "the bus runs at %s, and %s at another rate; set it with 'fieldtop link "
                         "-l %s --bitrate %u'",
                         number_format_bitrate(found.spec.bitrate).text, spec->target, spec->target,
                         found.spec.bitrate);
    *spec = found.spec;
    return STATUS_OK;
}

static enum status open_bus(struct cli *cli, const struct scan_options *options, struct bus **bus,
                            struct error *error)
{
    const char *text = NULL;
    struct link_spec spec;

    if (!cli_flag(cli, "detect"))
        return cli_bus(cli, bus, error);
    if (cli_link_text(cli, &text, error) != STATUS_OK ||
        link_spec_parse(text, &spec, error) != STATUS_OK ||
        detect_settings(cli, &spec, options, error) != STATUS_OK)
        return error->status;
    job_note(cli_job(cli), SEVERITY_INFO, "Connect with: -l %s", spec.text);
    return bench_open_bus(cli_bench(cli), spec.text, bus, error);
}

static enum status run(struct cli *cli, struct error *error)
{
    bool found[HIGHEST_ADDRESS + 1] = {0};
    struct scan_options options = {.found = mark_found, .context = found};
    int64_t first = 0;
    int64_t last = HIGHEST_ADDRESS;
    struct bus *bus = NULL;

    if (cli_integer(cli, "first", 0, HIGHEST_ADDRESS, &first, error) != STATUS_OK ||
        cli_integer(cli, "last", first > 0 ? first : 1, HIGHEST_ADDRESS, &last, error) != STATUS_OK)
        return error->status;
    if (cli_text(cli, "first") || cli_text(cli, "last")) {
        options.first_address = (unsigned)first;
        options.last_address = (unsigned)last;
    }
    if (open_bus(cli, &options, &bus, error) != STATUS_OK ||
        scan_bus(bus, cli_job(cli), &options, error) != STATUS_OK)
        return error->status;
    report_all(cli, bus, &options);
    return job_check(cli_job(cli), error);
}

const struct command command_scan = {
    .name = "scan",
    .usage = "-l LINK [--detect] [--first N] [--last N]",
    .summary = "Find the devices on a link, and name them",
    .description = "Asks every address, and listens. It only reads. The exit code is 1 if nothing\n"
                   "was found.\n"
                   "\n"
                   "--detect first finds the bit rate, as `fieldtop link --detect` does, and on a\n"
                   "serial port the protocol and parity too.\n",
    .examples = "fieldtop scan -l can0\n"
                "fieldtop scan -l slcan:/dev/ttyACM0 --detect\n"
                "fieldtop scan -l modbus:/dev/ttyUSB0 --last 31 --json\n",
    .takes = TAKES_LINK,
    .options =
        (const struct cli_option[]){
            {"detect", 0, NULL, "find the link's bit rate and settings first"},
            {"first", 0, "N", "the lowest address to ask"},
            {"last", 0, "N", "the highest address to ask"},
            {0},
        },
    .run = run,
};
