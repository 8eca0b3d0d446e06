/* Single telegrams, and those that find a drive and its lengths. See uss/master.h. */
#include "base/memory.h"
#include "uss/master_state.h"

enum {
    DEFAULT_TIMEOUT_MS = 1000,
    TIMEOUTS_PER_WATCHDOG = 8, /* each telegram of a handshake may queue behind a dead drive's */
    QUICK_TIMEOUT_MS = 20 + LINE_LATENCY_MS, /* USS allows a drive 20 ms */
    USUAL_WORDS = PKW_LONG_WORDS + USS_MOST_PZD_WORDS,
};

static enum framing check_reply(const uint8_t *request, const uint8_t *data, size_t size,
                                size_t *length)
{
    if (size > USS_ADDRESS_AT && data[USS_ADDRESS_AT] != request[USS_ADDRESS_AT])
        return FRAMING_NONE;
    return uss_check(data, size, length);
}

enum status uss_exchange(struct uss_master *master, const struct uss_telegram *request,
                         struct exchange *exchange, struct uss_telegram *reply, struct error *error)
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
    enum status status = uss_exchange(master, request, exchange, reply, error);
    line_end_turn(master->line);
    return status;
}

int uss_full_timeout_ms(const struct uss_master *master)
{
    return master->given_timeout_ms > 0 ? master->given_timeout_ms : DEFAULT_TIMEOUT_MS;
}

/* Waiting long for one lost reply would trip the watchdog of every drive on the line. */
int uss_telegram_timeout_ms(struct uss_master *master)
{
    int timeout_ms = uss_full_timeout_ms(master);
    pthread_mutex_lock(&master->mutex);
    for (size_t i = 0; i < COUNT_OF(master->drives) && master->given_timeout_ms == 0; i++) {
        const struct uss_station *drive = &master->drives[i];
        if (drive->fed && drive->watchdog_ms > 0 &&
            drive->watchdog_ms / TIMEOUTS_PER_WATCHDOG < timeout_ms)
            timeout_ms = drive->watchdog_ms / TIMEOUTS_PER_WATCHDOG;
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
    struct uss_station *drive = context;
    struct uss_master *master = drive->master;
    request->address = drive->address;
    int64_t deadline_ns = patient ? clock_after_ms(uss_full_timeout_ms(master)) : 0;
    for (;;) {
        struct exchange exchange = {.timeout_ms = patient ? uss_telegram_timeout_ms(master)
                                                          : QUICK_TIMEOUT_MS,
                                    .job = drive->job};
        enum status status = exchange_in_turn(master, request, &exchange, reply, error);
        if (exchange.may_be_echo && settle_echo(master, drive->job, error) != STATUS_OK)
            return error->status;
        if (!exchange.may_be_echo && (status != STATUS_TIMEOUT || clock_now_ns() >= deadline_ns))
            return status;
    }
}

enum status uss_need_lengths(struct uss_station *drive, struct error *error)
{
    if (drive->has_lengths)
        return STATUS_OK;
    struct uss_master *master = drive->master;
    const struct link_spec *spec = link_get_spec(master->link);
    drive->unsettled = true;
    struct uss_lengths lengths = {(unsigned)spec->pkw_words, (unsigned)spec->pzd_words, false};
    enum status status = STATUS_OK;
    if (spec->pkw_words == LINK_DETECT || spec->pzd_words == LINK_DETECT)
        status = uss_detect_lengths(&(struct uss_channel){probe, drive}, &lengths, error);
    if (status == STATUS_OK)
        drive->lengths = lengths;
    drive->has_lengths = status == STATUS_OK;
    return status;
}
