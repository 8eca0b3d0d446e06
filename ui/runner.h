/*
 * The one action or procedure that the screen runs at a time: its task, its questions, and how far
 * its steps have come. For the screen's thread.
 */
#ifndef UI_RUNNER_H
#define UI_RUNNER_H

#include "jobs/procedure.h"
#include "ui/view.h"

struct runner;

struct runner_step {
    enum step_state state;
    char detail[400];
};

struct runner *runner_new(struct screen *screen);
/* Its task must have ended. */
void runner_free(struct runner *runner);

void runner_start(struct runner *runner, struct device *device, const struct action *action);
void runner_cancel(struct runner *runner);
/* Before each frame: turns the job's next question into a dialog. */
void runner_tick(struct runner *runner);

bool runner_is_busy(const struct runner *runner);
/* What runs, or last ran, on this device; otherwise NULL. */
const struct action *runner_action(const struct runner *runner, const struct device *device);
struct runner_step runner_get_step(struct runner *runner, size_t index);
/* Of the last run, once it has ended. */
const struct error *runner_outcome(const struct runner *runner);
void runner_forget(struct runner *runner);

/* What the operator has been told to do, or NULL. It is no dialog, so live values stay in sight. */
const char *runner_instruction(struct runner *runner);
void runner_continue(struct runner *runner);

#endif
