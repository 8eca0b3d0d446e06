#include "cli/pdo_output.h"

#include <math.h>
#include <stdio.h>

#include "jobs/pdo_text.h"

static json_t *json_setting(int number, double divisor)
{
    return json_number(number == PDO_LACKING ? NAN : number / divisor);
}

static json_t *json_entry(const struct surveyed_pdo *pdo, size_t index)
{
    const struct pdo_mapping *mapping = &pdo->setup.mapping;
    struct pdo_entry entry = mapping->entries[index];
    const struct param *param = pdo_entry_param(device_profile(pdo->device), entry);

    return json_pack("{ss so si si}", "address", address_format(object_address(entry.object)).text,
                     "name", json_text(param ? param->name : NULL), "offset",
                     (int)pdo_mapping_offset(mapping, index), "bits", (int)entry.bits);
}

static json_t *json_pdo(const struct surveyed_pdo *pdo)
{
    return json_pack("{si ss si}", "address", (int)device_address(pdo->device), "pdo",
                     pdo_name(pdo->setup.id).text, "cob_id", (int)pdo_can_id(pdo->setup.cob_id));
}

static void print_json(const struct surveyed_pdo *pdo, struct pdo_load load)
{
    const struct pdo_setup *setup = &pdo->setup;
    json_t *line = json_pdo(pdo);
    json_t *mapping = json_array();

    for (size_t i = 0; !setup->problem[0] && i < setup->mapping.count; i++)
        json_array_append_new(mapping, json_entry(pdo, i));
    json_object_update_new(
        line, json_pack("{sb so so so so so so so}", "enabled", pdo_setup_is_on(setup),
                        "transmission", json_setting(setup->transmission, 1), "inhibit_ms",
                        json_setting(setup->inhibit_time, 1000.0 / PDO_INHIBIT_STEP_US), "timer_ms",
                        json_setting(setup->event_timer_ms, 1), "mapping", mapping, "rate",
                        json_number(load.frames_per_s), "load", json_number(load.share), "problem",
                        json_text(setup->problem[0] ? setup->problem : NULL)));
    output_json(line);
}

static void add_setting(struct table *table, const struct surveyed_pdo *pdo,
                        enum pdo_setting setting)
{
    struct buffer text = {0};

    pdo_setting_format(device_profile(pdo->device), &pdo->setup, setting, &text);
    if (setting == PDO_SETTING_MAPPING && pdo->setup.problem[0])
        table_cell(table, "not usable");
    else if (setting == PDO_SETTING_MAPPING || setting == PDO_SETTING_CAN_ID ||
             pdo_has_setting(&pdo->setup, setting))
        table_cell(table, "%s", buffer_text(&text));
    else
        table_cell(table, "-");
    buffer_free(&text);
}

void cli_print_pdo(struct cli *cli, const struct pdo_survey *survey, const struct surveyed_pdo *pdo,
                   struct table *table)
{
    static const char *const titles[] = {"Node", "PDO",     "COB-ID",   "Type",
                                         "When", "Inhibit", "Frames/s", "Mapping"};
    struct pdo_load load = pdo_load_of(survey, &pdo->setup);
    struct buffer trigger = {0};

    if (cli_flag(cli, "json")) {
        print_json(pdo, load);
        return;
    }
    if (table->cells.count == 0) {
        for (size_t i = 0; i < COUNT_OF(titles); i++)
            table_cell(table, "%s", titles[i]);
        table_end_row(table);
    }
    pdo_format_trigger(&pdo->setup, &trigger);
    table_cell(table, "%4u", device_address(pdo->device));
    table_cell(table, "%s", pdo_name(pdo->setup.id).text);
    add_setting(table, pdo, PDO_SETTING_CAN_ID);
    add_setting(table, pdo, PDO_SETTING_TRANSMISSION);
    table_cell(table, "%s", buffer_text(&trigger));
    add_setting(table, pdo, PDO_SETTING_INHIBIT_TIME);
    table_cell(table, "%s",
               load.frames_per_s > 0 ? number_format(number_round_digits(load.frames_per_s, 4)).text
                                     : "-");
    add_setting(table, pdo, PDO_SETTING_MAPPING);
    table_end_row(table);
    buffer_free(&trigger);
}

void cli_print_pdo_frame(struct cli *cli, const struct surveyed_pdo *pdo, const struct frame *frame)
{
    const struct profile *profile = device_profile(pdo->device);
    const struct pdo_mapping *mapping = &pdo->setup.mapping;
    struct device_source storage;
    const struct value_source *source =
        device_source(&storage, pdo->device, cli_job(cli), SOURCE_CACHED);
    json_t *line = json_pdo(pdo);
    json_t *values = json_array();
    struct buffer text = {0};

    for (size_t i = 0; !pdo->setup.problem[0] && i < mapping->count; i++) {
        if (pdo_entry_is_padding(mapping->entries[i]))
            continue;
        buffer_add_text(&text, "  ");
        pdo_entry_format_name(profile, mapping->entries[i], &text);
        buffer_add_text(&text, " = ");
        size_t start = text.length;
        json_t *entry = json_entry(pdo, i);

        pdo_entry_format_value(profile, mapping, i, frame, source, cli_language(cli), &text);
        json_object_set_new(entry, "text", json_text(buffer_text(&text) + start));
        json_array_append_new(values, entry);
    }
    json_object_update_new(
        line, json_pack("{ss so}", "frame", frame_format(frame).text, "values", values));
    if (cli_flag(cli, "json")) {
        output_json(line);
    } else {
        output_begin();
        printf("%s  %s%s\n", device_place(pdo->device), pdo_name(pdo->setup.id).text,
               buffer_text(&text));
        json_decref(line);
    }
    buffer_free(&text);
}
