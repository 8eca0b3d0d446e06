/*
 * The cable of a sim: link: two endpoints in one process, for frames or for bytes. Like a real bus
 * it never holds a device up: what the host is too slow to take is dropped, and counted.
 */
#ifndef LINK_WIRE_H
#define LINK_WIRE_H

#include "link/backend.h"

/* Has no open(): its endpoints come in pairs. */
extern const struct link_backend wire_backend;

enum status wire_open(struct endpoint *host, struct endpoint *devices, struct error *error);

#endif
