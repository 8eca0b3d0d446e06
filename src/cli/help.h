/* --help, from the tables that dispatch. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "cli/cli.h"

/* For command_screen, it is the help of the whole program. */
void help_print(const struct command *command);

#endif
