/* fieldtop sim: serves simulated devices on a link, and takes mishaps from standard input. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/limits.h"
#include "cli/commands.h"
#include "cli/output.h"

static void print_setting(struct cli *cli, const struct mishap *mishap, struct table *table)
{
    const char *kind = mishap->lasting ? "fault" : "event";
    if (mishap->option)
        kind = "option";
    if (cli_flag(cli, "json")) {
        output_json(json_pack("{s:o, s:s, s:s, s:s}", "device", json_text(mishap->device), "name",
                              mishap->name, "kind", kind, "label", mishap->label));
        return;
    }
    table_cell(table, "%s", mishap->device);
    table_cell(table, "%s", mishap->name);
    table_cell(table, "%s", kind);
    table_cell(table, "%s", mishap->label);
    table_end_row(table);
}

static void print_settings(struct cli *cli)
{
    size_t count = 0;
    struct mishap *mishaps = cli_program(cli)->simulator->settings(&count);
    struct table table = {0};
    for (size_t i = 0; i < count; i++)
        print_setting(cli, &mishaps[i], &table);
    table_print(&table);
    free(mishaps);
}

static void obey(const struct simulator *simulator, char *line)
{
    char *device = text_trim(line);
    if (*device == '\0')
        return;
    char *setting = device + strcspn(device, " \t");
    struct error error;
    enum status status;
    struct buffer answer = {0};
    char *last = device + strlen(device) - 1;
    if (*setting == '\0') {
        status = error_set(&error, STATUS_INVALID, "write DEVICE SETTING, such as `110 unplug`");
    } else if (*last == '?') {
        *setting = *last = '\0';
        status = simulator->inspect(device, text_trim(setting + 1), &answer, &error);
    } else {
        *setting = '\0';
        status = simulator->inject(device, setting + 1, &error);
    }
    if (status != STATUS_OK)
        text_add_printable(&answer, error.message, strlen(error.message));
    printf("%s%s%s\n", status == STATUS_OK ? "ok" : "error:", answer.length > 0 ? " " : "",
           buffer_text(&answer));
    fflush(stdout);
    buffer_free(&answer);
}

/* False at the end of the input. */
static bool read_lines(const struct simulator *simulator, struct buffer *line)
{
    char chunk[BUFSIZ];
    ssize_t size = read(STDIN_FILENO, chunk, sizeof chunk);
    if (size < 0 && (errno == EINTR || errno == EAGAIN))
        return true;
    bool ended = size <= 0;
    if (ended) {
        chunk[0] = '\n';
        size = 1;
    }
    for (ssize_t i = 0; i < size; i++) {
        if (chunk[i] == '\n' && line->length > 0) {
            obey(simulator, line->data);
            buffer_clear(line);
        } else if (line->length < LIMIT_LINE_BYTES) {
            buffer_add_char(line, chunk[i]);
        }
    }
    return !ended;
}

/* `waiting` lets through the signals that cancel the job, which are blocked at all other times. */
static void attend(struct cli *cli, const sigset_t *waiting)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    struct buffer line = {0};
    while (!job_cancelled(cli_job(cli))) {
        if (ppoll(&input, 1, NULL, waiting) > 0 && !read_lines(cli_program(cli)->simulator, &line))
            input.fd = -1;
    }
    buffer_free(&line);
}

static enum status serve(struct cli *cli, const struct link_spec *spec, const char *devices,
                         const sigset_t *waiting, struct error *error)
{
    const struct simulator *simulator = cli_program(cli)->simulator;
    struct link *link = NULL;
    enum status status = link_open_serving(spec, &link, error);
    if (status != STATUS_OK)
        return status;
    void *state = NULL;
    status = simulator->serve(link, devices, &state, error);
    if (status == STATUS_OK) {
        printf("%s\n", link_name(link));
        fflush(stdout);
        if (isatty(STDIN_FILENO))
            job_note(cli_job(cli), SEVERITY_INFO,
                     "serving; type DEVICE SETTING to inject a mishap, or Ctrl-C to stop");
        attend(cli, waiting);
        simulator->far_end.detach(state);
    }
    link_close(link);
    return status;
}

/* Tries the devices in this process: on the link's fieldbus, or on the first that they speak. */
static enum status list_mishaps(struct cli *cli, const char *devices, struct error *error)
{
    static const char *const fieldbus_options[FIELDBUS_COUNT] = {"", ",modbus", ",uss"};
    struct link_spec spec;
    const char *given = cli_text(cli, "link");
    if (given && link_spec_parse(given, &spec, error) != STATUS_OK)
        return error->status;
    size_t first = given ? spec.fieldbus : FIELDBUS_CANOPEN;
    size_t last = given ? first : FIELDBUS_USS;
    struct link *link = NULL;
    for (size_t fieldbus = first; !link && fieldbus <= last; fieldbus++) {
        struct error later;
        struct error *outcome = fieldbus == first ? error : &later;
        char *text = string_printf("sim:%s%s", devices, fieldbus_options[fieldbus]);
        if (link_spec_parse(text, &spec, outcome) != STATUS_OK ||
            link_open(&spec, &cli_program(cli)->simulator->far_end, &link, outcome) != STATUS_OK)
            link = NULL;
        free(text);
    }
    if (!link)
        return error->status;
    print_settings(cli);
    link_close(link);
    return STATUS_OK;
}

static enum status simulate(struct cli *cli, const char *devices, struct error *error)
{
    const char *text = NULL;
    struct link_spec spec;
    if (cli_link_text(cli, &text, error) != STATUS_OK ||
        link_spec_parse(text, &spec, error) != STATUS_OK)
        return error->status;

    /* The link's threads inherit the mask, so that a signal always wakes this one. */
    sigset_t endings;
    sigset_t waiting;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    sigaddset(&endings, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &endings, &waiting);
    /* In a shell's background, reading the terminal must end the input, not stop the devices. */
    signal(SIGTTIN, SIG_IGN);
    enum status status = serve(cli, &spec, devices, &waiting, error);
    pthread_sigmask(SIG_SETMASK, &waiting, NULL);
    return status;
}

static enum status run(struct cli *cli, struct error *error)
{
    size_t count = 0;
    const char *const *operands = cli_operands(cli, &count);
    struct buffer devices = {0};
    for (size_t i = 0; i < count; i++) {
        buffer_separate(&devices, ",");
        buffer_add_text(&devices, operands[i]);
    }
    enum status status = cli_flag(cli, "mishaps") ? list_mishaps(cli, buffer_text(&devices), error)
                                                  : simulate(cli, buffer_text(&devices), error);
    buffer_free(&devices);
    return status;
}

static const struct cli_option options[] = {
    {"mishaps", 0, NULL, "list the mishaps and options of these devices, and end"},
    {0},
};

const struct command command_sim = {
    .name = "sim",
    .usage = "-l LINK PROFILE@ADDRESS[+SETTING]...",
    .summary = "Serve simulated devices on a link",
    .description =
        "Serves the devices until Ctrl-C. LINK is a CAN interface, a serial port, a TCP\n"
        "address, or slcan:pty, modbus:pty or uss:pty for a new pseudo-terminal. The\n"
        "first line of output is what to connect to.\n"
        "\n"
        "A SETTING is a mishap or an option (NAME, NAME=N, NAME=off), or PARAM=VALUE.\n"
        "Each line \"DEVICE SETTING\" on standard input is applied at once, and answered\n"
        "with \"ok\" or an error. DEVICE is PROFILE@ADDRESS, or either half of it.\n"
        "\"DEVICE PARAM?\" is answered with \"ok\" and the raw value, without bus traffic.\n",
    .examples = "fieldtop sim -l slcan:pty hbm-t12@110+started hbm-mp60@3\n"
                "fieldtop sim -l can0 twk-t-series@1+sensor-error\n"
                "fieldtop sim -l modbus:pty sinamics-g120@17\n"
                "fieldtop sim --mishaps hbm-t12@110\n",
    .takes = TAKES_LINK,
    .options = options,
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
