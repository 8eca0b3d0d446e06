/* Private to profile/: the stages that turn a draft into a profile, in the order of their use. */
#ifndef PROFILE_BUILD_H
#define PROFILE_BUILD_H

#include "profile/draft.h"

struct action;
struct step;

/* What a [param] is built into: the entries from `first` up to `end`. */
struct param_span {
    size_t first;
    size_t end;
};

/* [errors], [enum] and [bits]. */
void build_tables(struct draft *draft);
/* [param], without what refers to other parameters. Afterwards they can be found by name. */
void build_params(struct draft *draft);
/* [action] and [procedure]. */
void build_actions(struct draft *draft);
/* The rest of [param]. Variants and gates must have their places by now. */
void build_param_references(struct draft *draft);
/* Checks the values that steps write, which takes all of the above. */
void build_check_actions(struct draft *draft);

/* One step of an action, whose questions have been read. */
void build_step(struct draft *draft, const struct action *action, const struct draft_entry *entry,
                struct step *step);

#endif
