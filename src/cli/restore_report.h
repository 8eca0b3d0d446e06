/* What `restore` prints of a plan and of its outcome. */
#ifndef CLI_RESTORE_REPORT_H
#define CLI_RESTORE_REPORT_H

#include "cli/cli.h"
#include "jobs/restore.h"

void restore_print_plan(struct cli *cli, const struct restore_plan *plan);
/* `status` is what the run returned. */
void restore_print_outcome(struct cli *cli, const struct restore_plan *plan, enum status status);

#endif
