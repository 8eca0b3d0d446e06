/*
 * The parameter channel of a USS telegram: PKE (an ID and the number within its page), IND (the
 * page in the high byte, the array index in the low one), and a value of one or two words. Pure.
 */
#ifndef USS_PKW_H
#define USS_PKW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PKW_ADDRESS_WORDS = 2,
    PKW_SHORT_WORDS = 3, /* too few for a double word */
    PKW_LONG_WORDS = 4,
    PKW_LAST_NUMBER = 63999,
    PKW_LAST_INDEX = 255,
};

enum pkw_request {
    PKW_NO_REQUEST = 0,
    PKW_READ = 1,
    PKW_WRITE_WORD = 2,
    PKW_WRITE_DOUBLE = 3,
    PKW_READ_DESCRIPTION = 4,
    PKW_READ_ELEMENT = 6,
    PKW_WRITE_ELEMENT_WORD = 7,
    PKW_WRITE_ELEMENT_DOUBLE = 8,
    PKW_READ_ELEMENT_COUNT = 9,
};

enum pkw_reply {
    PKW_NO_REPLY = 0,
    PKW_WORD = 1,
    PKW_DOUBLE = 2,
    PKW_DESCRIPTION = 3,
    PKW_ELEMENT_WORD = 4,
    PKW_ELEMENT_DOUBLE = 5,
    PKW_ELEMENT_COUNT = 6,
    PKW_ERROR = 7, /* the value is the error number */
    PKW_NO_AUTHORITY = 8,
};

struct pkw {
    uint8_t id; /* enum pkw_request or enum pkw_reply */
    uint16_t number;
    uint8_t index;
    uint32_t value;
};

extern const struct pkw pkw_no_request;

/* Fills `word_count` words, 2 to 4, with the value at their end. */
void pkw_encode(const struct pkw *pkw, uint16_t *words, size_t word_count);
/* Reads 1 to 4 words; those missing count as 0. False if they name no possible parameter. */
bool pkw_decode(const uint16_t *words, size_t word_count, struct pkw *pkw);

bool pkw_request_is_write(unsigned id);
bool pkw_request_is_double(unsigned id);
bool pkw_reply_is_value(unsigned id);
bool pkw_reply_is_double(unsigned id);
/* Whether the number, the index and the reply ID all fit the request. */
bool pkw_answers(const struct pkw *request, const struct pkw *reply);

#endif
