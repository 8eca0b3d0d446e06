/* fieldtop check: validates files, and reports all that is wrong with each. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/ini.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "device/driver.h"
#include "jobs/backup.h"
#include "jobs/machine.h"
#include "profile/load.h"
#include "profile/search.h"

struct verdict {
    const char *kind;
    struct profile *profile;
    struct problems problems;
};

/* Our formats are told apart by the section that has `format`. */
static const char *kind_of(const char *path)
{
    static const char *const kinds[] = {"backup", "machine"};
    struct problems ignored = {0};
    const char *kind = "profile";
    struct error error;
    struct ini ini;

    if (profile_is_eds(path))
        return "eds";
    if (ini_read(path, &ini, &ignored, &error) == STATUS_OK) {
        for (size_t i = 0; i < COUNT_OF(kinds) && !ini_find_section(&ini, "profile", ""); i++) {
            if (ini_find_section(&ini, kinds[i], ""))
                kind = kinds[i];
        }
        ini_free(&ini);
    }
    problems_free(&ignored);
    return kind;
}

static void check_driver(struct cli *cli, struct verdict *verdict)
{
    const struct profile *profile = verdict->profile;
    struct buffer names = {0};
    bool known = !profile || !profile->driver;

    for (const struct driver *const *driver = cli_program(cli)->drivers; *driver && !known;
         driver++) {
        known = strcmp((*driver)->name, profile->driver) == 0;
        buffer_separate(&names, ", ");
        buffer_add_text(&names, (*driver)->name);
    }
    if (!known)
        problems_add(&verdict->problems, profile->path, 0, "driver: \"%s\" is none of %s",
                     profile->driver, buffer_text(&names));
    buffer_free(&names);
}

static void judge(struct cli *cli, const char *path, struct verdict *verdict)
{
    struct error error;

    verdict->kind = kind_of(path);
    if (strcmp(verdict->kind, "backup") == 0)
        backup_check(path, bench_catalog(cli_bench(cli)), &verdict->problems);
    else if (strcmp(verdict->kind, "machine") == 0)
        machine_check(path, bench_catalog(cli_bench(cli)), &verdict->problems);
    else
        profile_load(path, &verdict->profile, &verdict->problems, &error);
    check_driver(cli, verdict);
}

static json_t *json_list(const char *const *texts, size_t count)
{
    json_t *list = json_array();

    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_text(texts[i]));
    return list;
}

static size_t count_entries(const struct profile *profile)
{
    size_t count = 0;

    for (size_t i = 0; i < profile->param_count; i++)
        count += profile->params[i].address.space != SPACE_NONE;
    return count;
}

static void report(struct cli *cli, const char *path, const struct verdict *verdict)
{
    const struct problems *problems = &verdict->problems;
    const struct profile *profile = verdict->profile;
    size_t warning_count = profile ? profile->warning_count : 0;
    struct table table = {0};

    if (cli_flag(cli, "json")) {
        output_json(json_pack(
            "{s:o, s:s, s:b, s:o, s:o}", "file", json_text(path), "kind", verdict->kind, "valid",
            problems->count == 0, "problems",
            json_list((const char *const *)problems->messages.items, problems->messages.count),
            "warnings", json_list(profile ? profile->warnings : NULL, warning_count)));
        return;
    }
    for (size_t i = 0; i < warning_count; i++)
        job_note(cli_job(cli), SEVERITY_WARNING, "%s", profile->warnings[i]);
    for (size_t i = 0; i < problems->messages.count; i++)
        fprintf(stderr, "%s\n", problems->messages.items[i]);
    if (problems->count >= PROBLEMS_KEPT)
        fputs("Further problems are not shown.\n", stderr);
    if (problems->count > 0)
        return;
    if (profile)
        table_cell(&table, "%s: ok, %s with %zu entries", path, profile->name,
                   count_entries(profile));
    else
        table_cell(&table, "%s: ok, a %s file", path, verdict->kind);
    table_end_row(&table);
    table_print(&table);
}

static enum status run(struct cli *cli, struct error *error)
{
    size_t count;
    size_t invalid = 0;
    const char *const *files = cli_operands(cli, &count);

    for (size_t i = 0; i < count; i++) {
        char *named = file_exists(files[i]) ? NULL : search_profile(files[i]);
        struct verdict verdict = {0};

        judge(cli, named ? named : files[i], &verdict);
        report(cli, files[i], &verdict);
        invalid += verdict.problems.count > 0;
        problems_free(&verdict.problems);
        profile_free(verdict.profile);
        free(named);
    }
    if (invalid > 0 && count > 1)
        return error_set(error, STATUS_INVALID, "%zu of %zu files have problems", invalid, count);
    return invalid > 0 ? error_set(error, STATUS_INVALID, "%s", "") : STATUS_OK;
}

const struct command command_check = {
    .name = "check",
    .usage = "FILE...",
    .summary = "Validate profiles, EDS files, backups and machine files",
    .description =
        "Prints each problem as FILE:LINE: CAUSE, and for an EDS or a DCF what had to be\n"
        "guessed. It touches no device. FILE may also be a profile's name.\n",
    .examples = "fieldtop check my-sensor.ini\n"
                "fieldtop check bench.ini backups/*.ini\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
