/* Actions and procedures: named lists of steps, as data. jobs/procedure.h runs them. */
#ifndef PROFILE_ACTION_H
#define PROFILE_ACTION_H

#include "profile/profile.h"

enum step_kind {
    STEP_ASK,    /* ask VARIABLE */
    STEP_TELL,   /* tell TEXT: waits until the operator has done it */
    STEP_SAY,    /* say TEXT */
    STEP_WRITE,  /* write PARAM[.BIT] = VALUE */
    STEP_WAIT,   /* wait CONDITION within DURATION [else TEXT] */
    STEP_PAUSE,  /* pause DURATION */
    STEP_SAMPLE, /* sample VARIABLE = PARAM for DURATION: the mean */
    STEP_LET,    /* let VARIABLE = EXPRESSION */
    STEP_CHECK,  /* check CONDITION else TEXT */
    STEP_DO,     /* do ACTION */
    STEP_NMT,    /* nmt start|stop|preop|reset|reset-comm */
};

struct question {
    const char *variable;
    const char *text;
    const struct param *like; /* the answer is typed as a value of this parameter */
    const struct enumeration *enumeration;
    const char *unit;
    const char *suggestion; /* as it would be typed; may hold ${expression} */
    double minimum;         /* -INFINITY if not given */
    double maximum;
};

struct step {
    enum step_kind kind;
    const char *source;         /* as the profile has it */
    const char *label;          /* in words, for the operator; may be NULL */
    const struct expr *only_if; /* from a leading "if CONDITION then" */
    const char *variable;
    const struct question *question;
    const struct param *param;
    const struct bit_field *field;
    /* A write has either a value as a person would type it, or an expression. */
    const char *literal;
    const struct expr *expr;
    int64_t duration_ms;
    const char *text; /* may hold ${expression}; for STEP_NMT, the command */
    const struct action *action;
};

struct action {
    const char *name;
    struct label label;
    const char *help;
    const char *doubt;
    const char *confirm; /* the consequence, which must be confirmed */
    bool is_procedure;   /* guided: shown in the Setup view, and shows its writes first */
    const struct expr *when;
    const struct param *const *show; /* live values to show beside the steps */
    size_t show_count;
    const struct question *questions;
    size_t question_count;
    const struct step *steps;
    size_t step_count;
    const struct step *undo; /* run after a failure or a cancel, once the writes are put back */
    size_t undo_count;
};

#endif
