/* A segment served on a link, by a thread that sleeps until a request comes or something is due. */
#ifndef DEVICES_SIM_PORT_H
#define DEVICES_SIM_PORT_H

#include <pthread.h>

#include "devices/sim/segment.h"
#include "link/link.h"

struct port;

/* Starts the link. `lock` is held whenever the segment is used. Call these two without it. */
enum status port_start(struct link *link, struct segment *segment, pthread_mutex_t *lock,
                       struct port **port, struct error *error);
/* Leaves the link and the segment to the caller. */
void port_stop(struct port *port);
/* Another thread has changed the segment. */
void port_wake(struct port *port);

#endif
