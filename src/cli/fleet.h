/* The devices that a command acts on: one, or without -d all those of a machine file. */
#ifndef CLI_FLEET_H
#define CLI_FLEET_H

#include "cli/cli.h"
#include "jobs/roster.h"

/* -m; NULL if it was not given. The caller frees it. */
enum status cli_machine(struct cli *cli, struct machine **machine, struct error *error);
/* Whether the options name a whole machine, so that a folder stands in place of a file. */
bool cli_is_whole_machine(const struct cli *cli);
enum status cli_roster(struct cli *cli, struct roster *roster, struct error *error);
/* Whether an operand is the folder of a machine's backup, and not one device's file. */
bool cli_names_folder(const struct cli *cli, const char *operand);
/*
 * Prints each failure of a whole machine under its device's name, and as a line of JSON if that was
 * asked for. Returns the worst outcome.
 */
enum status cli_roster_status(struct cli *cli, const struct roster *roster, struct error *error);

#endif
