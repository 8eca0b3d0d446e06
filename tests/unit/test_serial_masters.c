/* The masters over a real pseudo-terminal, for what no command shows. */
#include <stdatomic.h>

#include "base/clock.h"
#include "link/intake.h"
#include "modbus/master.h"
#include "modbus/rtu.h"
#include "tests/unit/support/bytes.h"
#include "uss/master.h"

enum {
    ADDRESS = 1,
    DEAD_ADDRESS = 2,
    PATIENCE_MS = 60000,
};

struct rig {
    struct link *near;
    struct link *far;
    pthread_t server;
    struct intake intake;
    atomic_uint control_word;
    atomic_bool done;
    struct modbus_master *modbus;
};

static void answer_modbus(void *context, const struct telegram *telegram)
{
    struct rig *rig = context;
    struct error error;
    static const uint8_t noisy_reply[] = {0xFF, 0xFF, 0x01, 0x03, 0x02, 0x00, 0x2A, 0x39, 0x9B};
    if (telegram->data[0] == ADDRESS)
        link_write(rig->far, noisy_reply, sizeof noisy_reply, &error);
}

static void answer_uss(void *context, const struct telegram *telegram)
{
    struct rig *rig = context;
    struct uss_telegram words;
    if (!uss_decode(telegram->data, telegram->size, &words))
        return;
    atomic_store(&rig->control_word, words.words[PKW_LONG_WORDS]);
    words.words[PKW_LONG_WORDS] = 0xEB37;
    uint8_t reply[USS_MOST_BYTES];
    struct error error;
    link_write(rig->far, reply, uss_encode(&words, reply), &error);
}

static void *serve(void *context)
{
    struct rig *rig = context;
    struct error error;
    while (intake_fill(&rig->intake, CLOCK_NEVER, &error) == STATUS_OK)
        intake_sort_out(&rig->intake, rig->intake.size, false);
    return NULL;
}

static void rig_start(struct rig *rig, const char *link_text)
{
    struct error error;
    struct link_spec spec;
    assert_ok(link_spec_parse(link_text, &spec, &error));
    assert_ok(link_open_serving(&spec, &rig->far, &error));
    text_copy(spec.target, sizeof spec.target, link_name(rig->far));
    assert_ok(link_open(&spec, NULL, &rig->near, &error));
    bool is_uss = spec.fieldbus == FIELDBUS_USS;
    rig->intake = (struct intake){.link = rig->far,
                                  .check = is_uss ? uss_check : rtu_check_request,
                                  .stray = is_uss ? answer_uss : answer_modbus,
                                  .context = rig};
    pthread_create(&rig->server, NULL, serve, rig);
}

static void rig_stop(struct rig *rig)
{
    link_interrupt(rig->far);
    pthread_join(rig->server, NULL);
    link_close(rig->near);
    link_close(rig->far);
}

TEST(a_control_word_that_is_not_renewed_falls_back_to_0)
{
    struct rig rig = {0};
    rig_start(&rig, "uss:pty,pkw=4,pzd=2");
    struct uss_master *master =
        uss_master_open(rig.near, &(struct line_options){.timeout_ms = PATIENCE_MS});
    struct uss_process_data on = {.count = 2, .words = {0x047F, 0x2000}};
    struct uss_process_data in;
    struct error error;
    assert_ok(uss_master_control(master, ADDRESS, &on, PATIENCE_MS, &in, &error));
    assert_int_equal(atomic_load(&rig.control_word), 0x047F);
    assert_int_equal(in.words[0], 0xEB37);

    assert_ok(uss_master_control(master, ADDRESS, &on, 50, &in, &error));
    int64_t deadline_ns = clock_after_ms(PATIENCE_MS);
    while (atomic_load(&rig.control_word) != 0 && clock_now_ns() < deadline_ns)
        clock_sleep_until(clock_after_ms(5));
    assert_int_equal(atomic_load(&rig.control_word), 0);
    uss_master_close(master);
    rig_stop(&rig);
}

static enum status read_one(struct rig *rig, unsigned address, int timeout_ms, struct error *error)
{
    uint16_t value;
    struct modbus_request read = {address, PDU_READ_HOLDING_REGISTERS, 0, 1, &value, timeout_ms};
    return modbus_master_request(rig->modbus, NULL, &read, error);
}

static void *pester_the_dead(void *context)
{
    struct rig *rig = context;
    struct error error;
    while (!atomic_load(&rig->done))
        read_one(rig, DEAD_ADDRESS, 50, &error);
    return NULL;
}

TEST(a_dead_device_does_not_starve_the_rest_and_each_has_its_counters)
{
    struct rig rig = {0};
    struct error error;
    rig_start(&rig, "modbus:pty,115200");
    assert_ok(modbus_master_open(rig.near, &(struct line_options){0}, &rig.modbus, &error));
    struct line *line = modbus_master_line(rig.modbus);
    assert_fails(read_one(&rig, DEAD_ADDRESS, 50, &error), STATUS_TIMEOUT, "no answer");
    pthread_t pest;
    pthread_create(&pest, NULL, pester_the_dead, &rig);
    for (int i = 0; i < 100; i++)
        assert_ok(read_one(&rig, ADDRESS, PATIENCE_MS, &error));
    atomic_store(&rig.done, true);
    pthread_join(pest, NULL);

    struct line_counters alive;
    struct line_counters dead;
    line_get_counters(line, ADDRESS, &alive);
    line_get_counters(line, DEAD_ADDRESS, &dead);
    assert_true(alive.replies == 100 && alive.timeouts == 0 && alive.noise_bytes == 200);
    assert_true(dead.replies == 0 && dead.timeouts == dead.requests);
    assert_in_range(dead.requests, 1, 50); /* plain turns would make it 100 */
    modbus_master_close(rig.modbus);
    rig_stop(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_control_word_that_is_not_renewed_falls_back_to_0),
        cmocka_unit_test(a_dead_device_does_not_starve_the_rest_and_each_has_its_counters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
