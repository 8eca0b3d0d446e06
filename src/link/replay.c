/* A replay: link, which passes a log to the taps: at full speed on request, or in time by itself.
 */
#include "link/replay.h"

#include <math.h>
#include <sys/eventfd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "link/log.h"
#include "link/private.h"

enum {
    BATCH_FRAMES = 256,
    PACE_MS = 5, /* frames that are due within this long are passed on together */
};

struct player {
    struct link *link;
    struct job *job;
    bool has_begun;
    int64_t first_ns; /* these two in the log's time */
    int64_t latest_ns;
    int64_t awake_until_ns;
    struct frame frames[BATCH_FRAMES];
    size_t count;
};

enum status replay_open(struct link *link, struct error *error)
{
    struct log_reader *reader;
    if (log_open(link->spec.target, link->spec.channel, &reader, error) != STATUS_OK)
        return error->status;
    struct log_entry entry = {0};
    enum status status = log_next(reader, &entry, error);
    log_close(reader);
    link->spec.fieldbus = link->line.fieldbus = entry.fieldbus;
    link->replay.state = (struct replay_state){.paused = link->spec.real_time, .speed = 1};
    text_copy(link->endpoint.name, sizeof link->endpoint.name, file_base_name(link->spec.target));
    return status;
}

enum status replay_check_output(const struct link_spec *spec, const char *path, struct error *error)
{
    if (spec->kind == LINK_REPLAY && file_is_same(spec->target, path))
        return error_set(error, STATUS_INVALID, "%s is being replayed; write to another file",
                         path);
    return STATUS_OK;
}

void replay_get_state(struct link *link, struct replay_state *state)
{
    pthread_mutex_lock(&link->status_lock);
    *state = link->replay.state;
    pthread_mutex_unlock(&link->status_lock);
}

/* A replay is never down, so that descriptor is free to wake its thread. */
static void finish_steering(struct link *link)
{
    eventfd_write(link->down_fd, 1);
    pthread_mutex_unlock(&link->status_lock);
}

void replay_pause(struct link *link, bool paused)
{
    pthread_mutex_lock(&link->status_lock);
    link->replay.state.paused = paused;
    finish_steering(link);
}

void replay_set_speed(struct link *link, double speed)
{
    pthread_mutex_lock(&link->status_lock);
    link->replay.state.speed = speed;
    finish_steering(link);
}

void replay_rewind(struct link *link)
{
    pthread_mutex_lock(&link->status_lock);
    link->replay.rewind = true;
    link->replay.state.paused = false;
    finish_steering(link);
}

void replay_set_bitrate(struct link *link, uint32_t bitrate)
{
    pthread_mutex_lock(&link->status_lock);
    link->status.bitrate = bitrate;
    pthread_mutex_unlock(&link->status_lock);
}

int64_t replay_recorded_time(const struct link *link, int64_t time_ns)
{
    const struct replay_anchor *anchor = &link->replay.anchor;

    if (anchor->speed == 0)
        return time_ns;
    return anchor->recorded_ns + llround((double)(time_ns - anchor->clock_ns) * anchor->speed);
}

static void announce(struct link *link, enum link_change change, int64_t time_ns, const char *text)
{
    pthread_mutex_lock(&link->lock);
    link_deliver_change(link, change, time_ns, text);
    pthread_mutex_unlock(&link->lock);
}

static void flush(struct player *player)
{
    struct link *link = player->link;

    pthread_mutex_lock(&link->lock);
    link_deliver_frames(link, player->frames, player->count);
    pthread_mutex_unlock(&link->lock);
    player->count = 0;
    pthread_mutex_lock(&link->status_lock);
    link->replay.state.position_ns = player->latest_ns - player->first_ns;
    pthread_mutex_unlock(&link->status_lock);
}

/* Waits while there is nothing to play. False to rewind, or if the link is closing. */
static bool take_orders(struct link *link, double *speed)
{
    bool rewind;
    bool held;

    do {
        eventfd_t ignored;

        pthread_mutex_lock(&link->status_lock);
        eventfd_read(link->down_fd, &ignored);
        rewind = link->replay.rewind;
        held = link->replay.state.paused || link->replay.state.ended;
        *speed = link->replay.state.speed;
        pthread_mutex_unlock(&link->status_lock);
    } while (!rewind && held &&
             link_wait(-1, 0, link->down_fd, link->stop_fd, CLOCK_NEVER) != WAKE_STOP);
    return !rewind && !held;
}

/* Makes this moment that of the log's latest entry. */
static bool drop_anchor(struct player *player)
{
    struct replay_anchor anchor = {.recorded_ns = player->latest_ns};

    if (!take_orders(player->link, &anchor.speed))
        return false;
    anchor.clock_ns = clock_now_ns();
    player->link->replay.anchor = anchor;
    player->awake_until_ns = 0;
    return true;
}

static int64_t due_ns(const struct replay_anchor *anchor, int64_t recorded_ns)
{
    double wait_ns = (double)(recorded_ns - anchor->recorded_ns) / anchor->speed;

    return anchor->clock_ns + llround(fmin(wait_ns, (double)(INT64_MAX / 2)));
}

/* Waits until the entry is due, and moves it to the present. False if the playing must end. */
static bool keep_time(struct player *player, struct log_entry *entry)
{
    struct link *link = player->link;
    int64_t time_ns = due_ns(&link->replay.anchor, entry->time_ns);

    if (time_ns > player->awake_until_ns || player->count + 1 >= BATCH_FRAMES) {
        enum link_wake wake;

        flush(player);
        while ((wake = link_wait(-1, 0, link->down_fd, link->stop_fd,
                                 time_ns + PACE_MS * NS_PER_MS)) == WAKE_DOWN) {
            if (!drop_anchor(player))
                return false;
            announce(link, LINK_JUMPED, clock_now_ns(), "");
            time_ns = due_ns(&link->replay.anchor, entry->time_ns);
        }
        if (wake == WAKE_STOP)
            return false;
        player->awake_until_ns = time_ns + PACE_MS * NS_PER_MS;
    }
    entry->time_ns = entry->frame.time_ns = entry->telegram.time_ns = time_ns;
    return true;
}

static void deliver_other(struct player *player, const struct log_entry *entry)
{
    struct link *link = player->link;

    flush(player);
    pthread_mutex_lock(&link->lock);
    if (entry->kind == LOG_TELEGRAM)
        link_deliver_telegram(link, &entry->telegram);
    else if (entry->kind == LOG_LOSS)
        link_deliver_loss(link, entry->lost, entry->time_ns);
    else
        link_deliver_change(link, LINK_ENDED, entry->time_ns, "");
    pthread_mutex_unlock(&link->lock);
}

static bool advance(struct player *player, struct log_entry *entry)
{
    bool real_time = player->link->spec.real_time;
    int64_t recorded_ns = entry->time_ns;

    if (!player->has_begun) {
        player->has_begun = true;
        player->first_ns = player->latest_ns = recorded_ns;
        if (real_time && !drop_anchor(player))
            return false;
    }
    if (real_time && !keep_time(player, entry))
        return false;
    player->latest_ns = recorded_ns;
    return true;
}

static enum status play_entries(struct player *player, struct log_reader *reader,
                                struct error *error)
{
    struct log_entry entry;

    do {
        if (log_next(reader, &entry, error) != STATUS_OK) {
            flush(player);
            return error->status;
        }
        if (!advance(player, &entry))
            return error_set(error, STATUS_CANCELLED, "the replay was stopped");
        if (entry.kind != LOG_FRAME)
            deliver_other(player, &entry);
        else
            player->frames[player->count++] = entry.frame;
        if (player->count == BATCH_FRAMES)
            flush(player);
        if (player->count == 0 && job_check(player->job, error) != STATUS_OK)
            return error->status;
    } while (entry.kind != LOG_END);
    return STATUS_OK;
}

static enum status play(struct link *link, struct job *job, struct error *error)
{
    pthread_mutex_lock(&link->status_lock);
    link->status = (struct link_status){.up = true, .bitrate = link->status.bitrate};
    link->bits = (struct load_meter){0};
    link->replay.rewind = link->replay.state.ended = false;
    pthread_mutex_unlock(&link->status_lock);

    struct log_reader *reader;

    if (log_open(link->spec.target, link->spec.channel, &reader, error) != STATUS_OK)
        return error->status;
    if (link->replay.has_played)
        announce(link, LINK_REWOUND, clock_now_ns(), "");
    link->replay.has_played = true;

    struct player player = {.link = link, .job = job};
    enum status status = play_entries(&player, reader, error);

    log_report(reader, job);
    log_close(reader);
    return status;
}

enum status link_replay(struct link *link, struct job *job, struct error *error)
{
    if (link->spec.kind != LINK_REPLAY || link->spec.real_time)
        return STATUS_OK;
    return play(link, job, error);
}

static void pass_note(void *context, enum severity severity, const char *text)
{
    (void)severity;
    announce(context, LINK_NOTED, clock_now_ns(), text);
}

void *replay_run(void *context)
{
    static const struct job_host host = {.note = pass_note};
    struct link *link = context;
    struct job job = {.host = &host, .context = link};

    do {
        struct error error;
        enum status status = play(link, &job, &error);
        double speed;

        if (status != STATUS_OK && status != STATUS_CANCELLED)
            announce(link, LINK_NOTED, clock_now_ns(), error.message);
        pthread_mutex_lock(&link->status_lock);
        link->replay.state.ended = true;
        pthread_mutex_unlock(&link->status_lock);
        take_orders(link, &speed);
    } while (link_wait(-1, 0, -1, link->stop_fd, 0) != WAKE_STOP);
    return NULL;
}
