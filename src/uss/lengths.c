#include "uss/lengths.h"

#include "uss/pkw.h"

enum {
    STALE_TELEGRAMS = 8, /* for which a drive may keep giving an earlier master's reply */
    READ_TELEGRAMS = 50,
    STATE_PARAMETER = 2, /* which every drive has, and which is no array */
    MOST_WORDS = PKW_LONG_WORDS + USS_MOST_PZD_WORDS,
};

const uint8_t uss_telegram_lengths[] = {6, 5, 8, 7, 4, 3, 10, 9, 12, 11, 2, 1, 0};

static enum status fail_untold(struct error *error)
{
    return error_set(error, STATUS_LINK,
                     "the drive answers, but does not tell its lengths (p%d and p%d); give them "
                     "with the link, as in ',pkw=4,pzd=2'",
                     USS_PZD_LENGTH_PARAMETER, USS_PKW_LENGTH_PARAMETER);
}

static size_t leading_zeros(const struct uss_telegram *telegram, size_t first)
{
    size_t end = first;
    while (end < telegram->word_count && telegram->words[end] == 0)
        end++;
    return end - first;
}

static bool gives_value(const struct uss_telegram *reply)
{
    struct pkw pkw;
    return pkw_decode(reply->words, PKW_ADDRESS_WORDS, &pkw) && pkw_reply_is_value(pkw.id);
}

static enum status send_zeros(const struct uss_channel *channel, size_t word_count, bool patient,
                              struct uss_telegram *reply, struct error *error)
{
    struct uss_telegram request = {.word_count = word_count};
    return channel->transfer(channel->context, &request, reply, patient, error);
}

/* Finds a length that the drive answers, and its answer once any old reply has been cleared. */
static enum status find_idle_reply(const struct uss_channel *channel, struct uss_telegram *reply,
                                   size_t *asked_words, struct error *error)
{
    enum status status = STATUS_TIMEOUT;
    size_t word_count = 0;
    for (size_t i = 0; status == STATUS_TIMEOUT && uss_telegram_lengths[i] != 0; i++) {
        word_count = uss_telegram_lengths[i];
        status = send_zeros(channel, word_count, false, reply, error);
    }
    if (status == STATUS_TIMEOUT) {
        word_count = uss_telegram_lengths[0];
        status = send_zeros(channel, word_count, true, reply, error);
    }
    for (int i = 0; status == STATUS_OK && reply->words[0] != 0 && i < STALE_TELEGRAMS; i++) {
        /* If the answer came late, it was to a length tried earlier: its own is the best guess. */
        status = send_zeros(channel, word_count, false, reply, error);
        if (status == STATUS_TIMEOUT) {
            word_count = reply->word_count;
            status = send_zeros(channel, word_count, true, reply, error);
        }
    }
    *asked_words = word_count;
    return status;
}

/* `reply` is left as the drive's answer to it, which may be a refusal. */
static enum status read_parameter(const struct uss_channel *channel, uint16_t number, uint8_t index,
                                  size_t word_count, struct uss_telegram *reply,
                                  struct error *error)
{
    struct pkw read = {.id = PKW_READ_ELEMENT, .number = number, .index = index};
    struct uss_telegram request = {.word_count = word_count};
    pkw_encode(&read, request.words, PKW_ADDRESS_WORDS);
    for (int i = 0; i < READ_TELEGRAMS; i++) {
        if (channel->transfer(channel->context, &request, reply, true, error) != STATUS_OK)
            return error->status;
        struct pkw answer;
        if (reply->word_count >= PKW_SHORT_WORDS &&
            pkw_decode(reply->words, PKW_ADDRESS_WORDS, &answer) && pkw_answers(&read, &answer))
            return STATUS_OK;
    }
    return fail_untold(error);
}

/* The value is the number of words that follow it, which only one place can satisfy. */
bool uss_reply_tells_pzd_length(const struct uss_telegram *reply, unsigned *pzd_words)
{
    struct pkw pkw;
    if (!pkw_decode(reply->words, PKW_ADDRESS_WORDS, &pkw) || !pkw_reply_is_value(pkw.id) ||
        pkw.number != USS_PZD_LENGTH_PARAMETER)
        return false;
    for (size_t pkw_words = PKW_SHORT_WORDS; pkw_words <= PKW_LONG_WORDS; pkw_words++) {
        *pzd_words = reply->words[pkw_words - 1];
        if (pkw_words + *pzd_words == reply->word_count && *pzd_words <= USS_MOST_PZD_WORDS)
            return true;
    }
    return false;
}

/*
 * For a drive that refuses to tell, as under know-how protection. The process data begin with the
 * status word. Where that is 0 too, the parameter channel ends with an error number that is not.
 */
static enum status infer_lengths(const struct uss_channel *channel, const struct uss_telegram *idle,
                                 size_t word_count, struct uss_lengths *lengths,
                                 struct error *error)
{
    struct uss_telegram reply;
    if (read_parameter(channel, STATE_PARAMETER, PKW_LAST_INDEX, word_count, &reply, error) !=
        STATUS_OK)
        return error->status;
    size_t wired_words = idle->word_count - leading_zeros(idle, 0);
    size_t pkw_words = PKW_SHORT_WORDS + leading_zeros(&reply, PKW_ADDRESS_WORDS);
    if (wired_words > 0 && pkw_words + wired_words > reply.word_count)
        pkw_words = reply.word_count - wired_words; /* the error number is 0 */
    if (pkw_words < PKW_SHORT_WORDS || pkw_words > PKW_LONG_WORDS || pkw_words > reply.word_count ||
        reply.word_count - pkw_words > USS_MOST_PZD_WORDS)
        return fail_untold(error);
    bool varies = reply.word_count != idle->word_count;
    *lengths = (struct uss_lengths){.pkw_words = varies ? LINK_PKW_VARIABLE : (unsigned)pkw_words,
                                    .pzd_words = (unsigned)(reply.word_count - pkw_words),
                                    .may_vary = !varies};
    return STATUS_OK;
}

static enum status ask_drive(const struct uss_channel *channel, const struct uss_telegram *idle,
                             size_t word_count, struct uss_lengths *lengths, struct error *error)
{
    struct uss_telegram reply;
    if (read_parameter(channel, USS_PZD_LENGTH_PARAMETER, 0, word_count, &reply, error) !=
        STATUS_OK)
        return error->status;
    if (!gives_value(&reply))
        return infer_lengths(channel, idle, word_count, lengths, error);
    unsigned pzd_words;
    if (!uss_reply_tells_pzd_length(&reply, &pzd_words))
        return error_set(error, STATUS_LINK,
                         "the drive's p%d does not fit its telegrams; switch it off and on, or "
                         "give its lengths with the link, as in ',pkw=4,pzd=2'",
                         USS_PZD_LENGTH_PARAMETER);
    *lengths = (struct uss_lengths){(unsigned)reply.word_count - pzd_words, pzd_words, false};

    if (read_parameter(channel, USS_PKW_LENGTH_PARAMETER, 0, word_count, &reply, error) !=
        STATUS_OK)
        return error->status;
    if (!gives_value(&reply))
        lengths->may_vary = true;
    else if (reply.words[lengths->pkw_words - 1] == LINK_PKW_VARIABLE)
        lengths->pkw_words = LINK_PKW_VARIABLE;
    return STATUS_OK;
}

enum status uss_detect_lengths(const struct uss_channel *channel, struct uss_lengths *lengths,
                               struct error *error)
{
    struct uss_telegram idle;
    size_t asked_words;
    if (find_idle_reply(channel, &idle, &asked_words, error) != STATUS_OK)
        return error->status;
    /* An idle parameter channel is all zeros, and a status word is not, once it is wired. */
    size_t zeros = leading_zeros(&idle, 0);
    size_t rest = idle.word_count - zeros;
    if (idle.word_count > MOST_WORDS || (zeros == 0 && rest > USS_MOST_PZD_WORDS))
        return error_set(error, STATUS_LINK, "the drive's answer of %zu words makes no sense",
                         idle.word_count);
    if (zeros == 0) {
        *lengths = (struct uss_lengths){.pkw_words = 0, .pzd_words = (unsigned)rest};
        return STATUS_OK;
    }

    /* Only a variable channel is this short, unless an old value stands in a fixed one. */
    enum status status = STATUS_TIMEOUT;
    if (zeros < PKW_SHORT_WORDS)
        status = ask_drive(channel, &idle, PKW_SHORT_WORDS + rest, lengths, error);
    else if (rest == 0 && zeros != asked_words) /* variable too, with nothing wired */
        status = ask_drive(channel, &idle, zeros + PKW_ADDRESS_WORDS, lengths, error);
    if (status == STATUS_TIMEOUT && idle.word_count >= PKW_SHORT_WORDS &&
        zeros >= PKW_ADDRESS_WORDS)
        status = ask_drive(channel, &idle, idle.word_count, lengths, error);
    return status;
}
