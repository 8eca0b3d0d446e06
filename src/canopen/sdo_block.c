/* The block transfer states of the SDO client (CiA 301, 7.2.4.3.8 to 7.2.4.3.16). */
#include "canopen/sdo_steps.h"

enum {
    MOST_FRUITLESS_BLOCKS = 8, /* in a row, of which no segment arrived */
};

static void send_command(struct sdo_client *client, unsigned command, uint32_t argument,
                         enum sdo_state next)
{
    uint8_t bytes[2];

    wire_put(bytes, sizeof bytes, argument);
    sdo_step_send(client, sdo_data_frame(sdo_step_cob_id(client), command, bytes, sizeof bytes),
                  next);
}

void sdo_block_start(struct sdo_client *client)
{
    const struct sdo_request *request = &client->request;
    uint32_t cob_id = sdo_step_cob_id(client);

    if (request->download) {
        unsigned command = SDO_REQUEST_BLOCK_DOWNLOAD | SDO_BLOCK_CRC | SDO_BLOCK_SIZED;

        sdo_step_send(client, sdo_frame(cob_id, command, request->object, (uint32_t)request->size),
                      SDO_AWAIT_BLOCK_DOWNLOAD);
    } else {
        unsigned command = SDO_REQUEST_BLOCK_UPLOAD | SDO_BLOCK_CRC;

        sdo_step_send(client, sdo_frame(cob_id, command, request->object, SDO_BLOCK_SEGMENTS),
                      SDO_AWAIT_BLOCK_UPLOAD);
    }
}

static bool check_progress(struct sdo_client *client, unsigned segments)
{
    client->fruitless_blocks = segments > 0 ? 0 : client->fruitless_blocks + 1;
    if (client->fruitless_blocks <= MOST_FRUITLESS_BLOCKS)
        return true;
    sdo_step_fail(client, SDO_ABORT_SEQUENCE, "the block transfer keeps losing its frames");
    return false;
}

static bool is_upload_step(const struct frame *reply, unsigned step)
{
    return sdo_specifier(reply) == SDO_REPLY_BLOCK_UPLOAD &&
           (reply->data[0] & SDO_BLOCK_END) == step;
}

void sdo_block_on_upload(struct sdo_client *client, const struct frame *reply)
{
    if (!is_upload_step(reply, SDO_BLOCK_INITIATE)) {
        /* A server may answer with an ordinary upload. */
        sdo_step_upload(client, reply);
        return;
    }
    if (!sdo_frame_names(reply, client->request.object) ||
        !sdo_step_announce(client, reply, reply->data[0] & SDO_BLOCK_SIZED))
        return;
    client->with_crc = reply->data[0] & SDO_BLOCK_CRC;
    send_command(client, SDO_REQUEST_BLOCK_UPLOAD | SDO_BLOCK_START, 0, SDO_AWAIT_BLOCK_SEGMENT);
}

void sdo_block_on_segment(struct sdo_client *client, const struct frame *reply)
{
    unsigned sequence = reply->data[0] & SDO_BLOCK_SEQUENCE_MASK;
    bool last = reply->data[0] & SDO_BLOCK_LAST_SEGMENT;
    bool in_order = sequence == client->sequence + 1 && reply->size == FRAME_DATA_BYTES;

    if (in_order) {
        if (!sdo_step_collect(client, (struct sdo_payload){&reply->data[1], SDO_SEGMENT_BYTES}))
            return;
        client->sequence = sequence;
    }
    if ((!last && sequence < SDO_BLOCK_SEGMENTS) || !check_progress(client, client->sequence))
        return;
    /* The server repeats whatever follows the segment that is acknowledged. */
    send_command(client, SDO_REQUEST_BLOCK_UPLOAD | SDO_BLOCK_ACKNOWLEDGE,
                 client->sequence | SDO_BLOCK_SEGMENTS << 8,
                 last && in_order ? SDO_AWAIT_BLOCK_UPLOAD_END : SDO_AWAIT_BLOCK_SEGMENT);
    client->sequence = 0;
}

void sdo_block_on_upload_end(struct sdo_client *client, const struct frame *reply)
{
    struct buffer *bytes = &client->received.bytes;

    if (!is_upload_step(reply, SDO_BLOCK_END))
        return;
    bytes->length -= (size_t)(reply->data[0] >> SDO_BLOCK_UNUSED_SHIFT) & SDO_SEGMENT_UNUSED_MASK;
    bytes->data[bytes->length] = '\0';
    if (!sdo_step_check_size(client))
        return;
    if (client->with_crc &&
        wire_get(&reply->data[1], 2) != sdo_crc((const uint8_t *)bytes->data, bytes->length))
        sdo_step_fail(client, SDO_ABORT_CRC, "the block transfer's checksum is wrong");
    else
        send_command(client, SDO_REQUEST_BLOCK_UPLOAD | SDO_BLOCK_END, 0, SDO_FINISHED);
}

static bool is_download_step(const struct frame *reply, unsigned step)
{
    return sdo_specifier(reply) == SDO_REPLY_BLOCK_DOWNLOAD &&
           (reply->data[0] & SDO_BLOCK_STEP_MASK) == step;
}

static void begin_block(struct sdo_client *client, unsigned block_size)
{
    if (block_size == 0 || block_size > SDO_BLOCK_SEGMENTS) {
        sdo_step_fail(client, SDO_ABORT_BLOCK_SIZE, "the device asks for an impossible block size");
        return;
    }
    client->block_size = block_size;
    client->sequence = 0;
    client->state = SDO_AWAIT_BLOCK_ACKNOWLEDGE;
}

void sdo_block_on_download(struct sdo_client *client, const struct frame *reply)
{
    if (!is_download_step(reply, SDO_BLOCK_INITIATE) ||
        !sdo_frame_names(reply, client->request.object))
        return;
    client->accepted = true;
    client->with_crc = reply->data[0] & SDO_BLOCK_CRC;
    begin_block(client, reply->data[SDO_HEADER_BYTES]);
}

bool sdo_block_next_segment(struct sdo_client *client, struct frame *frame)
{
    const struct sdo_request *request = &client->request;
    size_t offset = client->offset + (size_t)client->sequence * SDO_SEGMENT_BYTES;

    if (client->sequence == client->block_size || offset >= request->size)
        return false;

    size_t left = request->size - offset;
    bool last = left <= SDO_SEGMENT_BYTES;

    client->sequence++;
    *frame = sdo_data_frame(sdo_step_cob_id(client),
                            client->sequence | (last ? SDO_BLOCK_LAST_SEGMENT : 0),
                            request->data + offset, last ? left : SDO_SEGMENT_BYTES);
    return true;
}

void sdo_block_on_acknowledge(struct sdo_client *client, const struct frame *reply)
{
    const struct sdo_request *request = &client->request;
    unsigned taken = reply->data[1];

    if (!is_download_step(reply, SDO_BLOCK_ACKNOWLEDGE))
        return;
    if (taken > client->sequence) {
        sdo_step_fail(client, SDO_ABORT_SEQUENCE, "the device acknowledges frames never sent");
        return;
    }
    if (!check_progress(client, taken))
        return;
    client->offset += (size_t)taken * SDO_SEGMENT_BYTES;
    if (client->offset < request->size) {
        begin_block(client, reply->data[2]);
        return;
    }

    unsigned unused = (unsigned)(client->offset - request->size);

    send_command(
        client, SDO_REQUEST_BLOCK_DOWNLOAD | SDO_BLOCK_END | unused << SDO_BLOCK_UNUSED_SHIFT,
        client->with_crc ? sdo_crc(request->data, request->size) : 0, SDO_AWAIT_BLOCK_DOWNLOAD_END);
}

void sdo_block_on_download_end(struct sdo_client *client, const struct frame *reply)
{
    if (is_download_step(reply, SDO_BLOCK_END))
        client->state = SDO_FINISHED;
}
