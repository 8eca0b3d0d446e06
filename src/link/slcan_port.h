/* What both sides of an slcan line do with their port: whole lines in, whole lines out. */
#ifndef LINK_SLCAN_PORT_H
#define LINK_SLCAN_PORT_H

#include "link/backend.h"
#include "link/slcan_text.h"

enum {
    SLCAN_SHORTEST_FRAME = sizeof "t0000",
    /* So that one read never holds more frames than a reception. */
    SLCAN_READ_BYTES = (RECEPTION_FRAMES - 1) * SLCAN_SHORTEST_FRAME,
};

struct slcan_port {
    struct endpoint serial;
    struct slcan_splitter splitter;
    char unsent[SLCAN_LINE_BYTES]; /* the rest of a line that the port took only in part */
    size_t unsent_length;
    int64_t last_frame_ns; /* in either direction: no reply is dated before its request */
};

/* Makes `endpoint` stand for the port, with `state` as its state. */
void slcan_port_expose(const struct slcan_port *port, void *state, struct endpoint *endpoint);
/* Sends the lines that the port has room for, and counts them in `done`. Never waits. */
enum status slcan_port_write(struct slcan_port *port, const char *lines, size_t length,
                             size_t *done, struct error *error);
enum status slcan_port_send(struct slcan_port *port, const struct frame *frames, size_t count,
                            size_t *done, struct error *error);

/* Called for each line. It may add one frame to the reception, whose time is then filled in. */
typedef void slcan_line_handler(struct endpoint *endpoint, const char *line,
                                struct reception *reception);
enum status slcan_port_receive(struct slcan_port *port, struct endpoint *endpoint,
                               slcan_line_handler *handle, struct reception *reception,
                               struct error *error);

#endif
