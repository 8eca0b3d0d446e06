/*
 * The adapter's side of slcan, on a new pseudo-terminal, so that any slcan program can reach
 * simulated devices. Clients come and go. Like a real adapter it does not hold the bus up for long:
 * frames that nobody takes are dropped, and the overrun flag tells a client that was too slow.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "link/serial.h"
#include "link/slcan_port.h"

/* A simulator that was held up sends a burst that no bus could, and a client needs time for it. */
enum {
    CLIENT_PATIENCE_MS = 250
};

enum channel {
    CHANNEL_CLOSED,
    CHANNEL_OPEN,
    CHANNEL_LISTENING,
};

struct adapter {
    struct slcan_port port;
    enum channel channel;
    bool follows_rate; /* false if the link names none: then devices answer at any rate */
    unsigned flags;
    int64_t drop_from_ns; /* 0 unless the port is full */
};

static enum status adapter_open(const struct link_spec *spec, bool serving,
                                struct endpoint *endpoint, struct error *error)
{
    (void)serving;
    struct adapter *adapter = memory_alloc(1, sizeof *adapter);
    if (serial_open_pty(&adapter->port.serial, error) != STATUS_OK) {
        free(adapter);
        return error->status;
    }
    adapter->follows_rate = spec->bitrate_given;
    slcan_port_expose(&adapter->port, adapter, endpoint);
    return STATUS_OK;
}

static void adapter_close(struct endpoint *endpoint)
{
    struct adapter *adapter = endpoint->state;
    serial_close(&adapter->port.serial);
    free(adapter);
}

static void answer(struct adapter *adapter, const char *text)
{
    size_t done;
    struct error ignored; /* a client that does not read its answers does without them */
    slcan_port_write(&adapter->port, text, strlen(text), &done, &ignored);
}

static void take_frame(struct adapter *adapter, const char *line, struct reception *reception)
{
    struct frame *frame = &reception->frames[reception->count];
    if (adapter->channel == CHANNEL_LISTENING || !slcan_decode(line, frame)) {
        answer(adapter, "\a");
        return;
    }
    adapter->channel = CHANNEL_OPEN; /* a person at a terminal need not know about O */
    reception->count++;
    answer(adapter, frame->extended ? "Z\r" : "z\r");
}

static void take_rate(struct endpoint *endpoint, const char *line)
{
    struct adapter *adapter = endpoint->state;
    uint32_t bitrate = strlen(line) == 2 ? slcan_code_rate(line[1] - '0') : 0;
    if (bitrate && adapter->follows_rate)
        endpoint->bitrate = bitrate;
    answer(adapter, bitrate ? "\r" : "\a");
}

static void take_flags_request(struct adapter *adapter)
{
    char text[sizeof "F00\r"];
    snprintf(text, sizeof text, "F%02X\r", adapter->flags & UINT8_MAX);
    adapter->flags = 0;
    answer(adapter, text);
}

static void switch_channel(struct adapter *adapter, enum channel channel)
{
    adapter->channel = channel;
    adapter->drop_from_ns = 0;
    adapter->flags = 0;
    if (channel == CHANNEL_CLOSED)
        adapter->port.unsent_length = 0;
    answer(adapter, "\r");
}

static void take_line(struct endpoint *endpoint, const char *line, struct reception *reception)
{
    struct adapter *adapter = endpoint->state;
    switch (line[0]) {
    case 't':
    case 'T':
    case 'r':
    case 'R':
        take_frame(adapter, line, reception);
        break;
    case 'S':
        take_rate(endpoint, line);
        break;
    case 'O':
        switch_channel(adapter, CHANNEL_OPEN);
        break;
    case 'L':
        switch_channel(adapter, CHANNEL_LISTENING);
        break;
    case 'C':
        switch_channel(adapter, CHANNEL_CLOSED);
        break;
    case 'F':
        take_flags_request(adapter);
        break;
    case 'V':
        answer(adapter, "V0101\r");
        break;
    case 'N':
        answer(adapter, "NSIM1\r");
        break;
    default:
        answer(adapter, line[0] ? "\a" : "\r");
    }
}

static enum status adapter_receive(struct endpoint *endpoint, struct reception *reception,
                                   struct error *error)
{
    struct adapter *adapter = endpoint->state;
    return slcan_port_receive(&adapter->port, endpoint, take_line, reception, error);
}

static enum status adapter_send(struct endpoint *endpoint, const struct frame *frames, size_t count,
                                size_t *done, struct error *error)
{
    struct adapter *adapter = endpoint->state;
    *done = 0;
    if (adapter->channel != CHANNEL_CLOSED &&
        slcan_port_send(&adapter->port, frames, count, done, error) != STATUS_OK)
        return error->status;
    if (*done > 0)
        adapter->drop_from_ns = 0;
    else if (adapter->drop_from_ns == 0)
        adapter->drop_from_ns = clock_after_ms(CLIENT_PATIENCE_MS);
    if (*done == 0 &&
        (adapter->channel == CHANNEL_CLOSED || clock_now_ns() >= adapter->drop_from_ns)) {
        adapter->flags |= SLCAN_OVERRUN;
        *done = count;
    }
    return STATUS_OK;
}

const struct link_backend slcan_adapter_backend = {
    .open = adapter_open,
    .close = adapter_close,
    .receive = adapter_receive,
    .send = adapter_send,
};
