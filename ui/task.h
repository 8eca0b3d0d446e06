/*
 * A job in a thread of its own, so that the screen never waits for a bus. Its progress and notes
 * are shown, and its confirmations and questions become dialogs.
 *
 * Only `run` is called in that thread. Everything else here belongs to the screen's thread.
 */
#ifndef UI_TASK_H
#define UI_TASK_H

#include "base/job.h"

struct screen;
struct task;

enum task_flags {
    /* By default, progress shows on the event line, Ctrl-X cancels, and a failure opens a dialog.
     */
    TASK_MODAL = 1 << 0,         /* a dialog shows progress and notes; Esc cancels */
    TASK_QUIET = 1 << 1,         /* neither progress nor notes are shown */
    TASK_OWN_ERRORS = 1 << 2,    /* `done` deals with a failure */
    TASK_OWN_QUESTIONS = 1 << 3, /* the view answers, through task_question() */
    TASK_WRITES = 1 << 4,        /* quitting asks before it cancels this task */
};

struct task_spec {
    const char *title; /* "Backing up Shaft A"; copied */
    unsigned flags;
    enum status (*run)(void *context, struct job *job, struct error *error);
    /*
     * Called exactly once, also when the screen ends; the task is gone afterwards.
     * `outcome->status` is what `run` returned. May be NULL.
     */
    void (*done)(void *context, const struct error *outcome);
    void *context;
};

struct task *task_start(struct screen *screen, const struct task_spec *spec);
/* Declines an open question too. `done` still follows. */
void task_cancel(struct task *task);

struct task_progress {
    char what[128];
    size_t done;
    size_t total; /* 0 while it is not known */
    bool cancelled;
};

void task_get_progress(struct task *task, struct task_progress *progress);

struct task_note {
    enum severity severity;
    const char *text; /* lasts until `done` returns */
};

/* The notes so far, oldest first; false past the last. */
bool task_note(struct task *task, size_t index, struct task_note *note);

struct task_question {
    const char *text;       /* these last until it is answered */
    const char *suggestion; /* NULL for a confirmation */
};

/* False unless the job is waiting for an answer. */
bool task_question(struct task *task, struct task_question *question);
/* `text` may be NULL for a confirmation. */
void task_answer(struct task *task, bool accepted, const char *text);

#endif
