/* The part of the LSS job that is no LSS: finding the node, holding it still, and letting it go. */
#ifndef JOBS_LSS_NODE_H
#define JOBS_LSS_NODE_H

#include "device/node.h"
#include "jobs/lss.h"

/* A node as it was found. Only `bus` need be set at first. */
struct lss_node {
    struct bus *bus;
    unsigned address;      /* 0 if it has none, or that is not known */
    struct device *device; /* NULL if it answers no requests */
    bool shared;           /* a second node has its address */
    enum nmt_state state;
    uint32_t heartbeat_ms;
};

/* Fills in the address, the device and the identity, as far as reading tells them. */
enum status lss_node_locate(struct lss_node *node, struct job *job,
                            const struct lss_request *request, struct lss_identity *identity,
                            struct error *error);
/* Asks an address until something there answers, or the time is up. */
enum status lss_node_seek(struct bus *bus, struct job *job, unsigned address, int64_t since_ns,
                          int patience_ms, struct error *error);

/* Notes its state and heartbeat, turns the heartbeat off and stops it. */
enum status lss_node_hold(struct lss_node *node, struct job *job, struct error *error);
/* Gives both back to the node that is now at `address`. What fails is a note. */
void lss_node_put_back(const struct lss_node *node, struct job *job, unsigned address);

#endif
