/*
 * A lock that is handed on in the order of asking, so a busy thread cannot starve another. Its
 * holder may take it again. For things that are held while a bus answers; a mutex serves everything
 * else.
 */
#ifndef BASE_TURN_H
#define BASE_TURN_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

struct turn {
    pthread_mutex_t lock;
    pthread_cond_t passed;
    uint64_t next_ticket;
    uint64_t serving;
    pthread_t holder;
    unsigned depth;
};

void turn_init(struct turn *turn);
void turn_destroy(struct turn *turn);
void turn_take(struct turn *turn);
/* Takes it only if nobody holds it or is waiting for it. */
bool turn_try(struct turn *turn);
void turn_pass(struct turn *turn);

#endif
