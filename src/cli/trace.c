/* fieldtop trace: the traffic in words, and its recording. */
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/spool.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "cli/trace_output.h"
#include "jobs/acquaint.h"
#include "jobs/record.h"

enum {
    PRINT_EVERY_MS = 50,
    LONGEST_DURATION_S = 366 * 24 * 3600,
};

struct tracing {
    struct cli *cli;
    struct bus *bus;
    const struct profile *profile;
    int address;
    struct trace_filter filter;
    enum trace_form form;
    bool by_id;
    bool quiet;
    bool asks;
    bool is_replay;
    int64_t most;
    int64_t duration_ns;
    struct job job; /* cancelled once there is enough */
    struct spool spool;

    /* Only the tap uses these, until it is gone. */
    struct buffer line;
    struct trace_rows rows;
    int64_t first_ns;
    int64_t shown;
    uint64_t unprinted;
};

static bool print(const struct buffer *text)
{
    if (text->length > 0)
        output_begin();
    return fwrite(buffer_text(text), 1, text->length, stdout) == text->length;
}

/* A recording waits for its reader. A bus does not, so its lines go through the spool. */
static void emit(struct tracing *tracing, const struct trace_entry *entry)
{
    struct buffer *line = &tracing->line;

    buffer_clear(line);
    trace_output_entry(entry, tracing->form, cli_language(tracing->cli), line);
    if (!tracing->is_replay)
        tracing->unprinted += !spool_add(&tracing->spool, line, 1);
    else if (!print(line))
        job_cancel(&tracing->job);
}

static void hear(void *context, const struct trace_entry *entry)
{
    struct tracing *tracing = context;
    struct filter_subject subject = trace_filter_subject(entry->frame, entry->line);

    if (tracing->first_ns < 0)
        tracing->first_ns = entry->time_ns;
    if (tracing->is_replay && entry->time_ns - tracing->first_ns > tracing->duration_ns)
        job_cancel(&tracing->job);
    if (job_cancelled(&tracing->job) || !trace_filter_passes(&tracing->filter, &subject))
        return;
    if (tracing->by_id)
        trace_rows_tally(&tracing->rows, entry);
    else if (!tracing->quiet)
        emit(tracing, entry);
    if ((entry->frame || entry->telegram) && ++tracing->shown == tracing->most)
        job_cancel(&tracing->job);
}

static bool has_failed(struct recorder *recorder)
{
    struct recorder_status status = {0};

    if (recorder)
        recorder_get_status(recorder, &status);
    return status.failure.status != STATUS_OK;
}

static bool print_spooled(struct tracing *tracing, int64_t deadline_ns)
{
    struct buffer text = {0};
    uint64_t lines;

    spool_take(&tracing->spool, deadline_ns, &text, &lines);

    bool printed = print(&text) && fflush(stdout) == 0;

    buffer_free(&text);
    return printed;
}

static void follow(struct tracing *tracing, struct recorder *recorder)
{
    bool asks = tracing->asks && !link_is_passive(bus_link(tracing->bus));
    struct acquainter *acquainter =
        asks ? acquainter_start(tracing->bus, tracing->address, tracing->profile, &tracing->job)
             : NULL;
    int64_t end_ns =
        tracing->duration_ns == CLOCK_NEVER ? CLOCK_NEVER : clock_now_ns() + tracing->duration_ns;

    while (!job_cancelled(&tracing->job) && !has_failed(recorder) && clock_now_ns() < end_ns) {
        int64_t next_ns = clock_after_ms(PRINT_EVERY_MS);

        if (!print_spooled(tracing, next_ns < end_ns ? next_ns : end_ns))
            break;
    }
    job_cancel(&tracing->job);
    acquainter_stop(acquainter);
}

static enum status trace_bus(struct tracing *tracing, struct recorder *recorder,
                             struct error *error)
{
    struct link *link = bus_link(tracing->bus);
    const struct profile *for_all =
        tracing->address == TRAFFIC_NO_ADDRESS ? tracing->profile : NULL;
    struct trace *trace = trace_start(
        tracing->bus,
        &(struct trace_options){.profile = for_all,
                                .loaded_catalog = bench_catalog(bus_bench(tracing->bus)),
                                .hear = hear,
                                .context = tracing});
    enum status status = STATUS_OK;
    struct link_status state;

    link_start(link);
    if (tracing->is_replay)
        status = link_replay(link, &tracing->job, error);
    else
        follow(tracing, recorder);
    trace_stop(trace);
    print_spooled(tracing, 0);
    link_get_status(link, &state);
    if (tracing->by_id)
        trace_output_tallies(&tracing->rows, tracing->form, state.bitrate);
    if (tracing->unprinted > 0)
        job_note(&tracing->job, SEVERITY_WARNING,
                 "%" PRIu64 " frames were not printed, as the output was too slow",
                 tracing->unprinted);
    if (!state.up)
        return error_set(error, STATUS_LINK, "%s is down: %s", link_name(link), state.problem);
    return status == STATUS_CANCELLED ? STATUS_OK : status;
}

static enum status read_options(struct cli *cli, struct tracing *tracing, struct error *error)
{
    int64_t address = TRAFFIC_NO_ADDRESS;
    double duration_s = 0;
    const char *text;

    if (cli_integer(cli, "count", 1, INT64_MAX, &tracing->most, error) != STATUS_OK ||
        cli_number(cli, "duration", 1e-3, LONGEST_DURATION_S, &duration_s, error) != STATUS_OK ||
        cli_integer(cli, "address", 0, UCHAR_MAX, &address, error) != STATUS_OK ||
        cli_profile(cli, &tracing->profile, error) != STATUS_OK)
        return error->status;
    if (cli_flag(cli, "identify") && cli_flag(cli, "passive"))
        return error_set(error, STATUS_INVALID, "--identify sends reads, which --passive forbids");
    for (size_t i = 0; (text = cli_text_at(cli, "filter", i)) != NULL; i++) {
        if (trace_filter_add(&tracing->filter, text, error) != STATUS_OK)
            return error_wrap(error, "--filter");
    }
    tracing->address = (int)address;
    tracing->duration_ns = duration_s > 0 ? (int64_t)(duration_s * NS_PER_S) : CLOCK_NEVER;
    tracing->form = cli_flag(cli, "raw") ? FORM_RAW : FORM_WORDS;
    if (cli_flag(cli, "json"))
        tracing->form = FORM_JSON;
    if (cli_flag(cli, "output") && strcmp(cli_text(cli, "output"), "-") == 0)
        return error_set(error, STATUS_INVALID,
                         "--output needs a file's name, since the settings are kept beside it");
    tracing->by_id = cli_flag(cli, "by-id");
    tracing->quiet = cli_flag(cli, "quiet");
    tracing->asks =
        cli_flag(cli, "identify") || (cli_flag(cli, "output") && !cli_flag(cli, "passive"));
    return STATUS_OK;
}

/* A serial line has one master, and is read only between its requests or by a pure listener. */
static enum status open_link(struct cli *cli, struct tracing *tracing, struct error *error)
{
    struct bench *bench = cli_bench(cli);
    struct link_spec spec;
    struct device *device;
    const char *text;

    if (cli_link_text(cli, &text, error) != STATUS_OK ||
        link_spec_parse(text, &spec, error) != STATUS_OK)
        return error->status;
    if (spec.kind == LINK_SERIAL && !cli_flag(cli, "identify")) {
        spec.listen_only = true;
        link_spec_rewrite(&spec);
    }

    if (bench_open_idle_bus(bench, spec.text, &tracing->bus, error) != STATUS_OK)
        return error->status;
    if (tracing->address == TRAFFIC_NO_ADDRESS || !tracing->profile)
        return STATUS_OK;
    return bench_add_device(bench, &tracing->job, tracing->bus, (unsigned)tracing->address,
                            tracing->profile, &device, error);
}

static enum status connect_bus(struct cli *cli, struct tracing *tracing, struct error *error)
{
    struct device *device = NULL;
    size_t count;

    /* Now, and not while the first frame waits. */
    catalog_all(bench_catalog(cli_bench(cli)), &tracing->job, &count);

    if ((cli_flag(cli, "machine") ? cli_device(cli, &device, error)
                                  : open_link(cli, tracing, error)) != STATUS_OK)
        return error->status;
    if (device) {
        tracing->bus = device_bus(device);
        tracing->address = (int)device_address(device);
        tracing->profile = device_profile(device);
    }
    tracing->is_replay = link_get_spec(bus_link(tracing->bus))->kind == LINK_REPLAY;
    if (tracing->address == TRAFFIC_NO_ADDRESS)
        return STATUS_OK;
    return trace_filter_add(&tracing->filter, number_format(tracing->address).text, error);
}

static enum status run(struct cli *cli, struct error *error)
{
    struct job *job = cli_job(cli);
    struct tracing tracing = {.cli = cli,
                              .first_ns = -1,
                              .job = {.host = job->host, .context = job->context, .parent = job}};
    const char *path = cli_text(cli, "output");
    struct recorder *recorder = NULL;
    struct error failure;

    cli_mute_events(cli);
    if (read_options(cli, &tracing, error) != STATUS_OK ||
        connect_bus(cli, &tracing, error) != STATUS_OK ||
        (path && recorder_start(tracing.bus, path, RECORD_KNOWN_SETTINGS, false, job, &recorder,
                                error) != STATUS_OK))
        return error->status;
    spool_init(&tracing.spool);

    enum status status = trace_bus(&tracing, recorder, error);

    if (recorder_stop(recorder, job, &failure) != STATUS_OK) {
        *error = failure;
        status = failure.status;
    }
    spool_destroy(&tracing.spool);
    buffer_free(&tracing.line);
    trace_rows_clear(&tracing.rows);
    return status;
}

const struct command command_trace = {
    .name = "trace",
    .usage = "-l LINK [-a N] [--filter WORDS] [--by-id] [-o FILE]",
    .summary = "Show the traffic in words, and record it",
    .description =
        "Prints one line for each frame or telegram until Ctrl-C. It sends nothing, and\n"
        "learns devices, units and PDO layouts from what it overhears. With --identify or\n"
        "-o it also reads these from each CANopen node that it hears, or from the device\n"
        "that -a names. On a serial port it asks only with --identify.\n"
        "\n"
        "A filter takes addresses (110), identifiers (id=180-1FF), services (sdo, pdo,\n"
        "emcy, nmt...), `problems`, and any other word to look for; -WORD leaves out.\n"
        "-o records all traffic, whatever the filter. Play it with -l replay:FILE.\n",
    .examples = "fieldtop trace -l can0 --identify --filter \"-pdo -heartbeat\"\n"
                "fieldtop trace -l can0 --by-id --duration 5\n"
                "fieldtop trace -l can0 -o run.log --quiet\n"
                "fieldtop trace -l replay:startup.trc --json\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"output", 'o', "FILE", "record to FILE, with the settings in FILE.ini"},
            {"filter", 'f', "WORDS", "show only what fits"},
            {"by-id", 0, NULL, "at the end, print one row for each identifier instead"},
            {"count", 0, "N", "stop after N frames that fit"},
            {"duration", 0, "S", "stop after S seconds"},
            {"identify", 0, NULL, "ask devices who they are, and for their layouts"},
            {"passive", 0, NULL, "send nothing, even with -o"},
            {"quiet", 'q', NULL, "print no frames"},
            {0},
        },
    .run = run,
};
