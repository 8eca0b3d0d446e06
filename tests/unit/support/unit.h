/* cmocka with the headers that it needs first, and assertions on our one way to fail. */
#ifndef TESTS_UNIT_SUPPORT_UNIT_H
#define TESTS_UNIT_SUPPORT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "base/error.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

/* Both need a `struct error error` in scope. */
#define assert_ok(call)                    \
    do {                                   \
        if ((call) != STATUS_OK)           \
            fail_msg("%s", error.message); \
    } while (0)
#define assert_fails(call, expected, words)                        \
    do {                                                           \
        assert_int_equal(call, expected);                          \
        if (!strstr(error.message, words))                         \
            fail_msg("\"%s\" lacks \"%s\"", error.message, words); \
    } while (0)

/* A seeded generator for property tests: SplitMix64. */
static inline uint64_t next_random(uint64_t *seed)
{
    uint64_t mixed = *seed += UINT64_C(0x9E3779B97F4A7C15);

    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return mixed ^ mixed >> 31;
}

#endif
