#include "uss/master.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "modbus/ds47.h"

enum {
    DEFAULT_TIMEOUT_MS = 1000,
    QUICK_TIMEOUT_MS = 20 + LINE_LATENCY_MS, /* USS allows a drive 20 ms */
    HANDSHAKE_MS = 3000,                     /* for a drive that answers, but not yet the request */
    ASSUMED_WATCHDOG_MS = 100,
    FEEDS_PER_WATCHDOG = 4,
    SHORTEST_FEED_MS = 5,
    LONGEST_FEED_MS = 100, /* also without a watchdog, so that the status word stays fresh */
    MOST_MISSED_FEEDS = 10,
    USUAL_WORDS = PKW_LONG_WORDS + USS_MOST_PZD_WORDS,
};

struct drive {
    struct uss_master *master;
    uint8_t address;

    pthread_mutex_t channel; /* held through a handshake, for the next five */
    const struct job *job;
    bool has_lengths;
    struct uss_lengths lengths;
    bool unsettled; /* a request of which we know nothing may still be answered */
    struct pkw last_reply;

    /* Under the master's mutex. */
    bool fed;
    unsigned missed;
    int watchdog_ms;
    int64_t last_sent_ns;
    struct uss_process_data out;
    int64_t out_ends_ns;
    struct uss_process_data in;
    const struct uss_listener *listener;
};

struct uss_master {
    struct link *link;
    struct line *line;
    int given_timeout_ms;
    pthread_t feeder;
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    bool closing;
    struct drive drives[USS_LAST_ADDRESS + 1];
};

static const struct pkw no_request = {.id = PKW_NO_REQUEST};

static const struct line_rules rules = {
    .check = uss_check,
    .address_at = USS_ADDRESS_AT,
    .address_mask = USS_LAST_ADDRESS,
    .silence_ns = uss_start_delay_ns,
    .replies_name_request = true,
};

static enum framing check_reply(const uint8_t *request, const uint8_t *data, size_t size,
                                size_t *length)
{
    if (size > USS_ADDRESS_AT && data[USS_ADDRESS_AT] != request[USS_ADDRESS_AT])
        return FRAMING_NONE;
    return uss_check(data, size, length);
}

/* The caller has the turn. `reply` is left alone on failure. */
static enum status exchange_telegrams(struct uss_master *master, const struct uss_telegram *request,
                                      struct exchange *exchange, struct uss_telegram *reply,
                                      struct error *error)
{
    uint8_t bytes[USS_MOST_BYTES];
    exchange->request = bytes;
    exchange->request_size = uss_encode(request, bytes);
    exchange->check_reply = check_reply;
    exchange->longest_reply = USS_OVERHEAD_BYTES + 2 * USUAL_WORDS;
    enum status status = line_exchange(master->line, exchange, error);
    exchange->request = NULL;
    if (status == STATUS_OK)
        uss_decode(exchange->reply, exchange->reply_size, reply);
    return status;
}

static enum status exchange_in_turn(struct uss_master *master, const struct uss_telegram *request,
                                    struct exchange *exchange, struct uss_telegram *reply,
                                    struct error *error)
{
    if (line_take_turn(master->line, exchange->job, request->address, error) != STATUS_OK)
        return error->status;
    enum status status = exchange_telegrams(master, request, exchange, reply, error);
    line_end_turn(master->line);
    return status;
}

static int full_timeout_ms(const struct uss_master *master)
{
    return master->given_timeout_ms > 0 ? master->given_timeout_ms : DEFAULT_TIMEOUT_MS;
}

/* Waiting long for one lost reply would trip the watchdog of every drive on the line. */
static int telegram_timeout_ms(struct uss_master *master)
{
    int timeout_ms = full_timeout_ms(master);
    pthread_mutex_lock(&master->mutex);
    for (size_t i = 0; i < COUNT_OF(master->drives) && master->given_timeout_ms == 0; i++) {
        const struct drive *drive = &master->drives[i];
        if (drive->fed && drive->watchdog_ms > 0 && drive->watchdog_ms / 2 < timeout_ms)
            timeout_ms = drive->watchdog_ms / 2;
    }
    pthread_mutex_unlock(&master->mutex);
    return timeout_ms < QUICK_TIMEOUT_MS && master->given_timeout_ms == 0 ? QUICK_TIMEOUT_MS
                                                                          : timeout_ms;
}

static enum status mirror_once(struct uss_master *master, unsigned address, size_t word_count,
                               struct exchange *exchange, struct error *error)
{
    struct uss_telegram telegram = {
        .address = (uint8_t)address, .flags = USS_MIRROR, .word_count = word_count};
    return exchange_in_turn(master, &telegram, exchange, &telegram, error);
}

/*
 * Tells an echoing adapter from a mirroring drive. An address that returns nothing, or two copies,
 * settles it; if each of them returns one, that is an echo.
 */
static enum status settle_echo(struct uss_master *master, const struct job *job,
                               struct error *error)
{
    for (unsigned address = USS_LAST_ADDRESS + 1; address-- > 0;) {
        if (line_knows_echo(master->line))
            return STATUS_OK;
        struct exchange exchange = {.timeout_ms = QUICK_TIMEOUT_MS, .job = job};
        enum status status =
            mirror_once(master, address, uss_telegram_lengths[0], &exchange, error);
        if (status != STATUS_OK && status != STATUS_TIMEOUT)
            return status;
    }
    if (!line_knows_echo(master->line))
        line_assume_echo(master->line);
    return STATUS_OK;
}

enum status uss_master_mirror(struct uss_master *master, const struct job *job, unsigned address,
                              size_t word_count, int timeout_ms, struct error *error)
{
    if (settle_echo(master, job, error) != STATUS_OK)
        return error->status;
    struct exchange exchange = {.timeout_ms = timeout_ms, .job = job};
    return mirror_once(master, address, word_count, &exchange, error);
}

static enum status probe(void *context, struct uss_telegram *request, struct uss_telegram *reply,
                         bool patient, struct error *error)
{
    struct drive *drive = context;
    struct uss_master *master = drive->master;
    request->address = drive->address;
    int64_t deadline_ns = patient ? clock_after_ms(full_timeout_ms(master)) : 0;
    for (;;) {
        struct exchange exchange = {.timeout_ms =
                                        patient ? telegram_timeout_ms(master) : QUICK_TIMEOUT_MS,
                                    .job = drive->job};
        enum status status = exchange_in_turn(master, request, &exchange, reply, error);
        if (exchange.may_be_echo && settle_echo(master, drive->job, error) != STATUS_OK)
            return error->status;
        if (!exchange.may_be_echo && (status != STATUS_TIMEOUT || clock_now_ns() >= deadline_ns))
            return status;
    }
}

static enum status need_lengths(struct drive *drive, struct error *error)
{
    if (drive->has_lengths)
        return STATUS_OK;
    struct uss_master *master = drive->master;
    const struct link_spec *spec = link_get_spec(master->link);
    drive->unsettled = true;
    struct uss_lengths lengths = {(unsigned)spec->pkw_words, (unsigned)spec->pzd_words};
    enum status status = STATUS_OK;
    if (spec->pkw_words == LINK_DETECT || spec->pzd_words == LINK_DETECT)
        status = uss_detect_lengths(&(struct uss_channel){probe, drive}, &lengths, error);
    if (status == STATUS_OK)
        drive->lengths = lengths;
    drive->has_lengths = status == STATUS_OK;
    return status;
}

static size_t pkw_words_for(const struct drive *drive, const struct pkw *request)
{
    if (drive->lengths.pkw_words != LINK_PKW_VARIABLE)
        return drive->lengths.pkw_words;
    return pkw_request_is_double(request->id) ? PKW_LONG_WORDS : PKW_SHORT_WORDS;
}

static void note_outcome(struct drive *drive, const uint16_t *pzd)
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

static enum status split_reply(struct drive *drive, const struct uss_telegram *reply,
                               struct error *error)
{
    struct uss_lengths lengths = drive->lengths;
    size_t pkw_words = reply->word_count - lengths.pzd_words;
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
    *answer = no_request;
    if (pkw_words > 0 && !pkw_decode(reply->words, pkw_words, answer))
        answer->number = UINT16_MAX; /* which no request has */
    if (pkw_words < (pkw_reply_is_double(answer->id) ? PKW_LONG_WORDS : PKW_SHORT_WORDS) &&
        answer->id != PKW_NO_REPLY)
        answer->number = UINT16_MAX; /* its value is not all there */
    note_outcome(drive, reply->words + pkw_words);
    return STATUS_OK;
}

/* One telegram. The answer is left in `last_reply`. */
static enum status send_request(struct drive *drive, const struct pkw *request, struct error *error)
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

    struct exchange exchange = {.timeout_ms = telegram_timeout_ms(master), .job = drive->job};
    enum status status = exchange_telegrams(master, &telegram, &exchange, &telegram, error);
    line_end_turn(master->line);
    if (exchange.may_be_echo) {
        /* Only "no request" can equal its reply, and the request after it settles the echo. */
        drive->last_reply = no_request;
        return STATUS_OK;
    }
    if (status == STATUS_OK)
        status = split_reply(drive, &telegram, error);
    if (status != STATUS_OK)
        note_outcome(drive, NULL);
    return status;
}

static enum status shake_hands(struct drive *drive, const struct pkw *request, int timeout_ms,
                               struct error *error)
{
    int silence_ms = timeout_ms > 0 ? timeout_ms : full_timeout_ms(drive->master);
    int patience_ms = silence_ms > HANDSHAKE_MS ? silence_ms : HANDSHAKE_MS;
    int64_t give_up_ns = clock_after_ms(patience_ms);
    int64_t silent_ns = clock_after_ms(silence_ms);
    drive->unsettled = true;
    for (;;) {
        enum status status = send_request(drive, request, error);
        if (status == STATUS_OK && pkw_answers(request, &drive->last_reply)) {
            drive->unsettled = false;
            return STATUS_OK;
        }
        if (status == STATUS_OK)
            silent_ns = clock_after_ms(silence_ms);
        else if (status != STATUS_TIMEOUT || clock_now_ns() >= silent_ns)
            return status;
        if (clock_now_ns() >= give_up_ns)
            return error_set(error, STATUS_TIMEOUT,
                             "the drive answers, but not this request, for %d ms; check the PKW "
                             "length, or allow more time with --timeout",
                             patience_ms);
    }
}

static enum status judge_reply(const struct pkw *reply, struct error *error)
{
    if (reply->id == PKW_NO_AUTHORITY)
        return error_set(error, STATUS_REFUSED,
                         "the drive gives this interface no right to change parameters; see p0927");
    if (reply->id != PKW_ERROR)
        return STATUS_OK;
    uint16_t code = (uint16_t)reply->value;
    error_set(error, ds47_error_is_absence(code) ? STATUS_ABSENT : STATUS_REFUSED,
              "refused with error %02Xh", code);
    return error_attach_code(error, "pkw_error", code);
}

static enum status run_request(struct drive *drive, const struct pkw *request, int timeout_ms,
                               struct error *error)
{
    if (need_lengths(drive, error) != STATUS_OK)
        return error->status;
    if (drive->lengths.pkw_words == 0)
        return error_set(error, STATUS_LINK,
                         "the drive's telegrams have no parameter channel; set p%d to 4 or 127 on "
                         "its panel",
                         USS_PKW_LENGTH_PARAMETER);
    if (drive->lengths.pkw_words == PKW_SHORT_WORDS && pkw_request_is_double(request->id))
        return error_set(error, STATUS_REFUSED,
                         "a 32-bit value does not fit a parameter channel of 3 words; set p%d to 4 "
                         "or 127",
                         USS_PKW_LENGTH_PARAMETER);

    /* An old reply about the same parameter would pass for the new one. */
    const struct pkw *last = &drive->last_reply;
    bool confusable = last->id != PKW_NO_REPLY && last->number == request->number &&
                      last->index == request->index;
    enum status status =
        drive->unsettled || confusable ? shake_hands(drive, &no_request, 0, error) : STATUS_OK;
    bool writes = pkw_request_is_write(request->id);
    if (writes)
        drive->job = NULL; /* its outcome is worth waiting for */
    if (status == STATUS_OK)
        status = shake_hands(drive, request, timeout_ms, error);

    /* A drive that has gone silent may come back with other lengths. */
    if (status == STATUS_TIMEOUT || (writes && (request->number == USS_PZD_LENGTH_PARAMETER ||
                                                request->number == USS_PKW_LENGTH_PARAMETER)))
        drive->has_lengths = false;
    return status == STATUS_OK ? judge_reply(last, error) : status;
}

enum status uss_master_request(struct uss_master *master, const struct job *job, unsigned address,
                               const struct pkw *request, int timeout_ms, struct pkw *reply,
                               struct error *error)
{
    struct drive *drive = &master->drives[address];
    pthread_mutex_lock(&drive->channel);
    drive->job = job;
    enum status status = run_request(drive, request, timeout_ms, error);
    *reply = drive->last_reply;
    drive->job = NULL;
    pthread_mutex_unlock(&drive->channel);
    return status;
}

enum status uss_master_control(struct uss_master *master, unsigned address,
                               const struct uss_process_data *out, int hold_ms,
                               struct uss_process_data *in, struct error *error)
{
    struct drive *drive = &master->drives[address];
    /* A handshake in progress carries the new words from its next telegram on. */
    pthread_mutex_lock(&master->mutex);
    drive->out = *out;
    drive->out_ends_ns = clock_after_ms(hold_ms);
    pthread_mutex_unlock(&master->mutex);

    pthread_mutex_lock(&drive->channel);
    enum status status = need_lengths(drive, error);
    if (status == STATUS_OK && drive->lengths.pzd_words < out->count)
        status = error_set(error, STATUS_REFUSED,
                           "the drive's telegrams have too little process data; set p%d to %zu",
                           USS_PZD_LENGTH_PARAMETER, out->count);
    if (status == STATUS_OK)
        status = send_request(drive, &no_request, error);
    pthread_mutex_unlock(&drive->channel);

    pthread_mutex_lock(&master->mutex);
    *in = drive->in;
    if (status == STATUS_REFUSED)
        drive->out_ends_ns = 0;
    pthread_mutex_unlock(&master->mutex);
    return status;
}

/* The mutex is held. */
static int64_t feed_due_ns(const struct drive *drive)
{
    int interval_ms = drive->watchdog_ms / FEEDS_PER_WATCHDOG;
    if (drive->watchdog_ms == 0 || interval_ms > LONGEST_FEED_MS)
        interval_ms = LONGEST_FEED_MS;
    if (interval_ms < SHORTEST_FEED_MS)
        interval_ms = SHORTEST_FEED_MS;
    return drive->fed ? drive->last_sent_ns + interval_ms * NS_PER_MS : CLOCK_NEVER;
}

static void feed(struct drive *drive)
{
    /* A handshake in progress feeds it, and a telegram in between would cancel its request. */
    if (pthread_mutex_trylock(&drive->channel) != 0)
        return;
    struct error error;
    if (!line_is_resting(drive->master->line, drive->address))
        send_request(drive, &no_request, &error); /* a failure is counted, and ends the feeding */
    pthread_mutex_unlock(&drive->channel);
}

static void *feed_watchdogs(void *context)
{
    struct uss_master *master = context;
    pthread_mutex_lock(&master->mutex);
    while (!master->closing) {
        struct drive *next = &master->drives[0];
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
        master->drives[i] = (struct drive){
            .master = master, .address = (uint8_t)i, .watchdog_ms = ASSUMED_WATCHDOG_MS};
        pthread_mutex_init(&master->drives[i].channel, NULL);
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
        pthread_mutex_destroy(&master->drives[i].channel);
    pthread_cond_destroy(&master->changed);
    pthread_mutex_destroy(&master->mutex);
    line_free(master->line);
    free(master);
}

struct line *uss_master_line(const struct uss_master *master)
{
    return master->line;
}
