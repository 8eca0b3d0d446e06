#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "canopen/sdo_observer.h"
#include "canopen/sdo_value.h"
#include "tests/unit/support/frames.h"

enum {
    TIMEOUT_MS = 100
};

static const struct sdo_request upload = {1, {0x2000, 1}, .timeout_ms = TIMEOUT_MS};
static const struct sdo_request block_upload = {
    1, {0x2000, 1}, .block = true, .timeout_ms = TIMEOUT_MS};

static struct sdo_request download_of(const char *text, bool block)
{
    return (struct sdo_request){
        1, {0x2000, 1}, true, block, (const uint8_t *)text, strlen(text), TIMEOUT_MS};
}

/* The client must send the frames on 601h and no others. It is given the rest. */
static void play(struct sdo_client *client, struct sdo_request request, const char *script)
{
    struct frame sent;
    struct frame frame;

    sdo_client_start(client, &request);
    for (const char *rest = script; *rest; rest += strspn(rest, " ")) {
        rest = frame_scan(rest, &frame);
        assert_non_null(rest);
        assert_int_equal(sdo_client_next(client, 0, &sent), frame.id == 0x601);
        if (frame.id == 0x601)
            assert_frame(sent, frame_format(&frame).text);
        else
            sdo_client_receive(client, &frame, 0);
    }
    assert_false(sdo_client_next(client, 0, &sent));
}

static void assert_outcome(struct sdo_client *client, enum status status, const char *text)
{
    assert_int_equal(client->state, SDO_FINISHED);
    assert_int_equal(client->error.status, status);
    if (text)
        assert_string_equal(buffer_text(&client->received.bytes), text);
    buffer_free(&client->received.bytes);
}

TEST(the_checksum_is_that_of_the_standard)
{
    assert_int_equal(sdo_crc((const uint8_t *)"123456789", 9), 0x31C3);
}

TEST(segments_alternate_and_a_repeated_one_is_skipped)
{
    struct sdo_client client;

    play(&client, upload,
         "601#4000200100000000 581#4100200109000000 601#6000000000000000 581#0031323334353637 "
         "601#7000000000000000 581#0031323334353637 581#1B38390000000000");
    assert_outcome(&client, STATUS_OK, "123456789");
}

TEST(an_upload_that_ends_early_or_is_huge_is_aborted)
{
    struct sdo_client client;

    play(&client, upload,
         "601#4000200100000000 581#4100200109000000 601#6000000000000000 581#0131323334353637 "
         "601#8000200113000706");
    assert_outcome(&client, STATUS_LINK, NULL);
    play(&client, upload, "601#4000200100000000 581#41002001FFFFFFFF 601#8000200105000405");
    assert_outcome(&client, STATUS_LINK, NULL);
}

TEST(a_download_is_expedited_up_to_four_bytes)
{
    struct sdo_client client;

    play(&client, download_of("123", false), "601#2700200131323300 581#6000200100000000");
    assert_outcome(&client, STATUS_OK, NULL);
    play(&client, download_of("123456789", false),
         "601#2100200109000000 581#6000200100000000 601#0031323334353637 581#2000000000000000 "
         "601#1B38390000000000 581#3000000000000000");
    assert_outcome(&client, STATUS_OK, NULL);
}

TEST(a_block_download_repeats_what_was_not_acknowledged)
{
    struct sdo_client client;

    play(&client, download_of("123456789", true),
         "601#C600200109000000 581#A40020017F000000 601#0131323334353637 601#8238390000000000 "
         "581#A2017F0000000000 601#8138390000000000 581#A2017F0000000000 601#D5C3310000000000 "
         "581#A100000000000000");
    assert_outcome(&client, STATUS_OK, NULL);
}

#define BLOCKS_WITH_A_LOSS                                                                 \
    "601#A40020017F000000 581#C600200109000000 601#A300000000000000 581#8238390000000000 " \
    "601#A2007F0000000000 581#0131323334353637 581#8238390000000000 601#A2027F0000000000 "

TEST(a_block_upload_survives_a_lost_frame_and_checks_its_sum)
{
    struct sdo_client client;

    play(&client, block_upload, BLOCKS_WITH_A_LOSS "581#D5C3310000000000 601#A100000000000000");
    assert_outcome(&client, STATUS_OK, "123456789");
    play(&client, block_upload, BLOCKS_WITH_A_LOSS "581#D5C4310000000000 601#8000200104000405");
    assert_outcome(&client, STATUS_LINK, NULL);
}

TEST(a_late_abort_for_another_object_is_skipped)
{
    struct sdo_client client;

    play(&client, upload, "601#4000200100000000 581#8001200100000206 581#8000200122000008");
    assert_int_equal(client.error.code, 0x08000022);
    assert_outcome(&client, STATUS_REFUSED, NULL);
}

TEST(silence_ends_in_an_abort_with_the_address)
{
    struct sdo_client client;
    struct frame frame;

    play(&client, upload, "601#4000200100000000");
    sdo_client_expire(&client, TIMEOUT_MS * NS_PER_MS - 1);
    assert_false(sdo_client_next(&client, 0, &frame));
    sdo_client_expire(&client, TIMEOUT_MS * NS_PER_MS);
    assert_true(sdo_client_next(&client, 0, &frame));
    assert_frame(frame, "601#8000200100000405");
    assert_outcome(&client, STATUS_TIMEOUT, NULL);
}

TEST(a_value_that_is_too_short_for_its_type_is_not_made_up)
{
    struct sdo_client client;
    struct value value;
    struct error error;

    play(&client, upload, "601#4000200100000000 581#4B002001FEFF0000");
    assert_ok(sdo_value(&client.received, TYPE_I16, &value, &error));
    assert_int_equal(value_integer(&value), -2);
    assert_int_equal(sdo_value(&client.received, TYPE_F32, &value, &error), STATUS_INVALID);
    assert_outcome(&client, STATUS_OK, NULL);
}

TEST(an_onlooker_puts_a_segmented_value_together)
{
    static const char *const frames[] = {
        "601#4008100000000000", "581#4108100009000000", "601#6000000000000000",
        "581#0031323334353637", "601#7000000000000000", "581#1B38390000000000",
    };
    struct sdo_observer observer = {0};

    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        struct frame frame = frame_of(frames[i]);

        assert_int_equal(sdo_observe(&observer, &frame),
                         i + 1 < COUNT_OF(frames) ? SDO_SEEN_NOTHING : SDO_SEEN_VALUE);
    }
    assert_int_equal(observer.object.index, 0x1008);
    assert_string_equal(buffer_text(&observer.value.bytes), "123456789");
    buffer_free(&observer.value.bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checksum_is_that_of_the_standard),
        cmocka_unit_test(segments_alternate_and_a_repeated_one_is_skipped),
        cmocka_unit_test(an_upload_that_ends_early_or_is_huge_is_aborted),
        cmocka_unit_test(a_download_is_expedited_up_to_four_bytes),
        cmocka_unit_test(a_block_download_repeats_what_was_not_acknowledged),
        cmocka_unit_test(a_block_upload_survives_a_lost_frame_and_checks_its_sum),
        cmocka_unit_test(a_late_abort_for_another_object_is_skipped),
        cmocka_unit_test(silence_ends_in_an_abort_with_the_address),
        cmocka_unit_test(a_value_that_is_too_short_for_its_type_is_not_made_up),
        cmocka_unit_test(an_onlooker_puts_a_segmented_value_together),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
