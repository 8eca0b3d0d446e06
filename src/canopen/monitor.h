/*
 * What the traffic tells of one node: its NMT state, restarts, silence, and whether a second node
 * shares its address. Pure: it is handed frames and the time.
 */
#ifndef CANOPEN_MONITOR_H
#define CANOPEN_MONITOR_H

#include "canopen/sdo.h"

/* How the state is known. NMT commands are not acknowledged, so that one is only an assumption. */
enum state_evidence {
    EVIDENCE_NONE,
    EVIDENCE_COMMAND,
    EVIDENCE_BOOT_UP,
    EVIDENCE_PDO,
    EVIDENCE_GUARDING,
    EVIDENCE_HEARTBEAT,
};

/* "heartbeat" */
const char *state_evidence_name(enum state_evidence evidence);

enum monitor_news {
    NEWS_STATE = 1 << 0,
    NEWS_BOOT_UP = 1 << 1,
    NEWS_BOOT_UP_ASKED = 1 << 2, /* after a reset command */
    NEWS_LOST = 1 << 3,
    NEWS_RETURNED = 1 << 4,
    NEWS_DUPLICATE = 1 << 5,
};

enum {
    MONITOR_INTERVALS = 4,
    MONITOR_READS = 8,
};

struct monitor_read {
    struct sdo_object object;
    bool answered;
    uint8_t reply[FRAME_DATA_BYTES];
};

struct monitor {
    enum nmt_state state;
    enum state_evidence evidence;
    bool lost;
    bool duplicate;
    bool ignores_guarding; /* it has been asked several times, and has never told its state */
    unsigned boot_count;
    unsigned unasked_boots; /* of those, the ones that no reset command came before */
    uint64_t requests;      /* our own SDO frames */
    uint64_t timeouts;      /* our own transfers that ended for want of a reply */
    int64_t heard_ns;

    /* The rest is private. */
    int64_t heartbeat_ns;
    int64_t intervals_ns[MONITOR_INTERVALS];
    size_t interval_count;
    int64_t commanded_ns;
    bool reset_commanded;
    int64_t guarded_ns;
    unsigned unanswered_guards; /* since it was last heard */
    uint64_t guards;
    bool has_reported;
    unsigned state_flips;
    struct monitor_read reads[MONITOR_READS];
    size_t read_count;
    unsigned surplus_replies;
};

void monitor_init(struct monitor *monitor);
/* The node that a frame is from or for, by the predefined connection set; 0 if there is none. */
unsigned monitor_node_of(const struct frame *frame);

/* These three return the monitor_news that they bring. */
unsigned monitor_hear(struct monitor *monitor, const struct frame *frame);
unsigned monitor_command(struct monitor *monitor, enum nmt_command command, int64_t time_ns);
unsigned monitor_expire(struct monitor *monitor, int64_t now_ns);

/* When to call monitor_expire(); CLOCK_NEVER if no heartbeat is due. */
int64_t monitor_deadline_ns(const struct monitor *monitor);
/* 0 until it has been measured. */
int64_t monitor_heartbeat_period_ns(const struct monitor *monitor);

#endif
