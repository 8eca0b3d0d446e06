/*
 * Changes one PDO in the order of CiA 301: disable, count 0, entries, count, enable. What is
 * unchanged is skipped. After a failure the writes are taken back, so that the PDO is as it was.
 */
#ifndef JOBS_PDO_CHANGE_H
#define JOBS_PDO_CHANGE_H

#include "jobs/pdo.h"
#include "jobs/pdo_text.h"

struct pdo_request {
    struct device *device;
    struct pdo_id id;
    const char *texts[PDO_SETTING_COUNT]; /* as typed; NULL keeps the setting */
    bool dry_run;                         /* the writes become notes */
};

/* Applies the typed settings to `wanted`, and asks nothing of the device. */
enum status pdo_request_parse(const struct pdo_request *request, struct pdo_setup *wanted,
                              struct error *error);

/*
 * Has the change confirmed, with the load and the collisions that it would cause in `survey`, which
 * must hold the device. On success the survey has the new settings, also after a dry run.
 */
enum status pdo_change(struct pdo_survey *survey, const struct pdo_request *request,
                       struct job *job, struct error *error);

#endif
