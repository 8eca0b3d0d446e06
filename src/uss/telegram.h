/*
 * A USS telegram: STX, a length, an address, words of user data, and their exclusive or. The words
 * are a parameter channel (uss/pkw.h) and then process data; nothing in them says where. Pure.
 */
#ifndef USS_TELEGRAM_H
#define USS_TELEGRAM_H

#include "link/framing.h"

enum {
    USS_STX = 0x02,
    USS_FIRST_ADDRESS = 0,
    USS_LAST_ADDRESS = 31,
    USS_ADDRESS_AT = 2,
    USS_OVERHEAD_BYTES = 4,
    USS_MOST_WORDS = 126,
    USS_MOST_BYTES = USS_OVERHEAD_BYTES + 2 * USS_MOST_WORDS,
    USS_MOST_PZD_WORDS = 8,
};

/* The high bits of the address byte. */
enum uss_flag {
    USS_BROADCAST = 0x20,
    USS_MIRROR = 0x40, /* the drive only returns it */
    USS_SPECIAL = 0x80,
};

struct uss_telegram {
    uint8_t address;
    uint8_t flags;
    size_t word_count;
    uint16_t words[USS_MOST_WORDS];
};

/* Returns the size. */
size_t uss_encode(const struct uss_telegram *telegram, uint8_t out[USS_MOST_BYTES]);
/* False unless it is exactly one telegram, with a good checksum. */
bool uss_decode(const uint8_t *data, size_t size, struct uss_telegram *telegram);
framing_check uss_check;
/* The silence that must come before a telegram. */
int64_t uss_start_delay_ns(uint32_t bitrate);

#endif
