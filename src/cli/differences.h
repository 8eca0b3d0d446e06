/* Prints what differs between two backups, for `diff` and for the plan of a restore. */
#ifndef CLI_DIFFERENCES_H
#define CLI_DIFFERENCES_H

#include "cli/cli.h"
#include "cli/output.h"
#include "jobs/diff.h"

/* Adds the address, the name and both sides to the table's present row. */
void difference_add_cells(const struct cli *cli, const struct diff *diff,
                          const struct difference *row, struct table *table);
/* device, address, name, role, and an object or null under each of the two `sides`. */
json_t *difference_json(const struct cli *cli, const char *device, const struct diff *diff,
                        const struct difference *row, const char *const sides[2]);

#endif
