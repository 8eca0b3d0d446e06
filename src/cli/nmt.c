/* fieldtop nmt: a CANopen node's state, commands to it, and guarding, SYNC and RTR on request. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "cli/commands.h"
#include "cli/pdo_output.h"
#include "jobs/pdo_listener.h"

enum {
    LOOK_EVERY_MS = 20,
    PRINT_EVERY_MS = 200,
    CONFIRMATION_MS = 200, /* for the first PDO or heartbeat after a command */
    RIVAL_SYNC_MS = 250,   /* to hear whether another master sends one */
    HEARTBEAT_MS = 1500,
    BOOT_MS = 5000,
    LONGEST_RUN_S = 1000000000,
};

struct session {
    struct cli *cli;
    struct bus *bus;
    unsigned node_id;
    struct device *device; /* NULL unless it had to be identified, and answered */
    int64_t guard_ms;
    int64_t sync_ms;
    int64_t rtr_ms;
    double duration_s;
    struct pdo_survey survey;
    struct buffer printed; /* the state, as last described */
};

static enum status read_options(struct session *session, struct error *error)
{
    struct cli *cli = session->cli;

    if (cli_integer(cli, "guard", 1, UINT16_MAX, &session->guard_ms, error) != STATUS_OK ||
        cli_integer(cli, "sync", 1, UINT16_MAX, &session->sync_ms, error) != STATUS_OK ||
        cli_integer(cli, "rtr", 1, UINT16_MAX, &session->rtr_ms, error) != STATUS_OK)
        return error->status;
    return cli_number(cli, "duration", 0.001, LONGEST_RUN_S, &session->duration_s, error);
}

/* A stopped node cannot be identified, so an address alone must do. */
static enum status find_node(struct session *session, struct error *error)
{
    struct cli *cli = session->cli;
    int64_t address = NODE_ID_ALL;

    if (cli_flag(cli, "address") && !cli_flag(cli, "profile")) {
        if (cli_integer(cli, "address", NODE_ID_ALL, NODE_ID_LAST, &address, error) != STATUS_OK ||
            cli_bus(cli, &session->bus, error) != STATUS_OK)
            return error->status;
        session->node_id = (unsigned)address;
    } else {
        if (cli_device(cli, &session->device, error) != STATUS_OK)
            return error->status;
        session->bus = device_bus(session->device);
        session->node_id = device_address(session->device);
    }
    session->survey.bus = session->bus;
    return node_check_bus(session->bus, error);
}

static enum status identify(struct session *session, struct error *error)
{
    if (session->device || session->node_id == NODE_ID_ALL)
        return STATUS_OK;
    return bench_add_device(cli_bench(session->cli), cli_job(session->cli), session->bus,
                            session->node_id, NULL, &session->device, error);
}

static void print_state(struct session *session)
{
    struct node_status status;
    struct buffer text = {0};

    node_get_status(session->bus, session->node_id, &status);
    node_describe(&status, &text);
    if (session->node_id == NODE_ID_ALL || strcmp(text.data, buffer_text(&session->printed)) == 0) {
        buffer_free(&text);
        return;
    }
    if (cli_flag(session->cli, "json")) {
        output_json(
            json_pack("{si so so sb sb}", "address", (int)session->node_id, "state",
                      json_text(nmt_state_name(status.state)), "evidence",
                      json_text(status.evidence ? state_evidence_name(status.evidence) : NULL),
                      "lost", status.lost, "duplicate", status.duplicate));
    } else {
        output_begin();
        printf("%s:%u  %s\n", bus_name(session->bus), session->node_id, text.data);
    }
    buffer_free(&session->printed);
    session->printed = text;
}

/* Until the node itself has told its state. STATUS_TIMEOUT, with no message, if it does not. */
static enum status await_state(struct session *session, int patience_ms, struct error *error)
{
    int64_t deadline_ns = clock_after_ms(patience_ms);
    struct node_status status;

    do {
        node_get_status(session->bus, session->node_id, &status);
        if (status.evidence > EVIDENCE_COMMAND)
            return STATUS_OK;
        if (job_sleep_ms(cli_job(session->cli), LOOK_EVERY_MS, error) != STATUS_OK)
            return error->status;
    } while (clock_now_ns() < deadline_ns);
    return STATUS_TIMEOUT;
}

static enum status send_command(struct session *session, enum nmt_command command,
                                struct error *error)
{
    enum nmt_state target = nmt_command_target(command);
    bool harmless_unless_drive = target == NMT_OPERATIONAL || target == NMT_PRE_OPERATIONAL;
    bool boots = target == NMT_BOOT_UP && session->node_id != NODE_ID_ALL;

    if (bus_permit_write(session->bus, error) != STATUS_OK)
        return error->status;
    /* A node that stays unknown may be a drive, and is confirmed like one. */
    if (harmless_unless_drive && !cli_flag(session->cli, "yes") &&
        identify(session, error) == STATUS_CANCELLED)
        return error->status;
    if (node_command(session->bus, cli_job(session->cli), session->node_id, command, 0, error) !=
        STATUS_OK)
        return error->status;
    enum status status = await_state(session, boots ? BOOT_MS : CONFIRMATION_MS, error);
    if (status != STATUS_TIMEOUT)
        return status;
    if (!boots)
        return STATUS_OK;
    return error_set(error, STATUS_TIMEOUT,
                     "%s:%u sent no boot-up after the reset; it may have taken a new address or "
                     "bit rate, so scan for it",
                     bus_name(session->bus), session->node_id);
}

static enum status show_state(struct session *session, struct error *error)
{
    enum status status = await_state(session, HEARTBEAT_MS, error);

    if (status != STATUS_TIMEOUT)
        return status;
    if (identify(session, error) != STATUS_OK)
        return error_append(error, "\nA stopped node is silent too: --guard asks for its state.");
    job_note(cli_job(session->cli), SEVERITY_INFO,
             "it sends neither heartbeat nor PDOs; --guard asks for its state");
    return STATUS_OK;
}

static enum status start_cycles(struct session *session, struct error *error)
{
    struct job *job = cli_job(session->cli);
    struct node_cycle guarding = {.service = NODE_GUARDING, .target = session->node_id};
    struct node_cycle sync = {.service = NODE_SYNC, .target = COB_SYNC};

    if (session->sync_ms && job_sleep_ms(job, RIVAL_SYNC_MS, error) != STATUS_OK)
        return error->status;
    if ((session->sync_ms || session->rtr_ms) && session->node_id != NODE_ID_ALL &&
        (identify(session, error) != STATUS_OK ||
         pdo_survey_read(&session->survey, session->device, job, error) != STATUS_OK))
        return error->status;
    if ((session->guard_ms && node_cycle_start(session->bus, job, guarding, (int)session->guard_ms,
                                               0, error) != STATUS_OK) ||
        (session->sync_ms &&
         node_cycle_start(session->bus, job, sync, (int)session->sync_ms, 0, error) != STATUS_OK))
        return error->status;
    if (session->rtr_ms == 0)
        return STATUS_OK;
    return pdo_survey_poll(&session->survey, session->device, (int)session->rtr_ms, job, error);
}

static void print_frames(struct session *session, struct pdo_listener *listener, uint64_t *counts)
{
    for (size_t i = 0; i < session->survey.pdos.count; i++) {
        const struct surveyed_pdo *pdo = &session->survey.pdos.items[i];
        struct pdo_traffic traffic = pdo_listener_get(listener, pdo->setup.cob_id);

        if (traffic.count != counts[i])
            cli_print_pdo_frame(session->cli, pdo, &traffic.frame);
        counts[i] = traffic.count;
    }
}

static enum status judge_state(struct session *session, struct error *error)
{
    struct job job = job_uncancellable(cli_job(session->cli));
    struct node_status status;
    struct device *device;

    node_get_status(session->bus, session->node_id, &status);
    if (status.ignores_guarding && !status.lost &&
        (session->device || bench_add_device(cli_bench(session->cli), &job, session->bus,
                                             session->node_id, NULL, &device, error) == STATUS_OK))
        return error_set(error, STATUS_TIMEOUT,
                         "%s:%u answers requests, but not guarding; if it has a heartbeat time "
                         "(1017:00), set that instead",
                         bus_name(session->bus), session->node_id);
    if (status.lost || (session->guard_ms && status.heard_ns == 0))
        return error_set(error, STATUS_TIMEOUT,
                         "%s:%u does not tell its state; check its supply and its bus cable",
                         bus_name(session->bus), session->node_id);
    return STATUS_OK;
}

/* Ctrl-C is the usual way to end this, and no failure. */
static enum status follow(struct session *session, struct error *error)
{
    struct pdo_listener *listener = pdo_listener_new(bus_link(session->bus));
    uint64_t *counts = memory_alloc(session->survey.pdos.count, sizeof *counts);
    int64_t end_ns =
        session->duration_s > 0 ? clock_after_ms(llround(session->duration_s * 1000)) : CLOCK_NEVER;

    print_frames(session, listener, counts);
    while (clock_now_ns() < end_ns && fflush(stdout) == 0 &&
           job_sleep_ms(cli_job(session->cli), PRINT_EVERY_MS, error) == STATUS_OK) {
        print_state(session);
        print_frames(session, listener, counts);
    }
    free(counts);
    pdo_listener_free(listener);
    return judge_state(session, error);
}

static enum status work(struct session *session, const char *word, struct error *error)
{
    enum nmt_command command = NMT_START;

    if (word && !nmt_command_from_name(word, &command))
        return error_set(
            error, STATUS_INVALID,
            "\"%s\" is no NMT command; the choices are start, stop, preop, reset, reset-comm",
            word);
    if (read_options(session, error) != STATUS_OK || find_node(session, error) != STATUS_OK)
        return error->status;
    bool lasts =
        session->guard_ms || session->sync_ms || session->rtr_ms || session->duration_s > 0;
    if (session->node_id == NODE_ID_ALL &&
        (session->guard_ms || session->rtr_ms || (!word && !session->sync_ms)))
        return error_set(error, STATUS_INVALID,
                         "address 0 is every node: it takes only a command and --sync");
    if ((word && send_command(session, command, error) != STATUS_OK) ||
        (!word && !lasts && show_state(session, error) != STATUS_OK) ||
        start_cycles(session, error) != STATUS_OK)
        return error->status;
    if (lasts)
        return follow(session, error);
    print_state(session);
    return STATUS_OK;
}

static enum status run(struct cli *cli, struct error *error)
{
    struct session session = {.cli = cli};
    size_t count = 0;
    const char *const *operands = cli_operands(cli, &count);
    enum status status = work(&session, count > 0 ? operands[0] : NULL, error);

    pdo_survey_free(&session.survey);
    buffer_free(&session.printed);
    return status;
}

const struct command command_nmt = {
    .name = "nmt",
    .usage = "DEVICE [start|stop|preop|reset|reset-comm]",
    .summary = "Start, stop or reset a CANopen node, or show its state",
    .description =
        "Sends the command, to every node with -a 0, and prints the state and how it is\n"
        "known. Without a command it only listens. What can cut the link, lose settings\n"
        "or move a motor is confirmed first.\n"
        "\n"
        "--guard, --sync and --rtr go on until Ctrl-C or --duration. Each change of state\n"
        "is printed, and with --sync or --rtr the PDOs' values, five times a second.\n",
    .examples = "fieldtop nmt -l can0 -a 110 start\n"
                "fieldtop nmt -l can0 -a 1 --guard 100\n"
                "fieldtop nmt -l can0 -a 1 start --sync 10 --duration 5\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"guard", 0, "MS", "ask for its state this often; may arm its life guarding"},
            {"sync", 0, "MS", "send SYNC this often"},
            {"rtr", 0, "MS", "request its PDOs this often"},
            {"duration", 0, "S", "end after so many seconds"},
            {0},
        },
    .max_operands = 1,
    .run = run,
};
