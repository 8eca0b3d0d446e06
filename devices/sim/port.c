#include "devices/sim/port.h"

#include <errno.h>
#include <stdlib.h>

#include "base/clock.h"

enum {
    MOST_UNHEARD_FRAMES = 1 << 16,
    /* Fast PDOs leave in bunches, as from a USB adapter, rather than with a wake-up each. */
    SHORTEST_TICK_US = 1000,
    LINK_RETRY_MS = 20,
};

struct arrivals {
    ARRAY_OF(struct frame) frames;
    uint8_t bytes[SIM_TELEGRAM_BYTES];
    size_t size;
};

struct port {
    struct link *link;
    struct segment *segment;
    pthread_mutex_t *segment_lock;
    struct link_tap tap;
    pthread_t thread;

    pthread_mutex_t lock; /* of what follows */
    pthread_cond_t changed;
    struct arrivals inbox;
    bool woken;
    bool stopping;
};

static bool carries_frames(const struct port *port)
{
    return link_get_spec(port->link)->fieldbus == FIELDBUS_CANOPEN;
}

static void on_frame(void *context, const struct frame *frame)
{
    struct port *port = context;
    if (frame->sent || frame->error)
        return;
    pthread_mutex_lock(&port->lock);
    if (port->inbox.frames.count < MOST_UNHEARD_FRAMES)
        *ARRAY_PUSH(&port->inbox.frames) = *frame;
    port->woken = true;
    pthread_cond_signal(&port->changed);
    pthread_mutex_unlock(&port->lock);
}

/* Fills `arrivals`, which may stay empty. False once the port is to stop. */
static bool await_arrivals(struct port *port, int64_t deadline_ns, struct arrivals *arrivals)
{
    size_t size = 0;
    if (!carries_frames(port)) {
        struct error error;
        enum status status = link_read(port->link, arrivals->bytes, sizeof arrivals->bytes, &size,
                                       deadline_ns, &error);
        if (status != STATUS_OK)
            size = 0;
        if (status == STATUS_CANCELLED)
            link_resume(port->link);
        deadline_ns = status == STATUS_LINK ? clock_after_ms(LINK_RETRY_MS) : 0;
    }
    arrivals->size = size;
    arrivals->frames.count = 0;

    pthread_mutex_lock(&port->lock);
    bool waiting = deadline_ns != 0;
    while (waiting && !port->woken)
        waiting = clock_condition_wait(&port->changed, &port->lock, deadline_ns);
    port->woken = false;
    for (size_t i = 0; i < port->inbox.frames.count; i++)
        *ARRAY_PUSH(&arrivals->frames) = port->inbox.frames.items[i];
    port->inbox.frames.count = 0;
    bool running = !port->stopping;
    pthread_mutex_unlock(&port->lock);
    return running;
}

/* Returns when the units next have something to do. */
static int64_t deliver(struct port *port, const struct arrivals *arrivals)
{
    struct segment *segment = port->segment;
    struct link_status status;
    link_get_status(port->link, &status);

    pthread_mutex_lock(port->segment_lock);
    int64_t now_ns = clock_now_ns();
    segment->medium.bitrate = status.bitrate;
    segment_hear_bytes(segment, arrivals->bytes, arrivals->size, now_ns);
    for (size_t i = 0; i < arrivals->frames.count; i++) {
        if (i == 0)
            segment_tick(segment, now_ns);
        segment_hear_frame(segment, &arrivals->frames.items[i], now_ns);
    }
    int64_t next_ns = segment_tick(segment, now_ns);
    pthread_mutex_unlock(port->segment_lock);

    int64_t soonest_ns = now_ns + SHORTEST_TICK_US * NS_PER_US;
    return next_ns < soonest_ns ? soonest_ns : next_ns;
}

/*
 * Sends what is due, without the lock: a full link must hold up no other. Returns when the next
 * parcel is due. A failure has nobody to be told to: the frame is lost, as on a wire, and so are
 * those behind it, each of which would otherwise wait out the same full queue.
 */
static int64_t transmit(struct port *port)
{
    int64_t now_ns = clock_now_ns();
    enum status status = STATUS_OK;
    for (;;) {
        struct parcel parcel;
        pthread_mutex_lock(port->segment_lock);
        bool taken = medium_take(&port->segment->medium, now_ns, &parcel);
        int64_t next_ns = medium_next_due_ns(&port->segment->medium);
        pthread_mutex_unlock(port->segment_lock);
        if (!taken)
            return next_ns;
        struct error error;
        if (status == STATUS_OK)
            status = parcel.bytes ? link_write(port->link, parcel.bytes, parcel.size, &error)
                                  : link_send(port->link, &parcel.frame, &error);
        free(parcel.bytes);
    }
}

static void *serve(void *context)
{
    struct port *port = context;
    struct arrivals arrivals = {0};
    int64_t deadline_ns;
    do {
        int64_t units_ns = deliver(port, &arrivals);
        int64_t wire_ns = transmit(port);
        deadline_ns = units_ns < wire_ns ? units_ns : wire_ns;
    } while (await_arrivals(port, deadline_ns, &arrivals));
    free(arrivals.frames.items);
    return NULL;
}

static void port_free(struct port *port)
{
    link_remove_tap(port->link, &port->tap);
    pthread_cond_destroy(&port->changed);
    pthread_mutex_destroy(&port->lock);
    free(port->inbox.frames.items);
    free(port);
}

enum status port_start(struct link *link, struct segment *segment, pthread_mutex_t *lock,
                       struct port **port, struct error *error)
{
    struct port *made = memory_alloc(1, sizeof *made);
    made->link = link;
    made->segment = segment;
    made->segment_lock = lock;
    made->tap = (struct link_tap){.frame = on_frame, .context = made};
    pthread_mutex_init(&made->lock, NULL);
    clock_condition_init(&made->changed);
    link_add_tap(link, &made->tap);
    link_start(link);
    errno = pthread_create(&made->thread, NULL, serve, made);
    if (errno != 0) {
        enum status status = error_set_errno(error, STATUS_LINK, "cannot start the simulator");
        port_free(made);
        return status;
    }
    *port = made;
    return STATUS_OK;
}

/* A device on a serial line only ever answers, so its port sleeps on until the next request. */
void port_wake(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    port->woken = true;
    pthread_cond_signal(&port->changed);
    pthread_mutex_unlock(&port->lock);
}

void port_stop(struct port *port)
{
    pthread_mutex_lock(&port->lock);
    port->stopping = true;
    pthread_mutex_unlock(&port->lock);
    port_wake(port);
    if (!carries_frames(port))
        link_interrupt(port->link);
    pthread_join(port->thread, NULL);
    port_free(port);
}
