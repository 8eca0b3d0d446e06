/* The spare during a replacement: finding it, restarting it, and the link's rate meanwhile. */
#ifndef JOBS_REPLACE_SPARE_H
#define JOBS_REPLACE_SPARE_H

#include "jobs/replace.h"

struct spare {
    const struct replace_request *request;
    struct job *job;
    struct backup *file;
    unsigned address;      /* where it is to end */
    uint32_t bitrate;      /* likewise: the link's own; 0 if that is not known */
    uint32_t link_bitrate; /* what the link has been set to */
    struct device *device;
    bool was_moved; /* by LSS, which the journal does not hold */
};

enum status spare_set_link(struct spare *spare, uint32_t bitrate, struct error *error);
/* Leaves the link at the rate at which it answered. */
enum status spare_find(struct spare *spare, struct error *error);
/* Restarts it, or has the operator do so, and waits for it at the address and rate to end at. */
enum status spare_restart(struct spare *spare, struct error *error);

/* Whether its address or its bit rate is not yet the one wanted. */
bool spare_needs_moving(const struct spare *spare);

#endif
