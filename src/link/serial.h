/*
 * Serial ports and pseudo-terminals: locked, raw, at any baud rate, and left as they were found.
 * Any thread may call, one at a time for each endpoint.
 */
#ifndef LINK_SERIAL_H
#define LINK_SERIAL_H

#include "link/backend.h"

extern const struct link_backend serial_backend;

struct serial_settings {
    uint32_t bitrate;
    char parity; /* 'N', 'E' or 'O'; there are always 8 data bits */
    unsigned stop_bits;
    bool rs485; /* the kernel switches the transmitter */
};

/* Fills in all of `endpoint`, whose state is this module's until serial_close(). */
enum status serial_open(const char *path, const struct serial_settings *settings,
                        struct endpoint *endpoint, struct error *error);
/* A new pseudo-terminal to serve on. Clients open `endpoint->name`, and may come and go. */
enum status serial_open_pty(struct endpoint *endpoint, struct error *error);
void serial_close(struct endpoint *endpoint);
/* Puts back the settings of every open port. For the handler of a fatal signal: it is safe there.
 */
void serial_restore_all(void);

struct serial_port_name {
    char path[320]; /* under /dev/serial/by-id where it has a name there, which survives a replug */
    char device[64]; /* "/dev/ttyUSB0" */
    char label[256]; /* the adapter, in words; may be empty */
};

/* The adapters that are plugged in, sorted. The caller frees the array. */
struct serial_port_name *serial_list_ports(size_t *count);

#endif
