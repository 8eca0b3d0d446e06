#include "tests/unit/support/unit.h"

#include "base/number.h"
#include "base/text.h"
#include "base/value.h"

static struct error error;

static double parsed(const char *text)
{
    double number = 0;

    assert_ok(number_parse(text, &number, &error));
    return number;
}

TEST(numbers_are_read_as_people_type_them)
{
    assert_true(parsed("12,5") == 12.5);
    assert_true(parsed("-0,500") == -0.5);
    assert_true(parsed("0840") == 840);
    assert_true(parsed("0x1F") == 31);
    assert_true(parsed("1Fh") == 31);
    assert_true(parsed("1e3") == 1000);
    assert_true(parsed("100000000000000000000000") == 1e23);
}

TEST(doubtful_numbers_are_refused_with_the_cause)
{
    double number;

    assert_fails(number_parse("1,500", &number, &error), STATUS_INVALID, "ambiguous");
    assert_fails(number_parse("1.500,2", &number, &error), STATUS_INVALID, "thousands");
    assert_fails(number_parse("12x", &number, &error), STATUS_INVALID, "not a number");
    assert_fails(number_parse("1e999", &number, &error), STATUS_INVALID, "too large");
}

TEST(a_unit_that_begins_with_h_is_not_hex)
{
    struct decimal number;
    const char *rest;

    assert_ok(number_scan("200hz", &number, &rest, &error));
    assert_int_equal(number.digits, 200);
    assert_string_equal(rest, "hz");
}

TEST(scaling_is_exact)
{
    struct decimal number;
    uint64_t raw;

    assert_ok(number_scan("4.35", &number, NULL, &error));
    assert_true(decimal_magnitude(&number, 2, &raw));
    assert_int_equal(raw, 435);
    assert_false(decimal_magnitude(&number, 1, &raw));
    assert_string_equal(number_format_scaled(true, 5, 2).text, "-0.05");
    assert_string_equal(number_format_scaled(false, 41236, 2).text, "412.36");
    assert_string_equal(number_format_scaled(false, 12, -2).text, "1200");
    assert_string_equal(number_format_scaled(true, 0, -2).text, "0");
    assert_string_equal(number_format_float(12.15F).text, "12.15");
    assert_string_equal(number_format_float(1e6F).text, "1000000");
    assert_string_equal(number_format_fixed(-0.001, 2).text, "0.00");
}

TEST(bit_rates_take_prefixes)
{
    uint32_t bitrate;

    assert_ok(number_parse_bitrate("187.5k", &bitrate, &error));
    assert_int_equal(bitrate, 187500);
    assert_ok(number_parse_bitrate("1 Mbit/s", &bitrate, &error));
    assert_string_equal(number_format_bitrate(bitrate).text, "1 Mbit/s");
    assert_fails(number_parse_bitrate("8E1x", &bitrate, &error), STATUS_INVALID, "bit rate");
}

TEST(integers_keep_to_their_type)
{
    struct value value;

    assert_ok(value_parse(TYPE_I16, "0xFFFF", &value, &error));
    assert_int_equal(value_integer(&value), -1);
    assert_fails(value_parse(TYPE_I8, "128", &value, &error), STATUS_INVALID, "-128 to 127");
    assert_fails(value_parse(TYPE_U8, "-1", &value, &error), STATUS_INVALID, "0 to 255");
    assert_false(value_from_double(TYPE_U64, 18446744073709551616.0, &value));
}

TEST(a_value_printed_and_parsed_is_the_same_value)
{
    uint64_t seed = 1;
    struct buffer text = {0};

    for (int round = 0; round < 2000; round++) {
        for (enum value_type type = TYPE_BOOL; type <= TYPE_BYTES; type++) {
            uint64_t bits[2] = {next_random(&seed) >> next_random(&seed) % 3 * 20,
                                next_random(&seed)};
            struct value value = value_from_bytes(type, bits, 8 + bits[1] % 8);
            struct value again;

            buffer_clear(&text);
            value_format(&value, &text);
            assert_ok(value_parse(type, buffer_text(&text), &again, &error));
            if (!value_equal(&value, &again))
                fail_msg("%s %s changed", type_name(type), buffer_text(&text));
            value_clear(&value);
            value_clear(&again);
        }
    }
    buffer_free(&text);
}

TEST(foreign_text_cannot_steer_a_terminal)
{
    static const char hostile[] = "a\x1b[2J\xc2\x9b\xe4\xe2\x80\x8f";
    struct buffer text = {0};

    text_add_printable(&text, hostile, sizeof hostile - 1);
    assert_string_equal(buffer_text(&text), "a\\x1B[2J\\x9B\xc3\xa4\\u200F");
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_read_as_people_type_them),
        cmocka_unit_test(doubtful_numbers_are_refused_with_the_cause),
        cmocka_unit_test(a_unit_that_begins_with_h_is_not_hex),
        cmocka_unit_test(scaling_is_exact),
        cmocka_unit_test(bit_rates_take_prefixes),
        cmocka_unit_test(integers_keep_to_their_type),
        cmocka_unit_test(a_value_printed_and_parsed_is_the_same_value),
        cmocka_unit_test(foreign_text_cannot_steer_a_terminal),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
