/* Operands that name parameters, and their values as `get` and `set` print them. */
#ifndef CLI_READING_H
#define CLI_READING_H

#include "cli/cli.h"
#include "cli/output.h"

/* device_resolve(), with --type. */
enum status cli_target(struct cli *cli, struct device *device, const char *text,
                       struct target *target, struct error *error);
/* Prints it under --json and --raw; otherwise adds a row to `table`. */
void cli_print_reading(struct cli *cli, struct target target, const struct reading *reading,
                       struct table *table);

#endif
