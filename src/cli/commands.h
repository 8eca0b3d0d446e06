/* The commands, each of which has a file of its name. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/cli.h"

#pragma GCC diagnostic push
#define PENDING __attribute__((weak))
extern const struct command command_backup PENDING, command_check PENDING, command_demo PENDING,
    command_diagnose PENDING, command_diff PENDING, command_do PENDING, command_explain PENDING,
    command_get PENDING, command_journal PENDING, command_link PENDING, command_list PENDING,
    command_lss PENDING, command_nmt PENDING, command_pdo PENDING, command_replace PENDING,
    command_restore PENDING, command_scan PENDING, command_set PENDING, command_sim PENDING,
    command_trace PENDING, command_watch PENDING;
#pragma GCC diagnostic pop

/* What runs when no command is named. */
extern const struct command command_screen;

/* In the order of the help; NULL past the last. */
const struct command *command_at(size_t index);
enum status command_find(const char *name, const struct command **command, struct error *error);

#endif
