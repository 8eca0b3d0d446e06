/*
 * The terminal as a job's host: progress, notes and events on stderr, questions on stdin, and the
 * signals that cancel. There is one console, as there is one terminal. Any thread may call.
 */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include "device/event.h"

/* With `agrees`, everything is confirmed and every suggestion taken. Call it once. */
void console_open(bool agrees);
struct job *console_job(void);
bool console_is_attended(void);
/* Whether a question went unanswered for want of a terminal. */
bool console_lacked_terminal(void);
void console_clear_progress(void);
/* Prints "fieldtop: " and the text, which may have several lines. */
void console_complain(const char *text);

/* Prints warnings and faults as they happen. */
extern const struct event_listener console_event_listener;

#endif
