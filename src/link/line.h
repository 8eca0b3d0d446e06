/*
 * A master's manners on a byte link, whatever the protocol: it listens before it first speaks and
 * keeps silent under another master, leaves the pause between messages, strips an adapter's echo,
 * finds the reply among noise and late replies, and shares the line fairly among the devices.
 *
 * Any thread may call; line_exchange() only between line_take_turn() and line_end_turn(). While the
 * line may not speak, a thread of its own passes what it hears to the link's taps.
 */
#ifndef LINK_LINE_H
#define LINK_LINE_H

#include "base/job.h"
#include "link/framing.h"
#include "link/link.h"

enum {
    LINE_ADDRESSES = 256,
    LINE_LATENCY_MS = 40, /* the longest that a USB adapter holds bytes back */
};

struct line;

struct line_rules {
    framing_check *check; /* for any message, in either direction */
    size_t address_at;
    uint8_t address_mask;
    /* NULL on a connection, which has no pauses, no echo and no other master. */
    int64_t (*silence_ns)(uint32_t bitrate);
    bool replies_name_request; /* so a late one cannot be mistaken for the next */
};

struct line_options {
    int timeout_ms; /* as the user gave it; 0 lets the protocol choose */
    /* Hears of what the line does by itself. May be NULL, and so may `remedy`. */
    void (*report)(void *context, enum severity severity, const char *text, const char *remedy);
    void *context;
};

/* `rules` and `link` must outlast the line. */
struct line *line_new(struct link *link, const struct line_rules *rules,
                      const struct line_options *options);
void line_free(struct line *line);

/* Turns go in the order of asking, but a device that has just been silent lets the others pass. */
enum status line_take_turn(struct line *line, const struct job *job, unsigned address,
                           struct error *error);
void line_end_turn(struct line *line);
/* Whether line_take_turn() would first let time pass. */
bool line_is_resting(struct line *line, unsigned address);

struct exchange {
    const uint8_t *request;
    size_t request_size;
    /* As a framing_check, but only for what can be the reply to this request. */
    enum framing (*check_reply)(const uint8_t *request, const uint8_t *data, size_t size,
                                size_t *length);
    size_t longest_reply;
    int timeout_ms;        /* the time on the wire is added */
    const struct job *job; /* whose cancelling ends the wait; may be NULL */

    uint8_t reply[FRAMING_MOST_BYTES];
    size_t reply_size;
    bool damaged;     /* it failed, but a reply with a wrong checksum came */
    bool may_be_echo; /* the reply equals the request, and line_knows_echo() was false */
};

/* Sends the request once. STATUS_TIMEOUT says what came instead. */
enum status line_exchange(struct line *line, struct exchange *exchange, struct error *error);

/* Any exchange whose reply cannot equal its request tells whether the adapter echoes. */
bool line_knows_echo(struct line *line);
/* For a caller that has found out by other means. */
void line_assume_echo(struct line *line);
bool line_has_other_master(struct line *line);

struct line_counters {
    uint64_t requests;
    uint64_t replies;
    uint64_t timeouts;
    uint64_t checksum_errors;
    uint64_t late_replies;
    uint64_t noise_bytes;
    uint64_t echoes;
    uint64_t overheard; /* whole messages with this address that were none of our business */
};

void line_get_counters(struct line *line, unsigned address, struct line_counters *counters);
/* Adds " (WHAT CAME INSTEAD)" to a message about a silence, if the counters show anything. */
enum status line_explain_silence(const struct line_counters *seen, struct error *error);

#endif
