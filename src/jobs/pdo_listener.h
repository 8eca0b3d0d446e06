/* Keeps the last frame and the rate of chosen PDOs, as the wire has them. Any thread may call. */
#ifndef JOBS_PDO_LISTENER_H
#define JOBS_PDO_LISTENER_H

#include "link/link.h"

struct pdo_listener;

struct pdo_traffic {
    uint64_t count; /* since it was first asked for */
    uint64_t last_second;
    struct frame frame; /* the last, if `count` is not 0 */
    bool is_current;    /* that one came lately, and the next is not overdue */
};

/* The link must outlast the listener. */
struct pdo_listener *pdo_listener_new(struct link *link);
/* Does nothing with NULL. */
void pdo_listener_free(struct pdo_listener *listener);
/* The first call for a COB-ID begins the listening. */
struct pdo_traffic pdo_listener_get(struct pdo_listener *listener, uint32_t cob_id);

#endif
