#include "base/clock.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>

static pthread_once_t calendar_once = PTHREAD_ONCE_INIT;
static int64_t calendar_offset_ns;

static int64_t to_ns(struct timespec time)
{
    return time.tv_sec * NS_PER_S + time.tv_nsec;
}

static int64_t read_ns(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return to_ns(now);
}

static void set_from_calendar(void)
{
    calendar_offset_ns = read_ns(CLOCK_REALTIME) - read_ns(CLOCK_MONOTONIC);
}

static int64_t offset_ns(void)
{
    pthread_once(&calendar_once, set_from_calendar);
    return calendar_offset_ns;
}

static struct timespec to_monotonic(int64_t time_ns)
{
    int64_t monotonic_ns = time_ns > offset_ns() ? time_ns - offset_ns() : 0;

    return (struct timespec){monotonic_ns / NS_PER_S, monotonic_ns % NS_PER_S};
}

int64_t clock_now_ns(void)
{
    return offset_ns() + read_ns(CLOCK_MONOTONIC);
}

int64_t clock_coarse_ns(void)
{
    return offset_ns() + read_ns(CLOCK_MONOTONIC_COARSE);
}

int64_t clock_after_ms(int64_t duration_ms)
{
    return clock_now_ns() + duration_ms * NS_PER_MS;
}

int64_t clock_from_realtime(struct timespec stamp)
{
    int64_t step_ns = clock_now_ns() - read_ns(CLOCK_REALTIME);

    /* Unless the calendar was really set, the stamp stays exact and gains no jitter of ours. */
    if (step_ns > -100 * NS_PER_MS && step_ns < 100 * NS_PER_MS)
        step_ns = 0;
    return to_ns(stamp) + step_ns;
}

void clock_sleep_until(int64_t deadline_ns)
{
    struct timespec deadline = to_monotonic(deadline_ns);

    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL) == EINTR)
        continue;
}

int clock_poll_timeout_ms(int64_t deadline_ns)
{
    if (deadline_ns == CLOCK_NEVER)
        return -1;

    int64_t now_ns = clock_now_ns();
    if (deadline_ns <= now_ns)
        return 0;

    int64_t timeout_ms = (deadline_ns - now_ns + NS_PER_MS - 1) / NS_PER_MS;
    return timeout_ms < INT_MAX ? (int)timeout_ms : INT_MAX;
}

void clock_condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;

    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

bool clock_condition_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t deadline_ns)
{
    if (deadline_ns == CLOCK_NEVER)
        return pthread_cond_wait(condition, mutex) == 0;

    struct timespec deadline = to_monotonic(deadline_ns);
    return pthread_cond_timedwait(condition, mutex, &deadline) == 0;
}

struct clock_text clock_format_utc(int64_t time_ns)
{
    struct clock_text result = {""};
    time_t seconds = time_ns / NS_PER_S;
    struct tm parts;

    if (gmtime_r(&seconds, &parts))
        strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    return result;
}

struct clock_text clock_format_local(int64_t time_ns)
{
    struct clock_text result = {""};
    time_t seconds = time_ns / NS_PER_S;
    struct tm parts;

    if (localtime_r(&seconds, &parts)) {
        size_t length = strftime(result.text, sizeof result.text, "%H:%M:%S", &parts);

        snprintf(result.text + length, sizeof result.text - length, ".%03u",
                 (unsigned)((uint64_t)(time_ns / NS_PER_MS) % 1000));
    }
    return result;
}
