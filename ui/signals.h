/* The signals that concern a program which holds the terminal. For terminal.c. */
#ifndef UI_SIGNALS_H
#define UI_SIGNALS_H

#include <stdbool.h>

enum signal_request {
    REQUEST_END,
    REQUEST_SUSPEND,
    REQUEST_RESIZE,
    REQUEST_COUNT,
};

/* `rescue` is called on a crash, from the handler. Requests add to the eventfd `wake_fd`. */
void signals_catch(int wake_fd, void (*rescue)(void));
void signals_release(void);
/* Whether it has come since the last call. */
bool signals_take(enum signal_request request);
/* Stops the process group as Ctrl-Z does, and returns once it is continued. */
void signals_stop_process(void);

#endif
