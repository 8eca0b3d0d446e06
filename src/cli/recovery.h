/* What a command does on meeting a device whose restore was interrupted. */
#ifndef CLI_RECOVERY_H
#define CLI_RECOVERY_H

#include "cli/cli.h"

/*
 * Warns of it, and on a terminal offers to finish or undo it first. Either may move the device to
 * another address, and so replace `device`.
 */
enum status cli_offer_recovery(struct cli *cli, struct device **device, struct error *error);

#endif
