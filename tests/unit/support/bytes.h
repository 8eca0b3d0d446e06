/* Serial messages written in hex, as manuals print them. */
#ifndef TESTS_UNIT_SUPPORT_BYTES_H
#define TESTS_UNIT_SUPPORT_BYTES_H

#include "base/text.h"
#include "link/framing.h"
#include "tests/unit/support/unit.h"

struct bytes {
    uint8_t data[FRAMING_MOST_BYTES];
    size_t size;
};

static inline struct bytes bytes_of(const char *hex)
{
    struct buffer parsed = {0};
    assert_true(text_parse_hex(hex, &parsed));
    struct bytes bytes = {.size = parsed.length};
    memcpy(bytes.data, buffer_text(&parsed), parsed.length);
    buffer_free(&parsed);
    return bytes;
}

static inline void assert_bytes(const uint8_t *data, size_t size, const char *hex)
{
    struct bytes expected = bytes_of(hex);
    assert_int_equal(size, expected.size);
    assert_memory_equal(data, expected.data, size);
}

#endif
