/* fieldtop lss: a CANopen node's address and bit rate. */
#include "jobs/lss.h"

#include "base/memory.h"
#include "base/number.h"
#include "cli/cli.h"
#include "cli/output.h"

static enum status read_settings(struct cli *cli, struct lss_request *request, struct error *error)
{
    const char *identity = cli_text(cli, "identity");
    const char *bitrate = cli_text(cli, "new-bitrate");
    bool fastscan = cli_flag(cli, "fastscan");
    int64_t new_address = 0;

    if (fastscan && (identity || cli_text(cli, "address")))
        return error_set(error, STATUS_INVALID, "--fastscan goes without --identity and --address");
    if (cli_integer(cli, "new-address", NODE_ID_FIRST, NODE_ID_LAST, &new_address, error) !=
        STATUS_OK)
        return error->status;
    if (bitrate && number_parse_bitrate(bitrate, &request->new_bitrate, error) != STATUS_OK)
        return error_wrap(error, "--new-bitrate");
    if (identity && lss_identity_parse(identity, &request->identity, error) != STATUS_OK)
        return error_wrap(error, "--identity");
    request->new_address = (unsigned)new_address;
    if (fastscan || identity)
        request->selection = fastscan ? LSS_BY_FASTSCAN : LSS_BY_IDENTITY;
    return STATUS_OK;
}

static enum status find_node(struct cli *cli, struct lss_request *request, struct bus **bus,
                             struct error *error)
{
    struct device *device = NULL;
    int64_t address = 0;

    if (request->selection == LSS_BY_ADDRESS) {
        if (cli_device(cli, &device, error) != STATUS_OK)
            return error->status;
        *bus = device_bus(device);
        request->address = device_address(device);
        return STATUS_OK;
    }
    if (cli_integer(cli, "address", NODE_ID_FIRST, NODE_ID_LAST, &address, error) != STATUS_OK ||
        cli_profile(cli, &request->profile, error) != STATUS_OK)
        return error->status;
    request->address = (unsigned)address;
    return cli_bus(cli, bus, error);
}

static json_t *json_unless_zero(uint32_t number)
{
    return number ? json_integer(number) : json_null();
}

static void print_json(const struct lss_request *request, const struct lss_outcome *outcome)
{
    const uint32_t *parts = outcome->identity.parts;

    output_json(json_pack(
        "{ss sI sI sI sI so so so sb}", "identity", lss_identity_format(&outcome->identity).text,
        "vendor_id", (json_int_t)parts[0], "product_code", (json_int_t)parts[1], "revision_number",
        (json_int_t)parts[2], "serial_number", (json_int_t)parts[3], "old_address",
        json_unless_zero(outcome->old_address), "address", json_unless_zero(outcome->address),
        "bitrate", json_unless_zero(request->new_bitrate), "bitrate_pending",
        outcome->bitrate_pending));
}

static enum status run(struct cli *cli, struct error *error)
{
    struct lss_request request = {.selection = LSS_BY_ADDRESS};
    struct lss_outcome outcome;
    struct bus *bus = NULL;
    struct buffer text = {0};

    if (read_settings(cli, &request, error) != STATUS_OK ||
        find_node(cli, &request, &bus, error) != STATUS_OK ||
        lss_configure(bus, cli_job(cli), &request, &outcome, error) != STATUS_OK)
        return error->status;
    lss_describe(&request, &outcome, &text);
    if (cli_flag(cli, "json"))
        print_json(&request, &outcome);
    else
        output_paragraph(0, "%s", buffer_text(&text));
    buffer_free(&text);
    return STATUS_OK;
}

const struct command command_lss = {
    .name = "lss",
    .usage = "DEVICE [--new-address N] [--new-bitrate RATE]",
    .summary = "Set a CANopen node's address and bit rate by LSS",
    .description =
        "The node is stopped and its heartbeat turned off meanwhile; both are put back.\n"
        "An address that is in use is refused. The change is stored in the node, and the\n"
        "node is found again. With nothing to set, this shows its identity.\n"
        "\n"
        "A node that shares its address with another is chosen by --identity, and one\n"
        "that has no address by --identity or --fastscan.\n",
    .examples = "fieldtop lss -l can0,20k -a 1 --new-address 2 --new-bitrate 250k\n"
                "fieldtop lss -l can0 --identity 0x10D:0x6000:0x10003:179814 --new-address 2\n"
                "fieldtop lss -l can0 --fastscan --new-address 5\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"new-address", 0, "N", "from 1 to 127"},
            {"new-bitrate", 0, "RATE", "10k, 20k, 50k, 125k, 250k, 500k, 800k or 1M"},
            {"identity", 0, "V:P:R:S", "vendor, product, revision and serial number"},
            {"fastscan", 0, NULL, "find a node that has no address"},
            {0},
        },
    .run = run,
};
