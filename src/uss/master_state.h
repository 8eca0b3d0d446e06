/*
 * What the parts of the USS master share. master.c sends process data and feeds the watchdogs,
 * master_probe.c finds drives and their lengths, and master_request.c does the PKW handshake.
 */
#ifndef USS_MASTER_STATE_H
#define USS_MASTER_STATE_H

#include "base/clock.h"
#include "base/turn.h"
#include "uss/master.h"

struct uss_station {
    struct uss_master *master;
    uint8_t address;

    struct turn channel; /* held through a handshake, for the next five */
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
    struct uss_station drives[USS_LAST_ADDRESS + 1];
};

/* The caller has the line's turn. `reply` is left alone on failure. */
enum status uss_exchange(struct uss_master *master, const struct uss_telegram *request,
                         struct exchange *exchange, struct uss_telegram *reply,
                         struct error *error);
/* How long a drive may be silent in all, and how long one telegram's reply is awaited. */
int uss_full_timeout_ms(const struct uss_master *master);
int uss_telegram_timeout_ms(struct uss_master *master);

/* For these two, the caller holds the drive's channel. */
enum status uss_need_lengths(struct uss_station *drive, struct error *error);
/* One telegram. The answer is left in `last_reply`. */
enum status uss_send_request(struct uss_station *drive, const struct pkw *request,
                             struct error *error);

#endif
