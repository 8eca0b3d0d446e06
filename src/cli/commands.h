/* The commands, each of which has a file of its name. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/cli.h"

extern const struct command command_backup, command_check, command_demo, command_diagnose,
    command_diff, command_do, command_explain, command_get, command_journal, command_link,
    command_list, command_lss, command_nmt, command_pdo, command_replace, command_restore,
    command_scan, command_set, command_sim, command_trace, command_watch;

/* What runs when no command is named. */
extern const struct command command_screen;

/* In the order of the help; NULL past the last. */
const struct command *command_at(size_t index);
enum status command_find(const char *name, const struct command **command, struct error *error);

#endif
