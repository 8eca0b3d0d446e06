/* Everything that a link hears passes here: first the counters, then the taps. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "link/error_frame.h"
#include "link/private.h"

void link_add_tap(struct link *link, const struct link_tap *tap)
{
    pthread_mutex_lock(&link->lock);
    *ARRAY_PUSH(&link->taps) = tap;
    pthread_mutex_unlock(&link->lock);
}

void link_remove_tap(struct link *link, const struct link_tap *tap)
{
    pthread_mutex_lock(&link->lock);
    size_t kept = 0;
    for (size_t i = 0; i < link->taps.count; i++) {
        if (link->taps.items[i] != tap)
            link->taps.items[kept++] = link->taps.items[i];
    }
    link->taps.count = kept;
    pthread_mutex_unlock(&link->lock);
}

void link_get_status(struct link *link, struct link_status *status)
{
    pthread_mutex_lock(&link->status_lock);
    *status = link->status;
    double bits = (double)load_meter_per_second(&link->bits, clock_now_ns());
    pthread_mutex_unlock(&link->status_lock);
    status->load = status->bitrate ? fmin(bits / status->bitrate, 1) : NAN;
}

static void count_frame(struct link *link, const struct frame *frame)
{
    if (frame->error) {
        error_frame_update_status(frame, &link->status);
        return;
    }
    if (frame->sent)
        link->status.sent++;
    else
        link->status.received++;
    load_meter_add(&link->bits, frame->time_ns, frame_bits(frame));
}

void link_deliver_frames(struct link *link, const struct frame *frames, size_t count)
{
    pthread_mutex_lock(&link->status_lock);
    for (size_t i = 0; i < count; i++)
        count_frame(link, &frames[i]);
    pthread_mutex_unlock(&link->status_lock);

    for (size_t i = 0; i < count; i++) {
        for (size_t t = 0; t < link->taps.count; t++) {
            const struct link_tap *tap = link->taps.items[t];
            if (tap->frame)
                tap->frame(tap->context, &frames[i]);
        }
    }
}

void link_deliver_telegram(struct link *link, const struct telegram *telegram)
{
    unsigned character_bits = (link->line.parity == 'N' ? 9U : 10U) + link->line.stop_bits;
    pthread_mutex_lock(&link->status_lock);
    if (telegram->noise)
        link->status.errors++;
    else if (telegram->sent)
        link->status.sent++;
    else
        link->status.received++;
    load_meter_add(&link->bits, telegram->time_ns, (uint32_t)telegram->size * character_bits);
    pthread_mutex_unlock(&link->status_lock);

    for (size_t t = 0; t < link->taps.count; t++) {
        const struct link_tap *tap = link->taps.items[t];
        if (tap->telegram)
            tap->telegram(tap->context, telegram);
    }
}

void link_report_telegram(struct link *link, const struct telegram *telegram)
{
    pthread_mutex_lock(&link->lock);
    link_deliver_telegram(link, telegram);
    pthread_mutex_unlock(&link->lock);
}

void link_deliver_change(struct link *link, enum link_change change, int64_t time_ns,
                         const char *text)
{
    for (size_t t = 0; t < link->taps.count; t++) {
        const struct link_tap *tap = link->taps.items[t];
        if (tap->change)
            tap->change(tap->context, change, time_ns, text);
    }
}

void link_deliver_loss(struct link *link, uint64_t count, int64_t time_ns)
{
    pthread_mutex_lock(&link->status_lock);
    link->status.lost += count;
    pthread_mutex_unlock(&link->status_lock);

    char text[48];
    snprintf(text, sizeof text, "%" PRIu64 " frame%s lost", count, count == 1 ? "" : "s");
    link_deliver_change(link, LINK_LOST_FRAMES, time_ns, text);
}
