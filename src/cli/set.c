/* fieldtop set: writes parameters. */
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/reading.h"

struct assignment {
    struct target target;
    const char *text;
};

struct setting {
    struct cli *cli;
    struct device *device;
    struct assignment *assignments;
    size_t count;
    struct table table;
};

static enum status resolve(struct setting *setting, const char *operand,
                           struct assignment *assignment, struct error *error)
{
    size_t length = strcspn(operand, "=");

    if (operand[length] != '=')
        return error_set(error, STATUS_INVALID,
                         "\"%s\" is no PARAM=VALUE; put quotes around one that holds a blank",
                         operand);

    char *name = string_copy_span(operand, length);
    enum status status =
        cli_target(setting->cli, setting->device, text_trim(name), &assignment->target, error);
    free(name);
    assignment->text = operand + length + 1 + strspn(operand + length + 1, " \t");
    if (status != STATUS_OK)
        return status;
    return device_check_writable(setting->device, assignment->target.param, error);
}

static enum status parse(const struct setting *setting, const struct assignment *assignment,
                         struct value *value, struct error *error)
{
    struct target target = assignment->target;
    const struct param *param = target.param;
    struct device *device = setting->device;
    struct job *job = cli_job(setting->cli);
    struct device_source storage;
    struct scaling scaling;

    if (!cli_flag(setting->cli, "raw") || target.field || param->type == TYPE_NONE)
        return device_parse(device, job, target, assignment->text, value, error);
    if (value_parse(param->type, assignment->text, value, error) != STATUS_OK)
        return error->status;
    /* The scale only words a complaint about the limits. */
    param_scaling(param, device_source(&storage, device, job, SOURCE_CACHED), &scaling, error);
    return param_check(param, value, &scaling, device_address(device), error);
}

/* Whether an earlier operand changes its unit or decimals, so that it cannot be judged yet. */
static bool is_rescaled_before(const struct setting *setting, size_t index)
{
    const struct param *param = setting->assignments[index].target.param;

    for (size_t i = 0; i < index; i++) {
        if (param_rescales(setting->assignments[i].target.param, param))
            return true;
    }
    return false;
}

/* Every value is judged, and every consequence confirmed, before the first write. */
static enum status prepare(struct setting *setting, struct error *error)
{
    struct buffer question = {0};
    enum status status = STATUS_OK;

    for (size_t i = 0; i < setting->count && status == STATUS_OK; i++) {
        const struct assignment *assignment = &setting->assignments[i];
        struct target target = assignment->target;
        const char *consequence = device_write_consequence(target.param);
        struct value value = {0};

        if (!is_rescaled_before(setting, i) &&
            parse(setting, assignment, &value, error) != STATUS_OK)
            status = error_wrap(error, "%s: %s", device_place(setting->device), target.param->name);
        value_clear(&value);
        if (consequence) {
            buffer_separate(&question, "\n");
            buffer_printf(&question, "%s: %s%s%s becomes %s. %s", device_place(setting->device),
                          target.param->name, target.field ? "." : "",
                          target.field ? target.field->name : "", assignment->text, consequence);
        }
    }
    if (status == STATUS_OK && question.length > 0)
        status = job_confirm(cli_job(setting->cli), error, "%s", buffer_text(&question));
    buffer_free(&question);
    return status;
}

static enum status assign(struct setting *setting, const struct assignment *assignment,
                          struct error *error)
{
    const struct param *param = assignment->target.param;
    struct value value = {0};
    enum status status = parse(setting, assignment, &value, error);

    if (status == STATUS_OK)
        status = device_write(setting->device, cli_job(setting->cli), param, &value,
                              WRITE_CONFIRMED, error);
    if (status == STATUS_OK) {
        struct reading held;

        device_peek(setting->device, param, &held);

        struct reading shown = held;
        if (held.state != READING_FRESH)
            shown.value = value;
        cli_print_reading(setting->cli, assignment->target, &shown, &setting->table);
        value_clear(&held.value);
    }
    value_clear(&value);
    return status;
}

static enum status assign_all(struct setting *setting, struct error *error)
{
    for (size_t i = 0; i < setting->count; i++) {
        if (assign(setting, &setting->assignments[i], error) == STATUS_OK)
            continue;
        error_wrap(error, "%s: writing %s", device_place(setting->device),
                   setting->assignments[i].target.param->name);
        if (i == 0 && setting->count > 1)
            error_append(error, "\nThe other values were not written.");
        else if (i > 0)
            error_append(error, "\nOf %zu values, the %zu before it %s written.", setting->count, i,
                         i == 1 ? "was" : "were");
        return i > 0 ? error_after_writes(error) : error->status;
    }
    return STATUS_OK;
}

static enum status run(struct cli *cli, struct error *error)
{
    struct setting setting = {.cli = cli};
    const char *const *operands = cli_operands(cli, &setting.count);
    enum status status = cli_device(cli, &setting.device, error);

    setting.assignments = memory_alloc(setting.count, sizeof *setting.assignments);
    for (size_t i = 0; i < setting.count && status == STATUS_OK; i++)
        status = resolve(&setting, operands[i], &setting.assignments[i], error);
    if (status == STATUS_OK)
        status = prepare(&setting, error);
    if (status == STATUS_OK)
        status = assign_all(&setting, error);
    table_print(&setting.table);
    free(setting.assignments);
    return status;
}

const struct command command_set = {
    .name = "set",
    .usage = "DEVICE PARAM=VALUE...",
    .summary = "Write parameters, and read them back",
    .description =
        "Checks every VALUE, then writes each once, in order, and prints what the device\n"
        "holds. VALUE is what a person would type: 200 Hz, kNm, 12.5, 12,5, 0x1F, on,\n"
        "r0722.2. With --raw it is the wire value. What can cut the link, lose settings\n"
        "or move a motor is confirmed first. `fieldtop do DEVICE store` makes settings\n"
        "permanent.\n",
    .examples = "fieldtop set -l can0 -a 110 \"torque_filter_1=200 Hz\"\n"
                "fieldtop set -l can0 -a 110 --raw 2513:00=958\n"
                "fieldtop set -l modbus:/dev/ttyUSB0 -a 17 p1120=5 p1121=12.15\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"type", 0, "TYPE", "of an address that no profile describes: u16, f32..."},
            {0},
        },
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
