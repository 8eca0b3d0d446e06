/* Where the rows of `watch` go: CSV or JSON as they come, or an SVG plot at the end. */
#ifndef CLI_WATCH_OUTPUT_H
#define CLI_WATCH_OUTPUT_H

#include "cli/cli.h"
#include "jobs/watch.h"

struct watch_output;

/* By -o, --json, --semicolon and --unix-time. `request` must outlast it. */
enum status watch_output_open(struct cli *cli, const struct watch_request *request,
                              struct watch_output **output, struct error *error);
struct watch_sink watch_output_sink(struct watch_output *output);
enum status watch_output_close(struct watch_output *output, struct error *error);

#endif
