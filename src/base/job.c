#include "base/job.h"

#include <stdarg.h>

#include "base/clock.h"
#include "base/file.h"

/* A cancel comes from a signal handler, which can wake no thread, so a sleep looks this often. */
enum {
    CANCEL_LATENCY_MS = 20
};

const char *severity_name(enum severity severity)
{
    static const char *const names[] = {
        [SEVERITY_NONE] = "none",
        [SEVERITY_INFO] = "info",
        [SEVERITY_WARNING] = "warning",
        [SEVERITY_FAULT] = "fault",
    };

    return names[severity];
}

static const struct job_host *host_of(const struct job *job)
{
    static const struct job_host nobody;

    return job && job->host ? job->host : &nobody;
}

void job_cancel(struct job *job)
{
    if (job)
        atomic_store(&job->cancelled, true);
}

bool job_cancelled(const struct job *job)
{
    while (job && !atomic_load(&job->cancelled))
        job = job->parent;
    return job != NULL;
}

enum status job_check(const struct job *job, struct error *error)
{
    return job_cancelled(job) ? error_set(error, STATUS_CANCELLED, "cancelled") : STATUS_OK;
}

enum status job_sleep_ms(const struct job *job, int64_t duration_ms, struct error *error)
{
    int64_t deadline_ns = clock_after_ms(duration_ms);

    while (!job_cancelled(job) && clock_now_ns() < deadline_ns) {
        int64_t look_ns = clock_after_ms(CANCEL_LATENCY_MS);

        clock_sleep_until(job && look_ns < deadline_ns ? look_ns : deadline_ns);
    }
    return job_check(job, error);
}

struct job job_uncancellable(const struct job *job)
{
    return (struct job){.host = host_of(job), .context = job ? job->context : NULL};
}

void job_progress(struct job *job, const char *what, size_t done, size_t total)
{
    if (job && host_of(job)->progress)
        job->host->progress(job->context, what, done, total);
}

void job_note(struct job *job, enum severity severity, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;

    if (!job || !host_of(job)->note)
        return;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    job->host->note(job->context, severity, buffer_text(&text));
    buffer_free(&text);
}

enum status job_confirm(struct job *job, struct error *error, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);

    bool agreed = job && host_of(job)->confirm && !job_cancelled(job) &&
                  job->host->confirm(job->context, buffer_text(&text));
    buffer_free(&text);
    if (job_check(job, error) != STATUS_OK)
        return error->status;
    return agreed ? STATUS_OK : error_set(error, STATUS_DECLINED, "not confirmed");
}

enum status job_confirm_replacing(struct job *job, const char *path, struct error *error)
{
    if (!file_has_content(path))
        return STATUS_OK;
    return job_confirm(job, error, "Replace %s? What it holds will be lost.", path);
}

enum status job_ask(struct job *job, const char *question, const char *suggestion,
                    struct buffer *answer, struct error *error)
{
    buffer_clear(answer);

    bool answered = job && host_of(job)->ask && !job_cancelled(job) &&
                    job->host->ask(job->context, question, suggestion, answer);
    if (job_check(job, error) != STATUS_OK)
        return error->status;
    return answered ? STATUS_OK : error_set(error, STATUS_DECLINED, "no answer to: %s", question);
}
