#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "uss/master_state.h"

enum {
    ASSUMED_WATCHDOG_MS = 100,
    FEEDS_PER_WATCHDOG = 4,
    SHORTEST_FEED_MS = 5,
    LONGEST_FEED_MS = 100, /* also without a watchdog, so that the status word stays fresh */
    MOST_MISSED_FEEDS = 10,
};

static const struct line_rules rules = {
    .check = uss_check,
    .address_at = USS_ADDRESS_AT,
    .address_mask = USS_LAST_ADDRESS,
    .silence_ns = uss_start_delay_ns,
    .replies_name_request = true,
};

static size_t pkw_words_for(const struct uss_station *drive, const struct pkw *request)
{
    if (drive->lengths.pkw_words != LINK_PKW_VARIABLE)
        return drive->lengths.pkw_words;
    return pkw_request_is_double(request->id) ? PKW_LONG_WORDS : PKW_SHORT_WORDS;
}

static void note_outcome(struct uss_station *drive, const uint16_t *pzd)
{
    struct uss_master *master = drive->master;
    pthread_mutex_lock(&master->mutex);
    drive->missed = pzd ? 0 : drive->missed + 1;
    bool was_fed = drive->fed;
    drive->fed = pzd ? drive->lengths.pzd_words > 0 : was_fed && drive->missed < MOST_MISSED_FEEDS;
    if (drive->fed && !was_fed)
        pthread_cond_broadcast(&master->changed);
    if (pzd && drive->fed) {
        drive->in = (struct uss_process_data){clock_now_ns(), drive->lengths.pzd_words, {0}};
        memcpy(drive->in.words, pzd, drive->in.count * sizeof *pzd);
        if (drive->listener)
            drive->listener->hear(drive->listener->context, &drive->in);
    }
    pthread_mutex_unlock(&master->mutex);
}

static enum status split_reply(struct uss_station *drive, const struct uss_telegram *reply,
                               struct error *error)
{
    size_t pkw_words = reply->word_count - drive->lengths.pzd_words;
    if (drive->lengths.may_vary && pkw_words != drive->lengths.pkw_words)
        drive->lengths.pkw_words = LINK_PKW_VARIABLE;
    struct uss_lengths lengths = drive->lengths;
    bool fits = lengths.pkw_words == LINK_PKW_VARIABLE ? pkw_words <= PKW_LONG_WORDS
                                                       : pkw_words == lengths.pkw_words;
    if (reply->word_count < lengths.pzd_words || !fits) {
        drive->has_lengths = false;
        return error_set(error, STATUS_LINK,
                         "a reply of %zu words does not fit pkw=%u,pzd=%u; leave the lengths out "
                         "of the link to have them detected",
                         reply->word_count, lengths.pkw_words, lengths.pzd_words);
    }
    struct pkw *answer = &drive->last_reply;
    *answer = pkw_no_request;
    if (pkw_words > 0 && !pkw_decode(reply->words, pkw_words, answer))
        answer->number = UINT16_MAX; /* which no request has */
    if (pkw_words < (pkw_reply_is_double(answer->id) ? PKW_LONG_WORDS : PKW_SHORT_WORDS) &&
        answer->id != PKW_NO_REPLY)
        answer->number = UINT16_MAX; /* its value is not all there */
    note_outcome(drive, reply->words + pkw_words);
    return STATUS_OK;
}

enum status uss_send_request(struct uss_station *drive, const struct pkw *request,
                             struct error *error)
{
    struct uss_master *master = drive->master;
    size_t pkw_words = pkw_words_for(drive, request);
    struct uss_telegram telegram = {.address = drive->address,
                                    .word_count = pkw_words + drive->lengths.pzd_words};
    if (pkw_words > 0)
        pkw_encode(request, telegram.words, pkw_words);
    if (line_take_turn(master->line, drive->job, drive->address, error) != STATUS_OK)
        return error->status;

    /* Only now, so that a control word cannot grow old in the queue. */
    pthread_mutex_lock(&master->mutex);
    drive->last_sent_ns = clock_now_ns();
    if (drive->last_sent_ns < drive->out_ends_ns && drive->has_lengths)
        memcpy(telegram.words + pkw_words, drive->out.words, sizeof drive->out.words);
    pthread_mutex_unlock(&master->mutex);

    struct exchange exchange = {.timeout_ms = uss_telegram_timeout_ms(master), .job = drive->job};
    enum status status = uss_exchange(master, &telegram, &exchange, &telegram, error);
    line_end_turn(master->line);
    if (exchange.may_be_echo) {
        /* Only "no request" can equal its reply, and the request after it settles the echo. */
        drive->last_reply = pkw_no_request;
        return STATUS_OK;
    }
    if (status == STATUS_OK)
        status = split_reply(drive, &telegram, error);
    if (status != STATUS_OK)
        note_outcome(drive, NULL);
    return status;
}

enum status uss_master_control(struct uss_master *master, unsigned address,
                               const struct uss_process_data *out, int hold_ms,
                               struct uss_process_data *in, struct error *error)
{
    struct uss_station *drive = &master->drives[address];
    /* A handshake in progress carries the new words from its next telegram on. */
    pthread_mutex_lock(&master->mutex);
    drive->out = *out;
    drive->out_ends_ns = clock_after_ms(hold_ms);
    pthread_mutex_unlock(&master->mutex);

    turn_take(&drive->channel);
    enum status status = uss_need_lengths(drive, error);
    if (status == STATUS_OK && drive->lengths.pzd_words < out->count)
        status = error_set(error, STATUS_REFUSED,
                           "the drive's telegrams have too little process data; set p%d to %zu",
                           USS_PZD_LENGTH_PARAMETER, out->count);
    if (status == STATUS_OK)
        status = uss_send_request(drive, &pkw_no_request, error);
    turn_pass(&drive->channel);

    pthread_mutex_lock(&master->mutex);
    *in = drive->in;
    if (status == STATUS_REFUSED)
        drive->out_ends_ns = 0;
    pthread_mutex_unlock(&master->mutex);
    return status;
}

/* The mutex is held. */
static int64_t feed_due_ns(const struct uss_station *drive)
{
    int interval_ms = drive->watchdog_ms / FEEDS_PER_WATCHDOG;
    if (drive->watchdog_ms == 0 || interval_ms > LONGEST_FEED_MS)
        interval_ms = LONGEST_FEED_MS;
    if (interval_ms < SHORTEST_FEED_MS)
        interval_ms = SHORTEST_FEED_MS;
    return drive->fed ? drive->last_sent_ns + interval_ms * NS_PER_MS : CLOCK_NEVER;
}

static void feed(struct uss_station *drive)
{
    /* A handshake in progress feeds it, and a telegram in between would cancel its request. */
    if (!turn_try(&drive->channel))
        return;
    struct error error; /* a failure is counted, and ends the feeding */
    if (!line_is_resting(drive->master->line, drive->address))
        uss_send_request(drive, &pkw_no_request, &error);
    turn_pass(&drive->channel);
}

static void *feed_watchdogs(void *context)
{
    struct uss_master *master = context;
    pthread_mutex_lock(&master->mutex);
    while (!master->closing) {
        struct uss_station *next = &master->drives[0];
        for (size_t i = 1; i < COUNT_OF(master->drives); i++)
            if (feed_due_ns(&master->drives[i]) < feed_due_ns(next))
                next = &master->drives[i];
        if (clock_now_ns() < feed_due_ns(next)) {
            clock_condition_wait(&master->changed, &master->mutex, feed_due_ns(next));
            continue;
        }
        next->last_sent_ns = clock_now_ns();
        pthread_mutex_unlock(&master->mutex);
        feed(next);
        pthread_mutex_lock(&master->mutex);
    }
    pthread_mutex_unlock(&master->mutex);
    return NULL;
}

void uss_master_add_listener(struct uss_master *master, unsigned address,
                             const struct uss_listener *listener)
{
    pthread_mutex_lock(&master->mutex);
    master->drives[address].listener = listener;
    pthread_mutex_unlock(&master->mutex);
}

void uss_master_remove_listener(struct uss_master *master, unsigned address,
                                const struct uss_listener *listener)
{
    pthread_mutex_lock(&master->mutex);
    if (master->drives[address].listener == listener)
        master->drives[address].listener = NULL;
    pthread_mutex_unlock(&master->mutex);
}

void uss_master_set_watchdog(struct uss_master *master, unsigned address, int watchdog_ms)
{
    pthread_mutex_lock(&master->mutex);
    master->drives[address].watchdog_ms = watchdog_ms;
    pthread_cond_broadcast(&master->changed);
    pthread_mutex_unlock(&master->mutex);
}

bool uss_master_is_feeding(struct uss_master *master, unsigned address)
{
    pthread_mutex_lock(&master->mutex);
    bool feeding = master->drives[address].fed && master->drives[address].watchdog_ms > 0;
    pthread_mutex_unlock(&master->mutex);
    return feeding;
}

struct uss_master *uss_master_open(struct link *link, const struct line_options *options)
{
    struct uss_master *master = memory_alloc(1, sizeof *master);
    master->link = link;
    master->line = line_new(link, &rules, options);
    master->given_timeout_ms = options->timeout_ms;
    for (size_t i = 0; i < COUNT_OF(master->drives); i++) {
        master->drives[i] = (struct uss_station){
            .master = master, .address = (uint8_t)i, .watchdog_ms = ASSUMED_WATCHDOG_MS};
        turn_init(&master->drives[i].channel);
    }
    pthread_mutex_init(&master->mutex, NULL);
    clock_condition_init(&master->changed);
    pthread_create(&master->feeder, NULL, feed_watchdogs, master);
    return master;
}

void uss_master_close(struct uss_master *master)
{
    pthread_mutex_lock(&master->mutex);
    master->closing = true;
    pthread_cond_broadcast(&master->changed);
    pthread_mutex_unlock(&master->mutex);
    pthread_join(master->feeder, NULL);
    for (size_t i = 0; i < COUNT_OF(master->drives); i++)
        turn_destroy(&master->drives[i].channel);
    pthread_cond_destroy(&master->changed);
    pthread_mutex_destroy(&master->mutex);
    line_free(master->line);
    free(master);
}

struct line *uss_master_line(const struct uss_master *master)
{
    return master->line;
}
