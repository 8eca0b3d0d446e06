/* The devices by bus, each with its state and its first main value. */
#include <stdlib.h>
#include <string.h>

#include "ui/monitor.h"
#include "ui/reading.h"
#include "ui/shell.h"

enum {
    ADDRESS_COLUMNS = 6 /* "● 110 " */
};

enum row_kind {
    ROW_BUS,
    ROW_NAME,
    ROW_VALUE,
    ROW_GAP,
};

struct row {
    enum row_kind kind;
    struct bus *bus;
    struct device *device;
};

struct rows {
    ARRAY_OF(struct row) list;
    size_t selected; /* the last row of the selected device */
};

static void collect_rows(struct screen *screen, struct rows *rows)
{
    struct bus *bus;
    struct device *device;
    for (size_t b = 0; (bus = bench_bus(screen->bench, b)); b++) {
        if (b > 0)
            *ARRAY_PUSH(&rows->list) = (struct row){ROW_GAP, bus, NULL};
        *ARRAY_PUSH(&rows->list) = (struct row){ROW_BUS, bus, NULL};
        for (size_t d = 0; (device = bench_device(screen->bench, d)); d++) {
            if (device_bus(device) != bus)
                continue;
            *ARRAY_PUSH(&rows->list) = (struct row){ROW_NAME, bus, device};
            *ARRAY_PUSH(&rows->list) = (struct row){ROW_VALUE, bus, device};
            if (device == screen->device)
                rows->selected = rows->list.count - 1;
        }
    }
}

static size_t first_visible(const struct rows *rows, int height)
{
    return (size_t)clamp((int)rows->selected - height / 2, 0, (int)rows->list.count - height);
}

static void draw_bus(struct bus *bus, struct rect line)
{
    struct link_status status;
    link_get_status(bus_link(bus), &status);
    const char *protocol = fieldbus_label(bus_fieldbus(bus));
    if (!status.up)
        draw_put_right(&line, STYLE_FAULT, " down");
    else if (draw_width(bus_name(bus)) + 1 + draw_width(protocol) <= line.width)
        draw_right(line, STYLE_DIM, protocol);
    draw_text(line, STYLE_HEADING, bus_name(bus));
}

/* A profile's name begins with the maker, who is the least loss. */
static const char *name_within(struct device *device, int width)
{
    const char *name = device_name(device);
    const char *blank = strchr(name, ' ');
    bool shorten = blank && draw_width(name) > width && draw_width(blank + 1) <= width &&
                   strcmp(name, device_profile(device)->name) == 0;
    return shorten ? blank + 1 : name;
}

static void draw_name(struct screen *screen, struct device *device, struct rect line)
{
    struct condition condition;
    struct device_state state;
    reading_condition(device, &condition);
    device_get_state(device, &state);
    draw_put(&line, condition.style, "%s", condition.mark);
    struct rect text = line;
    draw_put(&text, STYLE_DIM, " %3u ", device_address(device));
    if (state.unstored_count > 0)
        draw_put_right(&text, STYLE_CHANGED, "*");
    draw_text(text, STYLE_NORMAL, name_within(device, text.width));
    rect_take_left(&line, 1);
    if (device == screen->device)
        draw_restyle(line, STYLE_SELECTED);
}

static void draw_value(struct screen *screen, struct device *device, struct rect line)
{
    struct monitor_signal signals[MONITOR_SIGNALS];
    struct condition condition;
    struct buffer text = {0};
    enum style style = STYLE_DIM;
    reading_condition(device, &condition);
    if (!condition.troubled && monitor_signals(screen->monitor, device, signals) > 0)
        style = reading_peek_text(device, signals[0].param, DISPLAY_FULL, &text);
    else
        buffer_add_text(&text, condition.text);
    rect_take_left(&line, clamp(line.width - draw_width(buffer_text(&text)), 2, ADDRESS_COLUMNS));
    draw_text(line,
              condition.troubled      ? condition.style
              : style == STYLE_NORMAL ? STYLE_STRONG
                                      : style,
              buffer_text(&text));
    buffer_free(&text);
}

static int click_device(void *context, int x, int y)
{
    struct screen *screen = context;
    struct rows rows = {0};
    size_t index = screen->list_top + (size_t)y;
    (void)x;
    collect_rows(screen, &rows);
    if (index < rows.list.count && rows.list.items[index].device)
        screen_select_device(screen, rows.list.items[index].device);
    free(rows.list.items);
    return 0;
}

static void put_edge_hint(struct rect *edge, int key, const char *label)
{
    struct rect hint = *edge;
    draw_put(edge, STYLE_KEY, " %s", input_name(key).text);
    draw_put(edge, STYLE_NORMAL, " %s ", label);
    hint.width -= edge->width;
    input_key_on_click(hint, key);
}

void device_list_draw(struct screen *screen, struct rect area)
{
    struct rows rows = {0};
    collect_rows(screen, &rows);
    struct rect inside = draw_box(area, STYLE_FRAME, "Devices");
    screen->list_top = first_visible(&rows, inside.height);
    input_on_click(inside, click_device, screen);
    draw_scrollbar(rect_inset(area, 0, 1), screen->list_top, rows.list.count);
    struct rect edge = rect_inset(rect_take_bottom(&area, 1), 1, 0);
    if (bench_device(screen->bench, 1))
        put_edge_hint(&edge, INPUT_TAB, "Next");
    put_edge_hint(&edge, 'd', "Menu");
    for (size_t i = screen->list_top; i < rows.list.count && inside.height > 0; i++) {
        const struct row *row = &rows.list.items[i];
        struct rect line = rect_take_top(&inside, 1);
        if (row->kind == ROW_BUS)
            draw_bus(row->bus, line);
        else if (row->kind == ROW_NAME)
            draw_name(screen, row->device, line);
        else if (row->kind == ROW_VALUE)
            draw_value(screen, row->device, line);
    }
    free(rows.list.items);
}
