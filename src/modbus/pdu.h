/*
 * The Modbus protocol data unit: a function code and its data, without address or checksum. This
 * is for those who listen or serve; a master's messages are made and checked by libmodbus. Pure.
 */
#ifndef MODBUS_PDU_H
#define MODBUS_PDU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum pdu_function {
    PDU_READ_COILS = 1,
    PDU_READ_DISCRETE_INPUTS = 2,
    PDU_READ_HOLDING_REGISTERS = 3,
    PDU_READ_INPUT_REGISTERS = 4,
    PDU_WRITE_COIL = 5,
    PDU_WRITE_REGISTER = 6,
    PDU_WRITE_COILS = 15,
    PDU_WRITE_REGISTERS = 16,
};

enum pdu_exception {
    PDU_NO_EXCEPTION = 0,
    PDU_ILLEGAL_FUNCTION = 1,
    PDU_ILLEGAL_ADDRESS = 2,
    PDU_ILLEGAL_VALUE = 3,
    PDU_DEVICE_FAILURE = 4,
    PDU_DEVICE_BUSY = 6,
    PDU_GATEWAY_NO_PATH = 10,
    PDU_GATEWAY_NO_ANSWER = 11,
};

/* The limits are those of the Modbus Application Protocol 1.1b3, sections 4.1 and 6. */
enum {
    PDU_MOST_BYTES = 253,
    PDU_MOST_READ_BITS = 2000,
    PDU_MOST_WRITE_BITS = 1968,
    PDU_MOST_READ_REGISTERS = 125,
    PDU_MOST_WRITE_REGISTERS = 123,
    PDU_EXCEPTION_FLAG = 0x80,
    PDU_COIL_ON = 0xFF00,
};

enum pdu_direction {
    PDU_REQUEST,
    PDU_REPLY,
};

struct pdu {
    uint8_t function;  /* without the exception flag */
    uint8_t exception; /* of a reply */
    uint16_t first;    /* as on the wire; the reply to a read has neither this nor `count` */
    uint16_t count;
    const uint8_t *data; /* registers high byte first, or packed bits; in the decoded bytes */
    size_t size;
};

/* "read holding registers"; NULL for a function that is not known. */
const char *pdu_function_name(unsigned function);
bool pdu_is_read(unsigned function);
bool pdu_is_about_bits(unsigned function);
/* Whether it comes from a gateway, to say that no device has answered. */
bool pdu_is_gateway_exception(uint8_t exception);
/* The bytes that `count` of this function's bits or registers take. */
size_t pdu_data_size(unsigned function, size_t count);

/*
 * The length of the PDU that begins at `data`, or 0 if none can. It is more than `size` while the
 * PDU is not all there, and may then still grow.
 */
size_t pdu_length(enum pdu_direction direction, const uint8_t *data, size_t size);
/* False unless it is exactly one PDU, of a function in enum pdu_function or an exception. */
bool pdu_decode(enum pdu_direction direction, const uint8_t *data, size_t size, struct pdu *pdu);
/* Returns the size. The function must be in enum pdu_function, unless this is an exception. */
size_t pdu_encode(enum pdu_direction direction, const struct pdu *pdu, uint8_t out[PDU_MOST_BYTES]);
/* The registers, or bits as 0 and 1, that `request` names and `carrier` holds; returns how many. */
size_t pdu_unpack(const struct pdu *request, const struct pdu *carrier,
                  uint16_t cells[PDU_MOST_READ_BITS]);
/* Whether `size` bytes, which may be only its start, fit the reply to a whole request. */
bool pdu_may_answer(const uint8_t *request, const uint8_t *reply, size_t size);

#endif
