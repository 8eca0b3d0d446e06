/* The Events view: one timeline of all links and devices. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/clock.h"
#include "jobs/timeline.h"
#include "ui/views.h"
#include "ui/widgets/editor.h"
#include "ui/widgets/list.h"
#include "ui/widgets/page.h"

enum {
    DETAIL_ROWS = 6
};

enum {
    COLUMN_TIME,
    COLUMN_CASCADE,
    COLUMN_SOURCE,
    COLUMN_TEXT,
    COLUMN_COUNT,
};

static const struct column columns[COLUMN_COUNT] = {
    [COLUMN_TIME] = {"Time", .width = 12},
    [COLUMN_CASCADE] = {"Cascade", .width = 7, .right = true},
    [COLUMN_SOURCE] = {"Source", .width = 10, .stretch = 1},
    [COLUMN_TEXT] = {"Event", .width = 20, .stretch = 6},
};

struct events {
    struct timeline timeline;
    uint64_t revision;
    ARRAY_OF(const struct moment *) shown;
    struct list list;
    struct search search;
    bool only_trouble;
    bool following; /* the selection stays on the newest */
};

static const struct moment *selected(const struct events *events)
{
    return events->shown.count > 0 ? events->shown.items[events->list.selected] : NULL;
}

static bool passes(const struct events *events, const struct event *event)
{
    if (events->only_trouble && event->severity < SEVERITY_WARNING)
        return false;

    char *text = string_printf("%s %s %s", event->source,
                               event->device ? device_name(event->device) : "", event->text);
    bool matches = search_matches(events->search.editor.text, text);
    free(text);
    return matches;
}

/* Reads the log again, and keeps the selection on its event. */
static void reload(struct view *view)
{
    struct events *events = view->state;
    struct event_log *log = bench_events(view->bench);
    uint64_t serial = selected(events) ? selected(events)->event.serial : 0;

    events->revision = event_log_revision(log);
    timeline_free(&events->timeline);
    events->timeline = timeline_of(log);
    events->shown.count = 0;
    for (size_t i = 0; i < events->timeline.count; i++) {
        const struct moment *moment = &events->timeline.moments[i];

        if (!passes(events, &moment->event))
            continue;
        if (events->following || moment->event.serial == serial)
            events->list.selected = events->shown.count;
        *ARRAY_PUSH(&events->shown) = moment;
    }
    list_set_count(&events->list, events->shown.count);
}

static bool select_first_fault(struct events *events, size_t from, int direction)
{
    for (size_t i = from; i < events->shown.count; i += (size_t)direction) {
        if (events->shown.items[i]->is_first) {
            events->list.selected = i;
            events->following = false;
            return true;
        }
    }
    return false;
}

/* Whoever comes here wants to know how the latest trouble began. */
static void create(struct view *view)
{
    struct events *events = view->state;

    events->following = true;
    reload(view);
    select_first_fault(events, events->shown.count - 1, -1);
}

static void destroy(struct view *view)
{
    struct events *events = view->state;

    timeline_free(&events->timeline);
    free(events->shown.items);
}

static void draw_row(void *context, size_t index, struct rect row)
{
    const struct moment *moment = ((struct events *)context)->shown.items[index];
    const struct event *event = &moment->event;
    enum style style =
        event->severity >= SEVERITY_WARNING ? style_of_severity(event->severity) : STYLE_NORMAL;
    struct rect cells[COLUMN_COUNT];

    columns_split(columns, COLUMN_COUNT, row, cells);
    draw_text(cells[COLUMN_TIME], STYLE_DIM, clock_format_local(event->time_ns).text);
    draw_right(cells[COLUMN_CASCADE], moment->is_first ? STYLE_STRONG : STYLE_DIM,
               moment_place_in_cascade(moment).text);
    draw_text(cells[COLUMN_SOURCE], STYLE_NORMAL, event->source);
    if (event->count > 1)
        draw_put_right(&cells[COLUMN_TEXT], STYLE_STRONG, " ×%" PRIu64, event->count);
    draw_put(&cells[COLUMN_TEXT], style, "%s %s", mark_of_severity(event->severity), event->text);
}

static void draw_detail(const struct moment *moment, struct rect area)
{
    const struct event *event = &moment->event;
    struct page page = {0};
    struct buffer text = {0};

    draw_rule(rect_take_top(&area, 1), event->device ? device_name(event->device) : event->source);
    moment_add_text(moment, &text);
    page_add(&page, STYLE_STRONG, "%s", buffer_text(&text));
    if (*event->remedy)
        page_add_field(&page, "Remedy", STYLE_NORMAL, "%s", event->remedy);
    page_draw(&page, area);
    page_free(&page);
    buffer_free(&text);
}

static void draw(struct view *view, struct rect area)
{
    struct events *events = view->state;

    if (events->revision != event_log_revision(bench_events(view->bench)))
        reload(view);
    if (search_is_active(&events->search))
        search_draw(&events->search, rect_take_bottom(&area, 1), events->shown.count);
    if (events->only_trouble)
        draw_text(rect_take_top(&area, 1), STYLE_DIM, "Only warnings and faults; w shows all");
    if (!selected(events)) {
        draw_placeholder(area, events->timeline.count > 0 ? "No event matches."
                                                          : "Nothing has happened yet.");
        return;
    }

    struct rect detail = rect_take_bottom(&area, DETAIL_ROWS);
    columns_draw_titles(columns, COLUMN_COUNT, &area);
    /* A click may have moved the selection. */
    events->following &= events->list.selected + 1 == events->shown.count;
    list_draw(&events->list, area, draw_row, events);
    draw_detail(selected(events), detail);
}

static bool take_key(struct view *view, int key)
{
    struct events *events = view->state;

    if (search_key(&events->search, key)) {
        reload(view);
        return true;
    }
    if (!list_key(&events->list, key))
        return false;
    events->following = events->list.selected + 1 >= events->shown.count;
    return true;
}

static void tell_selection(struct view *view, struct subject *subject)
{
    const struct moment *moment = selected(view->state);
    struct buffer query = {0};

    if (!moment)
        return;
    subject->time_ns = moment->event.time_ns;
    if (moment->event.device)
        subject->device = moment->event.device;
    if (moment->event.kind == EVENT_FAULT || moment->event.kind == EVENT_CLEARED)
        moment_add_query(moment, &query);
    text_copy(subject->text, sizeof subject->text, buffer_text(&query));
    buffer_free(&query);
}

static bool has_selection(struct view *view)
{
    return selected(view->state) != NULL;
}

static void show_in_scope(struct view *view)
{
    struct subject subject = {.device = view->device};

    tell_selection(view, &subject);
    screen_show(view->screen, &view_scope, &subject);
}

static void go_to_cascade(struct view *view, int direction)
{
    struct events *events = view->state;

    if (!select_first_fault(events, events->list.selected + (size_t)direction, direction))
        screen_say(view->screen, SEVERITY_INFO, "No %s cascade of faults",
                   direction > 0 ? "later" : "earlier");
}

static void next_cascade(struct view *view)
{
    go_to_cascade(view, 1);
}

static void previous_cascade(struct view *view)
{
    go_to_cascade(view, -1);
}

static void toggle_trouble(struct view *view)
{
    struct events *events = view->state;

    events->only_trouble = !events->only_trouble;
    reload(view);
}

static const struct binding actions[] = {
    {INPUT_ENTER, "Scope", "Show this moment in the Scope", show_in_scope, has_selection,
     BINDING_IN_BAR},
    {'F', "First fault", "Go back to the fault that began a cascade", previous_cascade,
     has_selection, BINDING_IN_BAR},
    {'n', "Next cascade", "Go to the first fault of the next cascade", next_cascade, has_selection,
     0},
    {'w', "Only faults", "Show only warnings and faults, or all again", toggle_trouble, NULL,
     BINDING_IN_BAR},
    {'/', "Search", "Show the events that have these words", NULL, NULL, BINDING_IN_BAR},
    {0},
};

const struct view_type view_events = {
    .title = "Events",
    .help = "What happened on all links and devices, in order",
    .wide = true,
    .state_size = sizeof(struct events),
    .create = create,
    .destroy = destroy,
    .draw = draw,
    .key = take_key,
    .selection = tell_selection,
    .actions = actions,
};
