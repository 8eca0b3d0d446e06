#include "cli/commands.h"

#include <string.h>

enum {
    NEAR_EDITS = 2
};

static const struct command *const commands[] = {
    &command_demo,    &command_scan,    &command_list,     &command_get,     &command_set,
    &command_do,      &command_watch,   &command_backup,   &command_diff,    &command_restore,
    &command_replace, &command_journal, &command_diagnose, &command_explain, &command_trace,
    &command_nmt,     &command_lss,     &command_pdo,      &command_link,    &command_check,
    &command_sim,
};

const struct command *command_at(size_t index)
{
    return index < COUNT_OF(commands) ? commands[index] : NULL;
}

enum status command_find(const char *name, const struct command **command, struct error *error)
{
    const struct command *nearest = NULL;
    size_t fewest_edits = NEAR_EDITS + 1;

    for (size_t i = 0; (*command = command_at(i)) != NULL; i++) {
        size_t edits = text_distance(name, (*command)->name);

        if (strcmp(name, (*command)->name) == 0)
            return STATUS_OK;
        if (edits < fewest_edits) {
            fewest_edits = edits;
            nearest = *command;
        }
    }
    error_set(error, STATUS_INVALID, "there is no command \"%s\"", name);
    if (nearest)
        return error_append(error, ": did you mean %s?", nearest->name);
    return error_append(error, ": `fieldtop --help` lists them");
}
