/* The PDO view: how a node's PDOs are set up, what they carry now, and the load that they cause. */
#include <stdlib.h>

#include "base/number.h"
#include "jobs/pdo_listener.h"
#include "ui/task.h"
#include "ui/views.h"
#include "ui/views/pdo_editor.h"
#include "ui/widgets/list.h"

enum {
    REFRESH_MS = 250,
    LEAST_LIST_ROWS = 3,
    MOST_WARNING_ROWS = 4,
};

enum {
    COLUMN_NAME,
    COLUMN_CAN_ID,
    COLUMN_TRIGGER,
    COLUMN_SET_RATE,
    COLUMN_SEEN_RATE,
    COLUMN_MAPPING,
    COLUMN_COUNT,
};

static const struct column columns[COLUMN_COUNT] = {
    {.title = "PDO", .width = 6},
    {.title = "COB-ID", .width = 6},
    {.title = "When", .width = 19},
    {.title = "Set/s", .width = 6, .right = true},
    {.title = "Seen/s", .width = 6, .right = true},
    {.title = "Mapping", .width = 12, .stretch = 1, .optional = true},
};

struct pdo_view {
    struct pdo_survey survey;
    const struct surveyed_pdo *own; /* the device's rows, in the survey */
    struct list list;
    struct pdo_listener *listener;
    struct error problem; /* of the last reading */
    unsigned tasks;
    unsigned boot_count;
};

/* What a task works on, apart from the view until it is done. */
struct work {
    struct view *view;
    struct pdo_survey survey;
    struct pdo_request request; /* for no PDO if it only reads */
    struct arena texts;
    struct error reading;
};

static enum status run_work(void *context, struct job *job, struct error *error)
{
    struct work *work = context;
    struct device *device = work->request.device;
    struct job committed = job_uncancellable(job);

    if (pdo_survey_read(&work->survey, device, job, &work->reading) != STATUS_OK ||
        pdo_survey_read_others(&work->survey, device, job, &work->reading) != STATUS_OK) {
        *error = work->reading;
        return error->status;
    }
    work->reading.status = STATUS_OK;
    if (work->request.id.number == 0)
        return STATUS_OK;
    enum status status = pdo_change(&work->survey, &work->request, job, error);
    work->reading.status = pdo_survey_read(&work->survey, device, &committed, &work->reading);
    return status;
}

static void take_survey(struct view *view, struct pdo_survey survey)
{
    struct pdo_view *state = view->state;
    size_t count = 0;

    pdo_survey_free(&state->survey);
    state->survey = survey;
    for (size_t i = 0; i < survey.pdos.count; i++) {
        if (survey.pdos.items[i].device == view->device && count++ == 0)
            state->own = &survey.pdos.items[i];
    }
    list_set_count(&state->list, count);
}

static void work_done(void *context, const struct error *outcome)
{
    struct work *work = context;
    struct pdo_view *state = work->view->state;

    (void)outcome;
    state->tasks--;
    state->problem = work->reading;
    if (work->reading.status != STATUS_OK)
        pdo_survey_free(&work->survey);
    take_survey(work->view, work->survey);
    arena_free(&work->texts);
    free(work);
}

static void start_work(struct view *view, const struct pdo_request *request)
{
    struct pdo_view *state = view->state;
    struct work *work = memory_alloc(1, sizeof *work);
    bool changes = request->id.number != 0;

    work->view = view;
    work->survey.bus = device_bus(view->device);
    work->request = (struct pdo_request){.device = view->device, .id = request->id};
    for (size_t i = 0; i < PDO_SETTING_COUNT; i++)
        work->request.texts[i] =
            request->texts[i] ? arena_string(&work->texts, request->texts[i]) : NULL;
    state->tasks++;
    task_start(view->screen,
               &(struct task_spec){changes ? "Changing the PDO" : "Reading the PDOs",
                                   changes ? TASK_WRITES : TASK_QUIET | TASK_OWN_ERRORS, run_work,
                                   work_done, work});
}

static unsigned boot_count(const struct view *view)
{
    struct node_status status;

    node_get_status(device_bus(view->device), device_address(view->device), &status);
    return status.boot_count;
}

static void reread(struct view *view)
{
    struct pdo_view *state = view->state;

    if (state->tasks > 0)
        return;
    state->boot_count = boot_count(view);
    start_work(view, &(struct pdo_request){0});
}

static void show(struct view *view)
{
    struct pdo_view *state = view->state;

    if (!state->listener)
        state->listener = pdo_listener_new(bus_link(device_bus(view->device)));
    reread(view);
}

static void hide(struct view *view)
{
    struct pdo_view *state = view->state;

    pdo_listener_free(state->listener);
    state->listener = NULL;
}

static void destroy(struct view *view)
{
    hide(view);
    pdo_survey_free(&((struct pdo_view *)view->state)->survey);
}

static const struct pdo_setup *selected(const struct view *view)
{
    const struct pdo_view *state = view->state;

    return state->list.count > 0 ? &state->own[state->list.selected].setup : NULL;
}

static void draw_rate(struct rect cell, enum style style, double rate)
{
    draw_right(cell, style, rate > 0 ? number_format(number_round_digits(rate, 4)).text : "-");
}

static void draw_row(void *context, size_t index, struct rect row)
{
    const struct view *view = context;
    const struct pdo_view *state = view->state;
    const struct pdo_setup *setup = &state->own[index].setup;
    enum style style = pdo_setup_is_on(setup) ? STYLE_NORMAL : STYLE_DIM;
    struct rect cells[COLUMN_COUNT];
    struct buffer text = {0};

    columns_split(columns, COLUMN_COUNT, row, cells);
    draw_text(cells[COLUMN_NAME], style, pdo_name(setup->id).text);
    pdo_setting_format(device_profile(view->device), setup, PDO_SETTING_CAN_ID, &text);
    draw_text(cells[COLUMN_CAN_ID], style, buffer_text(&text));
    buffer_clear(&text);
    pdo_format_trigger(setup, &text);
    draw_text(cells[COLUMN_TRIGGER], style, buffer_text(&text));
    draw_rate(cells[COLUMN_SET_RATE], style, pdo_load_of(&state->survey, setup).frames_per_s);
    draw_rate(cells[COLUMN_SEEN_RATE], style,
              (double)pdo_listener_get(state->listener, setup->cob_id).last_second);
    buffer_clear(&text);
    pdo_setting_format(device_profile(view->device), setup, PDO_SETTING_MAPPING, &text);
    draw_text(cells[COLUMN_MAPPING], style, setup->problem[0] ? "not usable" : buffer_text(&text));
    buffer_free(&text);
}

/* `frame` is NULL while none is arriving. */
static void draw_entry(const struct view *view, size_t index, const struct frame *frame,
                       struct rect row)
{
    static const struct column parts[] = {
        {.width = 5}, {.width = 7}, {.width = 17, .stretch = 1}, {.width = 16, .stretch = 2}};
    const struct profile *profile = device_profile(view->device);
    const struct pdo_mapping *mapping = &selected(view)->mapping;
    struct pdo_entry entry = mapping->entries[index];
    unsigned offset = pdo_mapping_offset(mapping, index);
    struct rect cells[COUNT_OF(parts)];
    struct device_source storage;
    struct buffer text = {0};

    columns_split(parts, COUNT_OF(parts), row, cells);
    draw_put(&cells[0], STYLE_DIM, "%2u-%u", offset, offset + entry.bits - 1);
    draw_text(cells[1], STYLE_DIM, address_format(object_address(entry.object)).text);
    pdo_entry_format_name(profile, entry, &text);
    draw_text(cells[2], STYLE_NORMAL, buffer_text(&text));
    buffer_clear(&text);
    if (frame)
        pdo_entry_format_value(profile, mapping, index, frame,
                               device_source(&storage, view->device, NULL, SOURCE_PEEK),
                               screen_language(view->screen), &text);
    draw_text(cells[3], frame ? STYLE_STRONG : STYLE_DIM, frame ? buffer_text(&text) : "no frame");
    buffer_free(&text);
}

static void draw_content(const struct view *view, struct rect area)
{
    const struct pdo_view *state = view->state;
    const struct pdo_setup *setup = selected(view);
    struct pdo_traffic traffic = pdo_listener_get(state->listener, setup->cob_id);
    const struct frame *frame = traffic.is_current ? &traffic.frame : NULL;
    char *title = string_printf("%s%s%s", pdo_name(setup->id).text, frame ? "  " : "",
                                frame ? frame_format(frame).text : "");

    draw_rule(rect_take_top(&area, 1), title);
    free(title);
    if (setup->problem[0]) {
        draw_wrapped(area, STYLE_WARNING, setup->problem);
        return;
    }
    for (size_t i = 0; i < setup->mapping.count; i++) {
        if (setup->mapping.entries[i].bits == 0)
            continue;
        if (area.height == 1 && i + 1 < setup->mapping.count) {
            draw_put(&area, STYLE_DIM, "and %zu more", setup->mapping.count - i);
            return;
        }
        draw_entry(view, i, frame, rect_take_top(&area, 1));
    }
}

static void draw_summary(const struct view *view, struct rect *area)
{
    const struct pdo_view *state = view->state;
    struct buffer text = {0};

    pdo_survey_warn(&state->survey, &text);
    if (text.length > 0) {
        int rows = clamp(draw_wrapped_height(area->width - 2, text.data), 1, MOST_WARNING_ROWS);
        struct rect warnings = rect_take_bottom(area, rows);

        draw_text(rect_take_left(&warnings, 2), STYLE_WARNING, mark_of_severity(SEVERITY_WARNING));
        draw_wrapped(warnings, STYLE_WARNING, text.data);
    }
    buffer_clear(&text);
    pdo_survey_describe_load(&state->survey, &text);
    draw_wrapped(rect_take_bottom(area, draw_wrapped_height(area->width, text.data)), STYLE_NORMAL,
                 text.data);
    buffer_free(&text);
}

static void draw(struct view *view, struct rect area)
{
    struct pdo_view *state = view->state;
    struct buffer text = {0};

    if (state->boot_count != boot_count(view))
        reread(view);
    screen_redraw_within(view->screen, REFRESH_MS);
    buffer_add_text(&text, "Node: ");
    node_describe_fully(device_bus(view->device), device_address(view->device), &text);
    draw_text(rect_take_top(&area, 1), STYLE_NORMAL, buffer_text(&text));
    buffer_free(&text);
    if (state->list.count == 0) {
        const char *outcome = state->problem.status == STATUS_OK ? "This device has no PDOs."
                                                                 : state->problem.message;

        draw_placeholder(area, state->tasks > 0 ? "Reading the PDO settings…" : outcome);
        return;
    }
    draw_summary(view, &area);
    columns_draw_titles(columns, COLUMN_COUNT, &area);
    int rows =
        clamp((int)state->list.count, 1, clamp(area.height * 3 / 5, LEAST_LIST_ROWS, area.height));
    list_draw(&state->list, rect_take_top(&area, rows), draw_row, view);
    draw_content(view, area);
}

static bool key(struct view *view, int pressed)
{
    return list_key(&((struct pdo_view *)view->state)->list, pressed);
}

static void selection(struct view *view, struct subject *subject)
{
    const struct pdo_setup *setup = selected(view);

    for (size_t i = 0; setup && !subject->param && i < setup->mapping.count; i++)
        subject->param = pdo_entry_param(device_profile(view->device), setup->mapping.entries[i]);
}

static bool can_edit(struct view *view)
{
    struct error ignored;

    return selected(view) && bus_permit_write(device_bus(view->device), &ignored) == STATUS_OK;
}

static bool can_switch(struct view *view)
{
    return can_edit(view) && selected(view)->has_record;
}

static void edit(struct view *view)
{
    pdo_editor_open(view, selected(view), start_work);
}

static void edit_mapping(struct view *view)
{
    pdo_editor_open_mapping(view, selected(view), start_work);
}

static void switch_over(struct view *view)
{
    struct pdo_request request = {.id = selected(view)->id};

    request.texts[PDO_SETTING_ENABLED] = selected(view)->cob_id & COB_ID_INVALID ? "on" : "off";
    start_work(view, &request);
}

static bool applies(struct device *device)
{
    return bus_fieldbus(device_bus(device)) == FIELDBUS_CANOPEN;
}

static const struct binding actions[] = {
    {INPUT_ENTER, "Edit", "Change the PDO's identifier, timing and mapping", edit, can_edit,
     BINDING_IN_BAR},
    {'m', "Map", "Choose what the PDO carries", edit_mapping, can_edit, BINDING_IN_BAR},
    {'x', "On/off", "Enable or disable the PDO", switch_over, can_switch, BINDING_IN_BAR},
    {'r', "Reread", "Read the PDO settings again", reread, NULL, 0},
    {0},
};

const struct view_type view_pdo = {
    .title = "PDO",
    .help = "What a CANopen node sends and receives by itself",
    .state_size = sizeof(struct pdo_view),
    .applies = applies,
    .destroy = destroy,
    .show = show,
    .hide = hide,
    .draw = draw,
    .key = key,
    .selection = selection,
    .actions = actions,
};
