/*
 * One self-contained, printable HTML page on a device or a machine: the acceptance record, and the
 * attachment for a vendor's support. Any thread may call.
 */
#ifndef JOBS_REPORT_H
#define JOBS_REPORT_H

#include "jobs/checkup.h"

enum {
    REPORT_USUAL_SECONDS = 2 /* of listening, for the plots */
};

struct report_request {
    const char *path;  /* is replaced if it exists */
    const char *title; /* NULL for the only device's name, or else "Machine" */
    const char *note;  /* may be NULL */
};

/* Finds what would make a report fail before any time is spent on it. `against` may be NULL. */
enum status report_check(const char *path, const char *against, bool whole_machine,
                         struct error *error);

/* `roster` has been through checkups_run() for a report. It asks no device. */
enum status report_write(const struct report_request *request, const struct roster *roster,
                         struct bench *bench, struct error *error);

#endif
