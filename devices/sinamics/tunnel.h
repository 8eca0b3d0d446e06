/*
 * Data set 47 through the holding registers from 40601: a request is written, and the response is
 * polled for. One thread at a time. Refusals carry the tables "ds47_tunnel" and "ds47_error".
 */
#ifndef DEVICES_SINAMICS_TUNNEL_H
#define DEVICES_SINAMICS_TUNNEL_H

#include "modbus/ds47.h"
#include "modbus/master.h"

struct tunnel {
    struct modbus_master *master;
    unsigned address;

    /* The rest is private. */
    uint8_t requests;
    unsigned early_polls; /* how many found the last response not ready */
    uint8_t response[DS47_MOST_BYTES];
};

struct tunnel_call {
    struct ds47_message request;  /* its reference and drive object are filled in */
    size_t expected_bytes;        /* of the response; a wrong guess costs only time */
    int timeout_ms;               /* for a request that takes the drive long; otherwise 0 */
    struct ds47_message response; /* its data is valid until the next call */
};

/* The response has an item for each parameter, or one error for the request as a whole. */
enum status tunnel_run(struct tunnel *tunnel, const struct job *job, struct tunnel_call *call,
                       struct error *error);
/* Makes the refusal for one of data set 47's error numbers. */
enum status tunnel_refuse(unsigned number, struct error *error);
/* The bytes in the tunnel's registers, as many as its header says. 0 if they are not all there. */
size_t tunnel_unpack(const uint8_t *registers, size_t size, const uint8_t **data);

#endif
