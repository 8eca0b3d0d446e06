#include "jobs/rows.h"

#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/memory.h"

void row_queue_init(struct row_queue *queue, size_t cell_count)
{
    *queue = (struct row_queue){
        .row_size = sizeof(struct row) + cell_count * sizeof(struct cell),
        .capacity = 1,
    };
    queue->rows = memory_alloc(queue->capacity, queue->row_size);
}

void row_queue_free(struct row_queue *queue)
{
    free(queue->rows);
}

struct row *row_queue_at(const struct row_queue *queue, size_t index)
{
    size_t place = (queue->first + index) & (queue->capacity - 1);

    return (void *)(queue->rows + place * queue->row_size);
}

struct row *row_queue_push(struct row_queue *queue)
{
    if (queue->count == queue->capacity) {
        size_t size = queue->capacity * queue->row_size;

        if (2 * size > LIMIT_WATCH_BYTES)
            return NULL;
        queue->rows = memory_resize(queue->rows, 2, size);
        /* The rows that had wrapped around now follow the others. */
        memcpy(queue->rows + size, queue->rows, queue->first * queue->row_size);
        queue->capacity *= 2;
    }
    return row_queue_at(queue, queue->count++);
}

void row_queue_drop(struct row_queue *queue, size_t count)
{
    queue->first = (queue->first + count) & (queue->capacity - 1);
    queue->count -= count;
}
