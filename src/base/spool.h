/*
 * Text on its way from a thread that must not wait to one that writes it out. It holds up to
 * LIMIT_SPOOL_BYTES, and what comes beyond that is refused. One thread adds, and one takes.
 */
#ifndef BASE_SPOOL_H
#define BASE_SPOOL_H

#include <pthread.h>

#include "base/buffer.h"

struct spool {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct buffer text;
    uint64_t items;
    bool closed;
};

void spool_init(struct spool *spool);
void spool_destroy(struct spool *spool);
/* Adds text that stands for so many items. False if it is full, or closed. */
bool spool_add(struct spool *spool, const struct buffer *text, uint64_t items);
/* For a source that can wait, such as a file: returns once there is plenty of room. */
void spool_wait_for_room(struct spool *spool);
/*
 * Replaces `text` with all that has gathered by the deadline, or sooner if that is much, and gives
 * its items. False once it is closed; that is the last text.
 */
bool spool_take(struct spool *spool, int64_t deadline_ns, struct buffer *text, uint64_t *items);
/* Either side may. */
void spool_close(struct spool *spool);

#endif
