#include "tests/unit/support/unit.h"

#include <math.h>
#include <stdlib.h>

#include "base/series.h"

enum {
    COLUMNS = 100,
    SAMPLES = 300000,
    STEP_NS = 1000
};

/* Zeros, with one spike and one invalid sample. */
static struct series *make_series(size_t point_capacity, int spike_at, int gap_at)
{
    struct series *series = series_new(point_capacity);

    for (int i = 0; i < SAMPLES; i++)
        series_add(series, (int64_t)i * STEP_NS, i == gap_at ? NAN : (i == spike_at ? 9 : 0));
    return series;
}

TEST(a_spike_outlives_its_sample)
{
    struct series *series = make_series(1000, 4567, 250500);
    struct series_summary columns[COLUMNS];
    uint32_t count = 0;

    series_columns(series, 0, (int64_t)SAMPLES * STEP_NS, columns, COLUMNS);
    for (int i = 0; i < COLUMNS; i++) {
        assert_true(columns[i].maximum == (i == 1 ? 9 : 0));
        assert_int_equal(columns[i].gap, i == 83);
        count += columns[i].count;
    }
    assert_int_equal(count, SAMPLES - 1);
    series_free(series);
}

TEST(kept_samples_fall_into_exactly_their_columns)
{
    struct series *series = make_series(SAMPLES, 1234, -1);
    struct series_summary columns[COLUMNS];

    series_columns(series, 1001 * STEP_NS, (int64_t)(1001 + 77 * COLUMNS) * STEP_NS, columns,
                   COLUMNS);
    for (int i = 0; i < COLUMNS; i++) {
        assert_int_equal(columns[i].count, 77);
        assert_true(columns[i].sum == (i == 3 ? 9 : 0));
    }
    series_free(series);
}

TEST(points_are_found_by_time)
{
    struct series *series = make_series(1000, SAMPLES - 10, -1);
    int64_t spike_ns = (int64_t)(SAMPLES - 10) * STEP_NS;
    struct series_point point;
    size_t count;

    assert_true(series_at(series, spike_ns + STEP_NS - 1, &point));
    assert_true(point.number == 9);
    assert_false(series_at(series, -1, &point));

    struct series_point *points = series_points(series, 0, spike_ns + 1, &count);
    assert_int_equal(count, 991);
    assert_true(points[count - 1].number == 9);
    free(points);
    series_free(series);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_spike_outlives_its_sample),
        cmocka_unit_test(kept_samples_fall_into_exactly_their_columns),
        cmocka_unit_test(points_are_found_by_time),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
