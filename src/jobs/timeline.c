#include "jobs/timeline.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/words.h"
#include "jobs/signal.h"

enum {
    CASCADE_GAP_S = 5 /* a fault after this much calm begins a new cascade */
};

static int compare_moments(const void *left_moment, const void *right_moment)
{
    const struct event *left = &((const struct moment *)left_moment)->event;
    const struct event *right = &((const struct moment *)right_moment)->event;

    if (left->time_ns != right->time_ns)
        return left->time_ns < right->time_ns ? -1 : 1;
    return left->serial < right->serial ? -1 : left->serial > right->serial;
}

static void find_cascades(struct timeline *timeline)
{
    const struct event *first = NULL;
    int64_t latest_ns = 0;

    for (size_t i = 0; i < timeline->count; i++) {
        struct moment *moment = &timeline->moments[i];
        const struct event *event = &moment->event;

        if (first && event->time_ns - latest_ns > CASCADE_GAP_S * NS_PER_S)
            first = NULL;
        moment->after_ns = first ? event->time_ns - first->time_ns : -1;
        if (!signal_is_fault(event))
            continue;
        moment->is_first = !first;
        first = first ? first : event;
        latest_ns = event->time_ns;
    }
}

struct timeline timeline_of(struct event_log *log)
{
    struct timeline timeline;
    struct event *events = event_log_copy(log, &timeline.count);

    timeline.moments = memory_alloc(timeline.count, sizeof *timeline.moments);
    for (size_t i = 0; i < timeline.count; i++)
        timeline.moments[i].event = events[i];
    free(events);
    qsort(timeline.moments, timeline.count, sizeof *timeline.moments, compare_moments);
    find_cascades(&timeline);
    return timeline;
}

void timeline_free(struct timeline *timeline)
{
    free(timeline->moments);
    *timeline = (struct timeline){0};
}

struct moment_text moment_place_in_cascade(const struct moment *moment)
{
    struct moment_text place = {""};

    if (moment->is_first)
        strcpy(place.text, "first");
    else if (moment->after_ns >= NS_PER_S)
        snprintf(place.text, sizeof place.text, "+%.1f s", (double)moment->after_ns / NS_PER_S);
    else if (moment->after_ns >= 0)
        snprintf(place.text, sizeof place.text, "+%" PRId64 " ms", moment->after_ns / NS_PER_MS);
    return place;
}

void moment_add_text(const struct moment *moment, struct buffer *out)
{
    buffer_add_text(out, moment->event.text);
    if (moment->event.count > 1)
        buffer_printf(out, " (%" PRIu64 " times, until %s)", moment->event.count,
                      clock_format_local(moment->event.last_ns).text);
}

void moment_add_query(const struct moment *moment, struct buffer *out)
{
    static const char emergency[] = "(EMCY ";
    const char *text = moment->event.text;
    const char *code = text_starts_with_fold(text, "Unknown") ? strstr(text, emergency) : NULL;

    if (words_take(&text, "Cleared"))
        text += strspn(text, ": ");
    if (strcspn(text, WORDS_DIGITS) < words_name_length(text))
        buffer_add(out, text, words_name_length(text));
    else if (code)
        buffer_add(out, code + strlen(emergency), words_name_length(code + strlen(emergency)));
    else
        buffer_add(out, text, strcspn(text, ";:("));
}
