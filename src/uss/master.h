/*
 * A USS master. Every telegram carries process data, and the first one starts the drive's watchdog.
 * So from then on, a thread keeps telegrams coming for as long as the master is open. Their control
 * word is 0, unless uss_master_control() has lately said otherwise.
 *
 * Any thread may call. A refusal carries its code in the table "pkw_error".
 */
#ifndef USS_MASTER_H
#define USS_MASTER_H

#include "link/line.h"
#include "uss/lengths.h"
#include "uss/pkw.h"

struct uss_master;

struct uss_master *uss_master_open(struct link *link, const struct line_options *options);
void uss_master_close(struct uss_master *master);
struct line *uss_master_line(const struct uss_master *master);

/*
 * Repeats the request until the reply fits, which is the protocol's handshake: the drive carries it
 * out once. `timeout_ms` is for a request that takes the drive longer than usual, and otherwise 0.
 */
enum status uss_master_request(struct uss_master *master, const struct job *job, unsigned address,
                               const struct pkw *request, int timeout_ms, struct pkw *reply,
                               struct error *error);

/* Whether anything returns a mirror telegram of this length. It starts no watchdog. */
enum status uss_master_mirror(struct uss_master *master, const struct job *job, unsigned address,
                              size_t word_count, int timeout_ms, struct error *error);

struct uss_process_data {
    int64_t time_ns;
    size_t count;
    uint16_t words[USS_MOST_PZD_WORDS];
};

/* Sends these words at once, and in every telegram for `hold_ms`; after that, zeros again. */
enum status uss_master_control(struct uss_master *master, unsigned address,
                               const struct uss_process_data *out, int hold_ms,
                               struct uss_process_data *in, struct error *error);

/* Hears the process data of every reply. It must be quick, and must not call the master. */
struct uss_listener {
    void (*hear)(void *context, const struct uss_process_data *in);
    void *context;
};

/* One for each address. Once it has been removed, the listener is no longer being called. */
void uss_master_add_listener(struct uss_master *master, unsigned address,
                             const struct uss_listener *listener);
void uss_master_remove_listener(struct uss_master *master, unsigned address,
                                const struct uss_listener *listener);

/* The drive's watchdog time, or 0 if it has none. Until this is said, a short one is assumed. */
void uss_master_set_watchdog(struct uss_master *master, unsigned address, int watchdog_ms);
/* Whether the drive has been sent process data, and will miss it. Never waits for the line. */
bool uss_master_is_feeding(struct uss_master *master, unsigned address);

#endif
