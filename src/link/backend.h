/*
 * What a kind of link supplies. link.c does the rest: taps, counters, the receiving thread, and
 * reconnection, which is close() and then open() until that works.
 */
#ifndef LINK_BACKEND_H
#define LINK_BACKEND_H

#include "link/link.h"

struct endpoint {
    int fd;                    /* non-blocking; link.c polls it, and reads and writes byte links */
    char name[LINK_TEXT_SIZE]; /* see link_name() */
    void *state;
};

struct link_backend {
    enum status (*open)(const struct link_spec *spec, bool serving, struct endpoint *endpoint,
                        struct error *error);
    void (*close)(struct endpoint *endpoint);
    /* Applies the spec's bit rate, and on a serial port its parity. May be NULL. */
    enum status (*configure)(struct endpoint *endpoint, const struct link_spec *spec,
                             struct error *error);
};

#endif
