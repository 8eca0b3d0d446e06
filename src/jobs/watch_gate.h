/* Decides which rows of a watch reach its sink, and keeps those that a trigger may yet call for. */
#ifndef JOBS_WATCH_GATE_H
#define JOBS_WATCH_GATE_H

#include "jobs/watch.h"

struct watch_gate {
    const struct watch_request *request;
    const struct watch_sink *sink;
    struct job *job;
    const struct scaling **scalings; /* those whose units the sink has been told */
    struct row_queue history;
    bool history_cut; /* it was too short for `before_ns` */
    double previous;  /* of the trigger's signal */
    int64_t zero_ns;  /* the time of the first update; 0 before it */
    int64_t open_until_ns;
    unsigned captures;
    uint64_t rows;
    bool closed; /* for good */
};

/* `cells` give the scalings at the start. */
void watch_gate_init(struct watch_gate *gate, const struct watch_request *request,
                     const struct watch_sink *sink, struct job *job, const struct cell *cells);
/* Empties the queue. */
void watch_gate_take(struct watch_gate *gate, struct row_queue *queue);
/* Lets time pass without a row. */
void watch_gate_advance(struct watch_gate *gate, int64_t time_ns);
/* Gives the sink its units if no row did, and releases what the gate holds. */
void watch_gate_end(struct watch_gate *gate);

#endif
