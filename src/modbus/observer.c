#include "modbus/observer.h"

#include <string.h>

#include "modbus/mbap.h"
#include "modbus/rtu.h"

/* A recording does not say which of the two it holds, but each message does. */
static bool unwrap(enum pdu_direction direction, const uint8_t *data, size_t size,
                   size_t *header_size, struct pdu *pdu)
{
    size_t length;
    *header_size = RTU_HEADER_BYTES;
    if (rtu_is_intact(data, size) && pdu_decode(direction, data + RTU_HEADER_BYTES,
                                                size - RTU_HEADER_BYTES - RTU_CRC_BYTES, pdu))
        return true;
    *header_size = MBAP_HEADER_BYTES;
    return size > MBAP_HEADER_BYTES && mbap_check(data, size, &length) == FRAMING_WHOLE &&
           pdu_decode(direction, data + MBAP_HEADER_BYTES, size - MBAP_HEADER_BYTES, pdu);
}

static bool is_reply(const struct modbus_observer *observer, const uint8_t *data, size_t size,
                     struct modbus_observation *observation)
{
    const uint8_t *request = observer->request;
    size_t header;
    size_t reply_header;
    if (!unwrap(PDU_REQUEST, request, observer->request_size, &header, &observation->request) ||
        !unwrap(PDU_REPLY, data, size, &reply_header, &observation->reply) ||
        reply_header != header)
        return false;
    observation->address = data[header - 1];
    return observation->address == request[header - 1] &&
           (header == RTU_HEADER_BYTES || memcmp(data, request, MBAP_TRANSACTION_BYTES) == 0) &&
           pdu_may_answer(request + header, data + header, size - header);
}

bool modbus_observe(struct modbus_observer *observer, const uint8_t *data, size_t size,
                    struct modbus_observation *observation)
{
    bool answered = is_reply(observer, data, size, observation);
    observer->request_size = answered || size > sizeof observer->request ? 0 : size;
    memcpy(observer->request, data, observer->request_size);
    return answered;
}
