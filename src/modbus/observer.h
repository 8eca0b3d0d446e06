/* Pairs the requests and replies that pass on a Modbus link, whoever sent them. Pure. */
#ifndef MODBUS_OBSERVER_H
#define MODBUS_OBSERVER_H

#include "link/framing.h"
#include "modbus/pdu.h"

/* Zero-initialise it. */
struct modbus_observer {
    uint8_t request[FRAMING_MOST_BYTES];
    size_t request_size; /* 0 while none is unanswered */
};

struct modbus_observation {
    unsigned address;
    struct pdu request; /* their data is valid until the next message */
    struct pdu reply;
};

/* Takes each whole message, RTU or TCP. True if it is the reply to the one before. */
bool modbus_observe(struct modbus_observer *observer, const uint8_t *data, size_t size,
                    struct modbus_observation *observation);

#endif
