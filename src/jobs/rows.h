/*
 * The updates of a watch, on their way from the thread that receives them to the one that writes
 * them. A queue is for one thread at a time.
 */
#ifndef JOBS_ROWS_H
#define JOBS_ROWS_H

#include "jobs/signal.h"

struct cell {
    double number; /* scaled; NaN if it is not valid */
    uint64_t bits;
    enum value_type type;          /* TYPE_NONE while there is no value */
    bool updated;                  /* otherwise it repeats the row before */
    const struct scaling *scaling; /* lasts as long as the watch */
};

struct row {
    int64_t time_ns;
    bool after_loss;
    bool is_fault; /* not an update, but the moment of a fault */
    struct cell cells[];
};

/* First in, first out. It grows as needed, up to LIMIT_WATCH_BYTES. */
struct row_queue {
    size_t row_size;
    size_t capacity; /* a power of two */
    size_t first;
    size_t count;
    char *rows;
};

void row_queue_init(struct row_queue *queue, size_t cell_count);
void row_queue_free(struct row_queue *queue);
/* A new last row for the caller to fill in, or NULL if the queue is full. */
struct row *row_queue_push(struct row_queue *queue);
/* From the oldest on. It lasts until the next push. */
struct row *row_queue_at(const struct row_queue *queue, size_t index);
void row_queue_drop(struct row_queue *queue, size_t count);

#endif
