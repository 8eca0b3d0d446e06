#include "jobs/pdo_listener.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "canopen/pdo.h"
#include "link/load.h"

enum {
    SLACK_MS = 1500
};

struct heard_pdo {
    uint32_t cob_id;
    int64_t interval_ns;
    struct pdo_traffic traffic;
    struct load_meter meter;
};

struct pdo_listener {
    struct link *link;
    struct link_tap tap;
    pthread_mutex_t lock;
    ARRAY_OF(struct heard_pdo) pdos;
};

static void on_frame(void *context, const struct frame *frame)
{
    struct pdo_listener *listener = context;

    pthread_mutex_lock(&listener->lock);
    for (size_t i = 0; i < listener->pdos.count; i++) {
        struct heard_pdo *pdo = &listener->pdos.items[i];

        if (!pdo_carries(pdo->cob_id, frame))
            continue;
        if (pdo->traffic.count++ > 0)
            pdo->interval_ns = frame->time_ns - pdo->traffic.frame.time_ns;
        pdo->traffic.frame = *frame;
        load_meter_add(&pdo->meter, frame->time_ns, 1);
    }
    pthread_mutex_unlock(&listener->lock);
}

struct pdo_listener *pdo_listener_new(struct link *link)
{
    struct pdo_listener *listener = memory_alloc(1, sizeof *listener);

    listener->link = link;
    listener->tap = (struct link_tap){.frame = on_frame, .context = listener};
    pthread_mutex_init(&listener->lock, NULL);
    link_add_tap(link, &listener->tap);
    return listener;
}

void pdo_listener_free(struct pdo_listener *listener)
{
    if (!listener)
        return;
    link_remove_tap(listener->link, &listener->tap);
    pthread_mutex_destroy(&listener->lock);
    free(listener->pdos.items);
    free(listener);
}

struct pdo_traffic pdo_listener_get(struct pdo_listener *listener, uint32_t cob_id)
{
    size_t index = 0;

    pthread_mutex_lock(&listener->lock);
    while (index < listener->pdos.count && listener->pdos.items[index].cob_id != cob_id)
        index++;
    if (index == listener->pdos.count)
        ARRAY_PUSH(&listener->pdos)->cob_id = cob_id;
    const struct heard_pdo *pdo = &listener->pdos.items[index];
    struct pdo_traffic traffic = pdo->traffic;

    int64_t now_ns = clock_now_ns();

    traffic.last_second = load_meter_per_second(&pdo->meter, now_ns);
    traffic.is_current = now_ns - traffic.frame.time_ns < pdo->interval_ns + SLACK_MS * NS_PER_MS;
    pthread_mutex_unlock(&listener->lock);
    return traffic;
}
