/* The USS server: mirror telegrams, the parameter channel, and the model's process data. */
#include <string.h>

#include "devices/sim/profidrive.h"
#include "devices/sim/serial.h"
#include "devices/sim/store.h"
#include "uss/pkw.h"
#include "uss/telegram.h"

enum {
    USUAL_PZD_WORDS = 2,
    IDLE_PKW_WORDS = 1, /* of a channel of variable length */
    DESCRIPTION_IDENTIFIER = 1,
};

struct uss_node {
    size_t pkw_words; /* or LINK_PKW_VARIABLE */
    size_t pzd_words;
    struct pkw request; /* the one that stands */
    struct pkw reply;
    int64_t telegrams_to_wait;
    bool answered;
};

/* It leaves the factory with the lengths that the link names. */
static void create(struct sim_unit *unit)
{
    const struct link_spec *link = unit->link;
    struct address lengths = {.space = SPACE_PARAMETER, .number = 2022};

    sim_define(unit, lengths, TYPE_U16, ACCESS_RW);
    lengths.number++;
    sim_define(unit, lengths, TYPE_I16, ACCESS_RW);
    sim_set(unit, "p2022", link->pzd_words == LINK_DETECT ? USUAL_PZD_WORDS : link->pzd_words);
    sim_set(unit, "p2023", link->pkw_words == LINK_DETECT ? LINK_PKW_VARIABLE : link->pkw_words);
}

static void power_on(struct sim_unit *unit)
{
    size_t pkw_words = (size_t)sim_get(unit, "p2023");
    size_t pzd_words = (size_t)sim_get(unit, "p2022");
    bool fixed = pkw_words == 0 || pkw_words == PKW_SHORT_WORDS || pkw_words == PKW_LONG_WORDS;

    *(struct uss_node *)unit->server_state = (struct uss_node){
        .pkw_words = fixed ? pkw_words : LINK_PKW_VARIABLE,
        .pzd_words = pzd_words < USS_MOST_PZD_WORDS ? pzd_words : USS_MOST_PZD_WORDS,
    };
}

static int read_value(struct sim_unit *unit, struct pkw *pkw)
{
    const struct uss_node *node = unit->server_state;
    bool indexed = pkw->id >= PKW_READ_ELEMENT;
    struct value value;
    int outcome = profidrive_read(unit, pkw->number, pkw->index, &value);

    if (outcome != PROFIDRIVE_DONE)
        return outcome;
    if (type_size(value.type) <= sizeof(uint16_t)) {
        pkw->id = indexed ? PKW_ELEMENT_WORD : PKW_WORD;
        pkw->value = (uint16_t)value_integer(&value);
        return PROFIDRIVE_DONE;
    }
    pkw->id = indexed ? PKW_ELEMENT_DOUBLE : PKW_DOUBLE;
    pkw->value = (uint32_t)value.bits;
    return node->pkw_words == PKW_SHORT_WORDS ? PROFIDRIVE_CHANNEL_TOO_SHORT : PROFIDRIVE_DONE;
}

static int write_value(struct sim_unit *unit, struct pkw *pkw)
{
    const struct param *param;
    bool is_double = pkw_request_is_double(pkw->id);
    int outcome = profidrive_find(unit, pkw->number, pkw->index, &param);

    if (outcome != PROFIDRIVE_DONE)
        return outcome;
    if (is_double != (type_size(param->type) > sizeof(uint16_t)))
        return PROFIDRIVE_WRONG_TYPE;
    if (param->type == TYPE_U8 && (uint16_t)pkw->value > UINT8_MAX)
        return PROFIDRIVE_OUT_OF_LIMITS;
    outcome = profidrive_write(unit, param, pkw->value);
    if (pkw->id >= PKW_READ_ELEMENT)
        pkw->id = is_double ? PKW_ELEMENT_DOUBLE : PKW_ELEMENT_WORD;
    else
        pkw->id = is_double ? PKW_DOUBLE : PKW_WORD;
    /* The parameter channel's list of errors lacks these. */
    if (outcome == PROFIDRIVE_NEEDS_QUICK_COMMISSIONING ||
        outcome == PROFIDRIVE_NEEDS_UNIT_COMMISSIONING)
        return PROFIDRIVE_WRONG_STATE;
    return outcome;
}

static int describe(struct sim_unit *unit, struct pkw *pkw)
{
    struct ds47_description description;
    uint8_t bytes[DS47_DESCRIPTION_BYTES];
    int outcome = profidrive_describe(unit, pkw->number, &description);

    if (outcome != PROFIDRIVE_DONE)
        return outcome == PROFIDRIVE_NO_DESCRIPTION ? PROFIDRIVE_UNKNOWN_REQUEST : outcome;
    if (pkw->id == PKW_READ_ELEMENT_COUNT) {
        pkw->id = PKW_ELEMENT_COUNT;
        pkw->value = description.elements;
        return description.is_array ? PROFIDRIVE_DONE : PROFIDRIVE_NO_ARRAY;
    }
    ds47_encode_description(&description, bytes);
    pkw->id = PKW_DESCRIPTION;
    pkw->value = (uint32_t)bytes[0] << 8 | bytes[1];
    return pkw->index == DESCRIPTION_IDENTIFIER ? PROFIDRIVE_DONE : PROFIDRIVE_NO_INDEX;
}

static struct pkw answer(struct sim_unit *unit, struct pkw pkw)
{
    int outcome = PROFIDRIVE_UNKNOWN_REQUEST;

    if (pkw.id == PKW_NO_REQUEST)
        return pkw_no_request;
    if (pkw.id == PKW_READ || pkw.id == PKW_READ_ELEMENT)
        outcome = read_value(unit, &pkw);
    else if (pkw_request_is_write(pkw.id))
        outcome = write_value(unit, &pkw);
    else if (pkw.id == PKW_READ_DESCRIPTION || pkw.id == PKW_READ_ELEMENT_COUNT)
        outcome = describe(unit, &pkw);
    if (outcome != PROFIDRIVE_DONE) {
        pkw.id = PKW_ERROR;
        pkw.value = (uint32_t)outcome;
    }
    return pkw;
}

/* A master repeats its request until the reply fits, and a write must still happen only once. */
static void take_request(struct sim_unit *unit, const uint16_t *words, size_t count)
{
    struct uss_node *node = unit->server_state;
    struct pkw request;

    if (!pkw_decode(words, count, &request))
        request = pkw_no_request;
    if (request.id != node->request.id || request.number != node->request.number ||
        request.index != node->request.index || request.value != node->request.value) {
        node->request = request;
        node->telegrams_to_wait = (int64_t)sim_amount(unit, "slow-answers", 0);
        node->answered = false;
    }
    if (node->telegrams_to_wait-- > 0 || (node->answered && pkw_request_is_write(request.id)))
        return;
    node->reply = answer(unit, request);
    node->answered = true;
}

static size_t reply_words(const struct uss_node *node)
{
    if (node->pkw_words != LINK_PKW_VARIABLE)
        return node->pkw_words;
    if (node->reply.id == PKW_NO_REPLY)
        return IDLE_PKW_WORDS;
    return pkw_reply_is_double(node->reply.id) ? PKW_LONG_WORDS : PKW_SHORT_WORDS;
}

static bool has_valid_length(const struct uss_node *node, size_t word_count)
{
    if (node->pkw_words != LINK_PKW_VARIABLE)
        return word_count == node->pkw_words + node->pzd_words;
    return word_count > node->pzd_words && word_count <= PKW_LONG_WORDS + node->pzd_words;
}

static void hear(struct sim_unit *unit, const uint8_t *data, size_t size)
{
    const struct uss_node *node = unit->server_state;
    const struct sim_serial_habits *habits = sim_serial_habits(unit);
    struct uss_telegram request;

    if (!uss_decode(data, size, &request) || request.address != unit->address)
        return;
    if (request.flags == USS_MIRROR)
        sim_send_bytes(unit, data, size);
    if (request.flags != 0 || !has_valid_length(node, request.word_count))
        return;

    struct uss_telegram reply = {.address = request.address};
    size_t pkw_words = request.word_count - node->pzd_words;
    uint8_t bytes[USS_MOST_BYTES];

    if (pkw_words > 0) {
        take_request(unit, request.words, pkw_words);
        reply.word_count = reply_words(node);
        pkw_encode(&node->reply, reply.words, reply.word_count);
    }
    if (habits->process_data) {
        habits->process_data(unit, request.words + pkw_words, node->pzd_words);
        memcpy(reply.words + reply.word_count, request.words + pkw_words,
               node->pzd_words * sizeof reply.words[0]);
    }
    reply.word_count += node->pzd_words;
    sim_send_bytes(unit, bytes, uss_encode(&reply, bytes));
}

static enum sim_split split(const struct link_spec *link, const uint8_t *data, size_t size,
                            size_t *length)
{
    (void)link;
    return sim_split_by(uss_check, data, size, length);
}

const struct sim_server sim_server_uss = {
    .state_size = sizeof(struct uss_node),
    .first_address = USS_FIRST_ADDRESS,
    .last_address = USS_LAST_ADDRESS,
    .create = create,
    .power_on = power_on,
    .split = split,
    .telegram = hear,
};
