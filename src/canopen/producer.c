#include "canopen/producer.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"

struct cycle {
    struct frame frame;
    int period_ms;
    int64_t due_ns;
};

struct producer {
    struct link *link;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t thread;
    bool started;
    bool ending;
    ARRAY_OF(struct cycle) cycles;
};

struct producer *producer_new(struct link *link)
{
    struct producer *producer = memory_alloc(1, sizeof *producer);

    producer->link = link;
    pthread_mutex_init(&producer->lock, NULL);
    clock_condition_init(&producer->changed);
    return producer;
}

void producer_free(struct producer *producer)
{
    pthread_mutex_lock(&producer->lock);
    producer->ending = true;
    pthread_cond_signal(&producer->changed);
    pthread_mutex_unlock(&producer->lock);
    if (producer->started)
        pthread_join(producer->thread, NULL);
    pthread_cond_destroy(&producer->changed);
    pthread_mutex_destroy(&producer->lock);
    free(producer->cycles.items);
    free(producer);
}

static struct cycle *find_next_due(struct producer *producer)
{
    struct cycle *next = NULL;

    for (size_t i = 0; i < producer->cycles.count; i++) {
        if (!next || producer->cycles.items[i].due_ns < next->due_ns)
            next = &producer->cycles.items[i];
    }
    return next;
}

static void *produce(void *context)
{
    struct producer *producer = context;

    pthread_mutex_lock(&producer->lock);
    while (!producer->ending) {
        struct cycle *cycle = find_next_due(producer);
        int64_t now_ns = clock_now_ns();

        if (!cycle || cycle->due_ns > now_ns) {
            clock_condition_wait(&producer->changed, &producer->lock,
                                 cycle ? cycle->due_ns : CLOCK_NEVER);
            continue;
        }

        struct frame frame = cycle->frame;
        int64_t period_ns = cycle->period_ms * NS_PER_MS;
        struct error ignored; /* the link reports its own troubles, and recovers from them */

        /* Keeps the rhythm, but does not make up for missed turns with a burst. */
        cycle->due_ns += ((now_ns - cycle->due_ns) / period_ns + 1) * period_ns;
        pthread_mutex_unlock(&producer->lock);
        link_send(producer->link, &frame, &ignored);
        pthread_mutex_lock(&producer->lock);
    }
    pthread_mutex_unlock(&producer->lock);
    return NULL;
}

static struct cycle *find_cycle(struct producer *producer, const struct frame *frame)
{
    for (size_t i = 0; i < producer->cycles.count; i++) {
        const struct frame *known = &producer->cycles.items[i].frame;

        if (known->id == frame->id && known->extended == frame->extended &&
            known->remote == frame->remote)
            return &producer->cycles.items[i];
    }
    return NULL;
}

void producer_set(struct producer *producer, const struct frame *frame, int period_ms)
{
    pthread_mutex_lock(&producer->lock);

    struct cycle *cycle = find_cycle(producer, frame);

    if (period_ms > 0) {
        if (!cycle)
            cycle = ARRAY_PUSH(&producer->cycles);
        *cycle = (struct cycle){*frame, period_ms, clock_now_ns()};
        if (!producer->started)
            producer->started = pthread_create(&producer->thread, NULL, produce, producer) == 0;
    } else if (cycle) {
        *cycle = producer->cycles.items[--producer->cycles.count];
    }
    pthread_cond_signal(&producer->changed);
    pthread_mutex_unlock(&producer->lock);
}

int producer_period_ms(struct producer *producer, const struct frame *frame)
{
    pthread_mutex_lock(&producer->lock);

    const struct cycle *cycle = find_cycle(producer, frame);
    int period_ms = cycle ? cycle->period_ms : 0;

    pthread_mutex_unlock(&producer->lock);
    return period_ms;
}
