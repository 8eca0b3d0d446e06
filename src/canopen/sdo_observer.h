/* Follows the SDO transfers of one node from the side, and puts their values together. Pure. */
#ifndef CANOPEN_SDO_OBSERVER_H
#define CANOPEN_SDO_OBSERVER_H

#include "canopen/sdo_client.h"

enum sdo_stage {
    SDO_STAGE_IDLE,
    SDO_STAGE_INITIATED,
    SDO_STAGE_SEGMENTS,
    SDO_STAGE_BLOCKS, /* followed only to its end: its value is not collected */
};

/* Zero-initialise it, and free `value.bytes` at the end. */
struct sdo_observer {
    enum sdo_stage stage;
    struct sdo_object object;
    bool download;
    struct sdo_data value;
    uint32_t abort_code;

    /* The rest is private. */
    bool block;
    bool complete; /* a download's last byte has been sent */
    unsigned toggle;
    size_t announced_size; /* 0 if none was */
    int64_t last_ns;
};

enum sdo_observation {
    SDO_SEEN_NOTHING,
    SDO_SEEN_VALUE, /* `object` was read as `value`, or with `download` has accepted it */
    SDO_SEEN_ABORT,
};

/* Takes each data frame of the node's two SDO identifiers, in order. */
enum sdo_observation sdo_observe(struct sdo_observer *observer, const struct frame *frame);

#endif
