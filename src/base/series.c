/*
 * Samples lie in a ring. Each FAN_OUT of them are summed up in a ring of summaries, each FAN_OUT of
 * those in the next ring, and so on. Entries are numbered from the first sample ever added, so
 * entry n of a level covers entries n * FAN_OUT onwards of the level below. A query walks through
 * the samples' numbers, each time taking the coarsest entry that lies within one column.
 */
#include "base/series.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/memory.h"

enum {
    FAN_OUT_BITS = 4,
    LEVELS = 5, /* of summaries; the coarsest reaches back for weeks at any bus's rate */
    SUMMARIES_PER_LEVEL = 2048,
};

struct series {
    pthread_mutex_t lock;
    uint64_t total;       /* samples ever added */
    uint64_t first_point; /* those before it came from another series, as summaries only */
    size_t point_capacity;
    struct series_point *points;
    struct series_summary *summaries[LEVELS];
};

/* Level 0 is the samples themselves. */
static unsigned level_bits(unsigned level)
{
    return level * FAN_OUT_BITS;
}

static uint64_t oldest_entry(const struct series *series, unsigned level)
{
    uint64_t capacity = level == 0 ? series->point_capacity : SUMMARIES_PER_LEVEL;
    uint64_t entries = series->total > 0 ? ((series->total - 1) >> level_bits(level)) + 1 : 0;

    uint64_t oldest = entries > capacity ? entries - capacity : 0;

    return level == 0 && oldest < series->first_point ? series->first_point : oldest;
}

struct series_summary series_summarise(struct series_point point)
{
    double number = point.number;

    if (!isfinite(number))
        return (struct series_summary){point.time_ns, point.time_ns, .gap = true};
    return (struct series_summary){
        point.time_ns, point.time_ns, number,          number, number,
        number,        number,        number * number, 1,      false,
    };
}

static struct series_summary entry_at(const struct series *series, unsigned level, uint64_t entry)
{
    if (level == 0)
        return series_summarise(series->points[entry % series->point_capacity]);
    return series->summaries[level - 1][entry % SUMMARIES_PER_LEVEL];
}

static bool is_empty(const struct series_summary *summary)
{
    return summary->count == 0 && !summary->gap;
}

void series_summary_merge(struct series_summary *into, const struct series_summary *later)
{
    if (is_empty(later))
        return;

    int64_t first_ns = is_empty(into) ? later->first_ns : into->first_ns;
    bool gap = into->gap || later->gap;
    if (into->count == 0) {
        *into = *later;
    } else if (later->count > 0) {
        into->last = later->last;
        into->minimum = later->minimum < into->minimum ? later->minimum : into->minimum;
        into->maximum = later->maximum > into->maximum ? later->maximum : into->maximum;
        into->sum += later->sum;
        into->sum_of_squares += later->sum_of_squares;
        into->count += later->count;
    }
    into->first_ns = first_ns;
    into->last_ns = later->last_ns;
    into->gap = gap;
}

struct series *series_new(size_t point_capacity)
{
    struct series *series = memory_alloc(1, sizeof *series);

    pthread_mutex_init(&series->lock, NULL);
    series->point_capacity = point_capacity > 0 ? point_capacity : 1;
    series->points = memory_resize(NULL, series->point_capacity, sizeof *series->points);
    for (unsigned i = 0; i < LEVELS; i++)
        series->summaries[i] =
            memory_resize(NULL, SUMMARIES_PER_LEVEL, sizeof(struct series_summary));
    return series;
}

void series_free(struct series *series)
{
    if (!series)
        return;
    for (unsigned i = 0; i < LEVELS; i++)
        free(series->summaries[i]);
    free(series->points);
    pthread_mutex_destroy(&series->lock);
    free(series);
}

void series_clear(struct series *series)
{
    pthread_mutex_lock(&series->lock);
    series->total = series->first_point = 0;
    pthread_mutex_unlock(&series->lock);
}

void series_copy(struct series *into, struct series *from)
{
    pthread_mutex_lock(&into->lock);
    pthread_mutex_lock(&from->lock);
    into->total = from->total;
    into->first_point = oldest_entry(from, 0);
    for (uint64_t at = into->first_point, run; at < from->total; at += run) {
        size_t source = at % from->point_capacity;
        size_t target = at % into->point_capacity;

        run = MIN(from->total - at,
                  MIN(from->point_capacity - source, into->point_capacity - target));
        memcpy(into->points + target, from->points + source, run * sizeof *into->points);
    }
    for (unsigned level = 1; level <= LEVELS; level++) {
        size_t count = MIN((from->total >> level_bits(level)) + 1, SUMMARIES_PER_LEVEL);

        memcpy(into->summaries[level - 1], from->summaries[level - 1],
               count * sizeof(struct series_summary));
    }
    pthread_mutex_unlock(&from->lock);
    pthread_mutex_unlock(&into->lock);
}

void series_add(struct series *series, int64_t time_ns, double number)
{
    pthread_mutex_lock(&series->lock);

    uint64_t at = series->total++;
    if (at > 0 && time_ns < series->points[(at - 1) % series->point_capacity].time_ns)
        time_ns = series->points[(at - 1) % series->point_capacity].time_ns;

    struct series_point point = {time_ns, isfinite(number) ? number : NAN};
    struct series_summary sample = series_summarise(point);
    series->points[at % series->point_capacity] = point;
    for (unsigned level = 1; level <= LEVELS; level++) {
        uint64_t entry = at >> level_bits(level);
        struct series_summary *summary = &series->summaries[level - 1][entry % SUMMARIES_PER_LEVEL];

        if (entry << level_bits(level) == at)
            *summary = sample;
        else
            series_summary_merge(summary, &sample);
    }
    pthread_mutex_unlock(&series->lock);
}

/* The first kept entry of a level that begins after `time_ns`. */
static uint64_t first_entry_after(const struct series *series, unsigned level, int64_t time_ns)
{
    uint64_t low = oldest_entry(series, level);
    uint64_t high = series->total > 0 ? ((series->total - 1) >> level_bits(level)) + 1 : 0;

    while (low < high) {
        uint64_t middle = low + (high - low) / 2;

        if (entry_at(series, level, middle).first_ns > time_ns)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* The entry that begins last at or before a time, on the finest level that reaches back so far. */
static bool locate(const struct series *series, int64_t time_ns, unsigned *level, uint64_t *entry)
{
    for (*level = 0; *level <= LEVELS; (*level)++) {
        uint64_t after = first_entry_after(series, *level, time_ns);

        if (after > oldest_entry(series, *level)) {
            *entry = after - 1;
            return true;
        }
    }
    return false;
}

static int64_t entry_end_ns(const struct series *series, unsigned level, uint64_t entry)
{
    if (level == 0)
        return series->points[entry % series->point_capacity].time_ns;
    return series->summaries[level - 1][entry % SUMMARIES_PER_LEVEL].last_ns;
}

/* The coarsest kept entry that begins at a sample and ends before `end_ns`, or else the finest. */
static struct series_summary take_entry(const struct series *series, uint64_t *sample,
                                        int64_t end_ns)
{
    unsigned taken = LEVELS + 1;

    for (unsigned level = 0; level <= LEVELS; level++) {
        uint64_t entry = *sample >> level_bits(level);

        if (entry << level_bits(level) != *sample)
            break;
        if (entry < oldest_entry(series, level))
            continue;
        if (taken <= LEVELS && entry_end_ns(series, level, entry) >= end_ns)
            break;
        taken = level;
    }
    if (taken > LEVELS) {
        (*sample)++;
        return (struct series_summary){0};
    }

    uint64_t entry = *sample >> level_bits(taken);
    *sample = (entry + 1) << level_bits(taken);
    return entry_at(series, taken, entry);
}

static uint64_t first_sample_from(const struct series *series, int64_t from_ns)
{
    unsigned level;
    uint64_t entry;

    if (!locate(series, from_ns - 1, &level, &entry))
        return oldest_entry(series, LEVELS) << level_bits(LEVELS);
    /* A summary that reaches into the window belongs to it, lest its spike be lost. */
    entry += entry_at(series, level, entry).last_ns < from_ns;
    return entry << level_bits(level);
}

void series_columns(struct series *series, int64_t from_ns, int64_t to_ns,
                    struct series_summary *columns, size_t count)
{
    double column_ns = (double)(to_ns - from_ns) / (double)count;

    pthread_mutex_lock(&series->lock);

    uint64_t sample = first_sample_from(series, from_ns);
    for (size_t i = 0; i < count; i++) {
        int64_t end_ns = i + 1 < count ? from_ns + (int64_t)(column_ns * (double)(i + 1)) : to_ns;

        columns[i] = (struct series_summary){0};
        while (sample < series->total) {
            uint64_t next = sample;
            struct series_summary taken = take_entry(series, &next, end_ns);

            if (taken.first_ns >= end_ns)
                break;
            series_summary_merge(&columns[i], &taken);
            sample = next;
        }
    }
    pthread_mutex_unlock(&series->lock);
}

bool series_at(struct series *series, int64_t time_ns, struct series_point *point)
{
    unsigned level;
    uint64_t entry;

    pthread_mutex_lock(&series->lock);

    bool found = locate(series, time_ns, &level, &entry);
    if (found) {
        struct series_summary summary = entry_at(series, level, entry);

        *point = summary.last_ns <= time_ns
                     ? (struct series_point){summary.last_ns, summary.last}
                     : (struct series_point){summary.first_ns, summary.first};
        if (summary.count == 0)
            point->number = NAN;
    }
    pthread_mutex_unlock(&series->lock);
    return found;
}

bool series_after(struct series *series, int64_t time_ns, struct series_point *point)
{
    pthread_mutex_lock(&series->lock);

    uint64_t at = first_entry_after(series, 0, time_ns);
    bool found = at > oldest_entry(series, 0) && at < series->total;
    if (found)
        *point = series->points[at % series->point_capacity];
    pthread_mutex_unlock(&series->lock);
    return found;
}

bool series_is_exact_since(struct series *series, int64_t time_ns)
{
    pthread_mutex_lock(&series->lock);

    uint64_t oldest = oldest_entry(series, 0);
    bool exact = oldest == 0 || entry_at(series, 0, oldest).first_ns < time_ns;
    pthread_mutex_unlock(&series->lock);
    return exact;
}

struct series_point *series_points(struct series *series, int64_t from_ns, int64_t to_ns,
                                   size_t *count)
{
    pthread_mutex_lock(&series->lock);

    uint64_t first = first_entry_after(series, 0, from_ns > INT64_MIN ? from_ns - 1 : from_ns);
    uint64_t end = to_ns > from_ns ? first_entry_after(series, 0, to_ns - 1) : first;
    struct series_point *points = memory_alloc(end - first, sizeof *points);
    for (uint64_t at = first; at < end; at++)
        points[at - first] = series->points[at % series->point_capacity];
    pthread_mutex_unlock(&series->lock);
    *count = end - first;
    return points;
}
