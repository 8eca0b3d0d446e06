/* Modbus messages in words, from RTU or TCP. */
#include <stdio.h>

#include "base/bigendian.h"
#include "device/traffic_private.h"
#include "modbus/mbap.h"
#include "modbus/rtu.h"
#include "profile/register_map.h"

struct message {
    unsigned address;
    const uint8_t *pdu;
    size_t size;
};

static bool unwrap(const struct telegram *telegram, struct message *message)
{
    const uint8_t *data = telegram->data;
    size_t size = telegram->size;
    size_t length = 0;

    if (size > RTU_HEADER_BYTES + RTU_CRC_BYTES && rtu_is_intact(data, size))
        *message = (struct message){data[0], data + RTU_HEADER_BYTES,
                                    size - RTU_HEADER_BYTES - RTU_CRC_BYTES};
    else if (size > MBAP_HEADER_BYTES && mbap_check(data, size, &length) == FRAMING_WHOLE &&
             length == size)
        *message = (struct message){data[MBAP_UNIT_AT], data + MBAP_HEADER_BYTES,
                                    size - MBAP_HEADER_BYTES};
    else
        return false;
    return true;
}

static struct address address_at(const struct pdu *request, size_t offset)
{
    return (struct address){.space = layout_space(request->function),
                            .number = (uint16_t)(request->first + offset)};
}

static void add_values(struct party *party, enum traffic_access access, const struct pdu *request,
                       const struct pdu *carrier)
{
    uint16_t cells[PDU_MOST_READ_BITS];
    size_t count = pdu_unpack(request, carrier, cells);

    for (size_t i = 0; i < count;) {
        const struct param *param = party_find(party, address_at(request, i));
        size_t span = param ? layout_span(param) : 0;
        bool whole = span > 0 && i + span <= count;
        struct value value =
            whole ? layout_decode(param, cells + i) : value_from_bits(TYPE_U16, cells[i]);

        party_add_value(party, access, address_at(request, i), &value);
        value_clear(&value);
        i += whole ? span : 1;
    }
}

static void add_range(struct party *party, enum traffic_access access, const struct pdu *request)
{
    const struct param *param = party_find(party, address_at(request, 0));

    party_add_value(party, access, address_at(request, 0), NULL);
    if (request->count > (param ? layout_span(param) : 1))
        traffic_say(party->traffic, " (%u %s from %s)", request->count,
                    pdu_is_about_bits(request->function) ? "bits" : "registers",
                    address_format(address_at(request, 0)).text);
}

static void decode_request(struct party *party, const struct pdu *request)
{
    if (pdu_is_read(request->function)) {
        traffic_act(party->traffic, "read");
        add_range(party, TRAFFIC_MENTIONED, request);
    } else if (!traffic_decode_tunnel(party, request, false)) {
        traffic_act(party->traffic, "write");
        add_values(party, TRAFFIC_OFFERED, request, request);
    }
}

/* `request` is NULL if it was not seen. */
static void decode_reply(struct party *party, const struct pdu *request, const struct pdu *reply)
{
    struct traffic *traffic = party->traffic;
    bool is_read = pdu_is_read(reply->function);
    char name[24];

    traffic->line.from_device = !pdu_is_gateway_exception(reply->exception);
    if (reply->exception != PDU_NO_EXCEPTION) {
        traffic_act(traffic, "refused");
        if (request)
            add_range(party, TRAFFIC_MENTIONED, request);
        else
            traffic_say(traffic, " function %u", reply->function);
        snprintf(name, sizeof name, "exception %u", reply->exception);
        party_add_refusal(party, "modbus_exception", reply->exception, name);
    } else if (is_read && traffic_decode_tunnel(party, reply, true)) {
        return;
    } else if (!is_read && party->request && request && request->count > 1) {
        traffic_act(traffic, "ready");
        traffic_say(traffic, ": the parameter request was taken");
    } else {
        traffic_act(traffic, is_read ? "reply" : "written");
        if (request)
            add_values(party, is_read ? TRAFFIC_READ : TRAFFIC_WRITTEN, request,
                       is_read ? reply : request);
        else if (!is_read)
            add_range(party, TRAFFIC_MENTIONED, reply);
        else
            traffic_say_bytes(traffic, reply->data, reply->size);
    }
}

bool traffic_decode_modbus(struct traffic *traffic, const struct telegram *telegram)
{
    struct modbus_observation seen;
    struct message message;

    if (!unwrap(telegram, &message))
        return false;
    /* A write of one register is its own reply, but a repeat of ours is none. */
    if (telegram->sent)
        traffic->modbus.request_size = 0;

    struct party *party = traffic_party(traffic, message.address);

    traffic->line.service = "modbus";
    if (modbus_observe(&traffic->modbus, telegram->data, telegram->size, &seen)) {
        decode_reply(party, &seen.request, &seen.reply);
    } else if (pdu_decode(PDU_REQUEST, message.pdu, message.size, &seen.request)) {
        decode_request(party, &seen.request);
    } else if (pdu_decode(PDU_REPLY, message.pdu, message.size, &seen.reply)) {
        decode_reply(party, NULL, &seen.reply);
    } else {
        traffic_say(traffic, "function %u", message.pdu[0]);
        traffic_say_bytes(traffic, message.pdu + 1, message.size - 1);
    }
    return true;
}
