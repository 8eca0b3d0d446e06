/*
 * What a kind of link supplies. The link does the rest: taps, counters, the receiving thread, and
 * reconnection, which is close() and then open() until that works.
 *
 * The functions of one endpoint are called one at a time, and only open(), configure() and
 * restart() may wait. A failure of read, write, receive or send takes the link down.
 */
#ifndef LINK_BACKEND_H
#define LINK_BACKEND_H

#include "link/link.h"

struct endpoint {
    int fd;                    /* non-blocking; readable when there is something to receive */
    char name[LINK_TEXT_SIZE]; /* see link_name() */
    uint32_t bitrate;          /* starts as the spec's; a backend that knows better changes it */
    unsigned identity; /* for open() to set: when reconnecting, it finds its last value here */
    bool muted;        /* someone has set the interface to listen-only */
    void *state;
};

enum {
    RECEPTION_FRAMES = 256
};

struct reception {
    struct frame frames[RECEPTION_FRAMES];
    size_t count;
    uint64_t lost; /* dropped before these */
    bool more;     /* call again, even if the descriptor is not readable */
};

struct controller {
    enum controller_state state;
    unsigned transmit_errors;
    unsigned receive_errors;
};

struct link_backend {
    enum status (*open)(const struct link_spec *spec, bool serving, struct endpoint *endpoint,
                        struct error *error);
    void (*close)(struct endpoint *endpoint);
    /* Applies the spec's bit rate, and on a serial port its parity. May be NULL. */
    enum status (*configure)(struct endpoint *endpoint, const struct link_spec *spec,
                             struct error *error);

    /* Byte links; NULL for endpoint_read() and endpoint_write(). `*done` may be 0: not now. */
    enum status (*read)(struct endpoint *endpoint, uint8_t *data, size_t capacity, size_t *done,
                        struct error *error);
    enum status (*write)(struct endpoint *endpoint, const uint8_t *data, size_t size, size_t *done,
                         struct error *error);

    /* CAN links. `reception` comes empty, and `*done` stops short while the queue is full. */
    enum status (*receive)(struct endpoint *endpoint, struct reception *reception,
                           struct error *error);
    enum status (*send)(struct endpoint *endpoint, const struct frame *frames, size_t count,
                        size_t *done, struct error *error);
    /* These two may be NULL. inspect() is called about once a second. */
    void (*inspect)(struct endpoint *endpoint, struct controller *controller);
    enum status (*restart)(struct endpoint *endpoint, const struct link_spec *spec,
                           struct error *error);
};

/* Plain read(2) and write(2) on `fd`. Read only once it has polled as readable. */
enum status endpoint_read(struct endpoint *endpoint, uint8_t *data, size_t capacity, size_t *done,
                          struct error *error);
enum status endpoint_write(struct endpoint *endpoint, const uint8_t *data, size_t size,
                           size_t *done, struct error *error);

extern const struct link_backend socketcan_backend, slcan_backend, slcan_adapter_backend;

#endif
