/*
 * Runs a profile's action or procedure. It asks its opening questions, works out what it will write
 * and has that confirmed, and only then touches the device. After a failure or a cancel it puts
 * back what it wrote.
 */
#ifndef JOBS_PROCEDURE_H
#define JOBS_PROCEDURE_H

#include "device/device.h"
#include "profile/action.h"

enum step_state {
    STEP_PENDING,
    STEP_RUNNING,
    STEP_DONE,
    STEP_SKIPPED,
    STEP_FAILED,
};

struct procedure_request {
    const struct action *action;
    const char *const *answers; /* each "VARIABLE=VALUE" */
    size_t answer_count;
    bool confirmed;  /* the caller has had its consequences confirmed */
    bool unattended; /* nobody can be asked: a question takes its default, and `tell` does not wait
                      */

    /* If not NULL, the writes are added here, one per line, and none is made. */
    struct buffer *preview;
    /* Follows the action's own steps, in the job's thread. `detail` may be "". May be NULL. */
    void (*observe)(void *context, const struct step *step, enum step_state state,
                    const char *detail);
    void *context;
};

/* A check that fails is STATUS_INVALID before the first write, and STATUS_FINDINGS after it. */
enum status procedure_run(struct device *device, struct job *job,
                          const struct procedure_request *request, struct error *error);

/* Whether this bus reaches all that it writes. Never waits. */
bool procedure_is_offered(const struct device *device, const struct action *action);
/* Finds one that is offered. A failure lists them. */
enum status procedure_find(const struct device *device, const char *name,
                           const struct action **action, struct error *error);
/* The codes that answer a question, or NULL. */
const struct enumeration *question_choices(const struct question *question);

#endif
