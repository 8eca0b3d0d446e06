/* fieldtop journal: lists the writes that were made. */
#include <limits.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/fleet.h"
#include "cli/output.h"
#include "jobs/history.h"

/* What is NULL or negative lets all pass. */
struct filter {
    struct machine *machine;
    const struct machine_device *named;
    const char *link;
    const struct profile *profile;
    int64_t address;
};

static bool is_of_machine(const struct filter *filter, const struct history_entry *entry)
{
    const struct machine *machine = filter->machine;

    for (size_t i = 0; i < machine->devices.count; i++) {
        const struct machine_device *device = &machine->devices.items[i];

        if ((!filter->named || filter->named == device) && device->address == entry->address &&
            link_spec_same_place(entry->link, machine->links.items[device->link].text))
            return true;
    }
    return false;
}

static bool passes(const struct filter *filter, const struct history_entry *entry)
{
    return (!filter->machine || is_of_machine(filter, entry)) &&
           (!filter->link || link_spec_same_place(entry->link, filter->link)) &&
           (!filter->profile || strcmp(filter->profile->id, entry->profile) == 0) &&
           (filter->address < 0 || filter->address == entry->address);
}

static enum status read_filter(struct cli *cli, struct filter *filter, struct error *error)
{
    struct link_spec spec;

    *filter = (struct filter){.link = cli_text(cli, "link"), .address = -1};
    if (cli_integer(cli, "address", 0, UCHAR_MAX, &filter->address, error) != STATUS_OK ||
        (filter->link && link_spec_parse(filter->link, &spec, error) != STATUS_OK) ||
        cli_profile(cli, &filter->profile, error) != STATUS_OK ||
        cli_machine(cli, &filter->machine, error) != STATUS_OK)
        return error->status;
    if (!cli_flag(cli, "device"))
        return STATUS_OK;
    if (!filter->machine)
        return error_set(error, STATUS_INVALID, "--device names a device of a --machine file");
    return machine_find_device(filter->machine, cli_text(cli, "device"), &filter->named, error);
}

static json_t *json_optional(const char *text)
{
    return json_text(*text ? text : NULL);
}

static json_t *json_side(const struct value *value, const char *text)
{
    if (!*text && value->type == TYPE_NONE)
        return json_null();
    return json_pack("{so so}", "raw", value->type == TYPE_NONE ? json_null() : json_raw(value),
                     "text", json_text(text));
}

static void print_json(const struct history_entry *entry)
{
    output_json(json_pack(
        "{so so so si so so so so so so so sb}", "time", json_text(entry->time), "device",
        json_text(entry->device), "link", json_text(entry->link), "node", (int)entry->address,
        "profile", json_text(entry->profile), "address", json_optional(entry->param_address),
        "name", json_optional(entry->param), "old", json_side(&entry->old, entry->old_text), "new",
        json_side(&entry->new, entry->new_text), "outcome", json_text(entry->outcome), "problem",
        json_optional(entry->problem), "unstored", entry->unstored));
}

static void add_value(const struct cli *cli, const struct value *value, const char *text,
                      struct table *table)
{
    struct buffer raw = {0};

    if (cli_flag(cli, "raw") && value->type != TYPE_NONE)
        value_format(value, &raw);
    table_cell(table, "%s", raw.length > 0 ? raw.data : *text ? text : "-");
    buffer_free(&raw);
}

static void add_row(const struct cli *cli, const struct history_entry *entry, struct table *table)
{
    table_cell(table, "%s", entry->time);
    table_cell(table, "%s", entry->place);
    table_cell(table, "%s", entry->is_store ? "(all settings)" : entry->param);
    add_value(cli, &entry->old, entry->old_text, table);
    add_value(cli, &entry->new, entry->new_text, table);
    table_cell(table, "%s%s%s%s", entry->outcome, entry->unstored ? ", not stored" : "",
               *entry->problem ? ": " : "", entry->problem);
    table_end_row(table);
}

static enum status print(struct cli *cli, const struct history *history,
                         const struct filter *filter, int64_t most, struct error *error)
{
    static const char *const headings[] = {"Time", "Device", "Parameter", "Old", "New", "Outcome"};
    struct table table = {0};
    size_t first = history->entries.count;
    int64_t count = 0;

    while (first > 0 && count < most)
        count += passes(filter, &history->entries.items[--first]);
    if (count == 0)
        return error_set(error, STATUS_FINDINGS, "the journal holds no such write");
    for (size_t i = 0; i < COUNT_OF(headings) && !cli_flag(cli, "json"); i++)
        table_cell(&table, "%s", headings[i]);
    if (!cli_flag(cli, "json"))
        table_end_row(&table);
    for (size_t i = first; i < history->entries.count; i++) {
        const struct history_entry *entry = &history->entries.items[i];

        if (passes(filter, entry) && cli_flag(cli, "json"))
            print_json(entry);
        else if (passes(filter, entry))
            add_row(cli, entry, &table);
    }
    table_print(&table);
    return STATUS_OK;
}

static enum status run(struct cli *cli, struct error *error)
{
    size_t count;
    const char *const *operands = cli_operands(cli, &count);
    struct history history = {0};
    struct filter filter;
    int64_t most = INT64_MAX;
    enum status status = read_filter(cli, &filter, error);

    if (status == STATUS_OK)
        status = cli_integer(cli, "count", 1, INT32_MAX, &most, error);
    if (status == STATUS_OK)
        status = history_load(count > 0 ? operands[0] : NULL, &history, error);
    for (size_t i = 0; status == STATUS_OK && i < history.problems.messages.count; i++)
        job_note(cli_job(cli), SEVERITY_WARNING, "%s", history.problems.messages.items[i]);
    if (status == STATUS_OK)
        status = print(cli, &history, &filter, most, error);
    history_free(&history);
    machine_free(filter.machine);
    return status;
}

const struct command command_journal = {
    .name = "journal",
    .usage = "[DEVICE] [FILE]",
    .summary = "List the writes that fieldtop has made",
    .description =
        "Prints each write with its time, device, old and new value and outcome, the\n"
        "oldest first. DEVICE's options narrow the list; no link is opened. The journal\n"
        "is journal.ini in the XDG state folder, and FILE may name an older one.\n",
    .examples = "fieldtop journal --count 20\n"
                "fieldtop journal -m bench.ini -d encoder --json\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"count", 0, "N", "only the last N"},
            {0},
        },
    .max_operands = 1,
    .run = run,
};
