/* One request and its reply. See link/line.h. */
#include <string.h>

#include "link/line_state.h"

enum {
    CANCEL_CHECK_MS = 100,
    LINGER_MS = 150, /* for a second reply, where the first may have been a late one */
    MOST_OWED = 8,
    CHARACTER_BITS = 12, /* at the most */
};

/* The progress of one exchange. */
struct attempt {
    struct line *line;
    struct exchange *exchange;
    enum echo echo;   /* as it was known before */
    bool mirrors;     /* the reply may equal the request */
    bool echoed;      /* a copy of the request has come */
    bool damaged;     /* a reply with a wrong checksum has */
    unsigned replies; /* that fit */
};

static int64_t wire_time_ns(const struct line *line, size_t bytes)
{
    return line->bitrate > 0 ? (int64_t)bytes * CHARACTER_BITS * NS_PER_S / line->bitrate : 0;
}

static enum framing check_echo(const struct attempt *attempt, const uint8_t *data, size_t size)
{
    const struct exchange *exchange = attempt->exchange;
    if (attempt->echoed || attempt->replies > 0 || !attempt->line->rules->silence_ns)
        return FRAMING_NONE;
    bool whole = size >= exchange->request_size;
    if (memcmp(data, exchange->request, whole ? exchange->request_size : size) != 0)
        return FRAMING_NONE;
    return whole ? FRAMING_WHOLE : FRAMING_PARTIAL;
}

static void keep_reply(struct attempt *attempt, size_t start, size_t length)
{
    struct intake *intake = &attempt->line->intake;
    intake_sort_out(intake, start, true);
    memcpy(attempt->exchange->reply, intake->data, length);
    memcpy(attempt->line->last_reply, intake->data, length);
    attempt->exchange->reply_size = attempt->line->last_reply_size = length;
    intake_accept(intake, length);
    attempt->replies++;
}

/*
 * Takes the first echo or reply out of the intake; false if there is none. Until the line is
 * `quiet`, what may be the start of one is not searched through: its data could spell a message.
 */
static bool take_next(struct attempt *attempt, bool quiet)
{
    struct intake *intake = &attempt->line->intake;
    const struct exchange *exchange = attempt->exchange;
    for (size_t at = 0; at < intake->size; at++) {
        const uint8_t *data = intake->data + at;
        size_t size = intake->size - at;
        size_t length = 0;
        enum framing reply = exchange->check_reply(exchange->request, data, size, &length);
        enum framing echo = check_echo(attempt, data, size);
        /* A reply can begin with the very bytes of its request. */
        if (attempt->echo == ECHO_ABSENT &&
            (reply == FRAMING_WHOLE || (reply == FRAMING_PARTIAL && !quiet)))
            echo = FRAMING_NONE;

        if (echo == FRAMING_WHOLE) {
            intake_sort_out(intake, at, true);
            intake_drop(intake, exchange->request_size);
            attempt->echoed = true;
            return true;
        }
        if (!quiet && (echo == FRAMING_PARTIAL || reply == FRAMING_PARTIAL))
            return false;
        if (reply == FRAMING_WHOLE) {
            keep_reply(attempt, at, length);
            return true;
        }
        attempt->damaged |= reply == FRAMING_DAMAGED;
    }
    return false;
}

static int64_t earliest(int64_t left_ns, int64_t right_ns)
{
    return left_ns < right_ns ? left_ns : right_ns;
}

/* Receives until there is one more reply. Pauses end nothing: only the deadline does. */
static enum status await_reply(struct attempt *attempt, int64_t deadline_ns, struct error *error)
{
    struct intake *intake = &attempt->line->intake;
    unsigned replies = attempt->replies;
    bool quiet = false;
    bool overdue = false;
    for (;;) {
        while (attempt->replies == replies && take_next(attempt, quiet || overdue))
            continue;
        if (attempt->replies > replies)
            return STATUS_OK;
        if (overdue || (quiet && attempt->damaged))
            return STATUS_TIMEOUT;
        if (job_check(attempt->exchange->job, error) != STATUS_OK)
            return error->status;

        int64_t wait_ms = intake->size > 0 && !quiet ? LINE_LATENCY_MS : CANCEL_CHECK_MS;
        enum status status =
            intake_fill(intake, earliest(clock_after_ms(wait_ms), deadline_ns), error);
        if (status != STATUS_OK && status != STATUS_TIMEOUT)
            return status;
        quiet = status == STATUS_TIMEOUT;
        overdue = clock_now_ns() >= deadline_ns;
    }
}

/*
 * A device answers in order. While it owes replies to earlier requests, the first that fits may be
 * one of those, so the last that comes is the true one.
 */
static enum status linger(struct attempt *attempt, unsigned owed, struct error *error)
{
    const struct exchange *exchange = attempt->exchange;
    int64_t wait_ms = exchange->timeout_ms > LINGER_MS ? exchange->timeout_ms : LINGER_MS;
    int64_t wait_ns = wait_ms * NS_PER_MS + wire_time_ns(attempt->line, exchange->longest_reply);
    enum status status = STATUS_OK;
    while (status == STATUS_OK && attempt->replies <= owed)
        status = await_reply(attempt, clock_now_ns() + wait_ns, error);
    return status == STATUS_TIMEOUT && !attempt->damaged ? STATUS_OK : status;
}

static unsigned replies_owed(struct line *line)
{
    pthread_mutex_lock(&line->mutex);
    unsigned owed = line->stations[line->address].owed;
    pthread_mutex_unlock(&line->mutex);
    return owed;
}

static enum status converse(struct attempt *attempt, struct error *error)
{
    struct line *line = attempt->line;
    struct exchange *exchange = attempt->exchange;
    struct telegram telegram = {.time_ns = clock_now_ns(),
                                .sent = true,
                                .data = exchange->request,
                                .size = exchange->request_size};
    if (link_write(line->link, telegram.data, telegram.size, error) != STATUS_OK)
        return error->status;
    link_report_telegram(line->link, &telegram);

    int64_t deadline_ns = clock_after_ms(exchange->timeout_ms) +
                          wire_time_ns(line, exchange->request_size + exchange->longest_reply);
    enum status status = await_reply(attempt, deadline_ns, error);
    if (status == STATUS_OK && !line->rules->replies_name_request) {
        attempt->damaged = false;
        status = linger(attempt, replies_owed(line), error);
    }
    if (status == STATUS_TIMEOUT && attempt->mirrors && attempt->echoed && !attempt->damaged &&
        attempt->echo == ECHO_UNKNOWN) {
        memcpy(exchange->reply, exchange->request, exchange->request_size);
        exchange->reply_size = exchange->request_size;
        exchange->may_be_echo = true;
        return STATUS_OK;
    }
    return status;
}

/* The mutex is held. */
static void learn_echo(struct line *line, const struct attempt *attempt, enum status status)
{
    if (attempt->exchange->may_be_echo || status == STATUS_CANCELLED)
        return;
    if (attempt->echoed) {
        line->echo = ECHO_PRESENT;
        line->stations[line->address].counters.echoes++;
    } else if (line->echo == ECHO_UNKNOWN && line->intake.size == 0) {
        /* Never the other way: one damaged echo must not make the next pass for a reply. */
        line->echo = ECHO_ABSENT;
    }
}

/* The mutex is held. */
static void keep_score(struct line *line, const struct attempt *attempt, enum status status,
                       int64_t start_ns)
{
    struct station *station = &line->stations[line->address];
    int64_t now_ns = clock_now_ns();
    station->counters.requests++;
    if (status == STATUS_OK) {
        station->counters.replies++;
        station->counters.late_replies += attempt->replies > 1 ? attempt->replies - 1 : 0;
        station->silent_since_ns = 0;
        if (!line->rules->replies_name_request)
            station->owed = 0;
        line->last_reply_ns = now_ns;
    } else if (attempt->damaged) {
        station->counters.checksum_errors++;
    } else {
        station->counters.timeouts += status == STATUS_TIMEOUT;
        station->owed += station->owed < MOST_OWED;
        station->gave_up_ns = now_ns;
        station->waited_ns = now_ns - start_ns;
        if (station->silent_since_ns == 0)
            station->silent_since_ns = now_ns;
    }
}

static enum status explain(const struct attempt *attempt, const struct line_counters *before,
                           struct error *error)
{
    struct line *line = attempt->line;
    struct line_counters after;
    line_get_counters(line, line->address, &after);
    struct line_counters seen = {
        .checksum_errors = attempt->damaged,
        .late_replies = after.late_replies - before->late_replies,
        .overheard = after.overheard - before->overheard,
        .noise_bytes = after.noise_bytes - before->noise_bytes,
        .echoes = attempt->echoed,
    };
    if (attempt->damaged)
        error_set(error, STATUS_TIMEOUT, "no usable answer");
    else
        error_set(error, STATUS_TIMEOUT, "no answer within %d ms", attempt->exchange->timeout_ms);
    return line_explain_silence(&seen, error);
}

/* What comes back after an unplug may be another adapter, on another line. */
static enum status start_afresh(struct line *line, enum status status)
{
    struct link_status link;
    link_get_status(line->link, &link);
    if (link.up)
        return status;
    line->intake.size = 0;
    line->listen_from_ns = 0;
    line->has_listened = false;
    pthread_mutex_lock(&line->mutex);
    if (line->rules->silence_ns && !link_get_spec(line->link)->echo)
        line->echo = ECHO_UNKNOWN;
    pthread_mutex_unlock(&line->mutex);
    return status;
}

enum status line_exchange(struct line *line, struct exchange *exchange, struct error *error)
{
    exchange->damaged = exchange->may_be_echo = false;
    unsigned address = exchange->request[line->rules->address_at] & line->rules->address_mask;
    struct line_counters before;
    line_get_counters(line, address, &before);
    if (line_clear(line, error) != STATUS_OK)
        return start_afresh(line, error->status);

    size_t length;
    struct attempt attempt = {.line = line, .exchange = exchange};
    attempt.mirrors = exchange->check_reply(exchange->request, exchange->request,
                                            exchange->request_size, &length) == FRAMING_WHOLE;
    line->address = address;
    pthread_mutex_lock(&line->mutex);
    attempt.echo = line->echo;
    before.noise_bytes = line->stations[address].counters.noise_bytes;
    pthread_mutex_unlock(&line->mutex);

    int64_t start_ns = clock_now_ns();
    enum status status = converse(&attempt, error);
    if (status == STATUS_LINK)
        return start_afresh(line, status);
    exchange->damaged = status != STATUS_OK && attempt.damaged;
    pthread_mutex_lock(&line->mutex);
    learn_echo(line, &attempt, status);
    pthread_mutex_unlock(&line->mutex);
    if (status != STATUS_OK)
        intake_sort_out(&line->intake, line->intake.size, true);
    pthread_mutex_lock(&line->mutex);
    keep_score(line, &attempt, status, start_ns);
    pthread_mutex_unlock(&line->mutex);
    return status == STATUS_TIMEOUT ? explain(&attempt, &before, error) : status;
}
