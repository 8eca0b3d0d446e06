#include "canopen/wire.h"

uint32_t wire_get(const uint8_t *bytes, size_t size)
{
    uint32_t number = 0;

    for (size_t i = 0; i < size; i++)
        number |= (uint32_t)bytes[i] << (8 * i);
    return number;
}

void wire_put(uint8_t *bytes, size_t size, uint32_t number)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(number >> (8 * i));
}

bool wire_is_data(const struct frame *frame)
{
    return !frame->extended && !frame->remote && !frame->error;
}

unsigned wire_node(const struct frame *frame, uint32_t service)
{
    if (!wire_is_data(frame) || (frame->id & ~(uint32_t)COB_NODE_MASK) != service)
        return 0;
    return frame->id & COB_NODE_MASK;
}
