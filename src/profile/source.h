/* Where expressions and scalings get other parameters' values: a device, a backup, a simulator. */
#ifndef PROFILE_SOURCE_H
#define PROFILE_SOURCE_H

#include "profile/profile.h"

/* What an expression yields: a number, or text of which it holds a copy. */
struct operand {
    bool is_text;
    double number;
    char text[128];
};

struct value_source {
    /*
     * Fills `value`, which the caller clears. For an address that the profile lacks, `param` is a
     * param_undescribed() that lasts only for the call. Computed signals are never asked for.
     */
    enum status (*get)(void *context, const struct param *param, struct value *value,
                       struct error *error);
    /* $bus, $bitrate, $node_id, $poll_ms and a procedure's variables, without the $. May be NULL.
     */
    bool (*variable)(void *context, const char *name, struct operand *operand);
    void *context;
};

/* $bus and $node_id, which any source that knows a device's place can give. */
bool source_place_variable(enum fieldbus fieldbus, unsigned address, const char *name,
                           struct operand *operand);

#endif
