/* The CANopen server's state, and what its services offer each other. Models use canopen.h. */
#ifndef DEVICES_SIM_CANOPEN_NODE_H
#define DEVICES_SIM_CANOPEN_NODE_H

#include "base/clock.h"
#include "base/memory.h"
#include "canopen/protocol.h"
#include "devices/sim/canopen.h"
#include "devices/sim/server.h"
#include "devices/sim/store.h"

enum {
    SIM_MOST_ERRORS = 32,
    SIM_MOST_CONSUMERS = 8,
    SIM_REGISTER_COMMUNICATION = 0x10, /* in 1001h */
};

enum sim_transfer_step {
    SIM_TRANSFER_IDLE,
    SIM_TRANSFER_UPLOAD,
    SIM_TRANSFER_DOWNLOAD,
    SIM_TRANSFER_BLOCK_UPLOAD,
    SIM_TRANSFER_BLOCK_UPLOAD_END,
    SIM_TRANSFER_BLOCK_DOWNLOAD,
    SIM_TRANSFER_BLOCK_DOWNLOAD_END,
};

struct sim_transfer {
    enum sim_transfer_step step;
    struct address address;
    const struct param *param;
    struct buffer data;
    size_t offset; /* of an upload: what the client has confirmed */
    bool sized;
    uint32_t announced_size;
    uint8_t toggle;
    bool with_crc;
    unsigned block_size;
    unsigned sequence; /* the last segment of this block that was sent, or received in order */
};

struct sim_pdo {
    bool transmits;
    unsigned number;
    const struct pdo_layout *layout; /* NULL: its records describe it */
    int64_t period_ns;               /* 0 without a timer */
    int64_t timer_ns;                /* when that next runs out */
    bool on_change;
    bool owed;        /* once, whatever its triggers */
    int64_t check_ns; /* when to look for a change */
    int64_t inhibited_until_ns;
    unsigned syncs;
    bool holds_frame;
    struct frame frame; /* the last one sent, or the one received that waits for a SYNC */
    bool latched;
    struct frame latch; /* what the last SYNC sampled, for an RTR */
};

struct sim_error {
    uint16_t code;
    uint8_t register_bits;
    uint8_t detail[SIM_EMCY_DETAIL_BYTES];
};

struct sim_errors {
    struct sim_error raised[SIM_MOST_ERRORS];
    size_t raised_count;
    struct sim_error waiting[SIM_MOST_ERRORS];
    size_t waiting_count;
    int64_t inhibited_until_ns;
    int64_t storm_ns;
    uint16_t injected_code;
};

/* Something that must be heard from again in time. */
struct sim_watch {
    int64_t deadline_ns; /* 0 until it was first heard */
    bool lost;
};

struct sim_guarding {
    int64_t heartbeat_ns;
    uint8_t toggle;
    struct sim_watch watches[SIM_MOST_CONSUMERS + 1]; /* life guarding, then as 1016h has them */
};

struct sim_lss {
    bool configuring;
    unsigned matched_parts;  /* of a selective switch */
    unsigned matched_bounds; /* of an identification */
    unsigned fastscan_part;
    unsigned pending_node_id;
    uint32_t pending_bitrate;
    int64_t activation_ns; /* 0 if none is under way */
    bool was_used;         /* since power-on */
    uint32_t bitrate_before;
    unsigned stored_node_id;
    uint32_t stored_bitrate; /* 0 until one was stored */
};

struct sim_node {
    const struct sim_canopen_habits *habits;
    enum sim_nmt_state state;
    bool was_booted;
    unsigned cob_node_id; /* the one that the default COB-IDs have in them */
    struct sim_transfer transfer;
    ARRAY_OF(struct sim_pdo) pdos;
    bool pdos_changed;
    struct sim_errors errors;
    struct sim_guarding guarding;
    struct sim_lss lss;
};

/* canopen.c */
struct sim_node *sim_node(const struct sim_unit *unit);
const struct param *sim_object(const struct sim_unit *unit, unsigned index, unsigned sub);
/* An entry's bits in RAM, or `otherwise` if the device lacks it. */
uint32_t sim_object_get(struct sim_unit *unit, unsigned index, unsigned sub, uint32_t otherwise);
void sim_object_set(struct sim_unit *unit, unsigned index, unsigned sub, uint32_t bits);
/* An empty frame with the identifier of a COB-ID entry, and whether a frame has that identifier. */
struct frame sim_cob_frame(uint32_t cob_id);
bool sim_cob_matches(uint32_t cob_id, const struct frame *frame);
void sim_reset_communication(struct sim_unit *unit);

/* canopen_sdo.c, and canopen_block.c for sim_block_*. Each step returns 0 or an abort code. */
void sim_sdo_hear(struct sim_unit *unit, const struct frame *request);
void sim_sdo_reply(struct sim_unit *unit, unsigned command, uint32_t number);
/* Takes up to seven bytes, behind the command. */
void sim_sdo_reply_data(struct sim_unit *unit, unsigned command, const void *data, size_t size);
uint32_t sim_sdo_begin_upload(struct sim_unit *unit, const struct frame *request);
uint32_t sim_sdo_begin_download(struct sim_unit *unit, const struct frame *request, bool sized);
uint32_t sim_sdo_collect(struct sim_unit *unit, const uint8_t *data, size_t size);
uint32_t sim_sdo_finish_download(struct sim_unit *unit);
uint32_t sim_block_upload(struct sim_unit *unit, const struct frame *request);
uint32_t sim_block_download(struct sim_unit *unit, const struct frame *request);
uint32_t sim_block_segment(struct sim_unit *unit, const struct frame *request);

/* canopen_pdo.c, and canopen_mapping.c for sim_mapping_*. */
void sim_pdo_hear(struct sim_unit *unit, const struct frame *frame);
int64_t sim_pdo_tick(struct sim_unit *unit);
bool sim_is_mapping_record(unsigned index);
/* Both are false if the mapping is empty or impossible; unpacking also if the frame is short. */
bool sim_mapping_pack(struct sim_unit *unit, unsigned index, struct frame *frame);
bool sim_mapping_unpack(struct sim_unit *unit, unsigned index, const struct frame *frame);
/* CiA 301's rules for a write to any PDO record. */
enum sim_result sim_mapping_check(struct sim_unit *unit, struct address address, uint32_t bits);

/* canopen_emcy.c */
void sim_emcy_reset(struct sim_unit *unit);
void sim_emcy_erase_history(struct sim_unit *unit);
int64_t sim_emcy_tick(struct sim_unit *unit);

/* canopen_guard.c */
void sim_guard_hear(struct sim_unit *unit, const struct frame *frame);
void sim_guard_written(struct sim_unit *unit, struct address address);
int64_t sim_guard_tick(struct sim_unit *unit);

/* canopen_lss.c */
void sim_lss_create(struct sim_unit *unit);
/* Takes up the stored node ID and bit rate. */
void sim_lss_power_on(struct sim_unit *unit);
void sim_lss_hear(struct sim_unit *unit, const struct frame *request);
int64_t sim_lss_tick(struct sim_unit *unit);

static inline int64_t sim_sooner(int64_t first_ns, int64_t second_ns)
{
    return first_ns < second_ns ? first_ns : second_ns;
}

#endif
