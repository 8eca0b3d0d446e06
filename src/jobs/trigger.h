/* The condition that starts a capture. Pure. */
#ifndef JOBS_TRIGGER_H
#define JOBS_TRIGGER_H

#include "jobs/signal.h"

enum trigger_kind {
    TRIGGER_RISES,
    TRIGGER_FALLS,
    TRIGGER_CROSSES,
    TRIGGER_AT_LEAST,
    TRIGGER_ABOVE,
    TRIGGER_AT_MOST,
    TRIGGER_BELOW,
    TRIGGER_EQUALS,
    TRIGGER_CHANGES,
    TRIGGER_INVALID,
    TRIGGER_FAULT, /* has no signal: the caller watches the events */
};

/* As they are written, for the kinds that have a signal. */
extern const char *const trigger_words[TRIGGER_FAULT];

struct trigger {
    enum trigger_kind kind;
    double level;
    char unit[24]; /* if the level has one, values in another unit never meet it */
};

/*
 * Takes "fault", "torque > 400 Nm" or "status.valid falls" apart, in place. `level` is what
 * follows the kind.
 */
enum status trigger_split(char *text, const char **signal, enum trigger_kind *kind,
                          const char **level, struct error *error);
/* A bit's edge has none, nor have the last three kinds. */
bool trigger_takes_level(enum trigger_kind kind, struct target target);
/* The level is a number, with or without the signal's unit, or the label of a code. */
enum status trigger_make(enum trigger_kind kind, const char *level, struct target target,
                         const struct scaling *scaling, struct trigger *trigger,
                         struct error *error);
/* Whether the step from one sample to the next meets it. Either may be NaN. */
bool trigger_is_met(const struct trigger *trigger, double before, double number, const char *unit);
/* "torque rises 400 Nm" */
void trigger_format(const struct trigger *trigger, struct target target, struct buffer *out);

#endif
