#include "ui/runner.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "ui/dialog.h"
#include "ui/task.h"
#include "ui/views.h"

struct runner {
    struct screen *screen;
    struct device *device;
    const struct action *action;
    struct task *task;
    bool has_dialog;
    struct error outcome;

    pthread_mutex_t lock; /* guards the rest, which the task's thread changes */
    struct runner_step *steps;
    const struct step *present;
};

struct runner *runner_new(struct screen *screen)
{
    struct runner *runner = memory_alloc(1, sizeof(*runner));

    runner->screen = screen;
    pthread_mutex_init(&runner->lock, NULL);
    return runner;
}

void runner_free(struct runner *runner)
{
    pthread_mutex_destroy(&runner->lock);
    free(runner->steps);
    free(runner);
}

static void observe(void *context, const struct step *step, enum step_state state,
                    const char *detail)
{
    struct runner *runner = context;
    struct runner_step *seen = &runner->steps[step - runner->action->steps];

    pthread_mutex_lock(&runner->lock);
    seen->state = state;
    text_copy(seen->detail, sizeof(seen->detail), detail);
    runner->present = state == STEP_RUNNING ? step : NULL;
    pthread_mutex_unlock(&runner->lock);
    screen_wake(runner->screen);
}

static enum status run(void *context, struct job *job, struct error *error)
{
    struct runner *runner = context;
    struct procedure_request request = {
        .action = runner->action, .observe = observe, .context = runner};

    return procedure_run(runner->device, job, &request, error);
}

static bool is_in_sight(const struct runner *runner)
{
    const struct view *shown = screen_view(runner->screen);

    return shown && shown->type == &view_setup && shown->device == runner->device;
}

static void done(void *context, const struct error *outcome)
{
    struct runner *runner = context;
    const char *label = label_text(&runner->action->label, screen_language(runner->screen));
    bool stopped = outcome->status == STATUS_DECLINED || outcome->status == STATUS_CANCELLED;

    runner->task = NULL;
    runner->outcome = *outcome;
    if (outcome->status == STATUS_OK || stopped)
        screen_say(runner->screen, SEVERITY_INFO, "%s: %s.", label, stopped ? "cancelled" : "done");
    else if (!runner->action->is_procedure)
        dialog_error(runner->screen, label, outcome);
    else if (!is_in_sight(runner))
        screen_say(runner->screen, SEVERITY_FAULT, "%s failed. Setup (6) says why.", label);
    if (!runner->action->is_procedure)
        runner_forget(runner);
}

void runner_start(struct runner *runner, struct device *device, const struct action *action)
{
    if (runner->task) {
        screen_say(runner->screen, SEVERITY_WARNING, "%s is still running on %s.",
                   runner->action->name, device_place(runner->device));
        return;
    }
    free(runner->steps);
    runner->steps = memory_alloc(action->step_count, sizeof(*runner->steps));
    runner->present = NULL;
    runner->device = device;
    runner->action = action;
    runner->task = task_start(
        runner->screen, &(struct task_spec){
                            .title = label_text(&action->label, screen_language(runner->screen)),
                            .flags = TASK_OWN_ERRORS | TASK_OWN_QUESTIONS | TASK_WRITES,
                            .run = run,
                            .done = done,
                            .context = runner,
                        });
}

void runner_cancel(struct runner *runner)
{
    if (runner->task)
        task_cancel(runner->task);
}

static const struct step *present_step(struct runner *runner)
{
    pthread_mutex_lock(&runner->lock);
    const struct step *step = runner->present;
    pthread_mutex_unlock(&runner->lock);
    return step;
}

static const struct enumeration *present_choices(struct runner *runner)
{
    const struct step *step = present_step(runner);
    const struct enumeration *choices =
        step && step->question ? question_choices(step->question) : NULL;

    return choices && !choices->open ? choices : NULL;
}

static void answer(struct runner *runner, bool accepted, const char *text)
{
    struct task_question question;

    if (runner->task && task_question(runner->task, &question))
        task_answer(runner->task, accepted, text);
}

static enum status accept(void *context, const struct answer *given, struct error *error)
{
    struct runner *runner = context;
    const struct enumeration *choices = present_choices(runner);

    (void)error;
    if (choices && given->index < choices->count)
        answer(runner, true, label_text(&choices->codes[given->index].label, LANGUAGE_EN));
    else
        answer(runner, true, given->text);
    return STATUS_OK;
}

static void closed(void *context, bool accepted)
{
    struct runner *runner = context;

    runner->has_dialog = false;
    if (!accepted)
        answer(runner, false, NULL);
}

/* A default is typed as an answer would be: by a label in any language, or by its number. */
static const struct code *suggested_code(const struct enumeration *codes, const char *suggestion)
{
    const struct code *by_number = NULL;

    for (const struct code *code = codes->codes; code < codes->codes + codes->count; code++) {
        for (enum language language = 0; language < LANGUAGE_COUNT; language++) {
            if (text_equal_fold(label_text(&code->label, language), suggestion))
                return code;
        }
        if (strcmp(number_format((double)code->number).text, suggestion) == 0)
            by_number = code;
    }
    return by_number;
}

static void pick(struct runner *runner, const char *title, const struct task_question *question,
                 struct dialog_handler handler)
{
    const struct enumeration *codes = present_choices(runner);
    const struct code *suggested = suggested_code(codes, question->suggestion);
    struct choice *choices = memory_alloc(codes->count, sizeof(*choices));

    for (size_t i = 0; i < codes->count; i++) {
        choices[i].label = label_text(&codes->codes[i].label, screen_language(runner->screen));
        choices[i].checked = &codes->codes[i] == suggested;
    }
    dialog_pick(runner->screen, title, question->text, choices, codes->count, handler);
    free(choices);
}

void runner_tick(struct runner *runner)
{
    struct dialog_handler handler = {accept, closed, runner};
    struct task_question question;

    if (!runner->task || runner->has_dialog || !task_question(runner->task, &question) ||
        runner_instruction(runner))
        return;
    const char *title = label_text(&runner->action->label, screen_language(runner->screen));
    runner->has_dialog = true;
    if (!question.suggestion)
        dialog_confirm(runner->screen, title, question.text, handler);
    else if (present_choices(runner))
        pick(runner, title, &question, handler);
    else
        dialog_prompt(runner->screen, title, question.text, question.suggestion, handler);
}

bool runner_is_busy(const struct runner *runner)
{
    return runner->task != NULL;
}

const struct action *runner_action(const struct runner *runner, const struct device *device)
{
    return runner->device == device ? runner->action : NULL;
}

struct runner_step runner_get_step(struct runner *runner, size_t index)
{
    pthread_mutex_lock(&runner->lock);
    struct runner_step step = runner->steps[index];
    pthread_mutex_unlock(&runner->lock);
    return step;
}

const struct error *runner_outcome(const struct runner *runner)
{
    return &runner->outcome;
}

void runner_forget(struct runner *runner)
{
    if (!runner->task)
        runner->device = NULL;
}

const char *runner_instruction(struct runner *runner)
{
    struct task_question question;

    /* The question first: once it stands, the step cannot change. */
    if (!runner->task || !runner->action->is_procedure || !task_question(runner->task, &question))
        return NULL;
    const struct step *step = present_step(runner);
    return step && step->kind == STEP_TELL ? question.text : NULL;
}

void runner_continue(struct runner *runner)
{
    if (runner_instruction(runner))
        task_answer(runner->task, true, NULL);
}
