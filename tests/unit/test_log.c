/* Logs of each format, and streams that are cut anywhere. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "link/log.h"
#include "link/slcan_text.h"
#include "modbus/rtu.h"
#include "tests/unit/support/bytes.h"
#include "uss/telegram.h"

enum {
    ROUNDS = 300
};

/* Each entry as "MICROSECONDS:FRAME ", counted from the first. */
static void assert_log(const char *text, const char *channel, const char *expected)
{
    struct log_reader *reader =
        log_open_text(textfile_open_memory("log", text, strlen(text)), "log", channel);
    struct buffer read = {0};
    struct log_entry entry;
    struct error error;
    int64_t first_ns = -1;

    while (log_next(reader, &entry, &error) == STATUS_OK && entry.kind != LOG_END) {
        first_ns = first_ns < 0 ? entry.time_ns : first_ns;
        buffer_separate(&read, " ");
        buffer_printf(&read, "%" PRId64 ":", (entry.time_ns - first_ns) / 1000);
        if (entry.kind == LOG_LOSS)
            buffer_printf(&read, "lost=%" PRIu64, entry.lost);
        else if (entry.kind == LOG_FRAME)
            buffer_add_text(&read, frame_format(&entry.frame).text);
        else
            text_add_hex(&read, entry.telegram.data, entry.telegram.size, "");
    }
    assert_string_equal(buffer_text(&read), expected);
    buffer_free(&read);
    log_close(reader);
}

TEST(each_form_of_candump_is_read)
{
    assert_log("(1.000000) can0 66E#4000\n(1.000500) can0 701#R1 R\n(1.001) can0 12345678#\n", "",
               "0:66E#4000 500:701#R1 1000:12345678#");
    assert_log("  can0  66E   [2]  40 00\n  can0  701   [1]  remote request\n", "",
               "0:66E#4000 1000:701#R1");
    assert_log(" (2026-03-01 10:42:07.100000)  can0  66E   [2]  40 41   '@A'\n"
               " (2026-03-01 10:42:08.100000)  can0  RX - -  080   [0] \n",
               "", "0:66E#4041 1000000:080#");
}

TEST(colours_and_hard_blanks_are_passed_over)
{
    assert_log("  \x1B[1;31mcan0\x1B[0m\u00A0 66E   [1]\u00A040\n", "", "0:66E#40");
}

TEST(peak_traces_are_read_by_their_version)
{
    assert_log(";$FILEVERSION=1.1\n     1)        34.5  Rx         066E  2  40 00 \n"
               "     2)        35.0  Rx         0701  1  RTR\n",
               "", "0:66E#4000 500:701#R1");
    assert_log(
        ";$FILEVERSION=2.0\n  1  1.000 DT     066E Rx 2  40 00\n  2  2.000 DT 12345678 Tx 0\n", "",
        "0:66E#4000 1000:12345678#");
    assert_log(";$FILEVERSION=2.1\n;$COLUMNS=N,O,T,B,I,d,R,L,D\n 1 1.000 DT 1 066E Rx - 1 40\n"
               " 2 1.500 ST 1 - Rx - 4 00 00 00 08\n 3 2.000 RR 1 0701 Rx - 1\n",
               "", "0:66E#40 1000:701#R1");
}

TEST(vector_logs_may_be_decimal_and_relative)
{
    assert_log("base hex timestamps absolute\n 0.5 1 66E Rx d 2 40 00\n 0.6 1 Statistic: D 1\n "
               "0.75 1 1ABx Tx r 0\n",
               "", "0:66E#4000 250000:000001AB#R");
    assert_log("base dec timestamps relative\n 0,5 1 1646 Rx d 1 64\n 0,5 1 128 Rx d 0\n", "",
               "0:66E#40 500000:080#");
}

TEST(two_buses_are_never_mixed)
{
    static const char text[] = "(1.0) can0 181#01\n(1.1) can1 181#02\n(1.2) can0 181#03\n";

    assert_log(text, "", "0:181#01 200000:181#03");
    assert_log(text, "can1", "0:181#02");
}

TEST(a_damaged_line_is_a_loss_and_never_a_shorter_frame)
{
    assert_log("(1.0) can0 181#0102\n(1.1) can0 181#010\n(1.2) can0 181#03\n", "",
               "0:181#0102 0:lost=1 200000:181#03");
    assert_log("(1.0) can0 181 [2] 01 02\n(1.1) can0 181 [2] 01\n", "", "0:181#0102 0:lost=1");
}

TEST(a_loss_is_read_back_with_its_count)
{
    struct buffer text = {0};

    log_add_loss(&text, FIELDBUS_CANOPEN, "can0", 0, 70000);
    assert_log(buffer_text(&text), "", "0:lost=70000");
    buffer_clear(&text);
    log_add_header(&text, FIELDBUS_USS);
    log_add_telegram(&text, FIELDBUS_USS,
                     &(struct telegram){.data = (const uint8_t *)"\2\3", .size = 2});
    log_add_loss(&text, FIELDBUS_USS, "", 1000, 3);
    assert_log(buffer_text(&text), "", "0:0203 1:lost=3");
    buffer_free(&text);
}

static struct frame random_frame(uint64_t *seed)
{
    uint64_t bits = next_random(seed);
    uint64_t data = next_random(seed);
    struct frame frame = {
        .extended = bits & 1, .remote = (bits & 14) == 0, .size = (uint8_t)((bits >> 8) % 9)};

    frame.id =
        (uint32_t)(bits >> 32) & (frame.extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX);
    memcpy(frame.data, &data, frame.remote ? 0 : frame.size);
    return frame;
}

TEST(any_frame_survives_a_log_and_an_slcan_line)
{
    struct slcan_splitter splitter = {0};
    uint64_t seed = 1;

    for (int round = 0; round < ROUNDS; round++) {
        struct frame frame = random_frame(&seed);
        struct frame decoded = {0};
        struct buffer log = {0};
        char line[SLCAN_LINE_BYTES];
        char *expected = string_printf("0:%s", frame_format(&frame).text);
        size_t length = slcan_encode(&frame, line);

        log_add_frame(&log, "can0", &frame);
        assert_log(buffer_text(&log), "", expected);
        for (size_t i = 0; i + 1 < length; i++)
            assert_null(slcan_split(&splitter, line[i]));
        assert_true(slcan_decode(slcan_split(&splitter, line[length - 1]), &decoded));
        assert_string_equal(frame_format(&decoded).text, frame_format(&frame).text);
        buffer_free(&log);
        free(expected);
    }
}

/* Hands the stream over in pieces of random size, as a port does, and lists what is found. */
static void find_messages(framing_check *check, const struct bytes *stream, uint64_t *seed,
                          struct buffer *found)
{
    size_t taken = 0;

    for (size_t arrived = 0; arrived < stream->size;) {
        size_t start;
        size_t length;

        arrived += 1 + next_random(seed) % 12;
        arrived = arrived < stream->size ? arrived : stream->size;
        while (framing_find(check, stream->data + taken, arrived - taken, arrived == stream->size,
                            &start, &length)) {
            buffer_separate(found, " ");
            text_add_hex(found, stream->data + taken + start, length, "");
            taken += start + length;
        }
    }
}

static void assert_cuts_do_not_matter(framing_check *check, const char *hex, const char *expected)
{
    struct bytes stream = bytes_of(hex);
    uint64_t seed = 2;

    for (int round = 0; round < ROUNDS; round++) {
        struct buffer found = {0};

        find_messages(check, &stream, &seed, &found);
        assert_string_equal(buffer_text(&found), expected);
        buffer_free(&found);
    }
}

TEST(telegrams_cut_anywhere_decode_the_same)
{
    assert_cuts_do_not_matter(rtu_check_either,
                              "010300000001840A 010302002A399B 00 048302D0F0 00 010300000001840A",
                              "010300000001840A 010302002A399B 048302D0F0 010300000001840A");
    assert_cuts_do_not_matter(uss_check, "FF 020601047E00007F 02 0206010000000005 020601047E00007F",
                              "020601047E00007F 0206010000000005 020601047E00007F");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_form_of_candump_is_read),
        cmocka_unit_test(colours_and_hard_blanks_are_passed_over),
        cmocka_unit_test(peak_traces_are_read_by_their_version),
        cmocka_unit_test(vector_logs_may_be_decimal_and_relative),
        cmocka_unit_test(two_buses_are_never_mixed),
        cmocka_unit_test(a_damaged_line_is_a_loss_and_never_a_shorter_frame),
        cmocka_unit_test(a_loss_is_read_back_with_its_count),
        cmocka_unit_test(any_frame_survives_a_log_and_an_slcan_line),
        cmocka_unit_test(telegrams_cut_anywhere_decode_the_same),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
