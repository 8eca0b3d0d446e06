/*
 * A number's history in bounded memory, for plots. Recent samples are kept one by one, and older
 * ones as ever coarser summaries that keep their minimum and maximum, so no spike is ever lost and
 * a query costs the same for a second as for an hour. It has its own lock: any thread may call.
 */
#ifndef BASE_SERIES_H
#define BASE_SERIES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct series;

struct series_point {
    int64_t time_ns;
    double number; /* NaN marks a gap */
};

/* The samples of one stretch of time. The numbers mean nothing while `count` is 0. */
struct series_summary {
    int64_t first_ns;
    int64_t last_ns;
    double first;
    double last;
    double minimum;
    double maximum;
    double sum;
    double sum_of_squares;
    uint32_t count; /* of valid samples */
    bool gap;       /* an invalid sample or a loss lies within */
};

/* Keeps the latest `point_capacity` samples one by one. Memory is touched only as it fills. */
struct series *series_new(size_t point_capacity);
void series_free(struct series *series);
void series_clear(struct series *series);
/* Replaces the content of `into`, which must keep at least as many points as `from`. */
void series_copy(struct series *into, struct series *from);
/* Time never runs backwards: an earlier stamp counts as the latest one. */
void series_add(struct series *series, int64_t time_ns, double number);

/* Divides [from_ns, to_ns) into `count` equal columns. */
void series_columns(struct series *series, int64_t from_ns, int64_t to_ns,
                    struct series_summary *columns, size_t count);
/* The last sample at or before a time, as exactly as it is still known. */
bool series_at(struct series *series, int64_t time_ns, struct series_point *point);
/* The first sample after a time. False unless it is still kept by itself, and so is the one before.
 */
bool series_after(struct series *series, int64_t time_ns, struct series_point *point);
/* Whether every sample since then is still kept one by one. */
bool series_is_exact_since(struct series *series, int64_t time_ns);
/* The samples of [from_ns, to_ns) that are still kept one by one. The caller frees them. */
struct series_point *series_points(struct series *series, int64_t from_ns, int64_t to_ns,
                                   size_t *count);
struct series_summary series_summarise(struct series_point point);
void series_summary_merge(struct series_summary *into, const struct series_summary *later);

#endif
