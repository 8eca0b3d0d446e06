#include "cli/trace_output.h"

#include <inttypes.h>
#include <math.h>

#include "base/clock.h"
#include "cli/output.h"

enum {
    FRAME_COLUMNS = sizeof "66E#2B132500BE030000" - 1
};

static bool was_sent(const struct trace_entry *entry)
{
    return (entry->frame && entry->frame->sent) || (entry->telegram && entry->telegram->sent);
}

static json_t *json_address(int address)
{
    return address == TRAFFIC_NO_ADDRESS ? json_null() : json_integer(address);
}

static json_t *json_values(const struct traffic_line *line, enum language language)
{
    json_t *values = json_array();

    for (size_t i = 0; i < line->values.count; i++) {
        const struct traffic_value *seen = &line->values.items[i];
        struct param undescribed = param_undescribed(seen->address, seen->value.type);
        const struct param *param = seen->param ? seen->param : &undescribed;

        if (seen->value.type != TYPE_NONE)
            json_array_append_new(values,
                                  json_reading(param, &seen->value, &seen->scaling, language));
        else
            json_array_append_new(values, json_pack("{so so sn sn sn sn}", "address",
                                                    json_text(address_format(seen->address).text),
                                                    "name", json_text(param->name), "raw", "value",
                                                    "unit", "text"));
    }
    return values;
}

static json_t *json_entry(const struct trace_entry *entry, enum language language)
{
    const struct traffic_line *line = entry->line;
    int64_t time_us = entry->time_ns / NS_PER_US;
    struct buffer bytes = {0};

    trace_add_bytes(entry, &bytes);

    json_t *json = json_pack(
        "{so so so so sb sb ss so so so so so so}", "time", json_number((double)time_us / 1e6),
        "frame", json_text(bytes.data), "id",
        entry->frame && !entry->frame->error ? json_integer(entry->frame->id) : json_null(),
        "address", json_address(line->address), "sent", was_sent(entry), "from_device",
        line->from_device, "service", line->service, "action", json_text(line->action), "severity",
        json_text(line->severity ? severity_name(line->severity) : NULL), "code",
        line->has_code ? json_integer(line->code) : json_null(), "text",
        json_text(buffer_text(&line->text)), "remedy", json_text(line->remedy), "values",
        json_values(line, language));

    buffer_free(&bytes);
    return json;
}

void trace_output_entry(const struct trace_entry *entry, enum trace_form form,
                        enum language language, struct buffer *out)
{
    const struct traffic_line *line = entry->line;
    bool has_bytes = entry->frame || entry->telegram;

    if (form == FORM_JSON) {
        json_add_line(out, json_entry(entry, language));
        return;
    }
    buffer_printf(out, "%s %c ", trace_format_time(entry->time_ns).text,
                  was_sent(entry) ? '>' : ' ');
    if (form == FORM_RAW && has_bytes) {
        trace_add_bytes(entry, out);
    } else {
        if (entry->frame)
            buffer_printf(out, "%-*s ", FRAME_COLUMNS, frame_format(entry->frame).text);
        if (line->address == TRAFFIC_NO_ADDRESS)
            buffer_add_text(out, "    ");
        else
            buffer_printf(out, "%3d ", line->address);
        buffer_add_text(out, buffer_text(&line->text));
    }
    buffer_add_char(out, '\n');
}

/* Of the bus, over the time from the first entry of all to the last. */
static double share_of(uint64_t bits, uint32_t bitrate, int64_t span_ns)
{
    return bits && bitrate && span_ns > 0 ? (double)bits * NS_PER_S / (double)span_ns / bitrate
                                          : NAN;
}

static int64_t span_of(const struct trace_rows *rows)
{
    int64_t first_ns = INT64_MAX;
    int64_t last_ns = 0;

    for (size_t i = 0; i < rows->tallies.count; i++) {
        const struct trace_tally *tally = rows->tallies.items[i];

        first_ns = tally->first_ns < first_ns ? tally->first_ns : first_ns;
        last_ns = tally->latest.time_ns > last_ns ? tally->latest.time_ns : last_ns;
    }
    return last_ns - first_ns;
}

static void print_tally_json(const struct trace_tally *tally, double load)
{
    const struct trace_row *row = &tally->latest;

    output_json(json_pack(
        "{so so sb ss sI so so so}", "id",
        row->is_frame && !row->frame.error ? json_integer(row->frame.id) : json_null(), "address",
        json_address(row->address), "from_device", row->from_device, "service", row->service,
        "count", (json_int_t)tally->count, "rate", json_number(trace_tally_mean_rate(tally)),
        "load", json_number(load), "text", json_text(row->text)));
}

static void add_figure(struct table *table, double number, const char *unit)
{
    if (isnan(number))
        table_cell(table, "-");
    else
        table_cell(table, "%s%s", number_format_fixed(number, 1).text, unit);
}

static void add_tally(struct table *table, const struct trace_tally *tally, double load)
{
    const struct trace_row *row = &tally->latest;

    table_cell(table, "%s", trace_row_key(row).text);
    table_cell(table, "%" PRIu64, tally->count);
    add_figure(table, trace_tally_mean_rate(tally), "/s");
    add_figure(table, 100 * load, " %");
    if (row->address == TRAFFIC_NO_ADDRESS)
        table_cell(table, "%s", row->text);
    else
        table_cell(table, "%d %s", row->address, row->text);
    table_end_row(table);
}

void trace_output_tallies(const struct trace_rows *rows, enum trace_form form, uint32_t bitrate)
{
    static const char *const titles[] = {"ID", "Count", "Rate", "Load", "Latest"};
    struct table table = {0};
    int64_t span_ns = span_of(rows);
    uint64_t bits = 0;

    for (size_t i = 0; i < COUNT_OF(titles) && form != FORM_JSON; i++)
        table_cell(&table, "%s", titles[i]);
    if (form != FORM_JSON)
        table_end_row(&table);
    for (size_t i = 0; i < rows->tallies.count; i++) {
        const struct trace_tally *tally = rows->tallies.items[i];
        double load = share_of(tally->bits, bitrate, span_ns);

        bits += tally->bits;
        if (form == FORM_JSON)
            print_tally_json(tally, load);
        else
            add_tally(&table, tally, load);
    }
    table_print(&table);
    if (form != FORM_JSON && !isnan(share_of(bits, bitrate, span_ns)))
        output_paragraph(0, "Bus load %s %% of %s",
                         number_format_fixed(100 * share_of(bits, bitrate, span_ns), 1).text,
                         number_format_bitrate(bitrate).text);
}
