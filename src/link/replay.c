/* A replay: link, which passes a log to the taps: at full speed on request, or in time by itself.
 */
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
    int64_t shift_ns; /* from the log's time to the clock's */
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
    text_copy(link->endpoint.name, sizeof link->endpoint.name, file_base_name(link->spec.target));
    return status;
}

static void flush(struct player *player)
{
    pthread_mutex_lock(&player->link->lock);
    link_deliver_frames(player->link, player->frames, player->count);
    pthread_mutex_unlock(&player->link->lock);
    player->count = 0;
}

/* Moves the entry to the present, and waits until it is due. False if the link is closing. */
static bool keep_time(struct player *player, struct log_entry *entry)
{
    if (!player->has_begun)
        player->shift_ns = clock_now_ns() - entry->time_ns;
    player->has_begun = true;
    entry->time_ns += player->shift_ns;
    entry->frame.time_ns = entry->telegram.time_ns = entry->time_ns;
    if (entry->time_ns <= player->awake_until_ns && player->count + 1 < BATCH_FRAMES)
        return true;
    flush(player);
    player->awake_until_ns = entry->time_ns + PACE_MS * NS_PER_MS;
    return link_wait(-1, 0, -1, player->link->stop_fd, player->awake_until_ns) != WAKE_STOP;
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
        link_deliver_change(link, LINK_ENDED, entry->time_ns, "the recording has ended");
    pthread_mutex_unlock(&link->lock);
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
        if (player->link->spec.real_time && !keep_time(player, &entry))
            return error_set(error, STATUS_CANCELLED, "the link is closing");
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
    struct log_reader *reader;
    if (log_open(link->spec.target, link->spec.channel, &reader, error) != STATUS_OK)
        return error->status;
    pthread_mutex_lock(&link->status_lock);
    link->status = (struct link_status){.up = true, .bitrate = link->status.bitrate};
    link->bits = (struct load_meter){0};
    pthread_mutex_unlock(&link->status_lock);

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

void *replay_run(void *context)
{
    struct link *link = context;
    struct error error;
    enum status status = play(link, NULL, &error);
    if (status != STATUS_OK && status != STATUS_CANCELLED) {
        pthread_mutex_lock(&link->lock);
        link_deliver_change(link, LINK_ENDED, clock_now_ns(), error.message);
        pthread_mutex_unlock(&link->lock);
    }
    return NULL;
}
