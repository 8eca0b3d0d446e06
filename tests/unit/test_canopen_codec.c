#include "base/clock.h"
#include "base/memory.h"
#include "canopen/emcy.h"
#include "canopen/lss.h"
#include "canopen/monitor.h"
#include "canopen/nmt.h"
#include "jobs/pdo_text.h"
#include "profile/catalog.h"
#include "tests/unit/support/frames.h"

TEST(nmt_frames_are_those_of_the_manuals)
{
    struct frame unknown = frame_of("000#0301");
    enum nmt_command command;
    unsigned node_id;

    assert_frame(nmt_frame(NMT_START, 110), "000#016E");
    assert_frame(nmt_frame(NMT_ENTER_PRE_OPERATIONAL, NODE_ID_ALL), "000#8000");
    assert_false(nmt_decode(&unknown, &command, &node_id));
}

TEST(an_emergency_may_be_short_but_needs_its_code)
{
    struct frame frame = frame_of("081#00FF810080");
    struct emcy emcy;

    assert_true(emcy_decode(&frame, &emcy));
    assert_int_equal(emcy.code, 0xFF00);
    assert_int_equal(emcy.error_register, 0x81);
    assert_int_equal(emcy.detail, 0x8000);
    frame.size = 1;
    assert_false(emcy_decode(&frame, &emcy));
}

TEST(lss_identities_and_bit_rates_are_read_as_typed)
{
    struct lss_identity identity;
    struct error error;
    unsigned index;

    assert_ok(lss_identity_parse("10Dh:0x6000:65539:179814", &identity, &error));
    assert_frame(lss_frame(LSS_SWITCH_SELECTIVE + 3, identity.parts[3]), "7E5#4366BE0200000000");
    assert_int_equal(lss_identity_parse("1:2:3", &identity, &error), STATUS_INVALID);
    assert_int_equal(lss_identity_parse("1:2:3:0x100000000", &identity, &error), STATUS_INVALID);
    assert_ok(lss_index_of_bitrate(20000, &index, &error));
    assert_int_equal(index, 7);
    assert_int_equal(lss_index_of_bitrate(100000, &index, &error), STATUS_INVALID);
}

TEST(pdo_bits_cross_bytes_and_keep_their_sign)
{
    struct frame frame = frame_of("181#E5FF");
    struct value value;

    pdo_get_value(frame.data, 4, 12, TYPE_I16, &value);
    assert_int_equal(value_integer(&value), -2);
    pdo_get_value(frame.data, 4, 12, TYPE_U16, &value);
    assert_int_equal(value_integer(&value), 0xFFE);
    pdo_get_value(frame.data, 2, 1, TYPE_BOOL, &value);
    assert_int_equal(value_integer(&value), 1);
}

TEST(any_field_of_a_pdo_reads_back_as_it_was_put)
{
    uint64_t seed = 1;

    for (unsigned offset = 0; offset < PDO_BITS; offset++) {
        for (unsigned bits = 1; offset + bits <= PDO_BITS; bits++) {
            uint64_t content = next_random(&seed) >> (PDO_BITS - bits);
            uint8_t bytes[FRAME_DATA_BYTES] = {0};

            pdo_put_bits(bytes, offset, bits, content);
            assert_int_equal(pdo_get_bits(bytes, 0, PDO_BITS), content << offset);
            assert_int_equal(pdo_get_bits(bytes, offset, bits), content);
        }
    }
}

TEST(a_typed_mapping_becomes_mapping_words_or_a_complaint)
{
    static const char typed[] = "position/12, pad/1, speed_value, 2345:06/8";
    static const uint32_t words[] = {0x6004000C, 0x00010001, 0x60300110, 0x23450608};
    static const char *const refused[][2] = {
        {"position/40", "u32"},         {"positon", "did you mean position"},
        {"2345:06", "/BITS"},           {"pad/3", "pad/8"},
        {"position,,", "no parameter"}, {"position,position,pad/1", "65 bits"},
    };
    struct catalog *catalog = catalog_new();
    const struct profile *profile = NULL;
    struct pdo_setup setup = {0};
    struct buffer text = {0};
    struct error error;

    assert_ok(catalog_get(catalog, "cia406", &profile, &error));
    assert_ok(pdo_setting_parse(profile, &setup, PDO_SETTING_MAPPING, typed, &error));
    for (size_t i = 0; i < COUNT_OF(words); i++)
        assert_int_equal(pdo_entry_encode(setup.mapping.entries[i]), words[i]);
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_fails(pdo_setting_parse(profile, &setup, PDO_SETTING_MAPPING, refused[i][0], &error),
                     STATUS_INVALID, refused[i][1]);
    pdo_setting_format(profile, &setup, PDO_SETTING_MAPPING, &text);
    assert_string_equal(buffer_text(&text), typed);
    setup.id.direction = PDO_RECEIVE;
    assert_fails(pdo_setting_parse(profile, &setup, PDO_SETTING_MAPPING, "position", &error),
                 STATUS_INVALID, "cannot be received");
    buffer_free(&text);
    catalog_free(catalog);
}

static unsigned hear(struct monitor *monitor, int64_t time_ms, const char *text)
{
    struct frame frame = frame_of(text);

    frame.time_ns = time_ms * NS_PER_MS;
    return monitor_hear(monitor, &frame);
}

TEST(a_heartbeat_that_stops_is_missed_and_a_boot_up_is_news)
{
    struct monitor monitor;

    monitor_init(&monitor);
    for (int64_t time_ms = 1000; time_ms <= 3000; time_ms += 1000)
        hear(&monitor, time_ms, "701#05");
    assert_int_equal(monitor.state, NMT_OPERATIONAL);
    assert_int_equal(monitor_expire(&monitor, 5 * NS_PER_S), 0);
    assert_true(monitor_expire(&monitor, 6 * NS_PER_S) & NEWS_LOST);
    assert_true(hear(&monitor, 7000, "701#00") & NEWS_BOOT_UP);
    assert_int_equal(monitor.state, NMT_PRE_OPERATIONAL);
}

TEST(a_node_without_guarding_is_not_lost_while_it_is_heard)
{
    struct monitor monitor;
    int64_t time_ms = 0;

    monitor_init(&monitor);
    while ((time_ms += 100) < 1000) {
        hear(&monitor, time_ms, "701#R");
        hear(&monitor, time_ms + 1, "181#00");
    }
    assert_false(monitor.lost);
    while ((time_ms += 100) < 2000)
        hear(&monitor, time_ms, "701#R");
    assert_true(monitor.lost);
}

TEST(two_answers_to_one_read_are_two_nodes)
{
    struct monitor monitor;

    monitor_init(&monitor);
    hear(&monitor, 1, "601#4018100400000000");
    assert_int_equal(hear(&monitor, 2, "581#4318100407000000"), 0);
    assert_int_equal(hear(&monitor, 3, "581#4318100408000000"), NEWS_DUPLICATE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nmt_frames_are_those_of_the_manuals),
        cmocka_unit_test(an_emergency_may_be_short_but_needs_its_code),
        cmocka_unit_test(lss_identities_and_bit_rates_are_read_as_typed),
        cmocka_unit_test(pdo_bits_cross_bytes_and_keep_their_sign),
        cmocka_unit_test(any_field_of_a_pdo_reads_back_as_it_was_put),
        cmocka_unit_test(a_typed_mapping_becomes_mapping_words_or_a_complaint),
        cmocka_unit_test(a_heartbeat_that_stops_is_missed_and_a_boot_up_is_news),
        cmocka_unit_test(a_node_without_guarding_is_not_lost_while_it_is_heard),
        cmocka_unit_test(two_answers_to_one_read_are_two_nodes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
