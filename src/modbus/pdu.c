#include "modbus/pdu.h"

#include <string.h>

#include "base/bigendian.h"
#include "base/memory.h"

enum {
    EXCEPTION_BYTES = 2,
    RANGE_BYTES = 5, /* function, first, and a count or a value */
};

/* A fixed head. If `counted`, its last byte gives the number of bytes that follow. */
struct shape {
    uint8_t head;
    bool counted;
};

/* The functions beyond ours are here so that other masters' messages can be told from noise. */
static const struct function {
    const char *name;
    struct shape shapes[2]; /* by direction */
} functions[] = {
    [PDU_READ_COILS] = {"read coils", {{5, false}, {2, true}}},
    [PDU_READ_DISCRETE_INPUTS] = {"read discrete inputs", {{5, false}, {2, true}}},
    [PDU_READ_HOLDING_REGISTERS] = {"read holding registers", {{5, false}, {2, true}}},
    [PDU_READ_INPUT_REGISTERS] = {"read input registers", {{5, false}, {2, true}}},
    [PDU_WRITE_COIL] = {"write coil", {{5, false}, {5, false}}},
    [PDU_WRITE_REGISTER] = {"write register", {{5, false}, {5, false}}},
    [7] = {"read exception status", {{1, false}, {2, false}}},
    [8] = {"diagnostics", {{5, false}, {5, false}}},
    [11] = {"get event counter", {{1, false}, {5, false}}},
    [12] = {"get event log", {{1, false}, {2, true}}},
    [PDU_WRITE_COILS] = {"write coils", {{6, true}, {5, false}}},
    [PDU_WRITE_REGISTERS] = {"write registers", {{6, true}, {5, false}}},
    [17] = {"report server ID", {{1, false}, {2, true}}},
    [20] = {"read file record", {{2, true}, {2, true}}},
    [21] = {"write file record", {{2, true}, {2, true}}},
    [22] = {"mask write register", {{7, false}, {7, false}}},
    [23] = {"read and write registers", {{10, true}, {2, true}}},
};

const char *pdu_function_name(unsigned function)
{
    return function < COUNT_OF(functions) ? functions[function].name : NULL;
}

bool pdu_is_read(unsigned function)
{
    return function >= PDU_READ_COILS && function <= PDU_READ_INPUT_REGISTERS;
}

static bool is_single_write(unsigned function)
{
    return function == PDU_WRITE_COIL || function == PDU_WRITE_REGISTER;
}

static bool is_multiple_write(unsigned function)
{
    return function == PDU_WRITE_COILS || function == PDU_WRITE_REGISTERS;
}

bool pdu_is_about_bits(unsigned function)
{
    return function == PDU_READ_COILS || function == PDU_READ_DISCRETE_INPUTS ||
           function == PDU_WRITE_COIL || function == PDU_WRITE_COILS;
}

bool pdu_is_gateway_exception(uint8_t exception)
{
    return exception == PDU_GATEWAY_NO_PATH || exception == PDU_GATEWAY_NO_ANSWER;
}

size_t pdu_data_size(unsigned function, size_t count)
{
    return pdu_is_about_bits(function) ? (count + 7) / 8 : 2 * count;
}

size_t pdu_length(enum pdu_direction direction, const uint8_t *data, size_t size)
{
    if (size == 0)
        return 1;
    if (direction == PDU_REPLY && data[0] > PDU_EXCEPTION_FLAG)
        return EXCEPTION_BYTES;
    if (!pdu_function_name(data[0]))
        return 0;
    struct shape shape = functions[data[0]].shapes[direction];
    if (!shape.counted || size < shape.head)
        return shape.head;
    size_t length = (size_t)shape.head + data[shape.head - 1];
    return length <= PDU_MOST_BYTES ? length : 0;
}

bool pdu_decode(enum pdu_direction direction, const uint8_t *data, size_t size, struct pdu *pdu)
{
    *pdu = (struct pdu){0};
    if (pdu_length(direction, data, size) != size)
        return false;
    pdu->function = data[0] & (PDU_EXCEPTION_FLAG - 1);
    if (data[0] & PDU_EXCEPTION_FLAG) {
        pdu->exception = data[1];
        return pdu->exception != PDU_NO_EXCEPTION;
    }
    if (!pdu_is_read(data[0]) && !is_single_write(data[0]) && !is_multiple_write(data[0]))
        return false;

    size_t head = functions[data[0]].shapes[direction].head;
    if (head >= RANGE_BYTES) {
        pdu->first = bigendian_get16(data + 1);
        pdu->count = bigendian_get16(data + 3);
    }
    if (is_single_write(data[0])) {
        pdu->count = 1;
        head -= 2;
    }
    pdu->data = data + head;
    pdu->size = size - head;
    return direction == PDU_REPLY || !is_multiple_write(data[0]) ||
           pdu->size == pdu_data_size(data[0], pdu->count);
}

size_t pdu_encode(enum pdu_direction direction, const struct pdu *pdu, uint8_t out[PDU_MOST_BYTES])
{
    uint8_t *end = bigendian_put(out, 1, pdu->function);
    if (pdu->exception != PDU_NO_EXCEPTION) {
        out[0] |= PDU_EXCEPTION_FLAG;
        out[1] = pdu->exception;
        return EXCEPTION_BYTES;
    }
    struct shape shape = functions[pdu->function].shapes[direction];
    if (shape.head >= RANGE_BYTES) {
        end = bigendian_put(end, 2, pdu->first);
        end = bigendian_put(
            end, 2, is_single_write(pdu->function) ? bigendian_get16(pdu->data) : pdu->count);
    }
    if (shape.counted) {
        end = bigendian_put(end, 1, pdu->size);
        end = mempcpy(end, pdu->data, pdu->size);
    }
    return (size_t)(end - out);
}

bool pdu_may_answer(const uint8_t *request, const uint8_t *reply, size_t size)
{
    if (size == 0 || reply[0] == (request[0] | PDU_EXCEPTION_FLAG))
        return true;
    if (!pdu_is_read(request[0]))
        return memcmp(request, reply, size < RANGE_BYTES ? size : RANGE_BYTES) == 0;
    return reply[0] == request[0] &&
           (size < 2 || reply[1] == pdu_data_size(request[0], bigendian_get16(request + 3)));
}

size_t pdu_unpack(const struct pdu *request, const struct pdu *carrier,
                  uint16_t cells[PDU_MOST_READ_BITS])
{
    size_t count = request->count;

    if (count > PDU_MOST_READ_BITS || pdu_data_size(request->function, count) > carrier->size)
        return 0;
    for (size_t i = 0; i < count; i++) {
        if (pdu_is_about_bits(request->function))
            cells[i] = (carrier->data[i / 8] & 1U << i % 8) != 0;
        else
            cells[i] = bigendian_get16(carrier->data + 2 * i);
    }
    return count;
}
