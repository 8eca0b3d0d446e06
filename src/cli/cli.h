/*
 * The command line: one table entry per command, from which parsing, help and completion follow.
 * Commands run in the main thread. Data goes to stdout, and everything else to stderr.
 */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "base/memory.h"
#include "device/device.h"
#include "device/simulator.h"

struct cli;

struct cli_option {
    const char *name;     /* without the dashes */
    char letter;          /* 0 for none */
    const char *argument; /* "FILE"; NULL for a flag */
    const char *help;
};

/* Sets of options that commands share. --json, --yes, --read-only and the like are always there. */
enum cli_takes {
    TAKES_LINK = 1 << 0,    /* -l */
    TAKES_PROFILE = 1 << 1, /* -p */
    TAKES_ADDRESS = 1 << 2, /* -a, or -m and -d */
    TAKES_DEVICE = TAKES_LINK | TAKES_PROFILE | TAKES_ADDRESS,
};

struct command {
    const char *name;
    const char *usage;       /* what follows the name: "DEVICE PARAM..." */
    const char *summary;     /* one line */
    const char *description; /* wrapped by hand at 80 columns */
    const char *examples;    /* whole command lines, each ending with \n */
    unsigned takes;
    const struct cli_option *options; /* ends with a NULL name; may be NULL */
    size_t min_operands;
    size_t max_operands;
    /* A failure's message is printed, unless it is empty, and its status gives the exit code. */
    enum status (*run)(struct cli *cli, struct error *error);
};

/* What the screen is opened with. */
struct screen_request {
    struct bench *bench;
    const struct simulator *simulator;
    const char *const *links;
    size_t link_count;
    const char *machine; /* a path, or NULL */
    unsigned address;    /* with `profile`: a device to add, rather than scanning; 0 for none */
    const char *profile;
    bool demo;
};

/* What main.c wires together. */
struct program {
    const struct driver *const *drivers;
    const struct simulator *simulator;
    enum status (*run_screen)(const struct screen_request *request, struct error *error);
};

/* Returns the exit code. */
int cli_main(const struct program *program, int argc, char **argv);

const char *const *cli_operands(const struct cli *cli, size_t *count);
/* Options go by their long name. */
bool cli_flag(const struct cli *cli, const char *name);
/* The last value given, or NULL. */
const char *cli_text(const struct cli *cli, const char *name);
/* The values of an option that may be repeated; NULL past the last. */
const char *cli_text_at(const struct cli *cli, const char *name, size_t index);
/* These leave `number` alone if the option was not given. */
enum status cli_integer(const struct cli *cli, const char *name, int64_t minimum, int64_t maximum,
                        int64_t *number, struct error *error);
enum status cli_number(const struct cli *cli, const char *name, double minimum, double maximum,
                       double *number, struct error *error);

const struct program *cli_program(const struct cli *cli);
enum language cli_language(const struct cli *cli);
/* Cancelled by Ctrl-C, SIGTERM and SIGHUP. It asks on the terminal, and honours --yes. */
struct job *cli_job(struct cli *cli);
struct bench *cli_bench(struct cli *cli);
/* Warnings and faults on the bench go to stderr as they happen, unless the command reports them. */
void cli_mute_events(struct cli *cli);
/* Whether somebody is there to be asked: a terminal, and no --yes. */
bool cli_is_attended(const struct cli *cli);

/* -l, or FIELDTOP_LINK; for commands that must not open it as it stands. */
enum status cli_link_text(const struct cli *cli, const char **text, struct error *error);
enum status cli_bus(struct cli *cli, struct bus **bus, struct error *error);
/* -p; NULL if it was not given. */
enum status cli_profile(struct cli *cli, const struct profile **profile, struct error *error);
/* The one device that the options name, identified unless -p was given. */
enum status cli_device(struct cli *cli, struct device **device, struct error *error);
/* --type; TYPE_NONE if it was not given. */
enum status cli_type(const struct cli *cli, enum value_type *type, struct error *error);
/* Fills in the request's bench and simulator, and runs the screen until the user quits. */
enum status cli_screen(struct cli *cli, struct screen_request *request, struct error *error);

#endif
