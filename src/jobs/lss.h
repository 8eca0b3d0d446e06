/*
 * Gives a CANopen node another address or bit rate through the layer setting services (CiA 305).
 *
 * Some nodes take LSS only while they are stopped and their heartbeat is off. The job sees to both,
 * for that node alone, and puts both back afterwards, also after a failure.
 */
#ifndef JOBS_LSS_H
#define JOBS_LSS_H

#include "canopen/lss.h"
#include "device/device.h"

enum lss_selection {
    LSS_BY_ADDRESS,  /* the node is asked for its identity */
    LSS_BY_IDENTITY, /* also for a node that has no address, or shares one */
    LSS_BY_FASTSCAN, /* finds one of the nodes that have no address */
};

struct lss_request {
    enum lss_selection selection;
    unsigned address;              /* with LSS_BY_IDENTITY, 0 if it is not known */
    struct lss_identity identity;  /* for LSS_BY_IDENTITY */
    const struct profile *profile; /* NULL to identify the node */
    unsigned new_address;          /* 0 keeps it */
    uint32_t new_bitrate;          /* 0 keeps it */
    unsigned flags;                /* WRITE_CONFIRMED, or 0 */
};

struct lss_outcome {
    struct lss_identity identity;
    unsigned old_address; /* 0 if it had none, or did not say */
    unsigned address;
    bool bitrate_pending;  /* the node keeps its old rate until it restarts */
    struct device *device; /* on the bench, in place of the old one; NULL if nothing was changed */
};

/*
 * Refuses an address that is in use, has the change confirmed, stores it in the node, and finds the
 * node again. With nothing to change, it only learns the identity and the address.
 */
enum status lss_configure(struct bus *bus, struct job *job, const struct lss_request *request,
                          struct lss_outcome *outcome, struct error *error);
/* What came of it, in a sentence or two. */
void lss_describe(const struct lss_request *request, const struct lss_outcome *outcome,
                  struct buffer *out);

#endif
