/* The words of a command line, sorted into command, options and operands. Pure. */
#ifndef CLI_ARGUMENTS_H
#define CLI_ARGUMENTS_H

#include "cli/cli.h"

struct given_option {
    const struct cli_option *option;
    const char *text; /* "" for a flag */
};

/* It points into argv. */
struct arguments {
    const struct command *command;
    ARRAY_OF(struct given_option) options;
    ARRAY_OF(const char *) operands;
};

/* `words` lacks the program's name. End with arguments_free(), even after a failure. */
enum status arguments_parse(char *const *words, size_t count, struct arguments *arguments,
                            struct error *error);
void arguments_free(struct arguments *arguments);
/* The value that an option had at its `index`th use; NULL past the last. */
const char *arguments_value(const struct arguments *arguments, const char *name, size_t index);

/* Every option that a command takes: its own, then those it shares. NULL past the last. */
const struct cli_option *command_option_at(const struct command *command, size_t index);

#endif
