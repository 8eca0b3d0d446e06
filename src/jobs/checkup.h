/*
 * A diagnosis of several devices at once, after listening to them for a while; and for a report,
 * their settings, their differences from a backup and their main values over that time.
 */
#ifndef JOBS_CHECKUP_H
#define JOBS_CHECKUP_H

#include "jobs/chart.h"
#include "jobs/diagnose.h"
#include "jobs/diff.h"
#include "jobs/roster.h"

struct checkup_request {
    double seconds; /* of listening; a recording is played whole instead */
    bool for_report;
    const char *against; /* a backup, or the folder of a machine's; may be NULL */
};

/* One member's result. A member that could not be identified has none. */
struct checkup {
    struct diagnosis diagnosis;
    struct backup *settings;  /* NULL unless they were read */
    struct backup *reference; /* likewise; then `diff` holds too */
    struct diff diff;
    struct error settings_outcome; /* why one of those is missing */
    struct chart chart;            /* without traces if there is nothing to plot */

    /* The rest is private. */
    struct bus_tally tally;
    struct subscription *health;
    struct subscription *values;
};

/*
 * Writes nothing. A member's outcome is STATUS_FINDINGS for an active fault or a difference.
 * End with checkups_free().
 */
void checkups_run(struct roster *roster, struct job *job, const struct checkup_request *request);
/* Whether the event is the member's own, or one of its bus as a whole. */
bool member_is_concerned(const struct member *member, const struct event *event);
/* Frees the roster too. */
void checkups_free(struct roster *roster);

#endif
