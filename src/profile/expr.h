/* The expressions of fieldtop-profile(5). Pure; a compiled expression never changes. */
#ifndef PROFILE_EXPR_H
#define PROFILE_EXPR_H

#include "base/memory.h"
#include "profile/source.h"

/* Compiles against a loaded profile's names. The result lives in `arena`. */
enum status expr_compile(const char *text, const struct profile *profile, struct arena *arena,
                         const struct expr **expr, struct error *error);
const char *expr_text(const struct expr *expr);
/* The addressable parameters that it may read, with those that scale them; each once. */
const struct param *const *expr_inputs(const struct expr *expr, size_t *count);

/* These fail as the source does. An invalid measurement is NaN, with which no comparison holds. */
enum status expr_evaluate(const struct expr *expr, const struct value_source *source,
                          struct operand *result, struct error *error);
enum status expr_holds(const struct expr *expr, const struct value_source *source, bool *holds,
                       struct error *error);

/* Whether an entry of an active fault list is known to be over, by its `active_when`. */
bool param_has_gone(const struct param *param, const struct value_source *source);

/* Finds the next ${...}: returns where it starts, or NULL, and leaves `end` on its }. */
const char *expr_find_placeholder(const char *text, const char **end);
/* Adds `text` with each ${expression} filled in; a lone parameter is shown with its unit. */
void expr_expand(const char *text, const struct profile *profile, const struct value_source *source,
                 enum language language, struct buffer *out);

#endif
