/*
 * A job's line to whoever runs it. Work that takes time is a plain blocking function with a
 * `struct job *`, through which it reports progress, asks, and learns that it should stop. It
 * prints nothing: the command line answers on the terminal, and the screen in dialogs.
 *
 * Any thread may call these. A NULL job is never cancelled, hears nothing and confirms nothing.
 */
#ifndef BASE_JOB_H
#define BASE_JOB_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/buffer.h"
#include "base/error.h"

enum severity {
    SEVERITY_NONE,
    SEVERITY_INFO,
    SEVERITY_WARNING,
    SEVERITY_FAULT,
};

const char *severity_name(enum severity severity);

/* Each may be NULL, and may be called from several threads of one job. */
struct job_host {
    /* `total` is 0 while it is not known. */
    void (*progress)(void *context, const char *what, size_t done, size_t total);
    void (*note)(void *context, enum severity severity, const char *text);
    /* These two block until the user answers. False declines. */
    bool (*confirm)(void *context, const char *consequence);
    bool (*ask)(void *context, const char *question, const char *suggestion, struct buffer *answer);
};

struct job {
    const struct job_host *host;
    void *context;
    const struct job *parent; /* cancelling the parent cancels this job too */
    atomic_bool cancelled;
};

/* Safe in a signal handler. */
void job_cancel(struct job *job);
bool job_cancelled(const struct job *job);
/* STATUS_CANCELLED if the job was, otherwise STATUS_OK. */
enum status job_check(const struct job *job, struct error *error);
/* Sleeps, but ends early with STATUS_CANCELLED. */
enum status job_sleep_ms(const struct job *job, int64_t duration_ms, struct error *error);
/* A job with the same host that no cancel reaches: for putting things back after one. */
struct job job_uncancellable(const struct job *job);

void job_progress(struct job *job, const char *what, size_t done, size_t total);
void job_note(struct job *job, enum severity severity, const char *format, ...) PRINTF_LIKE(3, 4);
/* Spells out a consequence, in whole sentences. STATUS_DECLINED unless the user agrees. */
enum status job_confirm(struct job *job, struct error *error, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Asks only if the file holds something. */
enum status job_confirm_replacing(struct job *job, const char *path, struct error *error);
enum status job_ask(struct job *job, const char *question, const char *suggestion,
                    struct buffer *answer, struct error *error);

#endif
