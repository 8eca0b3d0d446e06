/* fieldtop list: the profiles, or the parameters of one. */
#include <inttypes.h>
#include <stdio.h>

#include "cli/commands.h"
#include "cli/output.h"
#include "profile/export.h"

static void list_profiles(struct cli *cli)
{
    struct table table = {0};
    size_t count;
    const struct profile *const *profiles =
        catalog_all(bench_catalog(cli_bench(cli)), cli_job(cli), &count);

    for (size_t i = 0; i < count; i++) {
        const struct profile *profile = profiles[i];

        if (cli_flag(cli, "json")) {
            output_json(json_pack("{s:s, s:s, s:s, s:o}", "profile", profile->id, "name",
                                  profile->name, "driver", profile->driver, "path",
                                  json_text(profile->path)));
            continue;
        }
        table_cell(&table, "%s", profile->id);
        table_cell(&table, "%s", profile->name);
        table_end_row(&table);
    }
    table_print(&table);
}

static json_t *json_codes(const struct enumeration *enumeration, enum language language)
{
    json_t *codes = enumeration ? json_object() : NULL;

    for (size_t i = 0; enumeration && i < enumeration->count; i++) {
        char number[sizeof("-9223372036854775808")];

        snprintf(number, sizeof(number), "%" PRId64, enumeration->codes[i].number);
        json_object_set_new(codes, number,
                            json_string(label_text(&enumeration->codes[i].label, language)));
    }
    return codes;
}

/* A field of several bits is listed under its lowest. */
static json_t *json_bits(const struct bit_table *table, enum language language)
{
    json_t *bits = table ? json_object() : NULL;

    for (size_t i = 0; table && i < table->count; i++)
        json_object_set_new(bits, number_format(table->fields[i].first).text,
                            json_string(label_text(&table->fields[i].label, language)));
    return bits;
}

static json_t *json_known(const struct value *value)
{
    return value->type == TYPE_NONE ? NULL : json_raw(value);
}

static void print_json(const struct param *param, enum language language)
{
    output_json(json_pack(
        "{s:s, s:s, s:s, s:s, s:s, s:s, s:s, s:s*, s:o*, s:o*, s:o*, s:o*, s:o*, s:s*, s:s*}",
        "address", address_format(param->address).text, "name", param->name, "label",
        label_text(&param->label, language), "type", type_name(param->type), "access",
        access_name(param->access), "role", role_name(param->role), "group", param->group, "unit",
        param->unit, "min", json_known(&param->minimum), "max", json_known(&param->maximum),
        "default", json_known(&param->factory), "codes", json_codes(param->enumeration, language),
        "bits", json_bits(param->bits, language), "help", param->help, "doubt", param->doubt));
}

static void add_row(struct table *table, const struct param *param, enum language language)
{
    table_cell(table, "%s", param->formula ? "computed" : address_format(param->address).text);
    table_cell(table, "%s", param->name);
    table_cell(table, "%s", type_name(param->type));
    table_cell(table, "%s", access_name(param->access));
    table_cell(table, "%s%s%s%s", label_text(&param->label, language), param->unit ? " [" : "",
               param->unit ? param->unit : "", param->unit ? "]" : "");
    table_end_row(table);
}

static bool matches(const struct param *param, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!text_contains_fold(param->name, words[i]) &&
            !text_contains_fold(param->group, words[i]) &&
            !text_contains_fold(label_text(&param->label, LANGUAGE_EN), words[i]) &&
            !text_contains_fold(label_text(&param->label, LANGUAGE_DE), words[i]) &&
            !text_contains_fold(address_format(param->address).text, words[i]))
            return false;
    }
    return true;
}

static enum status list_params(struct cli *cli, const struct profile *profile, struct error *error)
{
    size_t word_count;
    const char *const *words = cli_operands(cli, &word_count);
    bool as_json = cli_flag(cli, "json");
    struct table table = {0};
    size_t found = 0;

    for (size_t i = 0; i < profile->param_count; i++) {
        const struct param *param = &profile->params[i];

        if ((param->address.space == SPACE_NONE && (as_json || !param->formula)) ||
            !matches(param, words, word_count))
            continue;
        if (as_json)
            print_json(param, cli_language(cli));
        else
            add_row(&table, param, cli_language(cli));
        found++;
    }
    table_print(&table);
    if (found == 0 && word_count > 0)
        return error_set(error, STATUS_FINDINGS, "no parameter of %s matches", profile->id);
    return STATUS_OK;
}

static enum status run(struct cli *cli, struct error *error)
{
    const struct profile *profile;
    struct buffer text = {0};
    size_t word_count;

    cli_operands(cli, &word_count);
    if (cli_profile(cli, &profile, error) != STATUS_OK)
        return error->status;
    if (!profile && (cli_flag(cli, "ini") || word_count > 0))
        return error_set(error, STATUS_INVALID, "name the profile with -p");
    if (!profile) {
        list_profiles(cli);
        return STATUS_OK;
    }
    for (size_t i = 0; i < profile->warning_count; i++)
        job_note(cli_job(cli), SEVERITY_WARNING, "%s", profile->warnings[i]);
    if (!cli_flag(cli, "ini"))
        return list_params(cli, profile, error);
    if (!profile->from_eds)
        return error_set(error, STATUS_INVALID,
                         "%s is an INI profile already: copy it, or build on it with include = %s",
                         profile->path, profile->id);
    export_profile(profile, &text);
    output_begin();
    fputs(buffer_text(&text), stdout);
    buffer_free(&text);
    return STATUS_OK;
}

const struct command command_list = {
    .name = "list",
    .usage = "[-p PROFILE [WORD...]]",
    .summary = "List the profiles, or the parameters of one",
    .description =
        "With -p, lists the entries whose name, label, group or address has every WORD.\n"
        "PROFILE is a name, or the path of an .ini, .eds or .dcf.\n",
    .examples = "fieldtop list\n"
                "fieldtop list -p hbm-t12 filter\n"
                "fieldtop list -p drive.eds --ini > drive.ini\n",
    .takes = TAKES_PROFILE,
    .options =
        (const struct cli_option[]){
            {"ini", 0, NULL, "print an EDS or a DCF as an INI profile"},
            {0},
        },
    .max_operands = SIZE_MAX,
    .run = run,
};
