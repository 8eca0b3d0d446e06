/* Access to a drive's parameters in words: USS telegrams, and data set 47 in Modbus registers. */
#include <stdio.h>
#include <stdlib.h>

#include "base/bigendian.h"
#include "device/traffic_private.h"
#include "uss/lengths.h"
#include "uss/pkw.h"

enum {
    /* A tunnel is known by its content: a control register, then 47 and the length. */
    TUNNEL_FUNCTION = 47,
    TUNNEL_FUNCTION_AT = 2,
    TUNNEL_LENGTH_AT = 3,
    TUNNEL_HEAD_BYTES = 4,
    USUAL_PZD_WORDS = 2,
};

static struct address parameter_at(const struct party *party, unsigned number, size_t index)
{
    struct address address = {SPACE_PARAMETER, (uint16_t)number, (uint16_t)index, index > 0, false};
    const struct param *param = party_find(party, address);

    return param ? param->address : address;
}

static void add_refusal(struct party *party, const char *table, uint32_t code)
{
    char name[24];

    snprintf(name, sizeof name, "error %02Xh", code);
    party_add_refusal(party, table, code, name);
}

/* `asked` has the address, and `given` the values, if there are any. */
static void add_item(struct party *party, enum traffic_access access, const struct ds47_item *asked,
                     const struct ds47_item *given)
{
    bool has_values = given && asked->attribute == DS47_VALUE &&
                      ds47_format_type(given->format) != TYPE_NONE && given->format != DS47_ERROR &&
                      given->count > 0;

    for (size_t i = 0; has_values && i < given->count; i++) {
        struct value value = ds47_item_value(given, i);

        party_add_value(party, access, parameter_at(party, asked->number, asked->index + i),
                        &value);
    }
    if (has_values)
        return;
    party_add_value(party, TRAFFIC_MENTIONED, parameter_at(party, asked->number, asked->index),
                    NULL);
    if (asked->attribute == DS47_DESCRIPTION)
        traffic_say(party->traffic, " (its description)");
    if (given && given->format == DS47_ERROR && given->count > 0)
        add_refusal(party, "ds47_error", (uint32_t)ds47_item_value(given, 0).bits);
}

static bool decode_tunnel_request(struct party *party, const uint8_t *data, size_t size)
{
    struct ds47_message request;

    if (!ds47_decode_request(data, size, &request))
        return false;

    bool is_change = request.id == DS47_CHANGE;

    traffic_act(party->traffic, is_change ? "write" : "read");
    for (size_t i = 0; i < request.count; i++) {
        add_item(party, TRAFFIC_OFFERED, &request.items[i], is_change ? &request.items[i] : NULL);
        request.items[i].data = NULL;
    }
    free(party->request);
    party->request = memory_copy(&request, sizeof request);
    return true;
}

static bool decode_tunnel_response(struct party *party, const uint8_t *data, size_t size)
{
    struct ds47_message *request = party->request;
    struct ds47_message response;

    if (!request || !ds47_decode_response(data, size, &response) ||
        response.reference != request->reference || response.count != request->count)
        return false;

    const char *success = request->id == DS47_CHANGE ? "written" : "reply";
    bool has_items = response.id != DS47_CHANGE;

    traffic_act(party->traffic,
                (response.id & DS47_FAILED) && request->count == 1 ? "refused" : success);
    for (size_t i = 0; i < request->count; i++)
        add_item(party, TRAFFIC_READ, &request->items[i], has_items ? &response.items[i] : NULL);
    free(request);
    party->request = NULL;
    return true;
}

bool traffic_decode_tunnel(struct party *party, const struct pdu *carrier, bool is_reply)
{
    const uint8_t *data = carrier->data;

    if (!is_reply) {
        free(party->request);
        party->request = NULL;
    }
    if (carrier->size < TUNNEL_HEAD_BYTES || data[TUNNEL_FUNCTION_AT] != TUNNEL_FUNCTION)
        return false;

    size_t size = data[TUNNEL_LENGTH_AT];
    bool whole = TUNNEL_HEAD_BYTES + size <= carrier->size;

    if (!is_reply)
        return whole && decode_tunnel_request(party, data + TUNNEL_HEAD_BYTES, size);
    if (whole && decode_tunnel_response(party, data + TUNNEL_HEAD_BYTES, size))
        return true;
    if (party->request) {
        traffic_act(party->traffic, "reply");
        traffic_say(party->traffic,
                    size == 0 ? ": no parameter response yet" : ": part of a parameter response");
    }
    return party->request != NULL;
}

static void decode_pkw_request(struct party *party, const struct pkw *pkw)
{
    struct value value =
        value_from_bits(pkw_request_is_double(pkw->id) ? TYPE_U32 : TYPE_U16, pkw->value);
    bool is_write = pkw_request_is_write(pkw->id);

    traffic_act(party->traffic, is_write ? "write" : "read");
    party_add_value(party, is_write ? TRAFFIC_OFFERED : TRAFFIC_MENTIONED,
                    parameter_at(party, pkw->number, pkw->index), is_write ? &value : NULL);
    if (pkw->id == PKW_READ_DESCRIPTION || pkw->id == PKW_READ_ELEMENT_COUNT)
        traffic_say(party->traffic, " (its description)");
}

static void decode_pkw_reply(struct party *party, const struct pkw *pkw)
{
    struct value value =
        value_from_bits(pkw_reply_is_double(pkw->id) ? TYPE_U32 : TYPE_U16, pkw->value);
    bool is_value = pkw_reply_is_value(pkw->id);
    bool refused = pkw->id == PKW_ERROR || pkw->id == PKW_NO_AUTHORITY;

    traffic_act(party->traffic, refused ? "refused" : "reply");
    party_add_value(party, is_value ? TRAFFIC_READ : TRAFFIC_MENTIONED,
                    parameter_at(party, pkw->number, pkw->index), is_value ? &value : NULL);
    if (pkw->id == PKW_ERROR)
        add_refusal(party, "pkw_error", (uint16_t)pkw->value);
    else if (!is_value)
        traffic_say(party->traffic, refused ? ": no authority to change" : " (its description)");
}

/* Nothing in a telegram says where its parameter channel ends. */
static size_t count_pkw_words(struct party *party, const struct uss_telegram *telegram, bool *known)
{
    struct bus *bus = party->traffic->options.bus;
    int pzd_words = party->pzd_words;
    size_t count = telegram->word_count;

    if (pzd_words == LINK_DETECT && bus)
        pzd_words = link_get_spec(bus_link(bus))->pzd_words;
    *known = pzd_words != LINK_DETECT && (size_t)pzd_words <= count;
    if (*known)
        return count - (size_t)pzd_words;
    if (count >= PKW_LONG_WORDS + USUAL_PZD_WORDS)
        return PKW_LONG_WORDS;
    /* Process data comes in pairs, so an odd word is the short or the variable channel's. */
    return count % 2 != 0 && count > USUAL_PZD_WORDS ? count - USUAL_PZD_WORDS : 0;
}

static void say_process_data(struct traffic *traffic, const uint16_t *words, size_t count)
{
    bool is_reply = traffic->line.from_device;

    for (size_t i = 0; i < count; i++) {
        buffer_separate(&traffic->line.text, i == 0 ? "; " : ", ");
        if (i == 0)
            traffic_say(traffic, "%s word %04Xh", is_reply ? "status" : "control", words[i]);
        else if (i == 1)
            traffic_say(traffic, "%s %04Xh", is_reply ? "actual value" : "setpoint", words[i]);
        else
            traffic_say(traffic, "PZD%zu %04Xh", i + 1, words[i]);
    }
}

bool traffic_decode_uss(struct traffic *traffic, const struct telegram *telegram)
{
    struct uss_telegram decoded;
    struct uss_telegram reply;
    struct pkw pkw;
    unsigned told;
    bool known;

    if (!uss_decode(telegram->data, telegram->size, &decoded))
        return false;

    struct party *party = traffic_party(traffic, decoded.address);

    traffic->line.service = "uss";
    traffic->line.from_device = uss_observe(&traffic->uss, telegram, &reply);
    if (decoded.flags & (USS_MIRROR | USS_SPECIAL)) {
        traffic_say(traffic, "%s telegram", decoded.flags & USS_MIRROR ? "mirror" : "special");
        return true;
    }
    if (decoded.flags & USS_BROADCAST) {
        traffic->line.address = TRAFFIC_NO_ADDRESS;
        traffic_say(traffic, "broadcast");
    }
    if (traffic->line.from_device && uss_reply_tells_pzd_length(&decoded, &told))
        party->pzd_words = (int)told;

    size_t pkw_words = count_pkw_words(party, &decoded, &known);

    if (pkw_words > 0 && pkw_words <= PKW_LONG_WORDS &&
        pkw_decode(decoded.words, pkw_words, &pkw) && pkw.id != PKW_NO_REQUEST)
        (traffic->line.from_device ? decode_pkw_reply : decode_pkw_request)(party, &pkw);
    say_process_data(traffic, decoded.words + pkw_words, decoded.word_count - pkw_words);
    if (!known && decoded.word_count != PKW_LONG_WORDS + USUAL_PZD_WORDS)
        traffic_say(traffic, " (if its PKW has %zu words)", pkw_words);
    return true;
}
