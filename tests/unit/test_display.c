/* Values as people read and type them. */
#include <math.h>
#include <string.h>

#include "profile/catalog.h"
#include "profile/display.h"
#include "profile/expr.h"
#include "profile/load.h"
#include "tests/unit/support/unit.h"

static const char sample[] =
    "[profile]\nformat=1\n"
    "[enum filter]\n908=0.05 Hz\n958=200 Hz\n969=1000 Hz\n1199=off\n1199.de=aus\n200=9 Hz\n"
    "[enum power]\n1=mW\n2=MW\n"
    "[enum overflow]\n80000001h=overflow\n"
    "[bits flags]\n0=Ready\n2=Fast\n4-5=Gear\n"
    "[param filter]\naddress=2000:00\ntype=u16\nrole=setting\nenum=filter\n"
    "[param power]\naddress=2001:00\ntype=u8\nrole=setting\nenum=power\n"
    "[param "
    "level]\naddress=2002:00\ntype=i32\nrole=setting\nunit=Nm\ndecimals=2\nspecial=overflow\n"
    "[param ramp]\naddress=p1121\ntype=f32\nrole=setting\nunit=s\nmin=0\nmax=650\n"
    "[param percent]\naddress=40101\ntype=i16\nrole=setting\nunit=%\nscale=0.006103515625\n"
    "[param wide]\naddress=2003:00\ntype=u64\nrole=setting\n"
    "[param flags]\naddress=2004:00\ntype=u8\nrole=setting\nbits=flags\n"
    "[param on]\naddress=p0840\ntype=u32\nrole=setting\nnotation=link\n"
    "[param source]\naddress=p1070\ntype=u32\nrole=setting\nnotation=value_link\n"
    "[param hours]\naddress=2005:00\ntype=u16\nrole=setting\nunit=h\n";

static struct profile *profile;
static struct error error;

static enum status parse(const char *name, const char *text, struct value *value)
{
    const struct param *param = profile_find(profile, name);
    struct scaling scaling;

    assert_ok(param_scaling(param, NULL, &scaling, &error));
    return param_parse(param, text, &scaling, 1, value, &error);
}

static void assert_typed(const char *name, const char *text, uint64_t bits)
{
    struct value value;

    assert_ok(parse(name, text, &value));
    assert_int_equal(value.bits, bits);
}

static void assert_refused(const char *name, const char *text, const char *words)
{
    struct value value;

    assert_fails(parse(name, text, &value), STATUS_INVALID, words);
}

static void assert_shown(const char *name, uint64_t bits, const char *expected)
{
    const struct param *param = profile_find(profile, name);
    struct value value = value_from_bits(param->type, bits);
    struct buffer text = {0};
    struct scaling scaling;

    assert_ok(param_scaling(param, NULL, &scaling, &error));
    param_format(param, &value, &scaling, LANGUAGE_EN, DISPLAY_FULL, &text);
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
}

TEST(a_code_is_typed_by_label_quantity_or_number)
{
    assert_typed("filter", "200 Hz", 958);
    assert_typed("filter", " 200hz ", 958);
    assert_typed("filter", "1 kHz", 969);
    assert_typed("filter", "0,05", 908);
    assert_typed("filter", "AUS", 1199);
    assert_typed("filter", "958", 958);
    assert_typed("power", "MW", 2);
}

TEST(an_unknown_or_ambiguous_code_is_refused_with_the_choices)
{
    assert_refused("filter", "300 Hz", "the choices are 0.05 Hz, 200 Hz, 1000 Hz, off");
    assert_refused("filter", "200", "may mean \"200 Hz\" (code 958) or \"9 Hz\" (code 200)");
    assert_refused("power", "mw", "may mean");
    assert_shown("filter", 7, "7 (unknown code)");
}

TEST(decimals_are_exact)
{
    assert_typed("level", "4.35 Nm", 435);
    assert_typed("level", "-4,35", (uint32_t)-435);
    assert_typed("level", "0.41236 kNm", 41236);
    assert_typed("wide", "18446744073709551615", UINT64_MAX);
    assert_shown("level", 41236, "412.36 Nm");
    assert_shown("level", (uint32_t)-5, "-0.05 Nm");
    assert_shown("level", 0x80000001, "overflow");
}

TEST(what_the_device_cannot_hold_is_refused)
{
    assert_refused("level", "4.355", "the nearest are 4.35 and 4.36");
    assert_refused("level", "3e7", "it takes -21474836.48 to 21474836.47 Nm");
    assert_refused("level", "4 rpm", "it is in Nm");
    assert_refused("level", "1,500", "1,500");
    assert_refused("ramp", "12.123456789", "more precise");
    assert_refused("ramp", "651", "it takes 0 to 650 s");
    assert_refused("percent", "10", "the nearest are 9.998 and 10.004");
    assert_refused("wide", "-1", "out of range");
    assert_refused("hours", "10h", "hours or hex");
}

TEST(floats_and_factors_read_back)
{
    assert_typed("ramp", "12.15", 0x41426666);
    assert_typed("ramp", "500 ms", 0x3F000000);
    assert_typed("percent", "50 %", 8192);
    assert_shown("ramp", 0x41426666, "12.15 s");
    assert_shown("ramp", 0x7FC00000, "invalid");
    assert_shown("ramp", 0x80000000, "-0 s");
    assert_typed("ramp", "-0", 0x80000000);
}

TEST(bits_and_connections_have_their_own_notation)
{
    assert_shown("flags", 0x25, "0x25 (Ready, Fast, Gear: 2)");
    assert_typed("flags", "ready+fast", 5);
    assert_typed("on", "r0722.2", 0x02D2FC02);
    assert_typed("on", "722.2", 0x02D2FC02);
    assert_typed("on", "1", 0x00010000);
    assert_shown("on", 0x02D2FC02, "r0722.2");
    assert_shown("source", 0x02F3FC01, "r0755[1]");
    assert_shown("source", 0x0461FC00, "p1121");
    assert_shown("on", 0x02D20402, "0x02D20402");
    assert_refused("on", "r0722.32", "no connection");
    assert_refused("on", "5", "no connection");
    assert_refused("source", "50", "no connection");
    assert_refused("source", "1500", "no connection");
    assert_typed("source", "1121", 0x0461FC00);
    assert_typed("on", "47381506", 0x02D2FC02);
}

static enum status get_three(void *context, const struct param *param, struct value *value,
                             struct error *failure)
{
    (void)context;
    (void)failure;
    *value = value_from_bits(
        param->type, param->enumeration ? (uint64_t)param->enumeration->codes[0].number : 3);
    return STATUS_OK;
}

static size_t try_round_trips(const struct param *param, uint64_t *seed)
{
    struct value_source source = {.get = get_three};
    struct buffer text = {0};
    struct scaling scaling;
    size_t tried = 0;

    assert_ok(param_scaling(param, &source, &scaling, &error));
    for (unsigned i = 0; i < 16; i++) {
        const struct enumeration *codes = param->enumeration;
        uint64_t bits = next_random(seed) >> (next_random(seed) % 64);
        struct value value = value_from_bits(
            param->type, codes && i < codes->count ? (uint64_t)codes->codes[i].number : bits);
        struct value again;

        if (param_check(param, &value, &scaling, 1, &error) != STATUS_OK ||
            enumeration_find_value(param->special, &value))
            continue;
        buffer_clear(&text);
        param_format(param, &value, &scaling, i % LANGUAGE_COUNT, i / 2 % 2, &text);
        if (param_parse(param, buffer_text(&text), &scaling, 1, &again, &error) != STATUS_OK ||
            !value_equal(&value, &again))
            fail_msg("%s of %s: \"%s\" does not read back", param->name, param->profile->id,
                     text.data);
        tried++;
    }
    buffer_free(&text);
    return tried;
}

TEST(every_shipped_setting_printed_and_parsed_is_the_same_value)
{
    struct catalog *catalog = catalog_new();
    uint64_t seed = 1;
    size_t tried = 0;
    size_t count;
    const struct profile *const *profiles = catalog_all(catalog, NULL, &count);

    for (size_t i = 0; i <= count; i++) {
        const struct profile *each = i < count ? profiles[i] : profile;

        for (size_t k = 0; k < each->param_count; k++) {
            if (param_is_writable(&each->params[k]) && type_is_number(each->params[k].type))
                tried += try_round_trips(&each->params[k], &seed);
        }
    }
    assert_true(tried > 5000);
    catalog_free(catalog);
}

TEST(expressions_follow_rank_scale_and_labels)
{
    static const struct {
        const char *text;
        double number;
    } cases[] = {
        {"1 + 2 * 3", 7},
        {"level * 100", 3},
        {"raw(level)", 3},
        {"filter is 908", 1},
        {"filter is \"0.05 hz\"", 1},
        {"number(filter)", 0.05},
        {"flags.ready and not flags.fast", 1},
        {"wide & 6 is 2", 1},
        {"if(wide > 3, 1, max(4, 5))", 5},
    };
    struct value_source source = {.get = get_three};
    struct arena arena = {0};
    const struct expr *expr;
    struct operand result;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_ok(expr_compile(cases[i].text, profile, &arena, &expr, &error));
        assert_ok(expr_evaluate(expr, &source, &result, &error));
        assert_true(fabs(result.number - cases[i].number) < 1e-12);
    }
    assert_fails(expr_compile("wide == 1", profile, &arena, &expr, &error), STATUS_INVALID,
                 "\"is\"");
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_code_is_typed_by_label_quantity_or_number),
        cmocka_unit_test(an_unknown_or_ambiguous_code_is_refused_with_the_choices),
        cmocka_unit_test(decimals_are_exact),
        cmocka_unit_test(what_the_device_cannot_hold_is_refused),
        cmocka_unit_test(floats_and_factors_read_back),
        cmocka_unit_test(bits_and_connections_have_their_own_notation),
        cmocka_unit_test(every_shipped_setting_printed_and_parsed_is_the_same_value),
        cmocka_unit_test(expressions_follow_rank_scale_and_labels),
    };

    assert_ok(profile_parse("sample.ini", sample, strlen(sample), &profile, NULL, &error));
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    profile_free(profile);
    return failures;
}
