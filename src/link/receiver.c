/* A link's own thread: it receives frames, notices that a port has gone, and reconnects. */
#include <poll.h>

#include "base/clock.h"
#include "base/text.h"
#include "link/private.h"

enum {
    RECONNECT_MS = 250,
    INSPECT_MS = 1000,
    /* A peer may answer and hang up at once; its reader gets this long to take the answer. */
    HANG_UP_GRACE_MS = 100,
    /*
     * Waking for each frame of a busy bus costs more than all that is done with the frames, so they
     * are left to gather for a moment, unless one of them may be the reply to something we sent.
     */
    GATHER_MS = 4,
    REPLY_EXPECTED_MS = 20,
};

enum link_wake link_wait(int fd, short events, int down_fd, int stop_fd, int64_t deadline_ns)
{
    struct pollfd fds[] = {{stop_fd, POLLIN, 0}, {down_fd, POLLIN, 0}, {fd, events, 0}};
    static const enum link_wake reasons[] = {WAKE_STOP, WAKE_DOWN, WAKE_READY};
    int ready;
    do {
        int64_t now_ns = clock_now_ns();
        int64_t left_ns = deadline_ns > now_ns ? deadline_ns - now_ns : 0;
        struct timespec left = {left_ns / NS_PER_S, left_ns % NS_PER_S};
        ready = ppoll(fds, COUNT_OF(fds), deadline_ns == CLOCK_NEVER ? NULL : &left, NULL);
    } while (ready < 0 && clock_now_ns() < deadline_ns);
    for (size_t i = 0; ready > 0 && i < COUNT_OF(fds); i++) {
        if (fds[i].revents)
            return reasons[i];
    }
    return WAKE_DEADLINE;
}

static enum link_wake pause_ms(const struct link *link, int duration_ms)
{
    return link_wait(-1, 0, -1, link->stop_fd, clock_after_ms(duration_ms));
}

static enum link_wake reconnect(struct link *link)
{
    if (pause_ms(link, RECONNECT_MS) == WAKE_STOP)
        return WAKE_STOP;
    pthread_mutex_lock(&link->lock);
    struct link_spec line = link->line;
    struct endpoint endpoint = {
        .fd = -1, .bitrate = line.bitrate, .identity = link->endpoint.identity};
    pthread_mutex_unlock(&link->lock);

    text_copy(endpoint.name, sizeof endpoint.name, link->name);
    struct error error;
    if (link->backend->open(&line, link->serving, &endpoint, &error) != STATUS_OK) {
        pthread_mutex_lock(&link->status_lock);
        text_copy(link->status.problem, sizeof link->status.problem, error.message);
        pthread_mutex_unlock(&link->status_lock);
        return WAKE_DOWN;
    }
    pthread_mutex_lock(&link->lock);
    link_come_up(link, &endpoint);
    pthread_mutex_unlock(&link->lock);
    return WAKE_READY;
}

/* A byte link is read by its callers. This only shows a pulled plug while none of them is asking.
 */
static enum link_wake watch_port(struct link *link, int fd)
{
    enum link_wake wake = link_wait(fd, POLLRDHUP, link->down_fd, link->stop_fd, CLOCK_NEVER);
    if (wake != WAKE_READY)
        return wake;
    wake = pause_ms(link, HANG_UP_GRACE_MS);
    pthread_mutex_lock(&link->lock);
    if (link->up) {
        struct error error;
        error_set(&error, STATUS_LINK, "it was unplugged, or closed by the other side");
        link_go_down(link, &error);
    }
    pthread_mutex_unlock(&link->lock);
    return wake;
}

/* Needs `lock`. */
static void receive_batch(struct link *link, struct reception *reception)
{
    reception->count = 0;
    reception->lost = 0;
    reception->more = false;
    if (!link->up)
        return;
    uint32_t bitrate = link->endpoint.bitrate;
    struct error error;
    enum status status = link->backend->receive(&link->endpoint, reception, &error);
    if (link->endpoint.bitrate != bitrate)
        link_inspect(link);
    if (reception->lost > 0)
        link_deliver_loss(link, reception->lost,
                          reception->count > 0 ? reception->frames[0].time_ns : clock_now_ns());
    link_deliver_frames(link, reception->frames, reception->count);
    if (status != STATUS_OK)
        link_go_down(link, &error);
}

/* Takes all that has arrived. True if the next frames should be left to gather. */
static bool receive_waiting(struct link *link, int64_t *last_received_ns)
{
    struct reception reception;
    int64_t last_sent_ns;
    do {
        pthread_mutex_lock(&link->lock);
        receive_batch(link, &reception);
        last_sent_ns = link->last_sent_ns;
        pthread_mutex_unlock(&link->lock);
    } while (reception.more && pause_ms(link, 0) != WAKE_STOP);

    int64_t now_ns = clock_now_ns();
    bool busy = now_ns - *last_received_ns < (int64_t)reception.count * NS_PER_MS;
    *last_received_ns = now_ns;
    return busy && !link->serving && now_ns - last_sent_ns > REPLY_EXPECTED_MS * NS_PER_MS;
}

static enum link_wake receive_frames(struct link *link, int fd)
{
    int64_t inspect_ns = link->backend->inspect ? clock_after_ms(INSPECT_MS) : CLOCK_NEVER;
    int64_t last_received_ns = 0;
    for (;;) {
        enum link_wake wake = link_wait(fd, POLLIN, link->down_fd, link->stop_fd, inspect_ns);
        if (wake == WAKE_DOWN || wake == WAKE_STOP)
            return wake;
        if (wake == WAKE_READY && receive_waiting(link, &last_received_ns))
            clock_sleep_until(clock_after_ms(GATHER_MS));
        if (clock_now_ns() >= inspect_ns) {
            pthread_mutex_lock(&link->lock);
            if (link->up)
                link_inspect(link);
            pthread_mutex_unlock(&link->lock);
            inspect_ns = clock_after_ms(INSPECT_MS);
        }
    }
}

void *link_run(void *context)
{
    struct link *link = context;
    enum link_wake wake;
    do {
        pthread_mutex_lock(&link->lock);
        bool up = link->up;
        int fd = link->endpoint.fd;
        pthread_mutex_unlock(&link->lock);
        if (!up)
            wake = reconnect(link);
        else if (link->spec.fieldbus == FIELDBUS_CANOPEN)
            wake = receive_frames(link, fd);
        else
            wake = watch_port(link, fd);
    } while (wake != WAKE_STOP);
    return NULL;
}
