/* Runs one command line, from its words to its exit code. */
#include "cli/cli.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/number.h"
#include "base/version.h"
#include "cli/complete.h"
#include "cli/console.h"
#include "cli/help.h"
#include "cli/session.h"
#include "jobs/replay.h"

enum {
    LONGEST_TIMEOUT_MS = 600 * 1000
};

const char *const *cli_operands(const struct cli *cli, size_t *count)
{
    *count = cli->arguments.operands.count;
    return cli->arguments.operands.items;
}

const char *cli_text_at(const struct cli *cli, const char *name, size_t index)
{
    return arguments_value(&cli->arguments, name, index);
}

bool cli_flag(const struct cli *cli, const char *name)
{
    return cli_text_at(cli, name, 0) != NULL;
}

const char *cli_text(const struct cli *cli, const char *name)
{
    size_t last = 0;

    while (cli_text_at(cli, name, last + 1))
        last++;
    return cli_text_at(cli, name, last);
}

enum status cli_integer(const struct cli *cli, const char *name, int64_t minimum, int64_t maximum,
                        int64_t *number, struct error *error)
{
    const char *text = cli_text(cli, name);

    if (text && number_parse_integer(text, minimum, maximum, number, error) != STATUS_OK)
        return error_wrap(error, "--%s", name);
    return STATUS_OK;
}

enum status cli_number(const struct cli *cli, const char *name, double minimum, double maximum,
                       double *number, struct error *error)
{
    const char *text = cli_text(cli, name);

    if (text && number_parse(text, number, error) != STATUS_OK)
        return error_wrap(error, "--%s", name);
    if (text && !(*number >= minimum && *number <= maximum))
        return error_set(error, STATUS_INVALID, "--%s: %s is not between %s and %s", name, text,
                         number_format(minimum).text, number_format(maximum).text);
    return STATUS_OK;
}

enum status cli_type(const struct cli *cli, enum value_type *type, struct error *error)
{
    const char *name = cli_text(cli, "type");

    *type = TYPE_NONE;
    if (name && !type_from_name(name, type))
        return error_set(error, STATUS_INVALID,
                         "--type: \"%s\" is none of u8 to u64, i8 to i64, f32, f64, bool, string "
                         "and bytes",
                         name);
    return STATUS_OK;
}

const struct program *cli_program(const struct cli *cli)
{
    return cli->program;
}

enum language cli_language(const struct cli *cli)
{
    return cli->bench_options.language;
}

struct job *cli_job(struct cli *cli)
{
    (void)cli;
    return console_job();
}

bool cli_is_attended(const struct cli *cli)
{
    (void)cli;
    return console_is_attended();
}

/* By the variables, in the order of POSIX: the locale that they name need not be installed. */
static bool locale_is_german(void)
{
    static const char *const variables[] = {"LC_ALL", "LC_MESSAGES", "LANG"};

    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const char *locale = getenv(variables[i]);

        if (locale && *locale)
            return strncmp(locale, "de", 2) == 0 && strchr("_.@", locale[2]);
    }
    return false;
}

static enum status read_common_options(struct cli *cli, struct error *error)
{
    const char *language = cli_text(cli, "lang");
    int64_t timeout_ms = 0;

    if (cli_integer(cli, "timeout", 1, LONGEST_TIMEOUT_MS, &timeout_ms, error) != STATUS_OK)
        return error->status;
    if (language && !text_equal_fold(language, "en") && !text_equal_fold(language, "de"))
        return error_set(error, STATUS_INVALID, "--lang: \"%s\" is neither en nor de", language);

    bool german = language ? text_equal_fold(language, "de") : locale_is_german();
    cli->bench_options = (struct bench_options){
        .drivers = cli->program->drivers,
        .far_end = &cli->program->simulator->far_end,
        .prepare_replay = replay_prepare,
        .read_only = cli_flag(cli, "read-only"),
        .timeout_ms = (int)timeout_ms,
        .language = german ? LANGUAGE_DE : LANGUAGE_EN,
    };
    return STATUS_OK;
}

static enum status check_operands(const struct arguments *arguments, struct error *error)
{
    const struct command *command = arguments->command;

    if (arguments->operands.count < command->min_operands)
        error_set(error, STATUS_INVALID, "an operand is missing");
    else if (arguments->operands.count > command->max_operands)
        error_set(error, STATUS_INVALID, "\"%s\" is one operand too many",
                  arguments->operands.items[command->max_operands]);
    else
        return STATUS_OK;
    return error_append(error, "\nUsage: fieldtop %s %s", command->name, command->usage);
}

static enum status run(struct cli *cli, struct error *error)
{
    if (cli_flag(cli, "help")) {
        help_print(cli->arguments.command);
        return STATUS_OK;
    }
    if (cli_flag(cli, "version")) {
        puts("fieldtop " FIELDTOP_VERSION);
        return STATUS_OK;
    }
    if (check_operands(&cli->arguments, error) != STATUS_OK ||
        read_common_options(cli, error) != STATUS_OK)
        return error->status;
    console_open(cli_flag(cli, "yes"));

    enum status status = cli->arguments.command->run(cli, error);
    if (status == STATUS_DECLINED && console_lacked_terminal())
        error_append(error, ": without a terminal, add --yes");
    return status;
}

/* A reader that has had enough, as head(1) has, is no failure. */
static bool output_has_failed(struct error *error)
{
    struct pollfd output = {.fd = STDOUT_FILENO};

    if (fflush(stdout) != 0)
        error_set_errno(error, STATUS_FILE, "the output could not be written");
    else if (ferror(stdout))
        error_set(error, STATUS_FILE, "some of the output could not be written");
    else
        return false;
    return poll(&output, 1, 0) != 1 || !(output.revents & (POLLERR | POLLHUP));
}

int cli_main(const struct program *program, int argc, char **argv)
{
    struct cli cli = {.program = program};
    struct error error = {0};
    struct error output_error;
    if (argc > 2 && strcmp(argv[1], "--complete") == 0) {
        complete_print(argv + 2, (size_t)argc - 2);
        return 0;
    }
    enum status status =
        arguments_parse(argv + 1, argc > 0 ? (size_t)argc - 1 : 0, &cli.arguments, &error);

    if (status == STATUS_OK)
        status = run(&cli, &error);
    console_clear_progress();

    bool lost_output = output_has_failed(&output_error);
    if (status != STATUS_OK && error.message[0] != '\0')
        console_complain(error.message);
    if (lost_output && status != STATUS_FILE)
        console_complain(output_error.message);
    if (lost_output && (status == STATUS_OK || status == STATUS_FINDINGS))
        status = output_error.status;
    session_end(&cli);
    arguments_free(&cli.arguments);
    return status_exit_code(status);
}
