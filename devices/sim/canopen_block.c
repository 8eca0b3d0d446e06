/* The SDO server's block transfers (CiA 301, 7.2.4.3.8 to 7.2.4.3.16). */
#include "canopen/sdo.h"
#include "devices/sim/canopen_node.h"

static uint16_t checksum(const struct sim_transfer *transfer)
{
    const uint8_t *data = (const uint8_t *)buffer_text(&transfer->data);
    return transfer->with_crc ? sdo_crc(data, transfer->data.length) : 0;
}

static uint32_t take_block_size(struct sim_transfer *transfer, unsigned block_size)
{
    transfer->block_size = block_size;
    return block_size >= 1 && block_size <= SDO_BLOCK_SEGMENTS ? 0 : SDO_ABORT_BLOCK_SIZE;
}

static void send_block(struct sim_unit *unit)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    size_t offset = transfer->offset;
    bool last = false;
    for (transfer->sequence = 0; !last && transfer->sequence < transfer->block_size;) {
        size_t left = transfer->data.length - offset;
        last = left <= SDO_SEGMENT_BYTES;
        sim_sdo_reply_data(unit, ++transfer->sequence | (last ? SDO_BLOCK_LAST_SEGMENT : 0),
                           buffer_text(&transfer->data) + offset, last ? left : SDO_SEGMENT_BYTES);
        offset += SDO_SEGMENT_BYTES;
    }
}

static uint32_t initiate_upload(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    uint32_t code = sim_sdo_begin_upload(unit, request);
    if (code == 0)
        code = take_block_size(transfer, request->data[SDO_HEADER_BYTES]);
    if (code != 0)
        return code;
    transfer->with_crc = request->data[0] & SDO_BLOCK_CRC;
    transfer->step = SIM_TRANSFER_BLOCK_UPLOAD;
    sim_sdo_reply(unit, SDO_REPLY_BLOCK_UPLOAD | SDO_BLOCK_CRC | SDO_BLOCK_SIZED,
                  (uint32_t)transfer->data.length);
    return 0;
}

/* The next block begins behind the last segment that the client has. */
static uint32_t take_acknowledgement(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    unsigned received = request->data[1];
    if (received > transfer->sequence)
        return SDO_ABORT_SEQUENCE;
    transfer->offset += (size_t)received * SDO_SEGMENT_BYTES;
    if (received == 0 || transfer->offset < transfer->data.length) {
        uint32_t code = take_block_size(transfer, request->data[2]);
        if (code == 0)
            send_block(unit);
        return code;
    }
    unsigned unused = (unsigned)(transfer->offset - transfer->data.length);
    uint8_t crc[2];
    wire_put(crc, sizeof crc, checksum(transfer));
    transfer->step = SIM_TRANSFER_BLOCK_UPLOAD_END;
    sim_sdo_reply_data(unit,
                       SDO_REPLY_BLOCK_UPLOAD | SDO_BLOCK_END | unused << SDO_BLOCK_UNUSED_SHIFT,
                       crc, sizeof crc);
    return 0;
}

uint32_t sim_block_upload(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    unsigned step = request->data[0] & SDO_BLOCK_STEP_MASK;
    if (step == SDO_BLOCK_INITIATE)
        return initiate_upload(unit, request);
    if (step == SDO_BLOCK_END && transfer->step == SIM_TRANSFER_BLOCK_UPLOAD_END) {
        transfer->step = SIM_TRANSFER_IDLE;
        return 0;
    }
    if (step == SDO_BLOCK_END || transfer->step != SIM_TRANSFER_BLOCK_UPLOAD)
        return SDO_ABORT_COMMAND;
    if (step == SDO_BLOCK_ACKNOWLEDGE)
        return take_acknowledgement(unit, request);
    send_block(unit);
    return 0;
}

static uint32_t end_download(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    if (transfer->step != SIM_TRANSFER_BLOCK_DOWNLOAD_END)
        return SDO_ABORT_COMMAND;
    transfer->data.length -= request->data[0] >> SDO_BLOCK_UNUSED_SHIFT & SDO_SEGMENT_UNUSED_MASK;
    if (transfer->with_crc && checksum(transfer) != wire_get(request->data + 1, 2))
        return SDO_ABORT_CRC;
    uint32_t code = sim_sdo_finish_download(unit);
    if (code == 0)
        sim_sdo_reply_data(unit, SDO_REPLY_BLOCK_DOWNLOAD | SDO_BLOCK_END, "", 0);
    return code;
}

uint32_t sim_block_download(struct sim_unit *unit, const struct frame *request)
{
    if (request->data[0] & SDO_BLOCK_END)
        return end_download(unit, request);
    uint32_t code = sim_sdo_begin_download(unit, request, request->data[0] & SDO_BLOCK_SIZED);
    if (code != 0)
        return code;
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    transfer->with_crc = request->data[0] & SDO_BLOCK_CRC;
    transfer->step = SIM_TRANSFER_BLOCK_DOWNLOAD;
    sim_sdo_reply(unit, SDO_REPLY_BLOCK_DOWNLOAD | SDO_BLOCK_CRC, SDO_BLOCK_SEGMENTS);
    return 0;
}

/* What follows a gap is ignored; the acknowledgement then has the client send it again. */
uint32_t sim_block_segment(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    unsigned sequence = request->data[0] & SDO_BLOCK_SEQUENCE_MASK;
    bool last = request->data[0] & SDO_BLOCK_LAST_SEGMENT;
    if (sequence == 0)
        return SDO_ABORT_SEQUENCE;
    if (sequence == transfer->sequence + 1) {
        uint32_t code = sim_sdo_collect(unit, request->data + 1, SDO_SEGMENT_BYTES);
        if (code != 0)
            return code;
        transfer->sequence = sequence;
        if (last)
            transfer->step = SIM_TRANSFER_BLOCK_DOWNLOAD_END;
    }
    if (last || sequence == SDO_BLOCK_SEGMENTS) {
        uint8_t answer[] = {(uint8_t)transfer->sequence, SDO_BLOCK_SEGMENTS};
        sim_sdo_reply_data(unit, SDO_REPLY_BLOCK_DOWNLOAD | SDO_BLOCK_ACKNOWLEDGE, answer,
                           sizeof answer);
        transfer->sequence = 0;
    }
    return 0;
}
