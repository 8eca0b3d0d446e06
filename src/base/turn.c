#include "base/turn.h"

void turn_init(struct turn *turn)
{
    *turn = (struct turn){0};
    pthread_mutex_init(&turn->lock, NULL);
    pthread_cond_init(&turn->passed, NULL);
}

void turn_destroy(struct turn *turn)
{
    pthread_cond_destroy(&turn->passed);
    pthread_mutex_destroy(&turn->lock);
}

void turn_take(struct turn *turn)
{
    pthread_mutex_lock(&turn->lock);
    if (turn->depth == 0 || !pthread_equal(turn->holder, pthread_self())) {
        uint64_t ticket = turn->next_ticket++;

        while (turn->serving != ticket)
            pthread_cond_wait(&turn->passed, &turn->lock);
        turn->holder = pthread_self();
    }
    turn->depth++;
    pthread_mutex_unlock(&turn->lock);
}

bool turn_try(struct turn *turn)
{
    pthread_mutex_lock(&turn->lock);
    bool is_free = turn->serving == turn->next_ticket;
    if (is_free) {
        turn->next_ticket++;
        turn->holder = pthread_self();
        turn->depth = 1;
    }
    pthread_mutex_unlock(&turn->lock);
    return is_free;
}

void turn_pass(struct turn *turn)
{
    pthread_mutex_lock(&turn->lock);
    if (--turn->depth == 0) {
        turn->serving++;
        pthread_cond_broadcast(&turn->passed);
    }
    pthread_mutex_unlock(&turn->lock);
}
