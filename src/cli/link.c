/* fieldtop link: a link's state and counters, and its bit rate. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/limits.h"
#include "base/memory.h"
#include "base/number.h"
#include "cli/cli.h"
#include "cli/output.h"
#include "jobs/detect.h"
#include "jobs/scan_serial.h"
#include "link/error_frame.h"
#include "link/interfaces.h"

enum {
    /* The load is that of the last whole second, counted in tenths. */
    DEFAULT_LISTEN_MS = 1100,
};

static const char *remedy_for(const struct link_status *status)
{
    const char *remedy = controller_state_remedy(status->controller);
    return status->last_error.error ? error_frame_remedy(&status->last_error) : remedy;
}

static void print_json(const struct link *link, const struct link_status *status,
                       const char *last_error)
{
    bool has_state = status->controller != CONTROLLER_UNKNOWN;
    output_json(json_pack(
        "{so so ss sb so so sI sI sI sI so so so so so so}", "link",
        json_text(link_get_spec(link)->text), "name", json_text(link_name(link)), "bus",
        fieldbus_name(link_get_spec(link)->fieldbus), "up", status->up, "bitrate",
        status->bitrate ? json_integer(status->bitrate) : json_null(), "load",
        json_number(status->load), "received", (json_int_t)status->received, "sent",
        (json_int_t)status->sent, "lost", (json_int_t)status->lost, "errors",
        (json_int_t)status->errors, "state",
        json_text(has_state ? controller_state_name(status->controller) : NULL), "transmit_errors",
        has_state ? json_integer(status->transmit_errors) : json_null(), "receive_errors",
        has_state ? json_integer(status->receive_errors) : json_null(), "last_error",
        json_text(last_error), "problem", json_text(status->up ? NULL : status->problem), "remedy",
        json_text(remedy_for(status))));
}

static void add_row(struct table *table, const char *label, const char *format, ...)
    PRINTF_LIKE(3, 4);

static void add_row(struct table *table, const char *label, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    table_cell(table, "%s", label);
    table_cell(table, "%s", buffer_text(&text));
    table_end_row(table);
    buffer_free(&text);
}

static void print_table(const struct link *link, const struct link_status *status,
                        const char *last_error)
{
    const struct link_spec *spec = link_get_spec(link);
    struct table table = {0};
    add_row(&table, "Link", "%s (%s)", link_name(link), fieldbus_label(spec->fieldbus));
    add_row(&table, "State", "%s%s", status->up ? "up" : "down: ", status->problem);
    if (status->bitrate)
        add_row(&table, "Bit rate", "%s", number_format_bitrate(status->bitrate).text);
    if (status->controller != CONTROLLER_UNKNOWN)
        add_row(&table, "Controller", "%s (error counters: transmit %u, receive %u)",
                controller_state_name(status->controller), status->transmit_errors,
                status->receive_errors);
    if (spec->fieldbus == FIELDBUS_CANOPEN || spec->kind == LINK_REPLAY) {
        if (!isnan(status->load))
            add_row(&table, "Load", "%.1f %%", 100 * status->load);
        add_row(&table, "Received", "%" PRIu64, status->received);
        add_row(&table, "Lost", "%" PRIu64, status->lost);
        add_row(&table, "Errors", "%" PRIu64, status->errors);
    }
    if (last_error)
        add_row(&table, "Last error", "%s", last_error);
    table_print(&table);
    if (remedy_for(status))
        output_paragraph(0, "%s", remedy_for(status));
}

static enum status show(struct cli *cli, struct link *link, int64_t listen_ms, struct error *error)
{
    const struct link_spec *spec = link_get_spec(link);
    link_start(link);
    if (spec->kind == LINK_REPLAY && link_replay(link, cli_job(cli), error) != STATUS_OK)
        return error->status;
    if (spec->kind != LINK_REPLAY && spec->fieldbus == FIELDBUS_CANOPEN)
        job_sleep_ms(cli_job(cli), listen_ms, error); /* Ctrl-C ends the listening early */

    struct link_status status;
    link_get_status(link, &status);
    if (spec->kind == LINK_REPLAY || listen_ms < DEFAULT_LISTEN_MS)
        status.load = NAN;
    struct buffer last_error = {0};
    if (status.last_error.error)
        error_frame_describe(&status.last_error, &last_error);
    (cli_flag(cli, "json") ? print_json : print_table)(link, &status, last_error.data);
    buffer_free(&last_error);
    if (!status.up)
        return error_set(error, STATUS_LINK, "%s", "");
    return remedy_for(&status) ? error_set(error, STATUS_FINDINGS, "%s", "") : STATUS_OK;
}

static enum status detect_serial(struct cli *cli, struct link_spec *spec, struct error *error)
{
    if (scan_serial_detect(spec, cli_job(cli), &(struct scan_options){0}, error) != STATUS_OK)
        return error->status;
    if (cli_flag(cli, "json"))
        output_json(json_pack("{so sI}", "link", json_text(spec->text), "bitrate",
                              (json_int_t)spec->bitrate));
    else
        output_paragraph(0, "%s at %u baud. Connect with: -l %s", fieldbus_label(spec->fieldbus),
                         spec->bitrate, spec->text);
    return STATUS_OK;
}

static enum status detect(struct cli *cli, struct link_spec *spec, int listen_ms,
                          struct error *error)
{
    if (spec->kind == LINK_SERIAL)
        return detect_serial(cli, spec, error);
    struct detection found;
    if (detect_bitrate(spec, &cli_program(cli)->simulator->far_end, listen_ms, cli_job(cli), &found,
                       error) != STATUS_OK)
        return error->status;
    if (cli_flag(cli, "json")) {
        output_json(json_pack("{so sI sb ss}", "link", json_text(found.spec.text), "bitrate",
                              (json_int_t)found.spec.bitrate, "probed", found.probed, "frame",
                              frame_format(&found.heard).text));
        return STATUS_OK;
    }
    printf("%s (%s %s)\n", number_format_bitrate(found.spec.bitrate).text,
           found.probed ? "answered with" : "heard", frame_format(&found.heard).text);
    if (found.needs_setting)
        printf("Set it with: fieldtop link -l %s --bitrate %u\n", spec->target, found.spec.bitrate);
    else
        printf("Connect with: -l %s\n", found.spec.text);
    return STATUS_OK;
}

/* An interface that is down is opened at the new rate, and one that is up at its old. */
static enum status prepare_bitrate(struct link_spec *spec, const char *text, uint32_t *bitrate,
                                   struct error *error)
{
    if (number_parse_bitrate(text, bitrate, error) != STATUS_OK)
        return error_wrap(error, "--bitrate");
    struct link_spec wanted = *spec;
    wanted.bitrate = *bitrate;
    link_spec_rewrite(&wanted);
    struct link_spec checked;
    struct can_interface interface = {0};
    if (link_spec_parse(wanted.text, &checked, error) != STATUS_OK ||
        (spec->kind == LINK_SOCKETCAN &&
         can_interface_get(spec->target, &interface, error) != STATUS_OK))
        return error->status;
    if (spec->kind != LINK_SIM)
        *spec = checked;
    if (interface.up)
        spec->bitrate = 0;
    return STATUS_OK;
}

static enum status run(struct cli *cli, struct error *error)
{
    const char *text;
    struct link_spec spec;
    double seconds = DEFAULT_LISTEN_MS / 1000.0;
    if (cli_link_text(cli, &text, error) != STATUS_OK ||
        link_spec_parse(text, &spec, error) != STATUS_OK ||
        cli_number(cli, "duration", 0.001, LIMIT_LISTENING_S, &seconds, error) != STATUS_OK)
        return error->status;
    int listen_ms = (int)lround(seconds * 1000);
    const char *bitrate_text = cli_text(cli, "bitrate");
    bool restart = cli_flag(cli, "restart");
    if (cli_flag(cli, "detect") && (bitrate_text || restart))
        return error_set(error, STATUS_INVALID, "--detect goes without --bitrate and --restart");
    if (cli_flag(cli, "detect"))
        return detect(cli, &spec, listen_ms, error);

    uint32_t bitrate = 0;
    struct link *link;
    if ((bitrate_text && prepare_bitrate(&spec, bitrate_text, &bitrate, error) != STATUS_OK) ||
        link_open(&spec, &cli_program(cli)->simulator->far_end, &link, error) != STATUS_OK)
        return error->status;
    enum status status = STATUS_OK;
    if (bitrate_text && bitrate != spec.bitrate)
        status = link_set_bitrate(link, bitrate, error);
    if (status == STATUS_OK && restart)
        status = link_restart(link, error);
    if (status == STATUS_OK)
        status = show(cli, link, listen_ms, error);
    link_close(link);
    return status;
}

const struct command command_link = {
    .name = "link",
    .usage = "-l LINK [--bitrate RATE] [--restart] | -l LINK --detect",
    .summary = "Show a link's state and counters; set or detect its bit rate",
    .description =
        "Listens for a second, then shows the state, bit rate, load and errors, with\n"
        "their usual cause. The exit code is 1 if the bus has errors.\n"
        "\n"
        "--detect listens at each CAN bit rate without disturbing the bus. Only if all is\n"
        "silent, and you agree, it sends read requests. It leaves the interface as it\n"
        "found it. On a serial port it finds the protocol, baud rate and parity.\n",
    .examples = "fieldtop link -l can0\n"
                "fieldtop link -l can0 --bitrate 250k\n"
                "fieldtop link -l slcan:/dev/ttyACM0 --detect\n",
    .takes = TAKES_LINK,
    .options =
        (const struct cli_option[]){
            {"bitrate", 0, "RATE", "set the bit rate of this machine's adapter"},
            {"restart", 0, NULL, "bring the CAN controller back from bus-off"},
            {"detect", 0, NULL, "find the bit rate of an unknown bus"},
            {"duration", 0, "S", "how long to listen, at each rate for --detect (1.1)"},
            {0},
        },
    .run = run,
};
