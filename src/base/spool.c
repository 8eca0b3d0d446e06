#include "base/spool.h"

#include "base/clock.h"
#include "base/limits.h"

enum {
    MUCH_BYTES = LIMIT_SPOOL_BYTES / 16
};

void spool_init(struct spool *spool)
{
    *spool = (struct spool){0};
    pthread_mutex_init(&spool->lock, NULL);
    clock_condition_init(&spool->changed);
}

void spool_destroy(struct spool *spool)
{
    buffer_free(&spool->text);
    pthread_cond_destroy(&spool->changed);
    pthread_mutex_destroy(&spool->lock);
}

bool spool_add(struct spool *spool, const struct buffer *text, uint64_t items)
{
    pthread_mutex_lock(&spool->lock);
    bool fits = !spool->closed && spool->text.length + text->length < LIMIT_SPOOL_BYTES;
    if (fits) {
        buffer_add(&spool->text, buffer_text(text), text->length);
        spool->items += items;
    }
    if (spool->text.length >= MUCH_BYTES)
        pthread_cond_broadcast(&spool->changed);
    pthread_mutex_unlock(&spool->lock);
    return fits;
}

void spool_wait_for_room(struct spool *spool)
{
    pthread_mutex_lock(&spool->lock);
    while (!spool->closed && spool->text.length >= MUCH_BYTES)
        pthread_cond_wait(&spool->changed, &spool->lock);
    pthread_mutex_unlock(&spool->lock);
}

bool spool_take(struct spool *spool, int64_t deadline_ns, struct buffer *text, uint64_t *items)
{
    struct buffer empty = *text;

    buffer_clear(&empty);
    pthread_mutex_lock(&spool->lock);
    while (!spool->closed && spool->text.length < MUCH_BYTES &&
           clock_condition_wait(&spool->changed, &spool->lock, deadline_ns))
        continue;
    *text = spool->text;
    *items = spool->items;
    spool->text = empty;
    spool->items = 0;

    bool open = !spool->closed;

    pthread_cond_broadcast(&spool->changed);
    pthread_mutex_unlock(&spool->lock);
    return open;
}

void spool_close(struct spool *spool)
{
    pthread_mutex_lock(&spool->lock);
    spool->closed = true;
    pthread_cond_broadcast(&spool->changed);
    pthread_mutex_unlock(&spool->lock);
}
