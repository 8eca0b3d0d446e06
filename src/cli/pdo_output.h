/* PDOs as `pdo` and `nmt` print them. */
#ifndef CLI_PDO_OUTPUT_H
#define CLI_PDO_OUTPUT_H

#include "cli/cli.h"
#include "cli/output.h"
#include "jobs/pdo.h"

/* Prints its settings under --json; otherwise adds a row to `table`, and titles before the first.
 */
void cli_print_pdo(struct cli *cli, const struct pdo_survey *survey, const struct surveyed_pdo *pdo,
                   struct table *table);
/* Prints one line with the values that a frame of it carries. */
void cli_print_pdo_frame(struct cli *cli, const struct surveyed_pdo *pdo,
                         const struct frame *frame);

#endif
