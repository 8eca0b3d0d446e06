/* A raw SocketCAN socket, with the kernel's time stamps, drop counts and error frames. */
#include <errno.h>
#include <linux/can.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/number.h"
#include "link/backend.h"
#include "link/error_frame.h"
#include "link/interfaces.h"

enum {
    BATCH_FRAMES = 64,
    RECEIVE_BUFFER_BYTES = 4 << 20, /* each frame is charged most of a kilobyte */
    CONTROL_BYTES = CMSG_SPACE(sizeof(struct timespec)) + CMSG_SPACE(sizeof(uint32_t)),
};

struct socketcan {
    struct can_interface found; /* as it was before we opened it */
    bool put_back;
    uint32_t dropped; /* the socket's count so far */
};

static enum status prepare_interface(const struct link_spec *spec, struct socketcan *can,
                                     bool seen_before, struct error *error)
{
    const struct can_interface *found = &can->found;
    const char *name = found->name;
    struct can_interface wanted = *found;
    wanted.up = true;
    wanted.bitrate = spec->bitrate;
    wanted.sample_point = found->bitrate == spec->bitrate ? found->sample_point : 0;
    wanted.listen_only = spec->listen_only;
    if (found->up && !spec->borrowed) {
        if (found->bitrate == 0 || spec->bitrate == 0 || found->bitrate == spec->bitrate)
            return STATUS_OK;
        return error_set(error, STATUS_LINK,
                         "%s is up at %s, not %s; leave the rate out, or change it with: fieldtop "
                         "link -l %s --bitrate %u",
                         name, number_format_bitrate(found->bitrate).text,
                         number_format_bitrate(spec->bitrate).text, name, spec->bitrate);
    }
    /* Someone took it down on purpose. An adapter that is plugged in again is a new interface. */
    if (seen_before && !found->up)
        return error_set(error, STATUS_LINK, "it was taken down; run: sudo ip link set %s up",
                         name);
    if (spec->bitrate == 0 && !found->has_controller)
        return error_set(error, STATUS_LINK, "%s is down; run: sudo ip link set %s up", name, name);
    if (spec->bitrate == 0)
        return error_set(error, STATUS_LINK,
                         "%s is down; name it with its bit rate, as in %s,250k, or run: sudo ip "
                         "link set %s up type can bitrate %u",
                         name, name, name, found->bitrate ? found->bitrate : 250000);
    if (can_interface_set(&wanted, error) != STATUS_OK)
        return error->status;
    can->put_back = spec->borrowed || spec->listen_only;
    return STATUS_OK;
}

static enum status open_socket(struct endpoint *endpoint, struct error *error)
{
    int fd = endpoint->fd = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
    if (fd < 0) {
        error_set_errno(error, STATUS_LINK, "cannot open %s", endpoint->name);
        return error_append(error, "; load the driver with: sudo modprobe can_raw");
    }
    /* Without the right to force it, the kernel grants what net.core.rmem_max allows. */
    const int buffer_bytes = RECEIVE_BUFFER_BYTES;
    if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer_bytes, sizeof buffer_bytes) != 0)
        setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
    const int on = 1;
    const can_err_mask_t errors = CAN_ERR_MASK & ~CAN_ERR_LOSTARB;
    struct sockaddr_can address = {.can_family = AF_CAN, .can_ifindex = (int)endpoint->identity};
    if (setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on) != 0 ||
        setsockopt(fd, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof on) != 0 ||
        setsockopt(fd, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, &errors, sizeof errors) != 0 ||
        bind(fd, (struct sockaddr *)&address, sizeof address) != 0)
        return error_set_errno(error, STATUS_LINK, "cannot open %s", endpoint->name);
    return STATUS_OK;
}

static void socketcan_close(struct endpoint *endpoint)
{
    struct socketcan *can = endpoint->state;
    if (endpoint->fd >= 0)
        close(endpoint->fd);
    struct error ignored; /* it may have been unplugged */
    if (can->put_back)
        can_interface_set(&can->found, &ignored);
    free(can);
}

static enum status socketcan_open(const struct link_spec *spec, bool serving,
                                  struct endpoint *endpoint, struct error *error)
{
    (void)serving;
    struct socketcan *can = endpoint->state = memory_alloc(1, sizeof *can);
    unsigned index = if_nametoindex(spec->target);
    bool seen_before = index == endpoint->identity;
    endpoint->identity = index;
    if (can_interface_get(spec->target, &can->found, error) == STATUS_OK &&
        prepare_interface(spec, can, seen_before, error) == STATUS_OK &&
        open_socket(endpoint, error) == STATUS_OK)
        return STATUS_OK;
    socketcan_close(endpoint);
    return error->status;
}

/* Taking the interface down leaves an error on the socket, which is no news to us. */
static void forget_downtime(const struct endpoint *endpoint)
{
    int pending;
    socklen_t size = sizeof pending;
    getsockopt(endpoint->fd, SOL_SOCKET, SO_ERROR, &pending, &size);
}

static enum status socketcan_configure(struct endpoint *endpoint, const struct link_spec *spec,
                                       struct error *error)
{
    struct can_interface wanted;
    if (can_interface_get(spec->target, &wanted, error) != STATUS_OK)
        return error->status;
    if (!wanted.has_controller || wanted.bitrate == spec->bitrate)
        return STATUS_OK;
    wanted.up = true;
    wanted.bitrate = spec->bitrate;
    wanted.sample_point = 0;
    enum status status = can_interface_set(&wanted, error);
    forget_downtime(endpoint);
    return status;
}

static enum status socketcan_restart(struct endpoint *endpoint, const struct link_spec *spec,
                                     struct error *error)
{
    enum status status = can_interface_restart(spec->target, error);
    forget_downtime(endpoint);
    return status;
}

static void socketcan_inspect(struct endpoint *endpoint, struct controller *controller)
{
    const struct socketcan *can = endpoint->state;
    struct can_interface interface;
    struct error ignored; /* reception notices that it has gone */
    if (!can->found.has_controller ||
        can_interface_get(endpoint->name, &interface, &ignored) != STATUS_OK)
        return;
    *controller = (struct controller){interface.controller, interface.transmit_errors,
                                      interface.receive_errors};
    endpoint->muted = interface.listen_only;
    if (interface.bitrate)
        endpoint->bitrate = interface.bitrate;
}

static enum status explain_failure(const char *doing, struct error *error)
{
    if (errno == ENETDOWN)
        return error_set(error, STATUS_LINK, "the interface was taken down");
    if (errno == ENODEV || errno == ENXIO)
        return error_set(error, STATUS_LINK, "the interface has gone");
    return error_set_errno(error, STATUS_LINK, "cannot %s", doing);
}

static void take_frame(struct socketcan *can, const struct can_frame *raw, struct msghdr *message,
                       struct reception *reception)
{
    struct frame *frame = &reception->frames[reception->count++];
    *frame = (struct frame){
        .id = raw->can_id & CAN_EFF_MASK,
        .size = raw->can_dlc < FRAME_DATA_BYTES ? raw->can_dlc : FRAME_DATA_BYTES,
        .extended = (raw->can_id & CAN_EFF_FLAG) != 0,
        .remote = (raw->can_id & CAN_RTR_FLAG) != 0,
        .error = (raw->can_id & CAN_ERR_FLAG) != 0,
    };
    if (!frame->remote)
        memcpy(frame->data, raw->data, frame->size);
    /* A controller does not say how many it missed, so an overrun counts as one. */
    reception->lost += error_frame_is_overrun(frame);

    for (struct cmsghdr *note = CMSG_FIRSTHDR(message); note; note = CMSG_NXTHDR(message, note)) {
        if (note->cmsg_type == SCM_TIMESTAMPNS) {
            struct timespec stamp;
            memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
            frame->time_ns = clock_from_realtime(stamp);
        } else if (note->cmsg_type == SO_RXQ_OVFL) {
            uint32_t dropped;
            memcpy(&dropped, CMSG_DATA(note), sizeof dropped);
            reception->lost += dropped - can->dropped;
            can->dropped = dropped;
        }
    }
}

static enum status socketcan_receive(struct endpoint *endpoint, struct reception *reception,
                                     struct error *error)
{
    struct can_frame raw[BATCH_FRAMES];
    struct iovec parts[BATCH_FRAMES];
    struct mmsghdr messages[BATCH_FRAMES];
    _Alignas(struct cmsghdr) char notes[BATCH_FRAMES][CONTROL_BYTES];
    for (size_t i = 0; i < BATCH_FRAMES; i++) {
        parts[i] = (struct iovec){&raw[i], sizeof raw[i]};
        messages[i].msg_hdr = (struct msghdr){.msg_iov = &parts[i],
                                              .msg_iovlen = 1,
                                              .msg_control = notes[i],
                                              .msg_controllen = sizeof notes[i]};
    }
    int count = recvmmsg(endpoint->fd, messages, BATCH_FRAMES, 0, NULL);
    if (count < 0)
        return errno == EAGAIN || errno == EINTR ? STATUS_OK : explain_failure("receive", error);
    for (int i = 0; i < count; i++)
        take_frame(endpoint->state, &raw[i], &messages[i].msg_hdr, reception);
    reception->more = count == BATCH_FRAMES;
    return STATUS_OK;
}

static enum status socketcan_send(struct endpoint *endpoint, const struct frame *frames,
                                  size_t count, size_t *done, struct error *error)
{
    for (*done = 0; *done < count; ++*done) {
        const struct frame *frame = &frames[*done];
        struct can_frame raw = {
            .can_id = frame->id | (frame->extended ? CAN_EFF_FLAG : 0) |
                      (frame->remote ? CAN_RTR_FLAG : 0),
            .can_dlc = frame->size,
        };
        memcpy(raw.data, frame->data, sizeof raw.data);
        if (write(endpoint->fd, &raw, sizeof raw) < 0) {
            bool full = errno == ENOBUFS || errno == EAGAIN || errno == EINTR;
            return full ? STATUS_OK : explain_failure("send", error);
        }
    }
    return STATUS_OK;
}

const struct link_backend socketcan_backend = {
    .open = socketcan_open,
    .close = socketcan_close,
    .configure = socketcan_configure,
    .receive = socketcan_receive,
    .send = socketcan_send,
    .inspect = socketcan_inspect,
    .restart = socketcan_restart,
};
