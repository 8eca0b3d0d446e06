#include "link/slcan_port.h"

#include <string.h>

#include "base/clock.h"
#include "base/text.h"

enum {
    FRAMES_PER_WRITE = 64,
    /* Frames that are read together are taken to have come at most this far apart. */
    WIDEST_SPACING_US = 1000,
};

void slcan_port_expose(const struct slcan_port *port, void *state, struct endpoint *endpoint)
{
    endpoint->fd = port->serial.fd;
    endpoint->state = state;
    text_copy(endpoint->name, sizeof endpoint->name, port->serial.name);
}

static enum status send_unsent(struct slcan_port *port, struct error *error)
{
    size_t size = 0;
    if (port->unsent_length > 0 && endpoint_write(&port->serial, (uint8_t *)port->unsent,
                                                  port->unsent_length, &size, error) != STATUS_OK)
        return error->status;
    port->unsent_length -= size;
    memmove(port->unsent, port->unsent + size, port->unsent_length);
    return STATUS_OK;
}

static bool ends_line(char byte)
{
    return byte == SLCAN_OK || byte == SLCAN_REFUSED;
}

enum status slcan_port_write(struct slcan_port *port, const char *lines, size_t length,
                             size_t *done, struct error *error)
{
    *done = 0;
    size_t size = 0;
    if (send_unsent(port, error) != STATUS_OK ||
        (port->unsent_length == 0 &&
         endpoint_write(&port->serial, (const uint8_t *)lines, length, &size, error) != STATUS_OK))
        return error->status;
    while (size > 0 && size < length && !ends_line(lines[size - 1]))
        port->unsent[port->unsent_length++] = lines[size++];
    for (size_t i = 0; i < size && i < length; i++)
        *done += ends_line(lines[i]);
    return STATUS_OK;
}

enum status slcan_port_send(struct slcan_port *port, const struct frame *frames, size_t count,
                            size_t *done, struct error *error)
{
    char lines[FRAMES_PER_WRITE * SLCAN_LINE_BYTES];
    size_t length = 0;
    for (size_t i = 0; i < count && i < FRAMES_PER_WRITE; i++)
        length += slcan_encode(&frames[i], lines + length);
    port->last_frame_ns = clock_now_ns();
    return slcan_port_write(port, lines, length, done, error);
}

/* The line carries no time, so a batch is spread evenly over the time in which it gathered. */
static void stamp_frames(struct slcan_port *port, struct reception *reception)
{
    int64_t now_ns = clock_now_ns();
    int64_t spacing_ns = (now_ns - port->last_frame_ns) / (int64_t)reception->count;
    if (spacing_ns > WIDEST_SPACING_US * NS_PER_US)
        spacing_ns = WIDEST_SPACING_US * NS_PER_US;
    for (size_t i = 0; i < reception->count; i++)
        reception->frames[i].time_ns = now_ns - (int64_t)(reception->count - 1 - i) * spacing_ns;
    port->last_frame_ns = now_ns;
}

enum status slcan_port_receive(struct slcan_port *port, struct endpoint *endpoint,
                               slcan_line_handler *handle, struct reception *reception,
                               struct error *error)
{
    uint8_t bytes[SLCAN_READ_BYTES];
    size_t size;
    if (endpoint_read(&port->serial, bytes, sizeof bytes, &size, error) != STATUS_OK)
        return error->status;
    for (size_t i = 0; i < size; i++) {
        const char *line = slcan_split(&port->splitter, (char)bytes[i]);
        if (line && reception->count < RECEPTION_FRAMES)
            handle(endpoint, line, reception);
        else if (line)
            reception->lost++;
    }
    if (reception->count > 0)
        stamp_frames(port, reception);
    reception->more = size == sizeof bytes;
    return send_unsent(port, error);
}
