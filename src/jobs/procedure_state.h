/* Private to jobs/procedure: one run, as its files share it. */
#ifndef JOBS_PROCEDURE_STATE_H
#define JOBS_PROCEDURE_STATE_H

#include "base/memory.h"
#include "canopen/protocol.h"
#include "jobs/procedure.h"
#include "profile/expr.h"

enum {
    SHOWN_DIGITS = 7
}; /* of a computed number: what an f32 holds */

struct variable {
    const char *name;
    struct operand operand;
};

struct earlier_value {
    const struct param *param;
    struct value value;
};

struct procedure {
    struct device *device;
    struct job *job;
    const struct procedure_request *request;
    enum language language;
    struct device_source device_source;
    struct value_source source;          /* the device's values, and the variables */
    ARRAY_OF(struct variable) variables; /* of two with one name, the later counts */
    struct buffer detail;                /* of the present step */

    bool agreed;
    bool has_written;
    ARRAY_OF(struct earlier_value) earlier;
    ARRAY_OF(const struct action *) begun;
    enum nmt_state earlier_state; /* NMT_UNKNOWN unless a step has changed a known one */
};

/* procedure_values.c */
/* Makes `source` read through `job`. The struct must stay where it is from then on. */
void procedure_bind(struct procedure *procedure, struct job *job);
void procedure_assign(struct procedure *procedure, const char *name, struct operand operand);
/* Every answer must belong to a question. */
enum status procedure_check_answers(const struct procedure_request *request, struct error *error);
/* From the request, the default or the user. */
enum status procedure_ask(struct procedure *procedure, const struct question *question,
                          struct error *error);
bool procedure_knows_answer(const struct procedure *procedure, const struct question *question);
/* The checked value that a step writes, which the caller clears. It is added to `shown` in words.
 */
enum status procedure_value(struct procedure *procedure, const struct step *step,
                            struct value *value, struct buffer *shown, struct error *error);

/* procedure_preview.c: judges the steps from `first` on, and has them confirmed */
enum status procedure_agree(struct procedure *procedure, size_t first, struct error *error);

#endif
