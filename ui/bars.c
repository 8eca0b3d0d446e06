/* The four lines around every view: title, tabs, events and keys. */
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/number.h"
#include "ui/shell.h"
#include "ui/terminal.h"

enum {
    TIME_OF_DAY_LENGTH = 8, /* 10:42:07 */
    TASK_METER_WIDTH = 16,
    HEAVY_LOAD_PERCENT = 80,
    WIDTH_PER_LINK = 62,
    ALARM_MS = 5000, /* for this long, a new fault has the line before any progress */
};

static const char *controller_trouble(enum controller_state state)
{
    static const char *const words[] = {
        [CONTROLLER_WARNING] = "error warning",
        [CONTROLLER_PASSIVE] = "error passive",
        [CONTROLLER_BUS_OFF] = "BUS OFF",
        [CONTROLLER_STOPPED] = "stopped",
    };
    return words[state];
}

static void put_counter(struct rect *line, const char *name, uint64_t count)
{
    draw_put_right(line, count ? STYLE_BAR_WARNING : STYLE_BAR, " %s %llu ", name,
                   (unsigned long long)count);
}

/* From the right, so that what matters most is the last to lose its room. */
static void put_link(struct rect *line, struct bus *bus)
{
    struct link_status status;
    link_get_status(bus_link(bus), &status);
    if (!status.up) {
        draw_put_right(line, STYLE_BAR_FAULT, " %s DOWN: %s ", bus_name(bus), status.problem);
        return;
    }
    if (controller_trouble(status.controller))
        draw_put_right(line, STYLE_BAR_FAULT, " %s ", controller_trouble(status.controller));
    if (status.lost > 0)
        put_counter(line, "lost", status.lost);
    put_counter(line, "errors", status.errors);
    if (!isnan(status.load)) {
        int percent = (int)lround(status.load * 100);
        /* A serial line is busy with our own polling, and is none the worse for it. */
        bool crowded = bus_fieldbus(bus) == FIELDBUS_CANOPEN && percent >= HEAVY_LOAD_PERCENT;
        draw_put_right(line, crowded ? STYLE_BAR_WARNING : STYLE_BAR, " load %2d %% ", percent);
    }
    if (status.bitrate > 0)
        draw_put_right(line, STYLE_BAR, " %s ", number_format_bitrate(status.bitrate).text);
    draw_put_right(line, STYLE_BAR_STRONG, "   %s", bus_name(bus));
}

void bars_draw_title(struct screen *screen, struct rect line)
{
    draw_fill(line, STYLE_BAR, ' ');
    draw_put(&line, STYLE_BAR_STRONG, " fieldtop ");
    if (screen->title[0])
        draw_put(&line, STYLE_BAR, " %s ", screen->title);
    if (bench_get_options(screen->bench)->read_only)
        draw_put(&line, STYLE_BAR_WARNING, " read-only ");

    size_t count = 0;
    while (bench_bus(screen->bench, count))
        count++;
    bool room_for_all = (size_t)line.width >= count * WIDTH_PER_LINK;
    struct bus *selected =
        screen->device ? device_bus(screen->device) : bench_bus(screen->bench, 0);
    while (count-- > 0) {
        struct bus *bus = bench_bus(screen->bench, count);
        if (bus && (room_for_all || bus == selected))
            put_link(&line, bus);
    }
}

/* A click must reach its tab even where the view would take the key as typing. */
static int click_tab(void *context, int x, int y)
{
    struct view *global = context;
    (void)x;
    (void)y;
    screen_show(global->screen, global->type, NULL);
    return 0;
}

/* Draws the tabs of one kind, and returns the columns that they need. */
static int put_tabs(struct screen *screen, struct rect *line, bool per_device)
{
    const struct view_entry *entry;
    int needed = 0;
    for (size_t i = 0; (entry = views_at(i)); i++) {
        if (!entry->key || entry->per_device != per_device || !views_can_show(screen, entry))
            continue;
        int width = draw_width(entry->type->title) + 4;
        struct rect tab = rect_take_left(line, width);
        struct rect text = tab;
        needed += width;
        draw_put(&text, STYLE_KEY, " %c", entry->key);
        draw_put(&text, STYLE_NORMAL, " %s ", entry->type->title);
        if (screen->shown && screen->shown->type == entry->type)
            draw_restyle(tab, STYLE_SELECTED);
        input_on_click(tab, click_tab, screen_global_view(screen, entry->type));
    }
    return needed;
}

void bars_draw_tabs(struct screen *screen, struct rect line, struct rect overflow)
{
    struct rect nowhere = {0};
    int bench_width = put_tabs(screen, &nowhere, false);
    bool room_for_both = put_tabs(screen, &nowhere, true) + bench_width < line.width;
    bool on_device = screen->device && screen->covers.count == 0;
    if (room_for_both || on_device)
        put_tabs(screen, &line, true);
    if (room_for_both && screen->device)
        line = rect_take_right(&line, bench_width);
    if (on_device && !room_for_both)
        line = rect_take_right(&overflow, bench_width);
    put_tabs(screen, &line, false);
}

static void put_task(struct rect *line, struct task *task)
{
    struct task_progress progress;
    task_get_progress(task, &progress);
    struct rect cancel = rect_take_right(line, draw_width("  ^X Cancel"));
    rect_take_left(&cancel, 2);
    input_put_hint(&cancel, INPUT_CONTROL('x'), "Cancel");
    task_draw_meter(rect_take_right(line, TASK_METER_WIDTH), &progress);
    struct rect words = rect_take_right(line, clamp(line->width, 0, WIDTH_PER_LINK));
    rect_take_right(&words, 1);
    draw_put(&words, STYLE_ACCENT, "%s", task_get_spec(task)->title);
    draw_put(&words, STYLE_DIM, "  %s", progress.cancelled ? "stopping…" : progress.what);
}

static void put_event(struct rect *line, const struct event *event)
{
    draw_put(line, STYLE_DIM, "%.*s  %s  ", TIME_OF_DAY_LENGTH,
             clock_format_local(event->last_ns).text, event->source);
    if (event->severity >= SEVERITY_WARNING)
        draw_put(line, style_of_severity(event->severity), "%s ",
                 mark_of_severity(event->severity));
    if (event->count > 1)
        draw_put(line, STYLE_DIM, "%llu× ", (unsigned long long)event->count);
    draw_put(line, style_of_severity(event->severity), "%s", event->text);
    draw_put(line, STYLE_DIM, "  %s", event->remedy);
}

void bars_draw_events(struct screen *screen, struct rect line)
{
    struct task *task = tasks_in_background(screen);
    bool has_message = clock_now_ns() < screen->message.until_ns;
    enum severity severity = screen->message.severity;
    struct event event;
    bool has_event = event_log_latest(bench_events(screen->bench), &event);
    bool alarming = has_event && event.severity >= SEVERITY_WARNING &&
                    clock_now_ns() < event.time_ns + ALARM_MS * NS_PER_MS;
    if (alarming && event.time_ns > screen->message.since_ns)
        has_message = false;
    line = rect_inset(line, 1, 0);
    if (task && (!(has_message || alarming) || line.width > 2 * WIDTH_PER_LINK))
        put_task(&line, task);
    rect_take_right(&line, task ? 2 : 0);
    if (has_message && severity >= SEVERITY_WARNING)
        draw_put(&line, style_of_severity(severity), "%s %s", mark_of_severity(severity),
                 screen->message.text);
    else if (has_message)
        draw_text(line, STYLE_STRONG, screen->message.text);
    else if (has_event)
        put_event(&line, &event);
}

static bool belongs_in_bar(const struct screen *screen, const struct binding *binding,
                           unsigned rank)
{
    if (!binding->key || !(binding->flags & rank))
        return false;
    if (binding->flags & BINDING_URGENT)
        return true;
    return screen->dialogs.count == 0 && !(terminal_has_cursor() && input_is_text(binding->key));
}

/* Help stands first and Quit last, whatever else has to give way. */
void bars_draw_keys(struct screen *screen, struct rect line)
{
    static const unsigned ranks[] = {BINDING_IN_BAR, BINDING_IF_ROOM};
    size_t count;
    struct offer *offers = keys_offers(screen, &count);
    bool commanding = screen->dialogs.count == 0 && !terminal_has_cursor();
    rect_take_left(&line, 1);
    int quit_width = commanding ? rect_take_right(&line, draw_width("  q Quit")).width : 0;
    if (commanding)
        input_put_hint(&line, '?', "Help");
    for (size_t rank = 0; rank < COUNT_OF(ranks); rank++) {
        for (size_t i = 0; i < count; i++) {
            if (belongs_in_bar(screen, &offers[i].binding, ranks[rank]))
                input_put_hint(&line, offers[i].binding.key, offers[i].binding.label);
        }
    }
    if (commanding) {
        line.width += quit_width;
        rect_take_left(&line, line.width - draw_width("q Quit"));
        input_put_hint(&line, 'q', screen->covers.count > 0 ? "Back" : "Quit");
    }
    free(offers);
}
