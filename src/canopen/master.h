/*
 * Runs SDO transfers on a link. Each call blocks until its transfer has ended. Those for one node
 * take turns, with each other and with other masters' transfers; different nodes run in parallel.
 * Any thread may call, but not a tap.
 */
#ifndef CANOPEN_MASTER_H
#define CANOPEN_MASTER_H

#include "base/job.h"
#include "canopen/sdo_client.h"
#include "link/link.h"

struct canopen_master;

/* Sends nothing. The link must outlast the master. */
struct canopen_master *canopen_master_new(struct link *link);
void canopen_master_free(struct canopen_master *master);

/*
 * An upload fills `data`, which the caller frees; a download takes NULL. A block transfer that the
 * server will not begin becomes a segmented one. A download is never repeated.
 */
enum status canopen_transfer(struct canopen_master *master, struct job *job,
                             const struct sdo_request *request, struct sdo_data *data,
                             struct error *error);

/*
 * Provokes an SDO reply from a node, if there is one, and does not wait for it. Nothing is sent
 * while a transfer is under way, since that brings a reply too.
 */
enum status canopen_probe(struct canopen_master *master, unsigned node_id, struct error *error);

#endif
