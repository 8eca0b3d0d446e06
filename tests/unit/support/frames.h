/* CAN frames written as can-utils writes them. */
#ifndef TESTS_UNIT_SUPPORT_FRAMES_H
#define TESTS_UNIT_SUPPORT_FRAMES_H

#include "link/frame.h"
#include "tests/unit/support/unit.h"

static inline struct frame frame_of(const char *text)
{
    struct frame frame;

    assert_true(frame_parse(text, &frame));
    return frame;
}

static inline void assert_frame(struct frame frame, const char *text)
{
    assert_string_equal(frame_format(&frame).text, text);
}

#endif
