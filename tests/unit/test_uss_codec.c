#include "base/memory.h"
#include "tests/unit/support/bytes.h"
#include "uss/lengths.h"
#include "uss/pkw.h"

static void assert_words(struct pkw pkw, const uint16_t expected[PKW_LONG_WORDS])
{
    uint16_t words[PKW_LONG_WORDS];
    pkw_encode(&pkw, words, PKW_LONG_WORDS);
    assert_memory_equal(words, expected, sizeof words);
}

TEST(the_manuals_examples_as_corrected)
{
    assert_words((struct pkw){PKW_READ_ELEMENT, 7841, 2, 0}, (uint16_t[]){0x6731, 0x9002, 0, 0});
    assert_words((struct pkw){PKW_WRITE_ELEMENT_WORD, 1210, 0, 26},
                 (uint16_t[]){0x74BA, 0, 0, 0x1A});
    assert_words((struct pkw){PKW_WRITE_ELEMENT_DOUBLE, 840, 1, 0x02D2FC02},
                 (uint16_t[]){0x8348, 0x0001, 0x02D2, 0xFC02});
}

TEST(every_page_of_the_manual)
{
    static const uint16_t pages[][2] = {{0, 0x00},     {2000, 0x80},  {6000, 0x90},
                                        {8000, 0x20},  {10000, 0xA0}, {20000, 0x50},
                                        {28000, 0x70}, {30000, 0xF0}, {60000, 0x74}};
    for (size_t i = 0; i < COUNT_OF(pages); i++)
        assert_words((struct pkw){.number = (uint16_t)(pages[i][0] + 1999)},
                     (uint16_t[]){1999, (uint16_t)(pages[i][1] << 8), 0, 0});
}

TEST(every_number_survives_the_trip)
{
    for (unsigned number = 0; number <= PKW_LAST_NUMBER; number++) {
        struct pkw pkw = {PKW_READ_ELEMENT, (uint16_t)number, (uint8_t)number, number * 65521};
        struct pkw back;
        uint16_t words[PKW_LONG_WORDS];
        pkw_encode(&pkw, words, PKW_LONG_WORDS);
        assert_true(pkw_decode(words, PKW_LONG_WORDS, &back));
        assert_true(back.number == number && back.index == pkw.index && back.value == pkw.value);
    }
}

TEST(a_telegram_has_its_length_and_check)
{
    struct uss_telegram telegram = {.address = 3, .word_count = 6, .words = {0x6731, 0x9002}};
    uint8_t out[USS_MOST_BYTES];
    size_t size = uss_encode(&telegram, out);
    assert_bytes(out, size, "02 0E 03 6731 9002 0000 0000 0000 0000 CB");
    out[5] ^= 1;
    assert_false(uss_decode(out, size, &telegram));
}

TEST(a_reply_needs_the_number_the_index_and_the_id)
{
    struct pkw write = {PKW_WRITE_ELEMENT_DOUBLE, 840, 1, 0};
    assert_true(pkw_answers(&write, &(struct pkw){PKW_ELEMENT_DOUBLE, 840, 1, 0}));
    assert_true(pkw_answers(&write, &(struct pkw){PKW_ERROR, 840, 1, 0}));
    assert_false(pkw_answers(&write, &(struct pkw){PKW_ELEMENT_WORD, 840, 1, 0}));
    assert_false(pkw_answers(&write, &(struct pkw){PKW_ELEMENT_DOUBLE, 840, 0, 0}));
    assert_false(pkw_answers(&write, &(struct pkw){PKW_ERROR, 2840, 1, 0}));
}

/* A drive that ignores telegrams of the wrong length, and minds its control word. */
struct model {
    struct uss_lengths lengths;
    size_t idle_words; /* of a variable channel with nothing to say */
    uint16_t status_word;
    bool is_protected; /* it refuses every parameter */
};

static enum status answer(void *context, struct uss_telegram *request, struct uss_telegram *reply,
                          bool patient, struct error *error)
{
    (void)patient;
    const struct model *model = context;
    struct uss_lengths lengths = model->lengths;
    bool variable = lengths.pkw_words == LINK_PKW_VARIABLE;
    size_t words = request->word_count - lengths.pzd_words;
    if (variable ? words < 1 || words > PKW_LONG_WORDS : words != lengths.pkw_words)
        return error_set(error, STATUS_TIMEOUT, "no answer");
    for (size_t i = words; i < request->word_count; i++)
        assert_int_equal(request->words[i], 0);

    struct pkw pkw = {0};
    if (words > 0)
        pkw_decode(request->words, words, &pkw);
    if (variable)
        words = pkw.id == PKW_NO_REQUEST ? model->idle_words : PKW_SHORT_WORDS;
    *reply = (struct uss_telegram){.word_count = words + lengths.pzd_words};
    if (pkw.id != PKW_NO_REQUEST) {
        pkw.id = PKW_ELEMENT_WORD;
        pkw.value = pkw.number == USS_PZD_LENGTH_PARAMETER ? lengths.pzd_words : lengths.pkw_words;
        if (model->is_protected)
            pkw = (struct pkw){PKW_ERROR, pkw.number, pkw.index, 0x87};
        pkw_encode(&pkw, reply->words, words);
    }
    reply->words[words] = lengths.pzd_words > 0 ? model->status_word : 0;
    return STATUS_OK;
}

static void assert_detected(struct model model)
{
    struct uss_lengths found;
    struct error error;
    assert_ok(uss_detect_lengths(&(struct uss_channel){answer, &model}, &found, &error));
    if (!found.may_vary || model.lengths.pkw_words != LINK_PKW_VARIABLE)
        assert_int_equal(found.pkw_words, model.lengths.pkw_words);
    assert_int_equal(found.pzd_words, model.lengths.pzd_words);
    assert_true(model.is_protected || !found.may_vary);
}

TEST(all_lengths_are_detected_without_touching_the_control_word)
{
    static const struct {
        unsigned pkw_words;
        size_t idle_words;
    } kinds[] = {{0, 0}, {3, 0}, {4, 0}, {127, 1}, {127, 2}, {127, 3}, {127, 4}};
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        for (unsigned pzd = kind == 0; pzd <= USS_MOST_PZD_WORDS; pzd++) {
            struct model model = {
                {kinds[kind].pkw_words, pzd, false}, kinds[kind].idle_words, 0xEB40, false};
            assert_detected(model);
            model.is_protected = true;
            assert_detected(model);
            model.status_word = 0;
            if (kind > 0 && model.idle_words != 1) /* which zeros cannot tell from process data */
                assert_detected(model);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_manuals_examples_as_corrected),
        cmocka_unit_test(every_page_of_the_manual),
        cmocka_unit_test(every_number_survives_the_trip),
        cmocka_unit_test(a_telegram_has_its_length_and_check),
        cmocka_unit_test(a_reply_needs_the_number_the_index_and_the_id),
        cmocka_unit_test(all_lengths_are_detected_without_touching_the_control_word),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
