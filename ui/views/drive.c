/* The Drive view: the keys that turn a motor, and what stops it whichever view is shown. */
#include <stdlib.h>

#include "base/clock.h"
#include "ui/dialog.h"
#include "ui/task.h"
#include "ui/terminal.h"
#include "ui/views.h"
#include "ui/views/drive_panel.h"

enum {
    FRAME_MS = 125,
    SUSPEND_PATIENCE_MS = 3000, /* after which the watchdog does the rest */
    SUSPEND_POLL_MS = 10,
};

struct drive_view {
    struct drive_control *control;
};

/* One motor at a time, so that the banner and the stop key are never in doubt. */
struct helm {
    struct view *view; /* whose job is running, or NULL */
    struct task *task;
};

static struct drive_control *control_of(const struct view *view)
{
    return ((struct drive_view *)view->state)->control;
}

/* The control that is held or being given back, with its status; otherwise NULL. */
static struct drive_control *in_command(const struct view *view, struct drive_status *status)
{
    const struct helm *helm = view->shared;

    if (!helm->view)
        return NULL;
    drive_control_get_status(control_of(helm->view), status);
    return status->phase >= PHASE_HELD ? control_of(helm->view) : NULL;
}

static bool is_held(struct view *view)
{
    struct drive_status status;

    drive_control_get_status(control_of(view), &status);
    return status.phase == PHASE_HELD;
}

static bool can_take(struct view *view)
{
    return ((struct helm *)view->shared)->view != view;
}

static bool may_move(const struct drive_status *status)
{
    return status->order != ORDER_OFF || drive_state_is_powered(status->feedback.state);
}

/* While the motor is off, Space is free for typing. */
static bool can_stop(struct view *view)
{
    struct drive_status status;

    return in_command(view, &status) && (may_move(&status) || !terminal_has_cursor());
}

static enum status run_control(void *context, struct job *job, struct error *error)
{
    return drive_control_run(control_of(context), job, error);
}

static void control_ended(void *context, const struct error *outcome)
{
    struct view *view = context;

    (void)outcome;
    *(struct helm *)view->shared = (struct helm){0};
}

static void start_control(struct view *view)
{
    struct helm *helm = view->shared;

    if (helm->view) {
        screen_say(view->screen, SEVERITY_WARNING, "First give back control of %s.",
                   device_place(helm->view->device));
        return;
    }
    helm->view = view;
    helm->task = task_start(view->screen, &(struct task_spec){.title = "Drive control",
                                                              .flags = TASK_QUIET | TASK_WRITES,
                                                              .run = run_control,
                                                              .done = control_ended,
                                                              .context = view});
}

static enum status stop_plc(void *context, const struct answer *answer, struct error *error)
{
    struct view *view = context;

    (void)answer;
    if (screen_get_request(view->screen)
            ->simulator->inject(number_format(device_address(view->device)).text, "plc-stop",
                                error) != STATUS_OK)
        return error->status;
    start_control(view);
    return STATUS_OK;
}

/* Nobody takes a running motor from its master, and in the demo there is no other way to stop it.
 */
static void take(struct view *view)
{
    struct drive_status status;

    drive_control_get_status(control_of(view), &status);
    if (link_get_spec(bus_link(device_bus(view->device)))->kind != LINK_SIM ||
        !drive_state_is_powered(status.feedback.state)) {
        start_control(view);
        return;
    }
    dialog_confirm(view->screen, "Drive control",
                   "A simulated PLC is running this motor, and fieldtop takes control only of one "
                   "that is off. Have the PLC stop it?",
                   (struct dialog_handler){.accept = stop_plc, .context = view});
}

static void give_back(struct view *view)
{
    struct helm *helm = view->shared;

    if (helm->view) {
        drive_control_quick_stop(control_of(helm->view));
        task_cancel(helm->task);
    }
}

static void say_refusal(struct view *view, enum status status, const struct error *error)
{
    if (status != STATUS_OK)
        screen_say(view->screen, SEVERITY_WARNING, "Not started: %s.", error->message);
}

static void switch_on(struct view *view)
{
    struct error error;

    say_refusal(view, drive_control_start(control_of(view), &error), &error);
}

static void jog(struct view *view, bool forward)
{
    struct error error;

    screen_say(view->screen, SEVERITY_INFO, "The motor jogs while you hold the key down.");
    say_refusal(view, drive_control_jog(control_of(view), forward, &error), &error);
}

static void jog_forward(struct view *view)
{
    jog(view, true);
}

static void jog_back(struct view *view)
{
    jog(view, false);
}

static void switch_off(struct view *view)
{
    drive_control_stop(control_of(view));
}

static void quick_stop(struct view *view)
{
    struct helm *helm = view->shared;

    if (helm->view)
        drive_control_quick_stop(control_of(helm->view));
}

static void faster(struct view *view)
{
    drive_control_step(control_of(view), 1);
}

static void slower(struct view *view)
{
    drive_control_step(control_of(view), -1);
}

static void reverse(struct view *view)
{
    drive_control_reverse(control_of(view));
}

static void acknowledge(struct view *view)
{
    drive_control_acknowledge(control_of(view));
}

static enum status accept_speed(void *context, const struct answer *answer, struct error *error)
{
    return drive_control_set_speed(context, answer->text, error);
}

static enum status accept_limit(void *context, const struct answer *answer, struct error *error)
{
    return drive_control_set_limit(context, answer->text, error);
}

static void ask_speed(struct view *view)
{
    struct drive_status status;

    drive_control_get_status(control_of(view), &status);
    char *text = string_printf("The speed, up to %s. Below 0 the motor turns backwards.",
                               drive_panel_speed(status.limit, status.unit).text);
    dialog_prompt(view->screen, "Setpoint", text, "",
                  (struct dialog_handler){.accept = accept_speed, .context = control_of(view)});
    free(text);
}

static void ask_limit(struct view *view)
{
    dialog_prompt(view->screen, "Speed limit", "The highest setpoint, in either direction.", "",
                  (struct dialog_handler){.accept = accept_limit, .context = control_of(view)});
}

static const struct binding actions[] = {
    {'T', "Take control", "Check the watchdog, then command the motor", take, can_take,
     BINDING_IN_BAR},
    {'T', "Give back", "Stop the motor, and put the drive's settings back", give_back, is_held,
     BINDING_IN_BAR},
    {INPUT_ENTER, "Setpoint", "Type the speed", ask_speed, is_held, BINDING_IN_BAR},
    {'A', "Acknowledge", "Acknowledge a fault; the motor stays off", acknowledge, is_held,
     BINDING_IN_BAR},
    {'L', "Limit", "Change the speed limit", ask_limit, is_held, BINDING_IN_BAR},

    {'o', "On", "Run at the setpoint", switch_on, is_held, 0},
    {'x', "Off", "Stop along the usual ramp", switch_off, is_held, 0},
    {'+', "Faster", "Raise the setpoint by a twentieth of the limit", faster, is_held, 0},
    {'-', "Slower", "Lower the setpoint by a twentieth of the limit", slower, is_held, 0},
    {'r', "Reverse", "Change the setpoint's sign", reverse, is_held, 0},
    {'.', "Jog", "Turn at a tenth of the limit while the key repeats", jog_forward, is_held, 0},
    {',', "Jog back", "The same, backwards", jog_back, is_held, 0},
    {0},
};

static const struct binding global_actions[] = {
    {' ', "Stop motor", "Quick stop, from anywhere", quick_stop, can_stop, BINDING_URGENT},
    {0},
};

static bool applies(struct device *device)
{
    return drive_status_word(device) != NULL;
}

static void create(struct view *view)
{
    ((struct drive_view *)view->state)->control = drive_control_new(view->device);
}

static void destroy(struct view *view)
{
    drive_control_free(control_of(view));
}

static void hide(struct view *view)
{

    drive_control_watch(control_of(view), false);
}

static void draw(struct view *view, struct rect area)
{
    /* Control brings its own feedback, and a slow line is better spent on that. */
    drive_control_watch(control_of(view), !is_held(view));
    drive_panel_draw(area, view->device, control_of(view), screen_language(view->screen));
    screen_redraw_within(view->screen, FRAME_MS);
}

static void selection(struct view *view, struct subject *subject)
{
    subject->param = drive_status_word(view->device);
}

/* Frames keep coming for minutes after an ssh connection has died; the terminal's answers do not.
 */
static void tick(struct view *view)
{
    struct drive_status status;
    struct drive_control *control = in_command(view, &status);

    if (!control)
        return;
    if (terminal_is_answering())
        drive_control_attend(control);
    screen_redraw_within(view->screen, FRAME_MS);
}

static enum severity banner(struct view *view, struct buffer *text)
{
    const struct helm *helm = view->shared;
    struct drive_status status;

    if (!in_command(view, &status))
        return SEVERITY_NONE;
    buffer_printf(text, "IN CONTROL · Space stops · ");
    if (status.stop_cause)
        buffer_printf(text, "Stopped: %s", status.stop_cause);
    else
        buffer_printf(text, "%s · %s", drive_state_name(status.feedback.state),
                      drive_panel_speed(status.feedback.speed, status.unit).text);
    buffer_printf(text, " · %s", device_place(helm->view->device));
    return status.stop_cause || status.feedback.state == DRIVE_FAULT ? SEVERITY_FAULT
                                                                     : SEVERITY_WARNING;
}

static void leaving(struct view *view, enum leaving leaving)
{
    int64_t give_up_ns = clock_after_ms(SUSPEND_PATIENCE_MS);
    struct drive_status status;

    if (leaving == LEAVING_INTERRUPT) {
        quick_stop(view);
        return;
    }
    give_back(view);
    while (leaving == LEAVING_SUSPEND && in_command(view, &status) && clock_now_ns() < give_up_ns)
        clock_sleep_until(clock_after_ms(SUSPEND_POLL_MS));
}

const struct view_type view_drive = {
    .title = "Drive",
    .help = "Turn the motor",
    .wide = true,
    .state_size = sizeof(struct drive_view),
    .shared_size = sizeof(struct helm),
    .applies = applies,
    .create = create,
    .destroy = destroy,

    .hide = hide,
    .draw = draw,
    .selection = selection,
    .actions = actions,
    .global_actions = global_actions,
    .tick = tick,
    .banner = banner,
    .leaving = leaving,
};
