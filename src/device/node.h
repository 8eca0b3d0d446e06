/*
 * A CANopen node as a member of its network: its NMT state, commands to it, and the frames that
 * fieldtop sends periodically on request. These go by bus and node ID, since a node that is stopped
 * cannot be identified. The bus must be a CANopen one.
 *
 * Any thread may call. As in device.h, only a function that takes a `struct job *` may wait.
 */
#ifndef DEVICE_NODE_H
#define DEVICE_NODE_H

#include "canopen/monitor.h"
#include "canopen/nmt.h"
#include "device/device.h"

struct node_status {
    enum nmt_state state; /* NMT_UNKNOWN until the traffic tells */
    enum state_evidence evidence;
    int heartbeat_ms; /* as measured; 0 if none is heard */
    bool lost;        /* its heartbeat or its guarding replies have stopped */
    bool duplicate;   /* two nodes answer at this address */
    bool ignores_guarding;
    unsigned boot_count;
    int64_t heard_ns; /* its last frame; 0 if there was none */
};

/* STATUS_INVALID for a bus of another kind. The functions that can fail check this themselves. */
enum status node_check_bus(const struct bus *bus, struct error *error);

void node_get_status(struct bus *bus, unsigned node_id, struct node_status *status);
/* "operational, by its heartbeat" */
void node_describe(const struct node_status *status, struct buffer *out);
/* The same, with its heartbeat, the guarding and the SYNC. */
void node_describe_fully(struct bus *bus, unsigned node_id, struct buffer *out);
/* Whether it has been heard since then, or its heartbeat is not overdue. */
bool node_is_there(const struct node_status *status, int64_t since_ns);

/* A number in the object dictionary. `type` serves where the profile does not describe it. */
enum status node_read_number(struct device *device, struct job *job, struct sdo_object object,
                             enum value_type type, uint32_t *number, struct error *error);

/*
 * Sends an NMT command to a node or to NODE_ID_ALL, and logs it. What can cut the link, lose
 * settings or move a motor is confirmed first, unless `flags` has WRITE_CONFIRMED.
 */
enum status node_command(struct bus *bus, struct job *job, unsigned node_id,
                         enum nmt_command command, unsigned flags, struct error *error);

enum node_service {
    NODE_GUARDING,  /* `target` is the node. It can arm that node's life guarding */
    NODE_HEARTBEAT, /* `target` is the node ID as which fieldtop sends it */
    NODE_SYNC,      /* `target` is the COB-ID, as a rule COB_SYNC */
    NODE_RTR,       /* `target` is a transmit PDO's COB-ID, and `size` its length */
};

struct node_cycle {
    enum node_service service;
    uint32_t target;
    unsigned size;
};

/*
 * Sends the service's frame every `period_ms` until it is stopped or the bus is closed. All but
 * NODE_RTR are confirmed first, unless `flags` has WRITE_CONFIRMED or only the period changes.
 */
enum status node_cycle_start(struct bus *bus, struct job *job, struct node_cycle cycle,
                             int period_ms, unsigned flags, struct error *error);
void node_cycle_stop(struct bus *bus, struct node_cycle cycle);
/* 0 while it is not running. */
int node_cycle_period_ms(struct bus *bus, struct node_cycle cycle);
/* The measured period of the SYNC on the bus, whoever sends it; 0 if there is none. */
double node_sync_period_ms(struct bus *bus);

#endif
