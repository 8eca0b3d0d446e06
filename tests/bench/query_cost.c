/* Fills a series with an hour at 4,800 samples/s, and prints what one trace costs at each span. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "jobs/chart.h"

enum {
    SAMPLES_PER_S = 4800,
    HOUR_S = 3600,
    POINTS_KEPT = 1 << 16,
    COLUMNS = 136, /* of dots, on an 80x24 terminal */
    TICKS = 4,
    ROUNDS = 200,
};

/* The fastest round, which a busy machine has disturbed least. */
static int64_t cost_ns(const struct chart *chart)
{
    int64_t least_ns = INT64_MAX;

    for (int round = 0; round < ROUNDS; round++) {
        int64_t start_ns = clock_now_ns();

        chart_axis(chart, &chart->traces[0], TICKS);
        free(chart_columns(chart, &chart->traces[0], COLUMNS));

        int64_t taken_ns = clock_now_ns() - start_ns;
        least_ns = taken_ns < least_ns ? taken_ns : least_ns;
    }
    return least_ns;
}

int main(void)
{
    static const int64_t spans_ms[] = {10, 100, 1000, 10000, 60000, 600000, 3600000};
    struct chart chart = {.to_ns = HOUR_S * NS_PER_S, .trace_count = 1};
    struct series *series = chart.traces[0].series = series_new(POINTS_KEPT);

    for (int64_t i = 0; i < HOUR_S * SAMPLES_PER_S; i++)
        series_add(series, i * NS_PER_S / SAMPLES_PER_S, (double)(i % COLUMNS));
    for (size_t i = 0; i < COUNT_OF(spans_ms); i++) {
        chart.from_ns = chart.to_ns - spans_ms[i] * NS_PER_MS;
        printf("%" PRId64 " %" PRId64 "\n", spans_ms[i], cost_ns(&chart));
    }
    series_free(series);
    return 0;
}
