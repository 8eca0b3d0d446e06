/* Modbus on a serial line: an address, a PDU, and a CRC with its low byte first. Pure. */
#ifndef MODBUS_RTU_FRAME_H /* libmodbus has taken the plain name */
#define MODBUS_RTU_FRAME_H

#include "link/framing.h"
#include "modbus/pdu.h"

enum {
    RTU_BROADCAST = 0,
    RTU_FIRST_ADDRESS = 1,
    RTU_LAST_ADDRESS = 247,
    RTU_HEADER_BYTES = 1,
    RTU_CRC_BYTES = 2,
    RTU_MOST_BYTES = RTU_HEADER_BYTES + PDU_MOST_BYTES + RTU_CRC_BYTES,
};

/* Whether a frame of known length ends in its CRC. */
bool rtu_is_intact(const uint8_t *frame, size_t size);
/* Appends the CRC to an address and a PDU, and returns the new size. */
size_t rtu_seal(uint8_t *frame, size_t size);
/* The silence that must lie between two frames. */
int64_t rtu_silence_ns(uint32_t bitrate);

framing_check rtu_check_request;
framing_check rtu_check_reply;
framing_check rtu_check_either;

#endif
