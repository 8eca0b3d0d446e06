/*
 * One pipe runs each way. A socket pair would spend most of a kilobyte of its buffer on each frame,
 * and be full after 40 ms of a busy bus; a pipe packs them, and never splits a short write.
 */
#include "link/wire.h"

#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"

enum {
    PIPE_BYTES = 1 << 20, /* the most that needs no privileges: 6 s of a full 1 Mbit/s bus */
    FRAMES_PER_WRITE = 64,
};

/* A frame on its way, with the number that were dropped just before it. */
struct parcel {
    struct frame frame;
    uint64_t lost;
};

_Static_assert(FRAMES_PER_WRITE * sizeof(struct parcel) <= PIPE_BUF, "writes must be atomic");

struct wire_end {
    struct wire *wire;
    int pipe[2]; /* towards this end */
    const struct wire_end *other;
    bool drops;
    uint64_t lost; /* since the last frame that this end sent */
};

struct wire {
    struct wire_end ends[2];
    atomic_int open_ends;
};

static void wire_free(struct wire *wire)
{
    for (size_t i = 0; i < COUNT_OF(wire->ends); i++) {
        close(wire->ends[i].pipe[0]);
        close(wire->ends[i].pipe[1]);
    }
    free(wire);
}

enum status wire_open(struct endpoint *host, struct endpoint *devices, struct error *error)
{
    struct wire *wire = memory_alloc(1, sizeof *wire);
    struct endpoint *endpoints[] = {host, devices};
    for (size_t i = 0; i < COUNT_OF(endpoints); i++)
        wire->ends[i] = (struct wire_end){
            .wire = wire, .pipe = {-1, -1}, .other = &wire->ends[1 - i], .drops = i == 1};
    for (size_t i = 0; i < COUNT_OF(endpoints); i++) {
        struct wire_end *end = &wire->ends[i];
        if (pipe2(end->pipe, O_CLOEXEC | O_NONBLOCK) != 0) {
            error_set_errno(error, STATUS_LINK, "cannot connect the simulator");
            wire_free(wire);
            return error->status;
        }
        fcntl(end->pipe[0], F_SETPIPE_SZ, PIPE_BYTES); /* a smaller one works too */
        endpoints[i]->fd = end->pipe[0];
        endpoints[i]->state = end;
        text_copy(endpoints[i]->name, sizeof endpoints[i]->name, "sim");
    }
    atomic_init(&wire->open_ends, 2);
    return STATUS_OK;
}

static void wire_close(struct endpoint *endpoint)
{
    struct wire *wire = ((struct wire_end *)endpoint->state)->wire;
    if (atomic_fetch_sub(&wire->open_ends, 1) == 1)
        wire_free(wire);
}

/* The link itself shows the new rate to the devices, which is all that there is to do. */
static enum status wire_configure(struct endpoint *endpoint, const struct link_spec *spec,
                                  struct error *error)
{
    (void)error;
    endpoint->bitrate = spec->bitrate;
    return STATUS_OK;
}

static enum status wire_write(struct endpoint *endpoint, const uint8_t *data, size_t size,
                              size_t *done, struct error *error)
{
    const struct wire_end *end = endpoint->state;
    (void)error;
    /* A full pipe means that nobody is listening, and then a serial line loses its bytes too. */
    ssize_t written = write(end->other->pipe[1], data, size);
    *done = written > 0 ? (size_t)written : size;
    return STATUS_OK;
}

static enum status wire_send(struct endpoint *endpoint, const struct frame *frames, size_t count,
                             size_t *done, struct error *error)
{
    struct wire_end *end = endpoint->state;
    (void)error;
    struct parcel parcels[FRAMES_PER_WRITE];
    *done = count < FRAMES_PER_WRITE ? count : FRAMES_PER_WRITE;
    for (size_t i = 0; i < *done; i++)
        parcels[i] = (struct parcel){frames[i], i == 0 ? end->lost : 0};
    if (write(end->other->pipe[1], parcels, *done * sizeof parcels[0]) > 0)
        end->lost = 0;
    else if (end->drops)
        end->lost += *done;
    else
        *done = 0;
    return STATUS_OK;
}

static enum status wire_receive(struct endpoint *endpoint, struct reception *reception,
                                struct error *error)
{
    struct parcel parcels[RECEPTION_FRAMES];
    size_t size;
    if (endpoint_read(endpoint, (uint8_t *)parcels, sizeof parcels, &size, error) != STATUS_OK)
        return error->status;
    reception->count = size / sizeof parcels[0];
    reception->more = reception->count == RECEPTION_FRAMES;
    for (size_t i = 0; i < reception->count; i++) {
        reception->frames[i] = parcels[i].frame;
        reception->frames[i].sent = false;
        reception->lost += parcels[i].lost;
    }
    return STATUS_OK;
}

const struct link_backend wire_backend = {
    .close = wire_close,
    .configure = wire_configure,
    .write = wire_write,
    .receive = wire_receive,
    .send = wire_send,
};
