/* What a CAN controller reports about its bus (linux/can/error.h), in words. Pure. */
#ifndef LINK_ERROR_FRAME_H
#define LINK_ERROR_FRAME_H

#include "base/buffer.h"
#include "link/link.h"

/* Where an error frame keeps its details. */
enum {
    ERROR_BYTE_CONTROLLER = 1,
    ERROR_BYTE_VIOLATION = 2,
    ERROR_BYTE_LOCATION = 3,
    ERROR_BYTE_TRANSCEIVER = 4,
    ERROR_BYTE_TRANSMIT_ERRORS = 6,
    ERROR_BYTE_RECEIVE_ERRORS = 7,
};

/* "no acknowledge; controller is error-passive" */
void error_frame_describe(const struct frame *frame, struct buffer *out);
/* The usual cause of the worst thing in it, and what to check, in sentences. NULL if it is well. */
const char *error_frame_remedy(const struct frame *frame);
enum severity error_frame_severity(const struct frame *frame);
/* Whether it says that the controller missed frames. */
bool error_frame_is_overrun(const struct frame *frame);
/* Counts it, and takes over the controller's state and error counters where it has them. */
void error_frame_update_status(const struct frame *frame, struct link_status *status);

/* "error-active", "bus-off": as ip(8) has them, in lower case. */
const char *controller_state_name(enum controller_state state);
/* In sentences; NULL for a state that needs none. */
const char *controller_state_remedy(enum controller_state state);

#endif
