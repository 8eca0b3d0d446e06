/* This machine's SocketCAN interfaces. Any thread may call; listing takes about a millisecond. */
#ifndef LINK_INTERFACES_H
#define LINK_INTERFACES_H

#include <net/if.h>

#include "link/link.h"

struct can_interface {
    char name[IFNAMSIZ];
    bool up;
    bool has_controller;   /* false for vcan and the like, which have no bit rate */
    uint32_t sample_point; /* in tenths of a percent; 0 lets the kernel choose */
    bool listen_only;
    uint32_t bitrate; /* 0 if none is set */
    enum controller_state controller;
    unsigned transmit_errors;
    unsigned receive_errors;
};

/* In the order of their names. The caller frees the array, which is NULL if there are none. */
struct can_interface *can_interfaces_list(size_t *count);
enum status can_interface_get(const char *name, struct can_interface *interface,
                              struct error *error);
/*
 * Gives it the `up`, `bitrate` and `listen_only` of `wanted`, taking it down meanwhile. Without the
 * right to, these two fail with the line to run.
 */
enum status can_interface_set(const struct can_interface *wanted, struct error *error);
enum status can_interface_restart(const char *name, struct error *error);

#endif
