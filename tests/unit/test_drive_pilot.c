/* When the pilot stops a motor unasked, and that it never starts one. */
#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "jobs/drive_pilot.h"
#include "tests/unit/support/unit.h"

static struct pilot pilot;
static struct error error;
static int64_t now_ns;

/* One cycle, `after_ms` later, with the operator there. DRIVE_UNKNOWN is a failed exchange. */
static struct drive_command cycle(int after_ms, enum drive_state state, double speed)
{
    now_ns += after_ms * NS_PER_MS;
    pilot.attended_ns = now_ns;

    struct drive_command command = pilot_command(&pilot, now_ns);
    struct drive_feedback feedback = {.state = state, .speed = speed};
    pilot_hear(&pilot, state == DRIVE_UNKNOWN ? NULL : &feedback, now_ns);
    return command;
}

static void take_control(void)
{
    pilot = (struct pilot){.limit = 300, .watchdog_ms = 1000};
    assert_int_equal(cycle(10000, DRIVE_READY, 0).order, ORDER_OFF);
}

static void run(void)
{
    take_control();
    pilot.setpoint = 200;
    assert_ok(pilot_start(&pilot, now_ns, &error));
    assert_true(cycle(50, DRIVE_RUNNING, 200).setpoint == 200);
}

static void assert_stays_off(const char *cause)
{
    assert_non_null(strstr(pilot.stop_cause, cause));
    assert_int_equal(cycle(50, DRIVE_INHIBITED, 0).order, ORDER_QUICK_STOP);
    assert_int_equal(cycle(50, DRIVE_READY, 0).order, ORDER_OFF);
    assert_true(pilot_is_at_rest(&pilot) && pilot.setpoint == 0);
}

TEST(an_absent_operator_stops_it)
{
    run();
    assert_int_equal(pilot_command(&pilot, now_ns + 1900 * NS_PER_MS).order, ORDER_RUN);
    assert_int_equal(pilot_command(&pilot, now_ns + 2100 * NS_PER_MS).order, ORDER_QUICK_STOP);
    assert_stays_off("frozen");
}

TEST(one_lost_reply_is_borne_and_a_lost_link_is_not)
{
    run();
    cycle(600, DRIVE_UNKNOWN, 0);
    assert_int_equal(cycle(600, DRIVE_UNKNOWN, 0).order, ORDER_RUN);
    assert_true(isnan(pilot.feedback.speed));
    assert_fails(pilot_start(&pilot, now_ns, &error), STATUS_TIMEOUT, "does not answer");
    assert_stays_off("link");
}

TEST(a_fault_that_is_acknowledged_restarts_nothing)
{
    run();
    cycle(50, DRIVE_FAULT, 100);
    assert_fails(pilot_start(&pilot, now_ns, &error), STATUS_REFUSED, "acknowledge");
    assert_stays_off("tripped");
    pilot_acknowledge(&pilot);
    assert_true(cycle(50, DRIVE_READY, 0).acknowledge);
    cycle(50, DRIVE_READY, 0);
    assert_false(cycle(50, DRIVE_READY, 0).acknowledge);
}

TEST(an_enable_that_returns_or_comes_late_starts_nothing)
{
    run();
    cycle(50, DRIVE_SWITCHED_ON, 100);
    assert_stays_off("by itself");
    assert_ok(pilot_start(&pilot, now_ns, &error));
    cycle(START_PATIENCE_MS + 1, DRIVE_SWITCHED_ON, 0);
    assert_stays_off("did not start");
}

TEST(overspeed_stops_it_but_following_a_lower_limit_does_not)
{
    run();
    cycle(50, DRIVE_RUNNING, 300);
    pilot.limit = pilot.setpoint = 50;
    for (int speed = 300; speed >= 50; speed -= 10)
        assert_int_equal(cycle(50, DRIVE_RUNNING, speed).order, ORDER_RUN);
    cycle(50, DRIVE_RUNNING, -120);
    assert_stays_off("faster");
}

TEST(jog_needs_a_key_that_repeats)
{
    take_control();
    assert_ok(pilot_jog(&pilot, false, now_ns, &error));
    assert_int_equal(cycle(600, DRIVE_READY, 0).order, ORDER_OFF);
    assert_ok(pilot_jog(&pilot, false, now_ns, &error));
    assert_true(cycle(JOG_HOLD_MS - 1, DRIVE_RUNNING, -30).setpoint == -30);
    assert_int_equal(cycle(2, DRIVE_RUNNING, -30).order, ORDER_OFF);
}

TEST(off_does_not_soften_a_quick_stop)
{
    run();
    pilot_stop(&pilot, ORDER_QUICK_STOP, now_ns);
    pilot_stop(&pilot, ORDER_OFF, now_ns);
    assert_int_equal(cycle(50, DRIVE_QUICK_STOP, 100).order, ORDER_QUICK_STOP);
    assert_fails(pilot_start(&pilot, now_ns, &error), STATUS_REFUSED, "quick stop");
}

TEST(a_motor_at_its_minimum_speed_has_settled)
{
    run();
    pilot_stop(&pilot, ORDER_OFF, now_ns);
    cycle(50, DRIVE_RUNNING, 100);
    assert_false(cycle(1500, DRIVE_RUNNING, 100).settled);
    assert_true(cycle(1500, DRIVE_RUNNING, 100).settled);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_absent_operator_stops_it),
        cmocka_unit_test(one_lost_reply_is_borne_and_a_lost_link_is_not),
        cmocka_unit_test(a_fault_that_is_acknowledged_restarts_nothing),
        cmocka_unit_test(an_enable_that_returns_or_comes_late_starts_nothing),
        cmocka_unit_test(overspeed_stops_it_but_following_a_lower_limit_does_not),
        cmocka_unit_test(jog_needs_a_key_that_repeats),
        cmocka_unit_test(off_does_not_soften_a_quick_stop),
        cmocka_unit_test(a_motor_at_its_minimum_speed_has_settled),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
