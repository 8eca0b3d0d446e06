/* What all CANopen services share: frames with 11-bit identifiers, and little-endian numbers. Pure.
 */
#ifndef CANOPEN_WIRE_H
#define CANOPEN_WIRE_H

#include <stddef.h>

#include "canopen/protocol.h"
#include "link/frame.h"

/* Of up to four bytes. */
uint32_t wire_get(const uint8_t *bytes, size_t size);
void wire_put(uint8_t *bytes, size_t size, uint32_t number);

/* Whether it is a data frame with an 11-bit identifier. */
bool wire_is_data(const struct frame *frame);
/* The node of a data frame of one service (COB_SDO_REPLY, say); 0 for any other frame. */
unsigned wire_node(const struct frame *frame, uint32_t service);

#endif
