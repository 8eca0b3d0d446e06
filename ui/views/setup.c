/* A device's guided procedures and actions, and the steps of the one that runs. */
#include <stdlib.h>
#include <string.h>

#include "device/live.h"
#include "ui/dialog.h"
#include "ui/reading.h"
#include "ui/runner.h"
#include "ui/views.h"
#include "ui/views/setup_steps.h"
#include "ui/widgets/list.h"

enum {
    LIVE_POLL_MS = 200,
    MOST_LIVE_ROWS = 4,
    LIVE_LABEL_COLUMNS = 34,
    LEAST_LIST_ROWS = 4,
    MOST_COLUMNS = 110, /* beyond this, the eye loses the way from a step to its value */
};

struct setup {
    struct list actions;
    struct list steps;
    size_t followed_step;
    const struct action *watched;
    struct subscription *subscription;
};

struct setup_shared {
    struct runner *runner;
};

static struct runner *runner_of(const struct view *view)
{
    return ((const struct setup_shared *)view->shared)->runner;
}

/* Those that the device offers, procedures first. NULL past the last. */
static const struct action *action_at(const struct device *device, size_t index)
{
    const struct profile *profile = device_profile(device);

    for (int guided = 1; guided >= 0; guided--) {
        for (size_t i = 0; i < profile->action_count; i++) {
            const struct action *action = &profile->actions[i];

            if (action->is_procedure == guided && procedure_is_offered(device, action) &&
                index-- == 0)
                return action;
        }
    }
    return NULL;
}

static size_t count_actions(const struct device *device)
{
    size_t count = 0;

    while (action_at(device, count))
        count++;
    return count;
}

static bool applies(struct device *device)
{
    return action_at(device, 0) != NULL;
}

static void watch(struct view *view, const struct action *action)
{
    struct setup *setup = view->state;

    if (action == setup->watched)
        return;
    device_unsubscribe(setup->subscription);
    setup->watched = action;
    setup->subscription = action && action->show_count > 0
                              ? device_subscribe(view->device, action->show, action->show_count,
                                                 LIVE_POLL_MS, NULL, NULL)
                              : NULL;
}

static void hide(struct view *view)
{
    watch(view, NULL);
}

static void draw_live(struct view *view, const struct action *action, struct rect *area)
{
    int rows = clamp((int)action->show_count, 0, MOST_LIVE_ROWS);
    struct rect part = rect_take_bottom(area, rows > 0 ? rows + 1 : 0);

    watch(view, action);
    draw_rule(rect_take_top(&part, 1), "Live");
    for (int i = 0; i < rows; i++) {
        struct rect line = rect_row(part, i);

        draw_text(rect_take_left(&line, clamp(part.width / 2, 0, LIVE_LABEL_COLUMNS)), STYLE_NORMAL,
                  reading_label(action->show[i], screen_language(view->screen)));
        rect_take_left(&line, 1);
        reading_put(&line, view->device, action->show[i]);
    }
}

static void draw_action(void *context, size_t index, struct rect row)
{
    struct view *view = context;
    const struct action *action = action_at(view->device, index);

    draw_put_right(&row, STYLE_DIM, " %s", action->is_procedure ? "guided" : "");
    draw_text(row, STYLE_NORMAL, label_text(&action->label, screen_language(view->screen)));
}

static void draw_choice(struct view *view, struct rect area)
{
    struct setup *setup = view->state;
    struct page page = {0};

    list_set_count(&setup->actions, count_actions(view->device));
    const struct action *action = action_at(view->device, setup->actions.selected);
    if (!action)
        return;
    if (action->help)
        page_add(&page, STYLE_NORMAL, "%s", action->help);
    if (action->confirm)
        page_add(&page, STYLE_WARNING, "%s", action->confirm);
    if (action->doubt)
        page_add(&page, STYLE_DIM, "In doubt: %s", action->doubt);
    draw_live(view, action, &area);
    int rows = clamp(area.height - page_height(&page, area.width) - 1, LEAST_LIST_ROWS,
                     area.height * 2 / 3);
    list_draw(&setup->actions, rect_take_top(&area, clamp((int)setup->actions.count, 1, rows)),
              draw_action, view);
    draw_rule(rect_take_top(&area, 1), action->name);
    page_draw(&page, area);
    page_free(&page);
}

static void draw_step(void *context, size_t index, struct rect row)
{
    struct view *view = context;
    struct runner_step seen = runner_get_step(runner_of(view), index);

    setup_draw_step(view->device, &runner_action(runner_of(view), view->device)->steps[index],
                    &seen, screen_language(view->screen), row);
}

/* Without the device's place and the action's name, which stand above it. */
static void describe_failure(const struct action *action, const struct error *outcome,
                             struct page *page)
{
    char *prefix = string_printf(": %s: ", action->name);
    const char *found = strstr(outcome->message, prefix);
    const char *cause = found ? found + strlen(prefix) : outcome->message;

    if (outcome->status == STATUS_DECLINED || outcome->status == STATUS_CANCELLED) {
        page_add(page, STYLE_WARNING, "Cancelled.%s", cause + strcspn(cause, "\n"));
    } else {
        page_add(page, STYLE_FAULT, "%s %s", mark_of_severity(SEVERITY_FAULT), cause);
    }
    free(prefix);
}

static void describe_progress(struct view *view, const struct action *action, struct page *page)
{
    struct runner *runner = runner_of(view);
    const struct error *outcome = runner_outcome(runner);

    if (runner_instruction(runner)) {
        page_add(page, STYLE_WARNING, "%s", runner_instruction(runner));
        page_add(page, STYLE_STRONG, "Press y when that is done, or Esc to cancel.");
    } else if (runner_is_busy(runner)) {
        page_add(page, STYLE_DIM, "Esc cancels, and puts back what was written.");
    } else if (outcome->status != STATUS_OK) {
        describe_failure(action, outcome, page);
    } else {
        for (size_t i = 0; i < action->step_count; i++) {
            struct runner_step seen = runner_get_step(runner, i);

            if (action->steps[i].kind == STEP_SAY && seen.state == STEP_DONE)
                page_add(page, STYLE_NORMAL, "%s", seen.detail);
        }
        page_add(page, STYLE_GOOD, "Done. Enter goes back to the list.");
    }
}

static void draw_run(struct view *view, const struct action *action, struct rect area)
{
    struct setup *setup = view->state;
    struct page page = {0};
    size_t reached = 0;

    for (size_t i = 0; i < action->step_count; i++)
        reached = runner_get_step(runner_of(view), i).state != STEP_PENDING ? i : reached;
    list_set_count(&setup->steps, action->step_count);
    if (reached != setup->followed_step)
        setup->steps.selected = setup->followed_step = reached;

    draw_text(rect_take_top(&area, 1), STYLE_HEADING,
              label_text(&action->label, screen_language(view->screen)));
    describe_progress(view, action, &page);
    struct rect foot =
        rect_take_bottom(&area, clamp(page_height(&page, area.width) + 1, 0, area.height / 2));
    draw_rule(rect_take_top(&foot, 1), NULL);
    page_draw(&page, foot);
    page_free(&page);
    draw_live(view, action, &area);
    list_draw(&setup->steps, area, draw_step, view);
}

static const struct action *shown_run(struct view *view)
{
    const struct action *action = runner_action(runner_of(view), view->device);

    return action && action->is_procedure ? action : NULL;
}

static void draw(struct view *view, struct rect area)
{
    area = rect_inset(area, 1, 0);
    area.width = clamp(area.width, 0, MOST_COLUMNS);
    if (shown_run(view))
        draw_run(view, shown_run(view), area);
    else
        draw_choice(view, area);
}

static bool key(struct view *view, int key)
{
    struct setup *setup = view->state;

    return list_key(shown_run(view) ? &setup->steps : &setup->actions, key);
}

static bool is_running(struct view *view)
{
    return shown_run(view) && runner_is_busy(runner_of(view));
}

static bool has_ended(struct view *view)
{
    return shown_run(view) && !runner_is_busy(runner_of(view));
}

static bool awaits_operator(struct view *view)
{
    return shown_run(view) && runner_instruction(runner_of(view));
}

static void go_on(struct view *view)
{
    runner_continue(runner_of(view));
}

static void cancel(struct view *view)
{
    runner_cancel(runner_of(view));
}

static void back_to_list(struct view *view)
{
    runner_forget(runner_of(view));
}

static const struct action *store_action(const struct device *device)
{
    return profile_find_action(device_profile(device), "store");
}

static bool can_store(struct view *view)
{
    struct device_state state;

    device_get_state(view->device, &state);
    bool has_succeeded = has_ended(view) && runner_outcome(runner_of(view))->status == STATUS_OK;
    return (state.unstored_count > 0 || has_succeeded) && store_action(view->device) &&
           !runner_is_busy(runner_of(view));
}

static void store(struct view *view)
{
    runner_start(runner_of(view), view->device, store_action(view->device));
}

static void start_action(struct view *view, struct device *device, size_t index)
{
    const struct action *action = action_at(device, index);

    if (action && action->is_procedure)
        screen_show(view->screen, &view_setup, NULL);
    if (action)
        runner_start(runner_of(view), device, action);
}

static void start_selected(struct view *view)
{
    start_action(view, view->device, ((struct setup *)view->state)->actions.selected);
}

static bool can_start(struct view *view)
{
    return !shown_run(view);
}

static enum status start_picked(void *context, const struct answer *answer, struct error *error)
{
    struct view *view = context;

    (void)error;
    if (screen_device(view->screen))
        start_action(view, screen_device(view->screen), answer->index);
    return STATUS_OK;
}

static void pick_action(struct view *view)
{
    size_t count = count_actions(view->device);
    struct choice *choices = memory_alloc(count, sizeof(*choices));

    for (size_t i = 0; i < count; i++) {
        const struct action *action = action_at(view->device, i);

        choices[i] = (struct choice){label_text(&action->label, screen_language(view->screen)),
                                     action->is_procedure ? "guided" : NULL, false};
    }
    dialog_pick(view->screen, device_name(view->device), NULL, choices, count,
                (struct dialog_handler){.accept = start_picked, .context = view});
    free(choices);
}

static bool has_actions(struct view *view)
{
    return view->device && applies(view->device);
}

static void start(struct view *view)
{
    ((struct setup_shared *)view->shared)->runner = runner_new(view->screen);
}

static void stop(struct view *view)
{
    runner_free(runner_of(view));
}

static void tick(struct view *view)
{
    runner_tick(runner_of(view));
}

static enum severity banner(struct view *view, struct buffer *text)
{
    struct view *shown = screen_view(view->screen);

    if (!runner_instruction(runner_of(view)) ||
        (shown && shown->type == &view_setup && shown_run(shown)))
        return SEVERITY_NONE;
    buffer_add_text(text, "A procedure is waiting for you in its device's Setup view (6).");
    return SEVERITY_WARNING;
}

static const struct binding actions[] = {
    {INPUT_ENTER, "Run", "Run the selected procedure or action", start_selected, can_start,
     BINDING_IN_BAR},
    {'y', "Done, go on", "Say that you have done what the step asks", go_on, awaits_operator,
     BINDING_IN_BAR},
    {INPUT_ESCAPE, "Cancel", "Stop, and put back what was written", cancel, is_running,
     BINDING_IN_BAR},
    {INPUT_ENTER, "Back", "Go back to the list", back_to_list, has_ended, BINDING_IN_BAR},
    {INPUT_ESCAPE, "Close", "Go back to the list", back_to_list, has_ended, 0},
    {'s', "Store", "Keep the settings over a power cycle", store, can_store, BINDING_IN_BAR},
    {0},
};

static const struct binding global_actions[] = {
    {'a', "Action", "Zero, store, acknowledge or another action of this device", pick_action,
     has_actions, BINDING_IN_BAR},
    {0},
};

const struct view_type view_setup = {
    .title = "Setup",
    .help = "Guided procedures and actions",
    .wide = true,
    .state_size = sizeof(struct setup),
    .shared_size = sizeof(struct setup_shared),
    .applies = applies,
    .destroy = hide,
    .hide = hide,
    .draw = draw,
    .key = key,
    .actions = actions,
    .global_actions = global_actions,
    .start = start,
    .stop = stop,
    .tick = tick,
    .banner = banner,
};
