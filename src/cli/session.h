/* One run of one command, as cli.c and session.c share it. Commands see only cli/cli.h. */
#ifndef CLI_SESSION_H
#define CLI_SESSION_H

#include "cli/arguments.h"

struct cli {
    const struct program *program;
    struct arguments arguments;
    struct bench_options bench_options;
    struct bench *bench; /* NULL until it is first needed */
    bool events_muted;
};

/* Says what leaving will cause at each device, and disconnects. */
void session_end(struct cli *cli);

#endif
