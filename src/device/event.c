#include "device/event.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/limits.h"
#include "base/memory.h"
#include "base/text.h"

enum {
    FOLD_WINDOW_S = 10, /* an event that comes again within this time is a repeat */
    KEPT_FROM_START = LIMIT_EVENTS_KEPT / 16, /* a full log keeps the beginning of its story */
};

struct event_log {
    pthread_mutex_t lock;
    ARRAY_OF(struct event) events;
    ARRAY_OF(const struct event_listener *) listeners;
    struct event latest;
    uint64_t serial;
    uint64_t revision;
};

struct event_log *event_log_new(void)
{
    struct event_log *log = memory_alloc(1, sizeof *log);

    pthread_mutex_init(&log->lock, NULL);
    return log;
}

void event_log_free(struct event_log *log)
{
    pthread_mutex_destroy(&log->lock);
    free(log->events.items);
    free(log->listeners.items);
    free(log);
}

static bool same_source(const struct event *left, const struct event *right)
{
    return left->bus == right->bus && left->device == right->device;
}

/* Also counts the entries that the same source has begun in the last second. */
static struct event *find_repeat(struct event_log *log, const struct event *event, size_t *recent)
{
    *recent = 0;
    for (size_t i = log->events.count; i-- > 0;) {
        struct event *earlier = &log->events.items[i];

        if (!same_source(earlier, event) ||
            event->time_ns - earlier->last_ns > FOLD_WINDOW_S * NS_PER_S)
            continue;
        if (earlier->kind == event->kind && strcmp(earlier->text, event->text) == 0)
            return earlier;
        *recent += event->time_ns - earlier->time_ns < NS_PER_S;
    }
    return NULL;
}

static struct event *append(struct event_log *log, const struct event *event)
{
    if (log->events.count == LIMIT_EVENTS_KEPT) {
        struct event *dropped = log->events.items + KEPT_FROM_START;

        log->events.count -= KEPT_FROM_START;
        memmove(dropped, dropped + KEPT_FROM_START,
                (log->events.count - KEPT_FROM_START) * sizeof *dropped);
    }

    struct event *entry = ARRAY_PUSH(&log->events);
    *entry = *event;
    entry->serial = ++log->serial;
    entry->count = 0;
    return entry;
}

static struct event *find_entry(struct event_log *log, const struct event *event)
{
    size_t recent;
    struct event *entry = find_repeat(log, event, &recent);
    struct event flood = *event;

    if (entry)
        return entry;
    if (recent < LIMIT_EVENTS_PER_SECOND || event->kind == EVENT_WRITE) /* those are our own */
        return append(log, event);
    text_copy(flood.text, sizeof flood.text,
              "Too many different events: the rest are only counted");
    flood.remedy[0] = '\0';
    entry = find_repeat(log, &flood, &recent);
    return entry ? entry : append(log, &flood);
}

void event_log_add(struct event_log *log, const struct event *event)
{
    pthread_mutex_lock(&log->lock);

    /* Each write is a deed of its own. */
    struct event *entry = event->kind == EVENT_WRITE ? append(log, event) : find_entry(log, event);
    entry->last_ns = event->time_ns;
    entry->count++;
    log->latest = *entry;
    log->revision++;
    for (size_t i = 0; i < log->listeners.count; i++)
        log->listeners.items[i]->event(log->listeners.items[i]->context, entry);
    pthread_mutex_unlock(&log->lock);
}

struct event *event_log_copy(struct event_log *log, size_t *count)
{
    pthread_mutex_lock(&log->lock);
    *count = log->events.count;

    struct event *copy = memory_copy(log->events.items, *count * sizeof *copy);
    pthread_mutex_unlock(&log->lock);
    return copy;
}

bool event_log_latest(struct event_log *log, struct event *event)
{
    pthread_mutex_lock(&log->lock);
    *event = log->latest;
    pthread_mutex_unlock(&log->lock);
    return event->serial > 0;
}

uint64_t event_log_revision(struct event_log *log)
{
    pthread_mutex_lock(&log->lock);

    uint64_t revision = log->revision;
    pthread_mutex_unlock(&log->lock);
    return revision;
}

void event_log_listen(struct event_log *log, const struct event_listener *listener)
{
    pthread_mutex_lock(&log->lock);
    *ARRAY_PUSH(&log->listeners) = listener;
    pthread_mutex_unlock(&log->lock);
}

void event_log_unlisten(struct event_log *log, const struct event_listener *listener)
{
    pthread_mutex_lock(&log->lock);
    for (size_t i = log->listeners.count; i-- > 0;) {
        if (log->listeners.items[i] == listener)
            log->listeners.items[i] = log->listeners.items[--log->listeners.count];
    }
    pthread_mutex_unlock(&log->lock);
}
