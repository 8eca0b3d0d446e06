/* What callers put on a link, and read from one. No lock is held while waiting. */
#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "base/clock.h"
#include "link/private.h"

enum {
    SEND_BATCH = 64,
    /* Enough for a full queue to move at 10 kbit/s, even behind frames of higher priority. */
    QUEUE_PATIENCE_MS = 1000,
    /* A CAN socket polls as writable while its interface's queue is full, so it takes a timer. */
    QUEUE_RETRY_US = 500,
};

static enum status check_active(const struct link *link, struct error *error)
{
    if (link->spec.kind == LINK_REPLAY)
        return error_set(error, STATUS_INVALID, "%s is a recording, so nothing can be sent on it",
                         link->name);
    if (link->spec.listen_only)
        return error_set(error, STATUS_INVALID,
                         "%s is listen-only; open it without that option to send", link->name);
    return STATUS_OK;
}

/* Needs `lock`. */
static enum status send_batch(struct link *link, const struct frame *frames, size_t count,
                              size_t *done, struct error *error)
{
    if (link_check_up(link, error) != STATUS_OK)
        return error->status;
    if (link->endpoint.muted)
        return error_set(error, STATUS_LINK,
                         "%s is set to listen-only; run: sudo ip link set %s down && sudo ip link "
                         "set %s up type can listen-only off",
                         link->name, link->name, link->name);

    struct frame stamped[SEND_BATCH];
    count = count < SEND_BATCH ? count : SEND_BATCH;
    link->last_sent_ns = clock_now_ns();
    for (size_t i = 0; i < count; i++) {
        stamped[i] = frames[i];
        stamped[i].sent = true;
        if (!link->serving || stamped[i].time_ns == 0)
            stamped[i].time_ns = link->last_sent_ns;
    }
    if (link->backend->send(&link->endpoint, stamped, count, done, error) != STATUS_OK)
        return link_go_down(link, error);
    link_deliver_frames(link, stamped, *done);
    return STATUS_OK;
}

static enum status explain_full_queue(struct link *link, struct error *error)
{
    struct link_status status;
    link_get_status(link, &status);
    if (status.controller == CONTROLLER_BUS_OFF)
        return error_set(error, STATUS_LINK,
                         "%s is bus-off and cannot send; check the bit rate and the wiring, then "
                         "run: fieldtop link -l %s --restart",
                         link->name, link->spec.text);
    return error_set(error, STATUS_LINK,
                     "%s: the transmit queue does not drain, so no node acknowledges our frames; "
                     "check the wiring, the 120 ohm termination at both ends, and the bit rate",
                     link->name);
}

enum status link_send_many(struct link *link, const struct frame *frames, size_t count,
                           struct error *error)
{
    if (check_active(link, error) != STATUS_OK)
        return error->status;
    int64_t deadline_ns = clock_after_ms(QUEUE_PATIENCE_MS);
    while (count > 0) {
        size_t done = 0;
        pthread_mutex_lock(&link->lock);
        enum status status = send_batch(link, frames, count, &done, error);
        pthread_mutex_unlock(&link->lock);
        if (status != STATUS_OK)
            return status;
        frames += done;
        count -= done;
        if (done > 0)
            deadline_ns = clock_after_ms(QUEUE_PATIENCE_MS);
        else if (clock_now_ns() >= deadline_ns)
            return explain_full_queue(link, error);
        else
            clock_sleep_until(clock_now_ns() + QUEUE_RETRY_US * NS_PER_US);
    }
    return STATUS_OK;
}

enum status link_send(struct link *link, const struct frame *frame, struct error *error)
{
    return link_send_many(link, frame, 1, error);
}

enum status endpoint_read(struct endpoint *endpoint, uint8_t *data, size_t capacity, size_t *done,
                          struct error *error)
{
    ssize_t size = read(endpoint->fd, data, capacity);
    *done = size > 0 ? (size_t)size : 0;
    if (size == 0 || (size < 0 && errno == EIO))
        return error_set(error, STATUS_LINK, "it was unplugged, or closed by the other side");
    if (size < 0 && errno != EAGAIN && errno != EINTR)
        return error_set_errno(error, STATUS_LINK, "cannot read");
    return STATUS_OK;
}

enum status endpoint_write(struct endpoint *endpoint, const uint8_t *data, size_t size,
                           size_t *done, struct error *error)
{
    ssize_t written = write(endpoint->fd, data, size);
    *done = written > 0 ? (size_t)written : 0;
    if (written < 0 && errno != EAGAIN && errno != EINTR)
        return error_set_errno(error, STATUS_LINK, "cannot write");
    return STATUS_OK;
}

static enum status wait_for_port(struct link *link, short events, int64_t deadline_ns,
                                 struct error *error)
{
    pthread_mutex_lock(&link->lock);
    enum status status = link_check_up(link, error);
    int fd = link->endpoint.fd;
    pthread_mutex_unlock(&link->lock);
    if (status != STATUS_OK)
        return status;
    enum link_wake wake = link_wait(fd, events, link->down_fd, link->interrupt_fd, deadline_ns);
    if (wake == WAKE_STOP)
        return error_set(error, STATUS_CANCELLED, "%s is closing", link->name);
    if (wake == WAKE_DEADLINE)
        return error_set(error, STATUS_TIMEOUT, "no answer");
    return STATUS_OK;
}

enum status link_read(struct link *link, uint8_t *data, size_t capacity, size_t *size,
                      int64_t deadline_ns, struct error *error)
{
    *size = 0;
    if (!link->backend)
        return check_active(link, error);
    enum status status = STATUS_OK;
    while (status == STATUS_OK && *size == 0) {
        if (wait_for_port(link, POLLIN, deadline_ns, error) != STATUS_OK)
            return error->status;
        pthread_mutex_lock(&link->lock);
        status = link_check_up(link, error);
        if (status == STATUS_OK && (link->backend->read ? link->backend->read : endpoint_read)(
                                       &link->endpoint, data, capacity, size, error) != STATUS_OK)
            status = link_go_down(link, error);
        pthread_mutex_unlock(&link->lock);
    }
    return status;
}

enum status link_write(struct link *link, const uint8_t *data, size_t size, struct error *error)
{
    enum status status = check_active(link, error);
    int64_t deadline_ns = clock_after_ms(QUEUE_PATIENCE_MS);
    while (status == STATUS_OK && size > 0) {
        size_t done = 0;
        pthread_mutex_lock(&link->lock);
        status = link_check_up(link, error);
        if (status == STATUS_OK && (link->backend->write ? link->backend->write : endpoint_write)(
                                       &link->endpoint, data, size, &done, error) != STATUS_OK)
            status = link_go_down(link, error);
        pthread_mutex_unlock(&link->lock);
        data += done;
        size -= done;
        if (status == STATUS_OK && done == 0)
            status = wait_for_port(link, POLLOUT, deadline_ns, error);
    }
    if (status == STATUS_TIMEOUT)
        return error_set(error, STATUS_LINK,
                         "%s takes no more data; unplug it and plug it in again", link->name);
    return status;
}
