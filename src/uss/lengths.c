#include "uss/lengths.h"

#include "uss/pkw.h"

enum {
    STALE_TELEGRAMS = 8, /* for which a drive may keep giving an earlier master's reply */
    READ_TELEGRAMS = 50,
    MOST_WORDS = PKW_LONG_WORDS + USS_MOST_PZD_WORDS,
};

const uint8_t uss_telegram_lengths[] = {6, 5, 8, 7, 4, 3, 10, 9, 12, 11, 2, 1, 0};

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

static enum status read_parameter(const struct uss_channel *channel, uint16_t number,
                                  size_t word_count, struct uss_telegram *reply,
                                  struct error *error)
{
    struct pkw read = {.id = PKW_READ_ELEMENT, .number = number};
    struct uss_telegram request = {.word_count = word_count};
    pkw_encode(&read, request.words, PKW_ADDRESS_WORDS);
    for (int i = 0; i < READ_TELEGRAMS; i++) {
        if (channel->transfer(channel->context, &request, reply, true, error) != STATUS_OK)
            return error->status;
        struct pkw answer;
        if (reply->word_count >= PKW_SHORT_WORDS &&
            pkw_decode(reply->words, PKW_ADDRESS_WORDS, &answer) && pkw_answers(&read, &answer)) {
            if (answer.id == PKW_ERROR || answer.id == PKW_NO_AUTHORITY)
                break;
            return STATUS_OK;
        }
    }
    return error_set(error, STATUS_REFUSED,
                     "the drive answers, but does not tell p%04u; give its lengths with the link, "
                     "as in ',pkw=4,pzd=2'",
                     number);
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

static enum status ask_drive(const struct uss_channel *channel, size_t word_count,
                             struct uss_lengths *lengths, struct error *error)
{
    struct uss_telegram reply;
    if (read_parameter(channel, USS_PZD_LENGTH_PARAMETER, word_count, &reply, error) != STATUS_OK)
        return error->status;
    if (!uss_reply_tells_pzd_length(&reply, &lengths->pzd_words))
        return error_set(error, STATUS_REFUSED,
                         "the drive's p%d does not fit its telegrams; switch it off and on, or "
                         "give its lengths with the link, as in ',pkw=4,pzd=2'",
                         USS_PZD_LENGTH_PARAMETER);
    lengths->pkw_words = (unsigned)reply.word_count - lengths->pzd_words;

    if (read_parameter(channel, USS_PKW_LENGTH_PARAMETER, word_count, &reply, error) != STATUS_OK)
        return error->status;
    if (reply.words[lengths->pkw_words - 1] == LINK_PKW_VARIABLE)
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
    size_t zeros = 0;
    while (zeros < idle.word_count && idle.words[zeros] == 0)
        zeros++;
    size_t rest = idle.word_count - zeros;
    if (idle.word_count > MOST_WORDS || (zeros == 0 && rest > USS_MOST_PZD_WORDS))
        return error_set(error, STATUS_LINK, "the drive's answer of %zu words makes no sense",
                         idle.word_count);
    if (zeros == 0) {
        *lengths = (struct uss_lengths){.pkw_words = 0, .pzd_words = (unsigned)rest};
        return STATUS_OK;
    }

    /* Only a variable channel is this short, unless an old value was left standing in a fixed one.
     */
    enum status status = STATUS_TIMEOUT;
    if (zeros < PKW_SHORT_WORDS)
        status = ask_drive(channel, PKW_SHORT_WORDS + rest, lengths, error);
    else if (rest == 0 && zeros != asked_words) /* variable too, with nothing wired */
        status = ask_drive(channel, zeros + PKW_ADDRESS_WORDS, lengths, error);
    if (status == STATUS_TIMEOUT && idle.word_count >= PKW_SHORT_WORDS &&
        zeros >= PKW_ADDRESS_WORDS)
        status = ask_drive(channel, idle.word_count, lengths, error);
    if (status != STATUS_REFUSED || zeros > PKW_LONG_WORDS || rest > USS_MOST_PZD_WORDS)
        return status;
    *lengths = (struct uss_lengths){.pkw_words = zeros < PKW_SHORT_WORDS ? LINK_PKW_VARIABLE
                                                                         : (unsigned)zeros,
                                    .pzd_words = (unsigned)rest};
    return STATUS_OK;
}
