/*
 * The terminal under curses: taking it over, keys, frames and signals, and giving it back on every
 * way out, a crash included. There is one per process, used by the screen's thread.
 */
#ifndef UI_TERMINAL_H
#define UI_TERMINAL_H

#include "base/error.h"
#include "ui/widgets/rect.h"

/* A signal adds to the eventfd `wake_fd`. */
enum status terminal_open(int wake_fd, struct error *error);
void terminal_close(void);
/* Gives the terminal back and stops the process, until the shell continues it. */
void terminal_suspend(void);

/* Whether a signal or a hang-up has asked for the end. */
bool terminal_is_ending(void);
/* Whether SIGTSTP has come since the last call. */
bool terminal_wants_suspend(void);

enum {
    WOKEN_BY_REQUEST = 1 << 0, /* through `wake_fd` */
    WOKEN_BY_OTHER = 1 << 1,
};

/* Waits until there is input, `wake_fd` or `other_fd` is readable, or the deadline has come. */
unsigned terminal_wait(int other_fd, int64_t deadline_ns);
/* Waits for `wake_fd` alone, since the terminal may be gone. False at the deadline. */
bool terminal_wait_awake(int64_t deadline_ns);
/* The next key, or false. A click is the key that its area gives, which may be 0. */
bool terminal_read_key(int *key);

/* Starts an empty frame, and returns the whole screen. */
struct rect terminal_begin_frame(void);
/* Whether this frame has placed the cursor so far: text is being typed. */
bool terminal_has_cursor(void);
/* Forgets a cursor that was placed in this frame, since a dialog now covers it. */
void terminal_hide_cursor(void);
/* False while the terminal takes no output; terminal_wait() then also ends once it does. */
bool terminal_is_ready(void);
void terminal_send_frame(void);

/*
 * Asks the terminal for its status, and tells whether the last question has been answered. One that
 * has never answered is taken not to know the question, and counts as answering.
 */
bool terminal_is_answering(void);
/* Makes the next frame send everything. */
void terminal_repaint(void);

#endif
