/* Charts as tables, copies of a series, and the queue of a watch. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "jobs/chart_csv.h"
#include "jobs/rows.h"
#include "tests/unit/support/unit.h"

static struct series *ramp(size_t capacity, int count, int step_ms)
{
    struct series *series = series_new(capacity);

    for (int i = 0; i < count; i++)
        series_add(series, i * step_ms * NS_PER_MS, i + 0.5);
    return series;
}

static void traces_of_different_rates_share_their_rows(void **state)
{
    struct chart chart = {
        .to_ns = 3 * NS_PER_MS,
        .zero_ns = NS_PER_MS,
        .traces = {{"fast", "Nm", .series = ramp(8, 5, 1)}, {"@slow", .series = ramp(8, 5, 2)}},
        .trace_count = 2,
    };
    struct buffer out = {0};

    (void)state;
    assert_true(chart_add_csv(&out, &chart, CSV_SEMICOLON));
    assert_string_equal(
        out.data, "time;fast [Nm];'@slow\n-0,001000;0,5;0,5\n0,000000;1,5;0,5\n0,001000;2,5;1,5\n");
    series_free(chart.traces[0].series);
    series_free(chart.traces[1].series);
    buffer_free(&out);
}

static void old_samples_are_exported_as_minima_and_maxima(void **state)
{
    struct chart chart = {
        .to_ns = NS_PER_S, .traces = {{"x", .series = ramp(8, 1000, 1)}}, .trace_count = 1};
    struct buffer out = {0};

    (void)state;
    assert_false(chart_add_csv(&out, &chart, CSV_COMMA));
    assert_ptr_equal(strstr(out.data, "time,x min,x max\n0.000000,0.5,15.5\n"), out.data);
    series_free(chart.traces[0].series);
    buffer_free(&out);
}

static void a_trace_leaves_out_what_is_in_another_unit(void **state)
{
    struct chart_trace trace = {
        .series = ramp(100, 100, 1), .since_ns = 40 * NS_PER_MS, .until_ns = 60 * NS_PER_MS};
    struct series_summary total = chart_summary(&trace, 0, NS_PER_S);

    (void)state;
    assert_true(total.minimum == 40.5 && total.maximum == 59.5);
    assert_true(isnan(chart_value_at(&trace, 39 * NS_PER_MS)));
    assert_true(isnan(chart_value_at(&trace, 60 * NS_PER_MS)));
    series_free(trace.series);
}

static void a_copy_into_a_larger_series_invents_no_sample(void **state)
{
    struct series *small = ramp(7, 100, 1);
    struct series *large = series_new(50);
    struct series_summary total;
    size_t count;

    (void)state;
    series_copy(large, small);
    series_add(large, 100 * NS_PER_MS, -1);

    struct series_point *points = series_points(large, 0, NS_PER_S, &count);
    assert_int_equal(count, 8);
    assert_true(points[0].number == 93.5 && points[7].number == -1);
    series_columns(large, 0, NS_PER_S, &total, 1);
    assert_int_equal(total.count, 101);
    free(points);
    series_free(small);
    series_free(large);
}

static void rows_keep_their_order_while_the_queue_grows(void **state)
{
    struct row_queue queue;
    int64_t oldest = 0;

    (void)state;
    row_queue_init(&queue, 3);
    for (int64_t i = 0; i < 1000; i++) {
        row_queue_push(&queue)->time_ns = i;
        if (i % 3 == 0) {
            assert_int_equal(row_queue_at(&queue, 0)->time_ns, oldest++);
            row_queue_drop(&queue, 1);
        }
    }
    for (size_t i = 0; i < queue.count; i++)
        assert_int_equal(row_queue_at(&queue, i)->time_ns, oldest++);
    assert_int_equal(oldest, 1000);
    row_queue_free(&queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(traces_of_different_rates_share_their_rows),
        cmocka_unit_test(old_samples_are_exported_as_minima_and_maxima),
        cmocka_unit_test(a_trace_leaves_out_what_is_in_another_unit),
        cmocka_unit_test(a_copy_into_a_larger_series_invents_no_sample),
        cmocka_unit_test(rows_keep_their_order_while_the_queue_grows),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
