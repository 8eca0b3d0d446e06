/*
 * Runs the layer setting services (CiA 305) on a link. Each call blocks until it is answered. One
 * thread at a time, and only one master on a bus: the protocol has no way to tell two apart.
 */
#ifndef CANOPEN_LSS_MASTER_H
#define CANOPEN_LSS_MASTER_H

#include "canopen/lss.h"
#include "link/link.h"

struct lss_master;

/* Sends nothing. `timeout_ms` is for one reply. The link must outlast the master. */
struct lss_master *lss_master_new(struct link *link, int timeout_ms);
void lss_master_free(struct lss_master *master);

/* These two bring one node into the configuration state, which lss_release() ends. */
enum status lss_select(struct lss_master *master, const struct lss_identity *identity,
                       struct error *error);
/* STATUS_FINDINGS if there is no node without an address. */
enum status lss_fastscan(struct lss_master *master, struct job *job, struct lss_identity *identity,
                         struct error *error);
enum status lss_release(struct lss_master *master, struct error *error);

/* These are for the selected node. What it does not support at all is STATUS_ABSENT. */
enum status lss_inquire_node_id(struct lss_master *master, unsigned *node_id, struct error *error);
enum status lss_set_node_id(struct lss_master *master, unsigned node_id, struct error *error);
enum status lss_set_bitrate(struct lss_master *master, uint32_t bitrate, struct error *error);
enum status lss_store(struct lss_master *master, struct error *error);

#endif
