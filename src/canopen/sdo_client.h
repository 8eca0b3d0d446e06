/*
 * One SDO transfer from the client's side: expedited, segmented or in blocks. Pure: it is handed
 * frames and the time, and says what to send. canopen/master.h runs it on a link.
 *
 * After each call, send all that sdo_client_next() gives. Go on until the state is SDO_FINISHED.
 */
#ifndef CANOPEN_SDO_CLIENT_H
#define CANOPEN_SDO_CLIENT_H

#include "base/buffer.h"
#include "canopen/sdo.h"

struct sdo_request {
    unsigned node_id;
    struct sdo_object object;
    bool download;
    bool block;
    const uint8_t *data; /* of a download; it must outlast the transfer */
    size_t size;
    int timeout_ms; /* for each reply */
};

/* What an upload brought. Its owner frees `bytes`. */
struct sdo_data {
    struct buffer bytes;
    bool padded; /* it came without a size, so junk may follow the value */
};

/* What the client is waiting for. */
enum sdo_state {
    SDO_AWAIT_UPLOAD,
    SDO_AWAIT_UPLOAD_SEGMENT,
    SDO_AWAIT_DOWNLOAD,
    SDO_AWAIT_DOWNLOAD_SEGMENT,
    SDO_AWAIT_BLOCK_UPLOAD,
    SDO_AWAIT_BLOCK_SEGMENT,
    SDO_AWAIT_BLOCK_UPLOAD_END,
    SDO_AWAIT_BLOCK_DOWNLOAD,
    SDO_AWAIT_BLOCK_ACKNOWLEDGE,
    SDO_AWAIT_BLOCK_DOWNLOAD_END,
    SDO_FINISHED,
};

struct sdo_client {
    struct sdo_request request;
    enum sdo_state state;
    int64_t deadline_ns; /* call sdo_client_expire() then */

    /* The outcome. */
    struct error error; /* STATUS_OK after a success */
    struct sdo_data received;
    bool accepted;  /* the server has agreed to begin */
    bool disturbed; /* it ended because another client got in the way */

    /* The rest is private. */
    struct frame outgoing;
    bool has_outgoing;
    bool contested; /* another client's request, for another object, is under way too */
    unsigned toggle;
    bool toggle_was_wrong;
    bool sized;
    size_t announced_size;
    size_t offset; /* of a download: the bytes that the server has taken */
    bool with_crc;
    unsigned block_size;
    unsigned sequence; /* of the last segment sent or taken in this block */
    unsigned fruitless_blocks;
};

void sdo_client_start(struct sdo_client *client, const struct sdo_request *request);
bool sdo_client_next(struct sdo_client *client, int64_t now_ns, struct frame *frame);
/* Takes the server's replies, and other clients' requests to it. What does not fit is skipped. */
void sdo_client_receive(struct sdo_client *client, const struct frame *frame, int64_t now_ns);
/* Gives up if the deadline has passed. */
void sdo_client_expire(struct sdo_client *client, int64_t now_ns);
void sdo_client_cancel(struct sdo_client *client);

#endif
