/* The rows of a procedure's steps in the Setup view. */
#ifndef UI_VIEWS_SETUP_STEPS_H
#define UI_VIEWS_SETUP_STEPS_H

#include "ui/runner.h"
#include "ui/widgets/rect.h"

/* Beside a step stands its result, and until then the live value that it is about. */
void setup_draw_step(struct device *device, const struct step *step, const struct runner_step *seen,
                     enum language language, struct rect row);

#endif
