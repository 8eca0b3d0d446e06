#include "canopen/sdo.h"

#include <string.h>

enum {
    CRC_POLYNOMIAL = 0x1021,
    CRC_TOP_BIT = 0x8000,
};

struct frame sdo_frame(uint32_t cob_id, unsigned command, struct sdo_object object, uint32_t data)
{
    struct frame frame = sdo_data_frame(cob_id, command, NULL, 0);

    wire_put(&frame.data[1], sizeof object.index, object.index);
    frame.data[3] = object.sub;
    wire_put(&frame.data[SDO_HEADER_BYTES], sizeof data, data);
    return frame;
}

struct frame sdo_data_frame(uint32_t cob_id, unsigned command, const uint8_t *data, size_t size)
{
    struct frame frame = {.id = cob_id, .size = FRAME_DATA_BYTES, .data = {(uint8_t)command}};

    if (size > 0)
        memcpy(&frame.data[1], data, size);
    return frame;
}

unsigned sdo_specifier(const struct frame *frame)
{
    return frame->data[0] & SDO_SPECIFIER_MASK;
}

struct sdo_object sdo_frame_object(const struct frame *frame)
{
    return (struct sdo_object){(uint16_t)wire_get(&frame->data[1], 2), frame->data[3]};
}

bool sdo_frame_names(const struct frame *frame, struct sdo_object object)
{
    struct sdo_object named = sdo_frame_object(frame);

    return frame->size >= SDO_HEADER_BYTES && named.index == object.index &&
           named.sub == object.sub;
}

static size_t bytes_after(const struct frame *frame, size_t offset)
{
    return frame->size > offset ? frame->size - offset : 0;
}

uint32_t sdo_frame_number(const struct frame *frame)
{
    return wire_get(&frame->data[SDO_HEADER_BYTES], bytes_after(frame, SDO_HEADER_BYTES));
}

bool sdo_expedited_payload(const struct frame *frame, struct sdo_payload *payload)
{
    unsigned command = frame->data[0];
    unsigned unused = (command >> SDO_EXPEDITED_UNUSED_SHIFT) & SDO_EXPEDITED_UNUSED_MASK;
    size_t present = bytes_after(frame, SDO_HEADER_BYTES);

    payload->data = &frame->data[SDO_HEADER_BYTES];
    payload->size = (command & SDO_SIZED) ? SDO_EXPEDITED_BYTES - unused : present;
    return present > 0 && payload->size <= present;
}

bool sdo_segment_payload(const struct frame *frame, struct sdo_payload *payload)
{
    unsigned command = frame->data[0];
    unsigned unused = (command >> SDO_SEGMENT_UNUSED_SHIFT) & SDO_SEGMENT_UNUSED_MASK;

    payload->data = &frame->data[1];
    payload->size = SDO_SEGMENT_BYTES - unused;
    return payload->size <= bytes_after(frame, 1);
}

uint16_t sdo_crc(const uint8_t *data, size_t size)
{
    uint16_t crc = 0;

    for (size_t i = 0; i < size; i++) {
        crc ^= (uint16_t)(data[i] << 8);
        for (int bit = 0; bit < 8; bit++)
            crc = (uint16_t)((crc << 1) ^ ((crc & CRC_TOP_BIT) ? CRC_POLYNOMIAL : 0));
    }
    return crc;
}
