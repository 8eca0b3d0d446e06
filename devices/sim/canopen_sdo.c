/* The SDO server (CiA 301, 7.2.4): expedited and segmented transfers. */
#include <string.h>

#include "base/limits.h"
#include "canopen/wire.h"
#include "devices/sim/canopen_node.h"

/* What a device that sends no size leaves behind the value. */
static const uint8_t junk[SDO_EXPEDITED_BYTES] = {0xAA, 0x55, 0xAA, 0x55};

static const uint32_t standard_aborts[SIM_RESULT_COUNT] = {
    [SIM_NO_OBJECT] = SDO_ABORT_NO_OBJECT,      [SIM_NO_INDEX] = SDO_ABORT_NO_SUB_INDEX,
    [SIM_READ_ONLY] = SDO_ABORT_READ_ONLY,      [SIM_WRITE_ONLY] = SDO_ABORT_WRITE_ONLY,
    [SIM_WRONG_SIZE] = SDO_ABORT_TOO_LONG,      [SIM_BAD_VALUE] = SDO_ABORT_VALUE,
    [SIM_TOO_LOW] = SDO_ABORT_TOO_LOW,          [SIM_TOO_HIGH] = SDO_ABORT_TOO_HIGH,
    [SIM_WRONG_STATE] = SDO_ABORT_DEVICE_STATE, [SIM_NOT_MAPPABLE] = SDO_ABORT_NOT_MAPPABLE,
    [SIM_PDO_TOO_LONG] = SDO_ABORT_PDO_LENGTH,  [SIM_FAILED] = SDO_ABORT_NOT_STORED,
};

static uint32_t abort_code(const struct sim_unit *unit, enum sim_result result)
{
    uint32_t own = sim_node(unit)->habits->aborts[result];
    return own ? own : standard_aborts[result];
}

void sim_sdo_reply_data(struct sim_unit *unit, unsigned command, const void *data, size_t size)
{
    struct frame frame = {.id = COB_SDO_REPLY + unit->address, .size = FRAME_DATA_BYTES};
    frame.data[0] = (uint8_t)command;
    memcpy(frame.data + 1, data, size);
    sim_send_frame(unit, &frame);
}

void sim_sdo_reply(struct sim_unit *unit, unsigned command, uint32_t number)
{
    struct address address = sim_node(unit)->transfer.address;
    uint8_t bytes[SDO_SEGMENT_BYTES];
    wire_put(bytes, 2, address.number);
    bytes[2] = (uint8_t)address.index;
    wire_put(bytes + 3, SDO_EXPEDITED_BYTES, number);
    sim_sdo_reply_data(unit, command, bytes, sizeof bytes);
}

static void note_address(struct sim_transfer *transfer, const struct frame *request)
{
    transfer->address = (struct address){.space = SPACE_OBJECT,
                                         .number = (uint16_t)wire_get(request->data + 1, 2),
                                         .index = request->data[3]};
}

/* A new request ends whatever transfer was under way. */
static enum sim_result begin(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    *transfer = (struct sim_transfer){.data = transfer->data};
    buffer_clear(&transfer->data);
    note_address(transfer, request);
    return sim_find(unit, transfer->address, &transfer->param);
}

uint32_t sim_sdo_begin_upload(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    struct value value;
    enum sim_result result = begin(unit, request);
    if (result == SIM_OK)
        result = sim_read(unit, transfer->param, &value);
    if (result != SIM_OK)
        return abort_code(unit, result);
    uint8_t bytes[sizeof value.bits];
    if (type_is_number(value.type))
        buffer_add(&transfer->data, bytes, value_to_bytes(&value, bytes));
    else if (value.size > 0)
        buffer_add(&transfer->data, value.data, value.size);
    value_clear(&value);
    return 0;
}

static uint32_t upload(struct sim_unit *unit, const struct frame *request)
{
    uint32_t code = sim_sdo_begin_upload(unit, request);
    if (code != 0)
        return code;
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    size_t size = transfer->data.length;
    if (size == 0 || size > SDO_EXPEDITED_BYTES) {
        transfer->step = SIM_TRANSFER_UPLOAD;
        sim_sdo_reply(unit, SDO_REPLY_UPLOAD | SDO_SIZED, (uint32_t)size);
        return 0;
    }

    unsigned command = SDO_REPLY_UPLOAD | SDO_EXPEDITED;
    uint8_t bytes[SDO_EXPEDITED_BYTES] = {0};
    if (!sim_node(unit)->habits->unsized_replies)
        command |= SDO_SIZED | (unsigned)(sizeof bytes - size) << SDO_EXPEDITED_UNUSED_SHIFT;
    else if (type_is_number(transfer->param->type))
        memcpy(bytes, junk, sizeof bytes);
    memcpy(bytes, transfer->data.data, size);
    sim_sdo_reply(unit, command, wire_get(bytes, sizeof bytes));
    return 0;
}

static uint32_t upload_segment(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    if (transfer->step != SIM_TRANSFER_UPLOAD)
        return SDO_ABORT_COMMAND;
    if ((request->data[0] & SDO_TOGGLE) != transfer->toggle)
        return SDO_ABORT_TOGGLE;
    size_t size = transfer->data.length - transfer->offset;
    unsigned command = SDO_REPLY_UPLOAD_SEGMENT | transfer->toggle;
    if (size <= SDO_SEGMENT_BYTES) {
        command |= SDO_LAST_SEGMENT;
        command |= (unsigned)(SDO_SEGMENT_BYTES - size) << SDO_SEGMENT_UNUSED_SHIFT;
        transfer->step = SIM_TRANSFER_IDLE;
    } else {
        size = SDO_SEGMENT_BYTES;
    }
    sim_sdo_reply_data(unit, command, buffer_text(&transfer->data) + transfer->offset, size);
    transfer->offset += size;
    transfer->toggle ^= SDO_TOGGLE;
    return 0;
}

uint32_t sim_sdo_begin_download(struct sim_unit *unit, const struct frame *request, bool sized)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    enum sim_result result = begin(unit, request);
    if (result == SIM_OK && transfer->param->access == ACCESS_RO)
        result = SIM_READ_ONLY;
    transfer->sized = sized;
    transfer->announced_size = sized ? wire_get(request->data + SDO_HEADER_BYTES, 4) : 0;
    if (result == SIM_OK && transfer->announced_size > LIMIT_VALUE_BYTES)
        return SDO_ABORT_MEMORY;
    return abort_code(unit, result);
}

uint32_t sim_sdo_collect(struct sim_unit *unit, const uint8_t *data, size_t size)
{
    struct buffer *collected = &sim_node(unit)->transfer.data;
    if (collected->length > LIMIT_VALUE_BYTES)
        return SDO_ABORT_MEMORY;
    buffer_add(collected, data, size);
    return 0;
}

uint32_t sim_sdo_finish_download(struct sim_unit *unit)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    transfer->step = SIM_TRANSFER_IDLE;
    enum value_type type = transfer->param->type == TYPE_NONE ? TYPE_BYTES : transfer->param->type;
    size_t size = transfer->data.length;
    if (transfer->sized && size != transfer->announced_size)
        return SDO_ABORT_LENGTH;
    if (type_is_number(type) && size != type_size(type))
        return size > type_size(type) ? SDO_ABORT_TOO_LONG : SDO_ABORT_TOO_SHORT;
    struct value value = value_from_bytes(type, buffer_text(&transfer->data), size);
    enum sim_result result = sim_write(unit, transfer->param, &value);
    value_clear(&value);
    return abort_code(unit, result);
}

static uint32_t download(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    unsigned command = request->data[0];
    bool expedited = command & SDO_EXPEDITED;
    uint32_t code = sim_sdo_begin_download(unit, request, !expedited && (command & SDO_SIZED));
    if (code != 0)
        return code;
    transfer->step = SIM_TRANSFER_DOWNLOAD;
    if (expedited) {
        size_t size = SDO_EXPEDITED_BYTES;
        size_t width = type_size(transfer->param->type);
        if (command & SDO_SIZED)
            size -= command >> SDO_EXPEDITED_UNUSED_SHIFT & SDO_EXPEDITED_UNUSED_MASK;
        else if (width > 0 && width < size)
            size = width;
        buffer_add(&transfer->data, request->data + SDO_HEADER_BYTES, size);
        code = sim_sdo_finish_download(unit);
    }
    if (code == 0)
        sim_sdo_reply(unit, SDO_REPLY_DOWNLOAD, 0);
    return code;
}

static uint32_t download_segment(struct sim_unit *unit, const struct frame *request)
{
    struct sim_transfer *transfer = &sim_node(unit)->transfer;
    unsigned command = request->data[0];
    if (transfer->step != SIM_TRANSFER_DOWNLOAD)
        return SDO_ABORT_COMMAND;
    if ((command & SDO_TOGGLE) != transfer->toggle)
        return SDO_ABORT_TOGGLE;
    size_t unused = command >> SDO_SEGMENT_UNUSED_SHIFT & SDO_SEGMENT_UNUSED_MASK;
    uint32_t code = sim_sdo_collect(unit, request->data + 1, SDO_SEGMENT_BYTES - unused);
    if (code == 0 && (command & SDO_LAST_SEGMENT))
        code = sim_sdo_finish_download(unit);
    if (code == 0)
        sim_sdo_reply_data(unit, SDO_REPLY_DOWNLOAD_SEGMENT | transfer->toggle, "", 0);
    transfer->toggle ^= SDO_TOGGLE;
    return code;
}

static uint32_t serve(struct sim_unit *unit, const struct frame *request)
{
    struct sim_node *node = sim_node(unit);
    unsigned specifier = request->data[0] & SDO_SPECIFIER_MASK;
    /* Within a block, the first byte is a sequence number, which is never that of an abort. */
    if (node->transfer.step == SIM_TRANSFER_BLOCK_DOWNLOAD && request->data[0] != SDO_ABORT)
        return sim_block_segment(unit, request);

    switch (specifier) {
    case SDO_REQUEST_UPLOAD:
        return upload(unit, request);
    case SDO_REQUEST_UPLOAD_SEGMENT:
        return upload_segment(unit, request);
    case SDO_REQUEST_DOWNLOAD:
        return download(unit, request);
    case SDO_REQUEST_DOWNLOAD_SEGMENT:
        return download_segment(unit, request);
    case SDO_ABORT:
        node->transfer.step = SIM_TRANSFER_IDLE;
        return 0;
    default:
        break;
    }
    bool takes_blocks = !node->habits->no_block_transfer && !sim_is_on(unit, "no-block-transfer");
    if (takes_blocks && specifier == SDO_REQUEST_BLOCK_UPLOAD)
        return sim_block_upload(unit, request);
    if (takes_blocks && specifier == SDO_REQUEST_BLOCK_DOWNLOAD)
        return sim_block_download(unit, request);
    note_address(&node->transfer, request);
    return SDO_ABORT_COMMAND;
}

void sim_sdo_hear(struct sim_unit *unit, const struct frame *request)
{
    struct sim_node *node = sim_node(unit);
    if (request->remote || request->size != FRAME_DATA_BYTES || node->state == SIM_NMT_STOPPED)
        return;
    uint32_t code = serve(unit, request);
    if (code == 0)
        return;
    node->transfer.step = SIM_TRANSFER_IDLE;
    if (code == SDO_ABORT_NO_OBJECT && node->habits->anonymous_aborts)
        node->transfer.address = (struct address){0};
    sim_sdo_reply(unit, SDO_ABORT, code);
}
