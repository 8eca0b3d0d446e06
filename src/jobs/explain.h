/*
 * Looks up whatever a person has in front of them: a code, PARAM=VALUE, a parameter, a pasted frame
 * or telegram, or words. It asks no device, but may load profiles from disk. Any thread may call.
 */
#ifndef JOBS_EXPLAIN_H
#define JOBS_EXPLAIN_H

#include "jobs/finding.h"
#include "profile/catalog.h"
#include "profile/source.h"

struct explain_request {
    const char *query;
    enum language language;
    struct catalog *catalog;
    /* The rest may be zero. */
    const struct profile *profile;     /* searched first */
    bool only_profile;                 /* and no other */
    const struct value_source *source; /* what the units and decimals of `profile` follow */
    const struct param *param;         /* known by its name too, though no profile has it */
};

/*
 * Adds the matches, the best first; those that several profiles share come once. For a code that no
 * table lists it is STATUS_FINDINGS, and `findings` has the code's class where that is known. Past
 * LIMIT_EXPLAIN_MATCHES the rest are left out, with a note to `job`.
 */
enum status explain(const struct explain_request *request, struct job *job,
                    struct findings *findings, struct error *error);

#endif
