/* Network management (CiA 301, 7.2.8): commands, states, heartbeat and node guarding. Pure. */
#ifndef CANOPEN_NMT_H
#define CANOPEN_NMT_H

#include "canopen/wire.h"

struct frame nmt_frame(enum nmt_command command, unsigned node_id);
/* False for any other frame, and for an unknown command. `node_id` may be NODE_ID_ALL. */
bool nmt_decode(const struct frame *frame, enum nmt_command *command, unsigned *node_id);
struct frame nmt_heartbeat_frame(unsigned node_id, enum nmt_state state);
struct frame nmt_guard_frame(unsigned node_id);

/* "start", "stop", "preop", "reset" and "reset-comm". */
const char *nmt_command_name(enum nmt_command command);
bool nmt_command_from_name(const char *name, enum nmt_command *command);
/* The state that it leads to: NMT_BOOT_UP for a reset. */
enum nmt_state nmt_command_target(enum nmt_command command);
/* "operational"; NULL for what is no state. */
const char *nmt_state_name(enum nmt_state state);

#endif
