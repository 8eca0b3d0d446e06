/* fieldtop explain: looks up a code, a value, a frame or words. */
#include <stdio.h>
#include <stdlib.h>

#include "base/words.h"
#include "cli/commands.h"
#include "cli/findings.h"
#include "jobs/explain.h"

static json_t *json_profiles(const char *names)
{
    char *copy = string_copy(names);
    json_t *array = json_array();

    for (char *rest = copy, *name; (name = words_next_item(&rest));)
        json_array_append_new(array, json_text(name));
    free(copy);
    return array;
}

static void print_json(const struct findings *findings)
{
    for (size_t i = 0; i < findings->list.count;) {
        const struct finding *match = &findings->list.items[i++];
        json_t *object = json_finding(match);
        json_t *parts = json_array();

        for (; i < findings->list.count && findings->list.items[i].is_part; i++)
            json_array_append_new(parts, json_finding(&findings->list.items[i]));
        json_object_set_new(object, "profiles", json_profiles(match->profiles));
        json_object_set_new(object, "parts", parts);
        output_json(object);
    }
}

static void print_text(const struct findings *findings)
{
    for (size_t i = 0; i < findings->list.count; i++) {
        if (i > 0 && !findings->list.items[i].is_part)
            putchar('\n');
        print_finding(&findings->list.items[i], 0);
    }
}

static enum status run(struct cli *cli, struct error *error)
{
    struct explain_request request = {
        .language = cli_language(cli),
        .catalog = bench_catalog(cli_bench(cli)),
    };

    if (cli_profile(cli, &request.profile, error) != STATUS_OK)
        return error->status;

    size_t count;
    const char *const *operands = cli_operands(cli, &count);
    struct buffer query = {0};
    struct findings findings = {0};
    for (size_t i = 0; i < count; i++) {
        buffer_separate(&query, " ");
        buffer_add_text(&query, operands[i]);
    }
    request.query = buffer_text(&query);
    request.only_profile = request.profile != NULL;

    enum status status = explain(&request, cli_job(cli), &findings, error);
    if (cli_flag(cli, "json"))
        print_json(&findings);
    else
        print_text(&findings);
    findings_free(&findings);
    buffer_free(&query);
    return status;
}

const struct command command_explain = {
    .name = "explain",
    .usage = "[-p PROFILE] CODE | PARAM[=VALUE] | FRAME | WORDS",
    .summary = "Look up a code, a value, a frame or words",
    .description =
        "Gives the meaning, the likely cause and the remedy, without a device. VALUE is\n"
        "the number on the wire. FRAME is a CAN frame, a line of a trace, or a Modbus or\n"
        "USS telegram in hex. Without -p, all profiles are searched and each match names\n"
        "its own. An unknown code is never guessed: the exit code is 1.\n",
    .examples = "fieldtop explain 0x06090031\n"
                "fieldtop explain F01910\n"
                "fieldtop explain -p hbm-t12 2010:01=0x901\n"
                "fieldtop explain -p twk-t-series 081#00FF810080000000\n"
                "fieldtop explain overtemperature\n",
    .takes = TAKES_PROFILE,
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
