/* The full-screen interface, as main.c sees it. Views see ui/view.h. */
#ifndef UI_SCREEN_H
#define UI_SCREEN_H

#include "cli/cli.h"

/* Takes over the terminal until the user quits. Call it from the main thread. */
enum status screen_run(const struct screen_request *request, struct error *error);

#endif
