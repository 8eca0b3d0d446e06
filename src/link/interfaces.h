/* This machine's SocketCAN interfaces. Any thread may call; listing takes about a millisecond. */
#ifndef LINK_INTERFACES_H
#define LINK_INTERFACES_H

#include <net/if.h>

#include "link/link.h"

struct can_interface {
    char name[IFNAMSIZ];
    bool up;
    bool has_controller; /* false for vcan and the like, which have no bit rate */
    uint32_t bitrate;    /* 0 if none is set */
    enum controller_state controller;
};

/* In the order of their names. The caller frees the array, which is NULL if there are none. */
struct can_interface *can_interfaces_list(size_t *count);

#endif
