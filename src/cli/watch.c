/* fieldtop watch: values over time. */
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/limits.h"
#include "cli/commands.h"
#include "cli/reading.h"
#include "cli/watch_output.h"

enum {
    USUAL_POLL_MS = 100,
    USUAL_BEFORE_S = 5,
    USUAL_AFTER_S = 1,
};

/* A request, with what it points to. */
struct plan {
    struct watch_request request;
    ARRAY_OF(struct target) targets;
    struct trigger trigger;
    char *trigger_text;
    const char *level;
};

static enum status read_seconds(struct cli *cli, const char *name, double least, double seconds,
                                int64_t *duration_ns, struct error *error)
{
    enum status status = cli_number(cli, name, least, LIMIT_WATCH_SECONDS, &seconds, error);

    *duration_ns = llround(seconds * NS_PER_S);
    return status;
}

static enum status read_options(struct cli *cli, struct watch_request *request, struct error *error)
{
    static const char *const of_trigger[] = {"before", "after", "repeat"};
    int64_t poll_ms = USUAL_POLL_MS;
    int64_t most_rows = 0;

    for (size_t i = 0; i < COUNT_OF(of_trigger); i++) {
        if (cli_flag(cli, of_trigger[i]) && !cli_flag(cli, "trigger"))
            return error_set(error, STATUS_INVALID, "--%s needs a --trigger", of_trigger[i]);
    }
    if (cli_integer(cli, "count", 1, INT64_MAX, &most_rows, error) != STATUS_OK ||
        cli_integer(cli, "interval", 1, LIMIT_POLL_MS, &poll_ms, error) != STATUS_OK ||
        read_seconds(cli, "duration", 0.001, 0, &request->duration_ns, error) != STATUS_OK ||
        read_seconds(cli, "before", 0, USUAL_BEFORE_S, &request->before_ns, error) != STATUS_OK ||
        read_seconds(cli, "after", 0, USUAL_AFTER_S, &request->after_ns, error) != STATUS_OK)
        return error->status;
    request->most_rows = (uint64_t)most_rows;
    request->poll_ms = (int)poll_ms;
    request->raw = cli_flag(cli, "raw");
    request->start = cli_flag(cli, "start");
    request->repeat = cli_flag(cli, "repeat");
    return STATUS_OK;
}

/* The trigger's signal gets a column if it has none. */
static enum status add_trigger_target(struct cli *cli, struct plan *plan, const char *signal,
                                      struct error *error)
{
    size_t *index = &plan->request.trigger_target;
    struct target target;

    if (cli_target(cli, plan->request.device, signal, &target, error) != STATUS_OK)
        return error_wrap(error, "--trigger");
    for (*index = 0; *index < plan->targets.count; (*index)++) {
        if (plan->targets.items[*index].param == target.param &&
            plan->targets.items[*index].field == target.field)
            return STATUS_OK;
    }
    *ARRAY_PUSH(&plan->targets) = target;
    return STATUS_OK;
}

static enum status find_targets(struct cli *cli, struct plan *plan, struct error *error)
{
    size_t count;
    const char *const *operands = cli_operands(cli, &count);
    const char *signal = NULL;

    if (cli_flag(cli, "trigger")) {
        plan->trigger_text = string_copy(cli_text(cli, "trigger"));
        plan->request.trigger = &plan->trigger;
        if (trigger_split(plan->trigger_text, &signal, &plan->trigger.kind, &plan->level, error) !=
            STATUS_OK)
            return error_wrap(error, "--trigger");
    }
    if (cli_device(cli, &plan->request.device, error) != STATUS_OK)
        return error->status;
    for (size_t i = 0; i < count; i++) {
        if (cli_target(cli, plan->request.device, operands[i], ARRAY_PUSH(&plan->targets), error) !=
            STATUS_OK)
            return error->status;
    }
    if (signal && plan->trigger.kind != TRIGGER_FAULT &&
        add_trigger_target(cli, plan, signal, error) != STATUS_OK)
        return error->status;
    plan->request.targets = plan->targets.items;
    plan->request.count = plan->targets.count;
    return STATUS_OK;
}

static enum status arm_trigger(struct cli *cli, struct plan *plan, struct error *error)
{
    struct target target = plan->request.targets[plan->request.trigger_target];
    struct scaling scaling = watch_scaling(&plan->request, plan->request.trigger_target);
    struct buffer text = {0};

    if (trigger_make(plan->trigger.kind, plan->level, target, &scaling, &plan->trigger, error) !=
        STATUS_OK)
        return error_wrap(error, "--trigger");
    trigger_format(&plan->trigger, target, &text);
    job_note(cli_job(cli), SEVERITY_INFO, "Waiting for: %s", buffer_text(&text));
    buffer_free(&text);
    return STATUS_OK;
}

static enum status carry_out(struct cli *cli, struct plan *plan, struct error *error)
{
    struct watch_output *output;
    struct error closing;

    if (read_options(cli, &plan->request, error) != STATUS_OK ||
        find_targets(cli, plan, error) != STATUS_OK ||
        watch_prepare(&plan->request, cli_job(cli), error) != STATUS_OK ||
        (plan->request.trigger && arm_trigger(cli, plan, error) != STATUS_OK) ||
        watch_output_open(cli, &plan->request, &output, error) != STATUS_OK)
        return error->status;

    struct watch_sink sink = watch_output_sink(output);
    enum status status = watch_run(&plan->request, &sink, cli_job(cli), error);
    if (watch_output_close(output, &closing) == STATUS_OK)
        return status;
    *error = closing;
    return error->status;
}

static enum status run(struct cli *cli, struct error *error)
{
    struct plan plan = {0};
    enum status status = carry_out(cli, &plan, error);

    free(plan.targets.items);
    free(plan.trigger_text);
    return status;
}

static const struct cli_option options[] = {
    {"start", 0, NULL, "send NMT start, so that a CANopen node sends its PDOs"},
    {"count", 0, "N", "end after so many rows"},
    {"duration", 0, "S", "end after so many seconds"},
    {"interval", 0, "MS", "poll this often what does not come by itself (100)"},
    {"output", 'o', "FILE", "write to a file; FILE.svg gets a plot"},
    {"semicolon", 0, NULL, "separate with semicolons, and write decimal commas"},
    {"unix-time", 0, NULL, "count the time from 1970, not from the first update"},
    {"trigger", 0, "WHEN", "write only the rows around a condition"},
    {"before", 0, "S", "seconds to write before the trigger (5)"},
    {"after", 0, "S", "seconds to write after it (1)"},
    {"repeat", 0, NULL, "wait for the trigger again after each capture"},
    {"type", 0, "TYPE", "of an address that no profile describes: u16, f32..."},
    {0},
};

const struct command command_watch = {
    .name = "watch",
    .usage = "DEVICE PARAM...",
    .summary = "Follow values over time, as CSV",
    .description =
        "Writes a header, then one row per update until Ctrl-C: the time in seconds, and\n"
        "each PARAM. A value that is not valid is left empty. What a PDO carries keeps\n"
        "its time of reception; the rest is polled. A recording is read at full speed.\n"
        "\n"
        "WHEN is `fault`, or a parameter and one of: rises LEVEL, falls LEVEL,\n"
        "crosses LEVEL, > LEVEL (also >=, <, <=, =), changes, invalid. A bit rises,\n"
        "falls or crosses without a level.\n",
    .examples = "fieldtop watch -l can0 -a 110 --start --duration 10 torque speed\n"
                "fieldtop watch -l can0 -a 110 torque --trigger 'torque > 450 Nm' -o peak.svg\n"
                "fieldtop watch -l can0 -a 110 torque --trigger fault --before 30 -o trip.csv\n"
                "fieldtop watch -l replay:run.log -a 110 torque --semicolon -o run.csv\n",
    .takes = TAKES_DEVICE,
    .options = options,
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
