/* The simulator on a clock of the test's own, where rates and wire times are exact. */
#include "base/clock.h"
#include "devices/sim/segment.h"
#include "tests/unit/support/frames.h"

static const int64_t START_NS = NS_PER_S;

static struct segment *simulate(const char *devices, uint32_t bitrate)
{
    struct link_spec spec = {.kind = LINK_SIM, .fieldbus = FIELDBUS_CANOPEN};
    struct segment *segment = NULL;
    struct error error;

    assert_ok(segment_create(&spec, bitrate, devices, START_NS, &segment, &error));
    return segment;
}

/* The frames of the first second. */
static unsigned count_frames(const char *devices, uint32_t bitrate)
{
    struct segment *segment = simulate(devices, bitrate);
    struct parcel parcel;
    unsigned count = 0;

    for (int64_t now_ns = START_NS; now_ns <= START_NS + NS_PER_S; now_ns += 10 * NS_PER_MS) {
        segment_tick(segment, now_ns);
        while (medium_take(&segment->medium, now_ns, &parcel))
            count++;
    }
    segment_free(segment);
    return count;
}

#define FASTEST_T12 "hbm-t12@110+started+pdo_rate_divisor=1+pdo_2_source=395"

TEST(the_t12_at_its_fastest_sends_7200_frames_a_second)
{
    assert_int_equal(count_frames(FASTEST_T12, 1000000), 4800 + 1200 + 600 + 600);
}

TEST(a_slow_wire_carries_only_what_it_can)
{
    unsigned most = 125000 / frame_bits(&(struct frame){.size = FRAME_DATA_BYTES});

    assert_in_range(count_frames(FASTEST_T12 "+wire-timing", 125000), most - 1, most);
}

TEST(frames_are_dropped_and_doubled_in_the_given_share)
{
    assert_in_range(count_frames("twk-t-series@1+started+cyclic_timer=1+drop=30", 0), 650, 750);
    assert_in_range(count_frames("twk-t-series@1+started+cyclic_timer=1+double=30", 0), 1250, 1350);
}

TEST(a_device_at_another_bit_rate_is_not_heard)
{
    assert_int_equal(count_frames("hbm-t12@110+started+bitrate=250k", 1000000), 0);
}

TEST(a_reply_waits_for_the_request_and_for_its_own_bits)
{
    struct segment *segment = simulate("hbm-t12@110+constant+wire-timing", 20000);
    struct frame request = frame_of("66E#4000200100000000");
    int64_t due_ns = START_NS + 2 * NS_PER_S * frame_bits(&request) / 20000;
    struct parcel parcel;

    segment_tick(segment, START_NS);
    segment_hear_frame(segment, &request, START_NS);
    assert_false(medium_take(&segment->medium, due_ns - NS_PER_US, &parcel));
    assert_true(medium_take(&segment->medium, due_ns, &parcel));
    assert_frame(parcel.frame, "5EE#4200200114A10000");
    segment_free(segment);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_t12_at_its_fastest_sends_7200_frames_a_second),
        cmocka_unit_test(a_slow_wire_carries_only_what_it_can),
        cmocka_unit_test(frames_are_dropped_and_doubled_in_the_given_share),
        cmocka_unit_test(a_device_at_another_bit_rate_is_not_heard),
        cmocka_unit_test(a_reply_waits_for_the_request_and_for_its_own_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
