/* Modbus on TCP: a header with a transaction number, a length and a unit, then a PDU. Pure. */
#ifndef MODBUS_MBAP_H
#define MODBUS_MBAP_H

#include "link/framing.h"
#include "modbus/pdu.h"

enum {
    MBAP_TRANSACTION_BYTES = 2,
    MBAP_UNIT_AT = 6,
    MBAP_HEADER_BYTES = 7,
    MBAP_MOST_BYTES = MBAP_HEADER_BYTES + PDU_MOST_BYTES,
    MBAP_DIRECT_UNIT = 255, /* the server itself, not a device behind it */
};

framing_check mbap_check;
/* Sets the length in the header of a message of `size` bytes in all, and returns that size. */
size_t mbap_seal(uint8_t *message, size_t size);

#endif
