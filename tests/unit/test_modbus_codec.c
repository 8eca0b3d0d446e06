#include "base/memory.h"
#include "modbus/ds47.h"
#include "modbus/observer.h"
#include "modbus/registers.h"
#include "modbus/rtu.h"
#include "tests/unit/support/bytes.h"

TEST(the_crc_travels_low_byte_first)
{
    struct bytes frame = bytes_of("01 03 02 00 2A");
    assert_bytes(frame.data, rtu_seal(frame.data, frame.size), "01 03 02 00 2A 39 9B");
}

TEST(the_silence_is_fixed_only_above_19200)
{
    assert_int_equal(rtu_silence_ns(9600) / 1000, 4010);
    assert_int_equal(rtu_silence_ns(19200) / 1000, 2005);
    assert_int_equal(rtu_silence_ns(38400) / 1000, 1750);
}

TEST(a_frame_is_found_among_stray_bytes)
{
    struct bytes heard = bytes_of("00 04 83 02 D0 F0 00");
    size_t start;
    size_t length;
    assert_true(framing_find(rtu_check_either, heard.data, heard.size, true, &start, &length));
    assert_int_equal(start, 1);
    assert_int_equal(length, 5);
}

TEST(a_frame_inside_an_unfinished_one_is_not_taken)
{
    struct bytes heard = bytes_of("01 03 10 00 04 83 02 D0 F0");
    size_t start;
    size_t length;
    assert_false(framing_find(rtu_check_either, heard.data, heard.size, false, &start, &length));
    assert_int_equal(start, 0);
}

TEST(a_reply_must_fit_its_request)
{
    struct bytes read = bytes_of("03 00 6D 00 02");
    struct bytes write = bytes_of("06 00 63 55 66");
    assert_true(pdu_may_answer(read.data, bytes_of("03 04 11 22").data, 4));
    assert_true(pdu_may_answer(read.data, bytes_of("83 02").data, 2));
    assert_false(pdu_may_answer(read.data, bytes_of("03 02 11 22").data, 4));
    assert_false(pdu_may_answer(read.data, bytes_of("84 02").data, 2));
    assert_false(pdu_may_answer(write.data, bytes_of("06 00 63 55 67").data, 5));
}

TEST(every_pdu_that_decodes_encodes_to_the_same_bytes)
{
    uint64_t seed = 1;
    unsigned decoded = 0;
    for (int round = 0; round < 20000; round++) {
        uint8_t data[PDU_MOST_BYTES];
        for (size_t i = 0; i < 32; i++)
            data[i] = (uint8_t)(next_random(&seed) % (i == 0 ? 17 : 4));
        enum pdu_direction direction = round % 2 ? PDU_REQUEST : PDU_REPLY;
        size_t size = pdu_length(direction, data, 32);
        struct pdu pdu;
        uint8_t again[PDU_MOST_BYTES];
        if (size == 0 || !pdu_decode(direction, data, size, &pdu))
            continue;
        decoded++;
        assert_int_equal(pdu_encode(direction, &pdu, again), size);
        assert_memory_equal(again, data, size);
    }
    assert_true(decoded > 1000);
}

TEST(a_tcp_reply_is_paired_by_its_transaction)
{
    struct modbus_observer observer = {0};
    struct modbus_observation seen;
    struct bytes request = bytes_of("0007 0000 0006 11 03 006D 0001");
    struct bytes other = bytes_of("0006 0000 0005 11 03 02 1122");
    struct bytes reply = bytes_of("0007 0000 0005 11 03 02 1122");
    assert_false(modbus_observe(&observer, request.data, request.size, &seen));
    assert_false(modbus_observe(&observer, other.data, other.size, &seen));
    assert_false(modbus_observe(&observer, request.data, request.size, &seen));
    assert_true(modbus_observe(&observer, reply.data, reply.size, &seen));
    assert_int_equal(seen.address, 17);
    assert_int_equal(seen.request.first, 0x6D);
    assert_bytes(seen.reply.data, seen.reply.size, "1122");
}

TEST(one_point_zero_in_all_four_orders)
{
    static const uint16_t forms[][2] = {{0x3F80, 0}, {0, 0x3F80}, {0x803F, 0}, {0, 0x803F}};
    for (unsigned i = 0; i < COUNT_OF(forms); i++) {
        struct register_layout layout = {TYPE_F32, 0, i & 1, i & 2};
        struct value value = registers_decode(&layout, forms[i]);
        assert_true(value_double(&value) == 1.0);
    }
}

TEST(every_number_survives_every_order)
{
    uint64_t seed = 2;
    for (int round = 0; round < 4000; round++) {
        enum value_type type = TYPE_U8 + next_random(&seed) % (TYPE_F64 - TYPE_U8 + 1);
        struct register_layout layout = {type, 0, round & 1, round & 2};
        struct value value = value_from_bits(type, next_random(&seed));
        uint16_t registers[4];
        assert_true(registers_encode(&layout, &value, registers));
        struct value back = registers_decode(&layout, registers);
        assert_true(value_equal(&value, &back));
    }
}

TEST(text_is_padded_and_never_cut)
{
    struct register_layout layout = {.type = TYPE_STRING, .length = 6};
    struct value text = value_from_bytes(TYPE_STRING, "abc", 3);
    uint16_t registers[3];
    assert_true(registers_encode(&layout, &text, registers));
    assert_memory_equal(registers, ((uint16_t[]){0x6162, 0x6300, 0}), sizeof registers);
    layout.length = 2;
    assert_false(registers_encode(&layout, &text, registers));
    value_clear(&text);
}

TEST(data_set_47_reads_r0002_as_the_manual_shows)
{
    struct ds47_message request = {0x80, DS47_READ, 1, 1, {{DS47_VALUE, 1, 2, 0, 0, 0, NULL}}};
    uint8_t out[DS47_MOST_BYTES];
    assert_bytes(out, ds47_encode_request(&request, out), "8001 0101 1001 0002 0000");

    struct bytes reply = bytes_of("8001 0101 0301 001F");
    struct ds47_message response;
    assert_true(ds47_decode_response(reply.data, reply.size, &response));
    struct value value = ds47_item_value(&response.items[0], 0);
    assert_int_equal(value.type, TYPE_I16);
    assert_int_equal(value.bits, 31);
}

TEST(data_set_47_writes_p1121_as_the_manual_shows)
{
    struct bytes data = bytes_of("4142 6666");
    struct ds47_message request = {
        0x80, DS47_CHANGE, 1, 1, {{DS47_VALUE, 1, 1121, 0, DS47_FLOAT, 1, data.data}}};
    uint8_t out[DS47_MOST_BYTES];
    assert_bytes(out, ds47_encode_request(&request, out),
                 "8002 0101 1001 0461 0000 0801 4142 6666");
}

TEST(a_byte_is_padded_and_an_error_stays_with_its_parameter)
{
    struct bytes reply = bytes_of("8181 0103 0501 0700 4402 0003 0004 0601 1234");
    struct ds47_message response;
    assert_true(ds47_decode_response(reply.data, reply.size, &response));
    assert_int_equal(ds47_item_value(&response.items[0], 0).bits, 7);
    assert_int_equal(response.items[1].format, DS47_ERROR);
    assert_int_equal(ds47_item_value(&response.items[1], 0).bits, PROFIDRIVE_NO_INDEX);
    assert_int_equal(ds47_item_value(&response.items[2], 0).bits, 0x1234);
    for (size_t size = 0; size < reply.size; size++)
        assert_false(ds47_decode_response(reply.data, size, &response));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_crc_travels_low_byte_first),
        cmocka_unit_test(the_silence_is_fixed_only_above_19200),
        cmocka_unit_test(a_frame_is_found_among_stray_bytes),
        cmocka_unit_test(a_frame_inside_an_unfinished_one_is_not_taken),
        cmocka_unit_test(a_reply_must_fit_its_request),
        cmocka_unit_test(every_pdu_that_decodes_encodes_to_the_same_bytes),
        cmocka_unit_test(a_tcp_reply_is_paired_by_its_transaction),
        cmocka_unit_test(one_point_zero_in_all_four_orders),
        cmocka_unit_test(every_number_survives_every_order),
        cmocka_unit_test(text_is_padded_and_never_cut),
        cmocka_unit_test(data_set_47_reads_r0002_as_the_manual_shows),
        cmocka_unit_test(data_set_47_writes_p1121_as_the_manual_shows),
        cmocka_unit_test(a_byte_is_padded_and_an_error_stays_with_its_parameter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
