/* One whole frame: where the bars, the device list, the view and the dialogs go. */
#include "ui/connections.h"
#include "ui/reading.h"
#include "ui/shell.h"

enum {
    LEAST_WIDTH = 40,
    LEAST_HEIGHT = 10,
    LIST_LEAST_WIDTH = 22,
    LIST_MOST_WIDTH = 34,
    WIDTH_WITH_LIST = 76,
    WIDTH_WITH_LIST_BESIDE_WIDE_VIEW = 130,
};

static void draw_banners(struct screen *screen, struct rect *area)
{
    struct buffer text = {0};
    struct view *view;
    for (size_t i = 0; !screen->quitting && (view = views_global_at(screen, i)); i++) {
        if (!view->type->banner)
            continue;
        buffer_clear(&text);
        enum severity severity = view->type->banner(view, &text);
        if (text.length == 0)
            continue;
        enum style style = severity == SEVERITY_FAULT     ? STYLE_BAR_FAULT
                           : severity == SEVERITY_WARNING ? STYLE_BAR_WARNING
                                                          : STYLE_SELECTED;
        struct rect line = rect_take_top(area, 1);
        draw_fill(line, style, ' ');
        draw_text(rect_inset(line, 1, 0), style, buffer_text(&text));
    }
    buffer_free(&text);
}

/* Name, product, place and state. The product is left out where room is short. */
static void draw_device_title(struct device *device, struct rect line)
{
    const char *name = device_name(device);
    const char *product = device_profile(device)->name;
    struct condition condition;
    reading_condition(device, &condition);
    struct rect state =
        rect_take_right(&line, clamp(draw_width(condition.text) + 4, 0, line.width / 2));
    draw_put(&state, condition.style, " %s %s ", condition.mark, condition.text);

    int place_width = draw_width(device_place(device)) + 4;
    struct rect name_room =
        rect_take_left(&line, clamp(draw_width(name) + 1, 0, line.width - place_width));
    draw_put(&name_room, STYLE_STRONG, " %s", name);
    if (!text_equal_fold(name, product) && draw_width(product) + 3 + place_width <= line.width)
        draw_put(&line, STYLE_DIM, " · %s", product);
    draw_put(&line, STYLE_DIM, " · %s ", device_place(device));
}

static void draw_welcome(struct screen *screen, struct rect area)
{
    struct bus *bus = bench_bus(screen->bench, 0);
    struct buffer text = {0};
    if (screen->quitting) {
        buffer_add_text(&text, "Waiting for the work in progress to stop…");
    } else if (screen->tasks.count > 0 && !(bus && connections_problem(screen, bus))) {
        buffer_add_text(&text, "Looking for devices…");
    } else if (bus) {
        const char *problem = connections_problem(screen, bus);
        buffer_printf(&text,
                      "%s\n\nA device that starts to talk will appear by itself. Press d to detect "
                      "the bit rate, to scan again or to add a device by hand, and t to watch the "
                      "traffic.",
                      problem ? problem : "No device has been heard yet.");
    } else {
        buffer_add_text(&text, "Not connected.\nPress c to choose a link, or to try the demo.");
    }
    draw_placeholder(draw_box(area, STYLE_FRAME, NULL), buffer_text(&text));
    buffer_free(&text);
}

/* Returns the box around the view. */
static struct rect draw_body(struct screen *screen, struct rect area)
{
    struct view *view = screen->shown;
    bool bench_wide = view && screen->covers.count > 0;
    int needed = view && view->type->wide ? WIDTH_WITH_LIST_BESIDE_WIDE_VIEW : WIDTH_WITH_LIST;
    if (!bench_wide && area.width >= needed && bench_bus(screen->bench, 0)) {
        int width = clamp(area.width / 5, LIST_LEAST_WIDTH, LIST_MOST_WIDTH);
        device_list_draw(screen, rect_take_left(&area, width));
    }
    if (!view) {
        draw_welcome(screen, area);
        return area;
    }
    struct rect inside = draw_box(area, STYLE_FRAME, bench_wide ? view->type->title : NULL);
    if (!bench_wide)
        draw_device_title(view->device, rect_inset(rect_row(area, 0), 1, 0));
    view->type->draw(view, inside);
    return area;
}

void frame_draw(struct screen *screen, struct rect area)
{
    if (area.width < LEAST_WIDTH || area.height < LEAST_HEIGHT) {
        draw_banners(screen, &area);
        draw_wrapped(area, STYLE_NORMAL, "The terminal is too small. fieldtop is made for 80×24.");
        return;
    }
    bars_draw_title(screen, rect_take_top(&area, 1));
    draw_banners(screen, &area);
    struct rect keys = rect_take_bottom(&area, 1);
    bars_draw_events(screen, rect_take_bottom(&area, 1));
    struct rect covered = area;
    struct rect tabs = rect_take_top(&area, 1);
    struct rect box = draw_body(screen, area);
    bars_draw_tabs(screen, tabs, rect_inset(rect_take_bottom(&box, 1), 1, 0));
    dialogs_draw(screen, covered);
    bars_draw_keys(screen, keys);
}
