#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "link/line_state.h"

enum {
    LISTEN_MS = 200,
    LONG_LISTEN_MS = 1200, /* for the second message of a master whose device does not answer */
    LISTEN_SLICE_MS = 100,
    BUSY_LIMIT_MS = 1000,
    MASTER_GONE_MS = 3000,
    /* Two strange messages, or their worth in noise, are another master. */
    MESSAGE_SUSPICION = 16,
    MASTER_SUSPICION = 2 * MESSAGE_SUSPICION,
    SILENT_DEVICE_REST = 3, /* times what it last cost the others */
};

static const char other_master_text[] =
    "another master is talking on this line, so fieldtop stays silent";

static void report(const struct line *line, enum severity severity, const char *text,
                   const char *remedy)
{
    if (line->options.report)
        line->options.report(line->options.context, severity, text, remedy);
}

static void hear_stray(void *context, const struct telegram *telegram)
{
    struct line *line = context;
    if (telegram->time_ns - line->last_suspicion_ns > MASTER_GONE_MS * NS_PER_MS)
        line->suspicion = 0;

    unsigned suspicion = 0;
    pthread_mutex_lock(&line->mutex);
    if (telegram->noise) {
        line->stations[line->address].counters.noise_bytes += telegram->size;
        /* Once we speak, noise is more likely a damaged reply than a stranger. */
        suspicion = line->has_listened && !line->other_master ? 0 : (unsigned)telegram->size;
    } else {
        const struct line_rules *rules = line->rules;
        struct station *station =
            &line->stations[telegram->data[rules->address_at] & rules->address_mask];
        if (station->owed > 0) {
            station->owed--;
            station->counters.late_replies++;
        } else if (telegram->size == line->last_reply_size &&
                   memcmp(telegram->data, line->last_reply, telegram->size) == 0) {
            /* A master would have had to ask for it, so this is a second device at the address. */
            line->last_reply_size = 0;
            station->counters.late_replies++;
        } else {
            station->counters.overheard++;
            suspicion = MESSAGE_SUSPICION;
        }
    }
    pthread_mutex_unlock(&line->mutex);

    if (suspicion > 0 && line->rules->silence_ns) {
        if (line->suspicion < MASTER_SUSPICION)
            line->suspicion += suspicion;
        line->last_suspicion_ns = telegram->time_ns;
    }
}

/* Sorts out all that arrives until the deadline. */
static enum status listen_until(struct line *line, int64_t deadline_ns, struct error *error)
{
    struct intake *intake = &line->intake;
    for (;;) {
        int64_t quiet_ns = intake->last_byte_ns + LINE_LATENCY_MS * NS_PER_MS;
        bool holding = intake->size > 0 && quiet_ns < deadline_ns;
        enum status status = intake_fill(intake, holding ? quiet_ns : deadline_ns, error);
        if (status != STATUS_OK && status != STATUS_TIMEOUT)
            return status;
        intake_sort_out(intake, intake->size, holding && status == STATUS_TIMEOUT);
        if (clock_now_ns() >= deadline_ns)
            return STATUS_OK;
    }
}

static void set_other_master(struct line *line, bool talking)
{
    pthread_mutex_lock(&line->mutex);
    bool changed = line->other_master != talking;
    line->other_master = talking;
    pthread_cond_broadcast(&line->changed);
    pthread_mutex_unlock(&line->mutex);
    if (changed && talking)
        report(line, SEVERITY_WARNING, other_master_text,
               "Watch its traffic, or stop it. fieldtop speaks once the line has gone quiet.");
    else if (changed)
        report(line, SEVERITY_INFO, "the other master has gone quiet", NULL);
}

static enum status listen_first(struct line *line, struct error *error)
{
    if (line->listen_from_ns == 0)
        line->listen_from_ns = clock_now_ns();
    enum status status = listen_until(line, line->listen_from_ns + LISTEN_MS * NS_PER_MS, error);
    int64_t limit_ns = clock_after_ms(LONG_LISTEN_MS);
    while (status == STATUS_OK && clock_now_ns() < limit_ns && line->suspicion < MASTER_SUSPICION &&
           line->suspicion + line->intake.size >= MESSAGE_SUSPICION / 2)
        status = listen_until(line, clock_after_ms(LISTEN_SLICE_MS), error);
    return status;
}

/* Waits for the pause between messages; a longer one where something is still coming in. */
static enum status await_silence(struct line *line, struct error *error)
{
    struct intake *intake = &line->intake;
    struct link_status link;
    link_get_status(line->link, &link);
    line->bitrate = link.bitrate;
    int64_t silence_ns = line->rules->silence_ns(line->bitrate);
    int64_t limit_ns = clock_after_ms(BUSY_LIMIT_MS);
    while (line->suspicion < MASTER_SUSPICION) {
        /* A sleep is exact, where a read's time-out would be rounded up to a millisecond. */
        clock_sleep_until(intake->last_byte_ns + silence_ns);
        enum status status = intake_fill(intake, intake->last_byte_ns, error);
        if (status != STATUS_OK)
            return status == STATUS_TIMEOUT ? STATUS_OK : status;
        if (intake->last_byte_ns > limit_ns) {
            line->suspicion = MASTER_SUSPICION;
            line->last_suspicion_ns = intake->last_byte_ns;
        }
        intake_sort_out(intake, intake->size, false);
        if (intake->size > 0 && silence_ns < LINE_LATENCY_MS * NS_PER_MS)
            silence_ns = LINE_LATENCY_MS * NS_PER_MS;
    }
    return STATUS_OK;
}

enum status line_clear(struct line *line, struct error *error)
{
    if (!line->rules->silence_ns)
        return listen_until(line, 0, error);

    enum status status = line->has_listened ? STATUS_OK : listen_first(line, error);
    if (status == STATUS_OK)
        status = await_silence(line, error);
    if (status != STATUS_OK)
        return status;
    if (line->suspicion < MASTER_SUSPICION)
        intake_sort_out(&line->intake, line->intake.size, true);
    line->has_listened = true;
    if (line->suspicion < MASTER_SUSPICION)
        return STATUS_OK;
    set_other_master(line, true);
    return error_set(error, STATUS_LINK,
                     "%s; stop that master, or watch its traffic with 'fieldtop trace -l %s' (if "
                     "that shows only noise, check the baud rate and the line's bias resistors)",
                     other_master_text, link_get_spec(line->link)->text);
}

/* The mutex is held. */
static void queue_up(struct line *line)
{
    uint64_t ticket = line->next_ticket++;
    while (ticket != line->serving_ticket)
        pthread_cond_wait(&line->changed, &line->mutex);
}

/* The mutex is held. */
static int64_t rest_until_ns(const struct line *line, const struct station *station)
{
    if (station->silent_since_ns == 0)
        return 0;
    bool others_busy = line->last_reply_ns > station->silent_since_ns &&
                       clock_now_ns() - line->last_reply_ns < MASTER_GONE_MS * NS_PER_MS;
    if (others_busy && station->gave_up_ns > station->silent_since_ns)
        return station->gave_up_ns + SILENT_DEVICE_REST * station->waited_ns;
    /* A late reply gets the time to arrive, and be drained, before it can be misread. */
    return line->rules->replies_name_request ? 0 : station->gave_up_ns + station->waited_ns;
}

static int64_t remaining_rest_ns(struct line *line, unsigned address)
{
    pthread_mutex_lock(&line->mutex);
    int64_t end_ns = rest_until_ns(line, &line->stations[address]);
    pthread_mutex_unlock(&line->mutex);
    return end_ns - clock_now_ns();
}

bool line_is_resting(struct line *line, unsigned address)
{
    return remaining_rest_ns(line, address) > 0;
}

enum status line_take_turn(struct line *line, const struct job *job, unsigned address,
                           struct error *error)
{
    if (link_is_passive(line->link))
        return error_set(error, STATUS_INVALID, "%s only listens, so nothing can be asked on it",
                         link_get_spec(line->link)->text);
    int64_t rest_ns = remaining_rest_ns(line, address);
    enum status status =
        rest_ns > 0 ? job_sleep_ms(job, rest_ns / NS_PER_MS, error) : job_check(job, error);
    if (status != STATUS_OK)
        return status;
    pthread_mutex_lock(&line->mutex);
    queue_up(line);
    pthread_mutex_unlock(&line->mutex);
    return STATUS_OK;
}

void line_end_turn(struct line *line)
{
    pthread_mutex_lock(&line->mutex);
    bool anyone_waiting = ++line->serving_ticket != line->next_ticket;
    if (anyone_waiting)
        pthread_cond_broadcast(&line->changed);
    pthread_mutex_unlock(&line->mutex);
}

static void listen_for_a_turn(struct line *line)
{
    struct error error;
    int64_t end_ns = clock_after_ms(LISTEN_SLICE_MS);
    enum status status = listen_until(line, end_ns, &error);
    if (clock_now_ns() - line->last_suspicion_ns > MASTER_GONE_MS * NS_PER_MS) {
        line->suspicion = 0;
        set_other_master(line, false);
    }
    line_end_turn(line);
    if (status != STATUS_OK)
        clock_sleep_until(end_ns);
}

static void *listen_while_silent(void *context)
{
    struct line *line = context;
    /* A replay reports its telegrams by itself. */
    bool passive = link_is_passive(line->link) && link_get_spec(line->link)->kind != LINK_REPLAY;
    pthread_mutex_lock(&line->mutex);
    while (!line->closing) {
        if (passive || line->other_master) {
            queue_up(line);
            pthread_mutex_unlock(&line->mutex);
            listen_for_a_turn(line);
            pthread_mutex_lock(&line->mutex);
        } else {
            pthread_cond_wait(&line->changed, &line->mutex);
        }
    }
    pthread_mutex_unlock(&line->mutex);
    return NULL;
}

struct line *line_new(struct link *link, const struct line_rules *rules,
                      const struct line_options *options)
{
    struct line *line = memory_alloc(1, sizeof *line);
    line->link = link;
    line->rules = rules;
    line->options = *options;
    line->intake =
        (struct intake){.link = link, .check = rules->check, .stray = hear_stray, .context = line};
    line->listen_from_ns = clock_now_ns();
    line->echo = link_get_spec(link)->echo ? ECHO_PRESENT : ECHO_UNKNOWN;
    if (!rules->silence_ns)
        line->echo = ECHO_ABSENT;
    pthread_mutex_init(&line->mutex, NULL);
    clock_condition_init(&line->changed);
    pthread_create(&line->listener, NULL, listen_while_silent, line);
    return line;
}

void line_free(struct line *line)
{
    pthread_mutex_lock(&line->mutex);
    line->closing = true;
    pthread_cond_broadcast(&line->changed);
    pthread_mutex_unlock(&line->mutex);
    pthread_join(line->listener, NULL);
    intake_sort_out(&line->intake, line->intake.size, true);
    pthread_cond_destroy(&line->changed);
    pthread_mutex_destroy(&line->mutex);
    free(line);
}

bool line_knows_echo(struct line *line)
{
    pthread_mutex_lock(&line->mutex);
    bool known = line->echo != ECHO_UNKNOWN;
    pthread_mutex_unlock(&line->mutex);
    return known;
}

void line_assume_echo(struct line *line)
{
    pthread_mutex_lock(&line->mutex);
    line->echo = ECHO_PRESENT;
    pthread_mutex_unlock(&line->mutex);
}

bool line_has_other_master(struct line *line)
{
    pthread_mutex_lock(&line->mutex);
    bool talking = line->other_master;
    pthread_mutex_unlock(&line->mutex);
    return talking;
}

void line_get_counters(struct line *line, unsigned address, struct line_counters *counters)
{
    pthread_mutex_lock(&line->mutex);
    *counters = line->stations[address].counters;
    pthread_mutex_unlock(&line->mutex);
}

enum status line_explain_silence(const struct line_counters *seen, struct error *error)
{
    if (seen->checksum_errors > 0)
        return error_append(error, " (a reply came with a wrong checksum)");
    if (seen->late_replies > 0)
        return error_append(error, " (a reply came too late: allow more time with --timeout)");
    if (seen->overheard > 0)
        return error_append(error, " (a message came that does not fit the request)");
    if (seen->noise_bytes > 0)
        return error_append(error, " (only %" PRIu64 " byte%s of noise came)", seen->noise_bytes,
                            seen->noise_bytes == 1 ? "" : "s");
    if (seen->echoes > 0)
        return error_append(error, " (only the adapter's echo came back)");
    return error->status;
}
