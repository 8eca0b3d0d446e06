/* The keys that work everywhere: moving about, help, and leaving. */
#include "ui/shell.h"

#include "ui/terminal.h"

static void step_device(struct view *view, bool forward)
{
    size_t count = 0;
    size_t current = 0;
    for (struct device *device; (device = bench_device(view->bench, count)); count++) {
        if (device == view->device)
            current = count;
    }
    if (count > 0)
        screen_select_device(
            view->screen, bench_device(view->bench, (current + (forward ? 1 : count - 1)) % count));
}

static void next_device(struct view *view)
{
    step_device(view, true);
}

static void previous_device(struct view *view)
{
    step_device(view, false);
}

static bool has_view(struct view *view)
{
    return screen_view(view->screen) != NULL;
}

static void step_tab(struct screen *screen, bool forward)
{
    const struct view_entry *shown = views_find(screen->shown->type);
    const struct view_entry *before = NULL;
    const struct view_entry *after = NULL;
    const struct view_entry *entry;
    for (size_t i = 0; (entry = views_at(i)); i++) {
        if (!entry->key || entry->per_device != shown->per_device || !views_can_show(screen, entry))
            continue;
        if (entry < shown)
            before = entry;
        else if (entry > shown && !after)
            after = entry;
    }
    entry = forward ? after : before;
    if (entry)
        screen_show(screen, entry->type, NULL);
}

static void next_tab(struct view *view)
{
    step_tab(view->screen, true);
}

static void previous_tab(struct view *view)
{
    step_tab(view->screen, false);
}

static bool is_covered(struct view *view)
{
    return view->screen->covers.count > 0;
}

static void go_back(struct view *view)
{
    screen_back(view->screen);
}

static bool can_plot(struct view *view)
{
    struct subject subject;
    screen_selection(view->screen, &subject);
    return views_find(&view_scope) && subject.device && subject.param &&
           type_is_number(subject.param->type) && subject.param->access != ACCESS_WO;
}

static void show_selection(struct screen *screen, const struct view_type *type)
{
    struct subject subject;
    screen_selection(screen, &subject);
    screen_show(screen, type, &subject);
}

static void plot(struct view *view)
{
    show_selection(view->screen, &view_scope);
}

static bool can_explain(struct view *view)
{
    (void)view;
    return views_find(&view_explain) != NULL;
}

static void explain(struct view *view)
{
    show_selection(view->screen, &view_explain);
}

static void open_help(struct view *view)
{
    help_open(view->screen);
}

static void open_commands(struct view *view)
{
    palette_open_commands(view->screen);
}

static void open_search(struct view *view)
{
    palette_open_search(view->screen);
}

static bool has_background_task(struct view *view)
{
    return tasks_in_background(view->screen) != NULL;
}

static void cancel_background_task(struct view *view)
{
    struct task *task = tasks_in_background(view->screen);
    if (task)
        task_cancel(task);
}

static void repaint(struct view *view)
{
    (void)view;
    terminal_repaint();
}

static void suspend(struct view *view)
{
    view->screen->suspending = true;
}

static void add_objection(struct buffer *all, struct buffer *one)
{
    if (one->length > 0)
        buffer_printf(all, "▲ %s\n\n", buffer_text(one));
    buffer_clear(one);
}

static void add_device_objections(struct device *device, struct buffer *all)
{
    struct device_state state;
    struct buffer one = {0};
    device_get_state(device, &state);
    if (state.unstored_count > 0)
        buffer_printf(&one,
                      "%s (%s): %zu %s not stored, and will be lost when it is switched off. "
                      "Storing is among its actions (a).",
                      device_name(device), device_place(device), state.unstored_count,
                      state.unstored_count == 1 ? "change is" : "changes are");
    add_objection(all, &one);
    buffer_printf(&one, "%s (%s): ", device_name(device), device_place(device));
    if (device_farewell(device, &one))
        add_objection(all, &one);
    buffer_free(&one);
}

static void collect_objections(struct screen *screen, struct buffer *all)
{
    struct buffer one = {0};
    struct device *device;
    struct view *view;
    for (size_t i = 0; (view = views_global_at(screen, i)); i++) {
        if (view->type->objection)
            view->type->objection(view, &one);
        add_objection(all, &one);
    }
    for (size_t i = 0; (device = bench_device(screen->bench, i)); i++)
        add_device_objections(device, all);
    for (size_t i = 0; i < screen->tasks.count; i++) {
        const struct task_spec *spec = task_get_spec(screen->tasks.items[i]);
        if (spec->flags & TASK_WRITES)
            buffer_printf(&one, "\"%s\" is still running, and would be cancelled.", spec->title);
        add_objection(all, &one);
    }
    buffer_free(&one);
}

struct leave_taking {
    bool asked;
};

static void quit_answered(void *context, bool accepted)
{
    struct view *view = context;
    struct leave_taking *leave = view->shared;
    leave->asked = false;
    if (accepted)
        view->screen->quitting = true;
}

/* A second Ctrl-C is taken as the answer. */
static void quit(struct view *view)
{
    struct leave_taking *leave = view->shared;
    struct buffer objections = {0};
    collect_objections(view->screen, &objections);
    if (objections.length == 0 || leave->asked) {
        view->screen->quitting = true;
    } else {
        buffer_add_text(&objections, "Quit anyway?");
        leave->asked = true;
        dialog_confirm(view->screen, "Quit", buffer_text(&objections),
                       (struct dialog_handler){.closed = quit_answered, .context = view});
    }
    buffer_free(&objections);
}

/* Whoever presses Ctrl-C wants things to stop now, so that does not wait for the question. */
static void interrupt(struct view *view)
{
    screen_announce_leaving(view->screen, LEAVING_INTERRUPT);
    quit(view);
}

static void back_or_quit(struct view *view)
{
    if (is_covered(view))
        go_back(view);
    else
        quit(view);
}

static const struct binding global_actions[] = {
    {'p', "Plot", "Add the selected value to the Scope", plot, can_plot, BINDING_IN_BAR},
    {'e', "Explain", "Explain what is selected, or look up a code", explain, can_explain,
     BINDING_IN_BAR},
    {':', "Commands", "Find any command by typing its name", open_commands, NULL, BINDING_IF_ROOM},
    {INPUT_CONTROL('f'), "Search all devices", "Find a parameter on any device", open_search,
     view_has_device, 0},
    {INPUT_TAB, "Next device", "Select the next device", next_device, view_has_device, 0},
    {INPUT_BACK_TAB, "Previous device", "Select the device before", previous_device,
     view_has_device, 0},
    {INPUT_RIGHT, "Next view", "Show the view to the right", next_tab, has_view, 0},
    {INPUT_LEFT, "Previous view", "Show the view to the left", previous_tab, has_view, 0},
    {INPUT_ESCAPE, "Back", "Go back to where you were", go_back, is_covered, 0},
    {INPUT_CONTROL('x'), "Cancel", "Cancel the work in progress", cancel_background_task,
     has_background_task, BINDING_URGENT},
    {'?', "Help", "Show the keys", open_help, NULL, 0},
    {'q', "Quit", "Go back, or quit", back_or_quit, NULL, 0},
    {INPUT_CONTROL('c'), "Quit now", "Quit from anywhere", interrupt, NULL, BINDING_URGENT},
    {INPUT_CONTROL('z'), "Suspend", "Go to the shell; fg comes back", suspend, NULL,
     BINDING_URGENT},
    {INPUT_CONTROL('l'), "Repaint", "Draw the whole screen again", repaint, NULL, BINDING_URGENT},
    {0},
};

const struct view_type view_shell = {
    .shared_size = sizeof(struct leave_taking),
    .global_actions = global_actions,
};
