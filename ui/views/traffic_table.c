#include "ui/views/traffic_table.h"

#include <inttypes.h>

enum {
    TIME_WIDTH = sizeof "10:42:07.123" - 1,
    FRAME_WIDTH = sizeof "66E#2B132500BE030000" - 1,
    TELEGRAM_WIDTH = 34,
    WIDTH_WITH_BYTES = 110,
};

const char *traffic_table_bytes(const struct trace_row *row, struct frame_text *storage)
{
    *storage = frame_format(&row->frame);
    return row->is_frame ? storage->text : row->bytes;
}

/* A cell and the blank after it. */
static struct rect take_cell(struct rect *line, int width)
{
    struct rect cell = rect_take_left(line, width);

    rect_take_left(line, 1);
    return cell;
}

struct cells {
    struct rect time, key, count, rate, direction, bytes, address, text;
};

static struct cells split(const struct traffic_table *table, struct rect line)
{
    bool has_bytes = table->shows_bytes != (line.width >= WIDTH_WITH_BYTES);
    struct cells cells = {0};

    if (table->by_identifier) {
        cells.key = take_cell(&line, sizeof "1FFFFFFF" - 1);
        cells.count = take_cell(&line, sizeof "9999999" - 1);
        cells.rate = take_cell(&line, sizeof "99999" - 1);
    } else {
        cells.time = take_cell(&line, TIME_WIDTH);
        cells.direction = take_cell(&line, 1);
        if (table->is_can && !has_bytes)
            cells.key = take_cell(&line, FRAME_STANDARD_DIGITS);
    }
    if (has_bytes)
        cells.bytes = take_cell(&line, table->is_can ? FRAME_WIDTH : TELEGRAM_WIDTH);
    cells.address = take_cell(&line, sizeof "Addr" - 1);
    cells.text = line;
    return cells;
}

static void draw_line(void *context, size_t index, struct rect area)
{
    const struct traffic_table *table = context;
    const struct desk_line *line = &table->lines.items[index];
    const struct trace_row *row = &line->row;
    struct cells cells = split(table, area);
    struct frame_text storage;

    draw_put(&cells.time, STYLE_DIM, "%.*s", TIME_WIDTH, trace_format_time(row->time_ns).text);
    if (row->is_frame || table->by_identifier)
        draw_text(cells.key, STYLE_ACCENT, trace_row_key(row).text);
    draw_put_right(&cells.count, STYLE_NORMAL, "%" PRIu64, line->count);
    draw_put_right(&cells.rate, line->rate ? STYLE_NORMAL : STYLE_DIM, "%" PRIu64, line->rate);
    draw_text(cells.direction, STYLE_ACCENT, row->sent ? ">" : "");
    draw_text(cells.bytes, STYLE_DIM, traffic_table_bytes(row, &storage));
    if (row->address != TRAFFIC_NO_ADDRESS)
        draw_put_right(&cells.address, STYLE_STRONG, "%d", row->address);
    if (row->severity >= SEVERITY_WARNING)
        draw_put(&cells.text, style_of_severity(row->severity), "%s %s",
                 mark_of_severity(row->severity), row->text);
    else
        draw_text(cells.text, STYLE_NORMAL, row->text);
}

void traffic_table_draw(struct traffic_table *table, struct rect area)
{
    struct rect titles = rect_take_top(&area, 1);

    rect_take_right(&titles, 1); /* the scrollbar's */

    struct cells cells = split(table, titles);

    draw_text(cells.time, STYLE_HEADING, "Time");
    draw_text(cells.key, STYLE_HEADING, "ID");
    draw_right(cells.count, STYLE_HEADING, "Count");
    draw_right(cells.rate, STYLE_HEADING, "/s");
    draw_text(cells.bytes, STYLE_HEADING, "Bytes");
    draw_right(cells.address, STYLE_HEADING, "Addr");
    draw_text(cells.text, STYLE_HEADING, table->by_identifier ? "Latest" : "Meaning");
    if (table->has_cursor) {
        list_draw(&table->list, area, draw_line, table);
        return;
    }
    rect_take_right(&area, 1);
    for (size_t i = 0; i < table->lines.count; i++)
        draw_line(table, i, rect_row(area, (int)i));
}

void traffic_table_describe(const struct trace_row *row, struct page *page)
{
    struct frame_text storage;
    const char *bytes = traffic_table_bytes(row, &storage);

    page_add_field(page, "Time", STYLE_NORMAL, "%s", trace_format_time(row->time_ns).text);
    if (*bytes)
        page_add_field(page, row->sent ? "Sent" : "Received", STYLE_NORMAL, "%s", bytes);
    if (row->address != TRAFFIC_NO_ADDRESS)
        page_add_field(page, row->from_device ? "From" : "To", STYLE_NORMAL, "%d", row->address);
    page_add_field(page, "Service", STYLE_NORMAL, "%s", row->service);
    page_add_field(page, "Meaning", style_of_severity(row->severity), "%s", row->text);
    if (row->remedy)
        page_add_field(page, "Remedy", STYLE_NORMAL, "%s", row->remedy);
}
