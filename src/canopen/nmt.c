#include "canopen/nmt.h"

#include "base/memory.h"
#include "base/text.h"

enum {
    COMMAND_BYTES = 2
};

static const struct command_row {
    const char *name;
    enum nmt_command command;
    enum nmt_state target;
} commands[] = {
    {"start", NMT_START, NMT_OPERATIONAL},
    {"stop", NMT_STOP, NMT_STOPPED},
    {"preop", NMT_ENTER_PRE_OPERATIONAL, NMT_PRE_OPERATIONAL},
    {"reset", NMT_RESET_NODE, NMT_BOOT_UP},
    {"reset-comm", NMT_RESET_COMMUNICATION, NMT_BOOT_UP},
};

static const struct command_row *find_command(unsigned command)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (commands[i].command == command)
            return &commands[i];
    }
    return NULL;
}

struct frame nmt_frame(enum nmt_command command, unsigned node_id)
{
    return (struct frame){
        .id = COB_NMT, .size = COMMAND_BYTES, .data = {(uint8_t)command, (uint8_t)node_id}};
}

bool nmt_decode(const struct frame *frame, enum nmt_command *command, unsigned *node_id)
{
    if (frame->id != COB_NMT || !wire_is_data(frame) || frame->size < COMMAND_BYTES ||
        !find_command(frame->data[0]) || frame->data[1] > NODE_ID_LAST)
        return false;
    *command = frame->data[0];
    *node_id = frame->data[1];
    return true;
}

struct frame nmt_heartbeat_frame(unsigned node_id, enum nmt_state state)
{
    return (struct frame){.id = COB_HEARTBEAT + node_id, .size = 1, .data = {(uint8_t)state}};
}

struct frame nmt_guard_frame(unsigned node_id)
{
    return (struct frame){.id = COB_HEARTBEAT + node_id, .size = 1, .remote = true};
}

const char *nmt_command_name(enum nmt_command command)
{
    return find_command(command)->name;
}

bool nmt_command_from_name(const char *name, enum nmt_command *command)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (text_equal_fold(name, commands[i].name)) {
            *command = commands[i].command;
            return true;
        }
    }
    return false;
}

enum nmt_state nmt_command_target(enum nmt_command command)
{
    return find_command(command)->target;
}

const char *nmt_state_name(enum nmt_state state)
{
    switch (state) {
    case NMT_BOOT_UP:
        return "booting";
    case NMT_STOPPED:
        return "stopped";
    case NMT_OPERATIONAL:
        return "operational";
    case NMT_PRE_OPERATIONAL:
        return "pre-operational";
    default:
        return NULL;
    }
}
