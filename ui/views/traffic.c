/* The Traffic view: every frame in words, scrolling or one row for each identifier. */
#include "ui/views/traffic.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "link/replay.h"
#include "ui/dialog.h"
#include "ui/views.h"
#include "ui/views/traffic_table.h"

enum {
    REFRESH_MS = 250,
    FILTER_TEXT_SIZE = 256,
    LOAD_METER_WIDTH = 10,
};

struct traffic_view {
    ARRAY_OF(struct desk *) desks;
    struct desk *shown; /* NULL while another view is, or there is no bus */
    struct traffic_table table;
    bool frozen;
    struct trace_filter filter;
    char filter_text[FILTER_TEXT_SIZE];
};

bool bus_is_on_bench(struct bus *bus)
{
    struct bus *each;

    for (size_t i = 0; (each = bench_bus(bus_bench(bus), i)) != NULL && each != bus; i++)
        continue;
    return each != NULL;
}

struct bus *traffic_view_bus(struct screen *screen)
{
    const struct traffic_view *traffic = screen_global_view(screen, &view_traffic)->shared;
    struct device *device = screen_device(screen);

    if (traffic->shown)
        return desk_bus(traffic->shown);
    return device ? device_bus(device) : bench_bus(screen_bench(screen), 0);
}

static void show_desk(struct traffic_view *traffic, struct desk *desk)
{
    if (traffic->shown)
        desk_watch(traffic->shown, false);
    if (desk)
        desk_watch(desk, true);
    traffic->shown = desk;
    traffic->frozen = false;
}

static size_t find_desk(const struct traffic_view *traffic, const struct bus *bus)
{
    size_t place = 0;

    while (place < traffic->desks.count && desk_bus(traffic->desks.items[place]) != bus)
        place++;
    return place;
}

static void drop_closed_buses(struct traffic_view *traffic)
{
    size_t kept = 0;

    for (size_t i = 0; i < traffic->desks.count; i++) {
        struct desk *desk = traffic->desks.items[i];

        if (bus_is_on_bench(desk_bus(desk))) {
            traffic->desks.items[kept++] = desk;
            continue;
        }
        if (desk == traffic->shown)
            show_desk(traffic, NULL);
        desk_free(desk);
    }
    traffic->desks.count = kept;
}

static void tick(struct view *view)
{
    struct traffic_view *traffic = view->shared;
    const struct view *current = screen_view(view->screen);
    struct bus *bus;

    drop_closed_buses(traffic);
    for (size_t i = 0; (bus = bench_bus(view->bench, i)) != NULL; i++) {
        if (find_desk(traffic, bus) < traffic->desks.count)
            continue;
        *ARRAY_PUSH(&traffic->desks) = desk_new(bus);
        if (link_get_spec(bus_link(bus))->kind == LINK_REPLAY)
            replay_pause(bus_link(bus), false);
    }

    size_t place = find_desk(traffic, traffic_view_bus(view->screen));

    if (current && current->type == &view_traffic && !traffic->shown &&
        place < traffic->desks.count)
        show_desk(traffic, traffic->desks.items[place]);
}

static void hide(struct view *view)
{
    show_desk(view->shared, NULL);
}

static void stop(struct view *view)
{
    struct traffic_view *traffic = view->shared;

    for (size_t i = 0; i < traffic->desks.count; i++)
        desk_free(traffic->desks.items[i]);
    free(traffic->desks.items);
    free(traffic->table.lines.items);
}

static void fetch(struct traffic_view *traffic, size_t most)
{
    struct traffic_table *table = &traffic->table;

    free(table->lines.items);
    table->lines = table->by_identifier ? desk_identifiers(traffic->shown, &traffic->filter)
                                        : desk_latest(traffic->shown, &traffic->filter, most);
    list_set_count(&table->list, table->lines.count);
}

static void freeze(struct traffic_view *traffic)
{
    struct list *list = &traffic->table.list;

    fetch(traffic, SIZE_MAX);
    traffic->frozen = true;
    if (!traffic->table.by_identifier && list->count > 0)
        list->selected = list->count - 1;
}

static void draw_heading(const struct traffic_view *traffic, struct rect line)
{
    struct bus *bus = desk_bus(traffic->shown);
    struct link_status status;

    link_get_status(bus_link(bus), &status);
    if (!isnan(status.load)) {
        draw_put_right(&line, STYLE_NORMAL, " %3.0f %% ", 100 * status.load);
        draw_meter(rect_take_right(&line, LOAD_METER_WIDTH), STYLE_ACCENT, status.load);
        draw_put_right(&line, STYLE_DIM, " load ");
    }
    draw_put(&line, STYLE_STRONG, "%s  ", bus_name(bus));
    if (traffic->frozen)
        draw_put(&line, STYLE_WARNING, "frozen  ");
    if (traffic->filter.count > 0)
        draw_put(&line, STYLE_ACCENT, "filter: %s  ", traffic->filter_text);
    draw_put(&line, STYLE_DIM, "%" PRIu64 " received, %" PRIu64 " sent", status.received,
             status.sent);
}

static void draw(struct view *view, struct rect area)
{
    struct traffic_view *traffic = view->shared;
    struct traffic_table *table = &traffic->table;

    if (!traffic->shown) {
        draw_placeholder(area, "No link is open. Press c to connect.");
        return;
    }
    draw_heading(traffic, rect_take_top(&area, 1));
    table->list.height = area.height > 1 ? area.height - 1 : 0;
    if (!traffic->frozen)
        fetch(traffic, (size_t)table->list.height);
    table->is_can = bus_fieldbus(desk_bus(traffic->shown)) == FIELDBUS_CANOPEN;
    table->has_cursor = traffic->frozen || table->by_identifier;
    if (table->lines.count > 0)
        traffic_table_draw(table, area);
    else
        draw_placeholder(area, traffic->filter.count > 0
                                   ? "Nothing fits the filter. Press / to change it."
                                   : "No traffic yet.");
    if (!table->has_cursor)
        input_key_on_click(area, ' ');
    screen_redraw_within(view->screen, REFRESH_MS);
}

static bool key(struct view *view, int pressed)
{
    struct traffic_view *traffic = view->shared;
    struct traffic_table *table = &traffic->table;
    int move = input_from_vi(pressed);
    bool goes_back =
        move == INPUT_UP || move == INPUT_PAGE_UP || move == INPUT_HOME || move == INPUT_WHEEL_UP;

    if (!traffic->shown)
        return false;
    if (!table->by_identifier && move == INPUT_END) {
        traffic->frozen = false;
        return true;
    }
    if (!table->by_identifier && !traffic->frozen && goes_back)
        freeze(traffic);
    return (traffic->frozen || table->by_identifier) && list_key(&table->list, pressed);
}

/* The selected line, or while it scrolls the latest. */
static const struct trace_row *selected_row(const struct traffic_view *traffic)
{
    const struct traffic_table *table = &traffic->table;

    if (!traffic->shown || table->lines.count == 0)
        return NULL;
    return &table->lines
                .items[traffic->frozen || table->by_identifier ? table->list.selected
                                                               : table->lines.count - 1]
                .row;
}

static void selection(struct view *view, struct subject *subject)
{
    const struct traffic_view *traffic = view->shared;
    const struct trace_row *row = selected_row(traffic);
    struct frame_text storage;

    if (!row)
        return;
    subject->device =
        bench_find_device(view->bench, desk_bus(traffic->shown), (unsigned)row->address);
    text_copy(subject->text, sizeof subject->text, traffic_table_bytes(row, &storage));
}

static bool has_bus(struct view *view)
{
    return ((struct traffic_view *)view->shared)->shown != NULL;
}

static bool has_buses(struct view *view)
{
    return has_bus(view) && ((struct traffic_view *)view->shared)->desks.count > 1;
}

static bool has_row(struct view *view)
{
    return selected_row(view->shared) != NULL;
}

static bool is_frozen(struct view *view)
{
    return ((struct traffic_view *)view->shared)->frozen;
}

static bool is_moving(struct view *view)
{
    return has_bus(view) && !is_frozen(view);
}

static void toggle_freeze(struct view *view)
{
    struct traffic_view *traffic = view->shared;

    if (traffic->frozen)
        traffic->frozen = false;
    else
        freeze(traffic);
}

static void toggle_mode(struct view *view)
{
    struct traffic_view *traffic = view->shared;

    traffic->table.by_identifier = !traffic->table.by_identifier;
    traffic->table.list = (struct list){0};
    traffic->frozen = false;
    fetch(traffic, 0);
}

static void toggle_bytes(struct view *view)
{
    struct traffic_table *table = &((struct traffic_view *)view->shared)->table;

    table->shows_bytes = !table->shows_bytes;
}

static void show_details(struct view *view)
{
    struct page page = {0};

    traffic_table_describe(selected_row(view->shared), &page);
    dialog_page(view->screen, "Frame", &page);
}

static enum status take_filter(void *context, const struct answer *answer, struct error *error)
{
    struct traffic_view *traffic = context;
    struct trace_filter filter = {0};

    if (trace_filter_add(&filter, answer->text, error) != STATUS_OK)
        return error->status;
    traffic->filter = filter;
    text_copy(traffic->filter_text, sizeof traffic->filter_text, answer->text);
    if (traffic->frozen)
        freeze(traffic);
    return STATUS_OK;
}

static void ask_filter(struct view *view)
{
    struct traffic_view *traffic = view->shared;

    dialog_prompt(view->screen, "Filter",
                  "Addresses (110), identifiers (id=180-1FF), services (sdo, pdo, emcy, nmt), "
                  "problems, or any word. -WORD leaves out. Empty shows everything.",
                  traffic->filter_text,
                  (struct dialog_handler){.accept = take_filter, .context = traffic});
}

static void next_bus(struct view *view)
{
    struct traffic_view *traffic = view->shared;
    size_t next = find_desk(traffic, desk_bus(traffic->shown)) + 1;

    show_desk(traffic, traffic->desks.items[next < traffic->desks.count ? next : 0]);
}

static void clear(struct view *view)
{
    struct traffic_view *traffic = view->shared;

    desk_clear(traffic->shown);
    traffic->frozen = false;
}

static const struct binding actions[] = {
    {' ', "Freeze", "Stop the list to read back; Up does so too", toggle_freeze, is_moving,
     BINDING_IN_BAR},
    {' ', "Follow", "Show the latest traffic again; End does so too", toggle_freeze, is_frozen,
     BINDING_IN_BAR},
    {'/', "Filter", "Show only some addresses, identifiers, services or words", ask_filter, has_bus,
     BINDING_IN_BAR},
    {'m', "By ID", "Switch between the scrolling list and one row for each identifier", toggle_mode,
     has_bus, BINDING_IN_BAR},
    {'n', "Next bus", "Show the traffic of the next link", next_bus, has_buses, BINDING_IN_BAR},
    {'x', "Bytes", "Show or hide the bytes", toggle_bytes, has_bus, 0},
    {INPUT_ENTER, "Details", "Show the whole of the selected line, with its remedy", show_details,
     has_row, 0},
    {'C', "Clear", "Forget the traffic so far", clear, has_bus, 0},
    {0},
};

const struct view_type view_traffic = {
    .title = "Traffic",
    .help = "Every frame in words; > marks those that fieldtop sent",
    .shared_size = sizeof(struct traffic_view),
    .hide = hide,
    .draw = draw,
    .key = key,
    .selection = selection,
    .actions = actions,
    .stop = stop,
    .tick = tick,
};
