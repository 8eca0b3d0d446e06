/*
 * A TCP connection as a byte link. When serving it is a listener, on the loopback address unless a
 * host is named, whose clients take turns: what is written goes to the one that last spoke.
 */
#ifndef LINK_TCP_H
#define LINK_TCP_H

#include "link/backend.h"

extern const struct link_backend tcp_backend;

#endif
