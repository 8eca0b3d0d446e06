/*
 * Finds how a drive divides its telegrams into parameter channel and process data.
 *
 * A wrong guess would put a parameter number where the drive expects its control word. So only
 * telegrams of zeros are sent until the drive's answer shows that it has a parameter channel.
 */
#ifndef USS_LENGTHS_H
#define USS_LENGTHS_H

#include "link/spec.h"
#include "uss/telegram.h"

/* Where USS drives keep the two lengths. */
enum {
    USS_PZD_LENGTH_PARAMETER = 2022,
    USS_PKW_LENGTH_PARAMETER = 2023,
};

struct uss_lengths {
    unsigned pkw_words; /* 0, 3, 4 or LINK_PKW_VARIABLE */
    unsigned pzd_words;
    bool may_vary; /* the channel only looks fixed: a reply of another length makes it variable */
};

/* Every length that a telegram can have, in words, the likeliest first. Ends with 0. */
extern const uint8_t uss_telegram_lengths[];

/* Sends one telegram to the drive. Unless `patient`, it gives up on silence quickly. */
struct uss_channel {
    enum status (*transfer)(void *context, struct uss_telegram *request, struct uss_telegram *reply,
                            bool patient, struct error *error);
    void *context;
};

enum status uss_detect_lengths(const struct uss_channel *channel, struct uss_lengths *lengths,
                               struct error *error);

/* Whether this is a drive's reply with its PZD length, whoever asked. Pure. */
bool uss_reply_tells_pzd_length(const struct uss_telegram *reply, unsigned *pzd_words);

#endif
