/*
 * Time, in nanoseconds since 1970. The clock is set from the calendar once and runs monotonically
 * from there, so one number serves as a time stamp and as a deadline. Any thread may call.
 */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)
#define CLOCK_NEVER INT64_MAX

int64_t clock_now_ns(void);
/* Cheaper, and up to some milliseconds behind. */
int64_t clock_coarse_ns(void);
int64_t clock_after_ms(int64_t duration_ms);
/* Brings a CLOCK_REALTIME stamp of the recent past, such as the kernel's, onto this clock. */
int64_t clock_from_realtime(struct timespec stamp);
void clock_sleep_until(int64_t deadline_ns);
/* The time-out that makes poll() return at the deadline: rounded up, and -1 for CLOCK_NEVER. */
int clock_poll_timeout_ms(int64_t deadline_ns);

/* A condition variable that waits on this clock. The wait is false once the deadline has passed. */
void clock_condition_init(pthread_cond_t *condition);
bool clock_condition_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t deadline_ns);

struct clock_text {
    char text[32];
};

struct clock_text clock_format_utc(int64_t time_ns);   /* 2026-03-01T09:42:07Z */
struct clock_text clock_format_local(int64_t time_ns); /* 10:42:07.123 */

#endif
