/* The LSS slave (CiA 305): node ID and bit rate, by identity or by Fastscan. */
#include "canopen/lss.h"
#include "devices/sim/canopen_node.h"

enum {
    LSS_DONE = 0,
    LSS_OUT_OF_RANGE = 1,
    LSS_STANDARD_TABLE = 0,
    IDENTIFY_BOUNDS = 6, /* vendor, product, and a lower and an upper revision and serial number */
    PART_BITS = 32,
};

static bool index_of_bitrate(uint32_t bitrate, unsigned *index)
{
    struct error error;
    return lss_index_of_bitrate(bitrate, index, &error) == STATUS_OK;
}

/* The objects of a device that shows its LSS settings in its dictionary too. */
static const struct param *mirror(const struct sim_unit *unit, const char *name)
{
    return name ? sim_param(unit, name) : NULL;
}

void sim_lss_create(struct sim_unit *unit)
{
    struct sim_node *node = sim_node(unit);
    unsigned index = 0;
    node->lss.stored_node_id =
        sim_is_on(unit, "unconfigured") ? NODE_ID_UNCONFIGURED : unit->address;
    if (node->habits->node_id_object)
        sim_set(unit, node->habits->node_id_object, node->lss.stored_node_id);
    if (node->habits->bit_timing_object && index_of_bitrate(sim_bitrate(unit), &index))
        sim_set(unit, node->habits->bit_timing_object, index);
}

void sim_lss_power_on(struct sim_unit *unit)
{
    struct sim_node *node = sim_node(unit);
    struct sim_lss *lss = &node->lss;
    const struct param *node_id = mirror(unit, node->habits->node_id_object);
    const struct param *timing = mirror(unit, node->habits->bit_timing_object);
    if (node_id)
        lss->stored_node_id = (unsigned)sim_cell(unit, node_id, SIM_ROM)->bits;
    /* Until somebody stores another rate, the device goes on following the link's. */
    if (timing && (lss->stored_bitrate != 0 || !value_equal(sim_cell(unit, timing, SIM_ROM),
                                                            sim_cell(unit, timing, SIM_FACTORY))))
        lss->stored_bitrate = lss_bitrate_of_index((unsigned)sim_cell(unit, timing, SIM_ROM)->bits);

    if (node_id || lss->was_used || sim_is_on(unit, "unconfigured"))
        unit->address = lss->stored_node_id;
    if (lss->stored_bitrate != 0)
        unit->bitrate = lss->stored_bitrate;
    else if (lss->was_used)
        unit->bitrate = lss->bitrate_before;
    *lss = (struct sim_lss){.pending_node_id = unit->address,
                            .stored_node_id = unit->address,
                            .stored_bitrate = lss->stored_bitrate};
}

static void reply(struct sim_unit *unit, unsigned command, uint32_t number)
{
    struct frame frame = {
        .id = COB_LSS_REPLY, .size = FRAME_DATA_BYTES, .data = {(uint8_t)command}};
    wire_put(frame.data + 1, sizeof number, number);
    sim_send_frame(unit, &frame);
}

static uint32_t identity(struct sim_unit *unit, unsigned part)
{
    return sim_object_get(unit, OBJECT_IDENTITY, part + 1, 0);
}

static void switch_global(struct sim_unit *unit, unsigned mode)
{
    struct sim_node *node = sim_node(unit);
    bool leaves = node->lss.configuring && mode == LSS_MODE_WAITING;
    node->lss.configuring = mode == LSS_MODE_CONFIGURATION;
    if (leaves && node->lss.pending_node_id != unit->address &&
        (unit->address == NODE_ID_UNCONFIGURED || node->habits->lss_reboots))
        sim_reset_communication(unit);
}

static void switch_selective(struct sim_unit *unit, unsigned part, uint32_t number)
{
    struct sim_lss *lss = &sim_node(unit)->lss;
    bool in_turn = part == 0 || part == lss->matched_parts;
    lss->matched_parts = in_turn && number == identity(unit, part) ? part + 1 : 0;
    if (lss->matched_parts == LSS_IDENTITY_PARTS) {
        lss->configuring = true;
        reply(unit, LSS_SWITCH_SELECTIVE_REPLY, 0);
    }
}

static void identify_remote(struct sim_unit *unit, unsigned bound, uint32_t number)
{
    struct sim_lss *lss = &sim_node(unit)->lss;
    uint32_t own = identity(unit, bound < 2 ? bound : 1 + bound / 2);
    bool within = own == number || (bound >= 2 && (own > number) == (bound % 2 == 0));
    bool in_turn = bound == 0 || bound == lss->matched_bounds;
    lss->matched_bounds = in_turn && within ? bound + 1 : 0;
    if (lss->matched_bounds == IDENTIFY_BOUNDS)
        reply(unit, LSS_IDENTIFY_REPLY, 0);
}

static void fastscan(struct sim_unit *unit, const struct frame *request)
{
    struct sim_lss *lss = &sim_node(unit)->lss;
    unsigned bit = request->data[5];
    unsigned part = request->data[6];
    unsigned next_part = request->data[7];
    if (unit->address != NODE_ID_UNCONFIGURED || lss->configuring)
        return;
    if (bit == LSS_FASTSCAN_RESET) {
        lss->fastscan_part = 0;
    } else {
        if (bit >= PART_BITS || part != lss->fastscan_part || next_part >= LSS_IDENTITY_PARTS ||
            (wire_get(request->data + 1, 4) ^ identity(unit, part)) >> bit != 0)
            return;
        lss->fastscan_part = next_part;
        lss->configuring = bit == 0 && next_part < part;
    }
    reply(unit, LSS_IDENTIFY_REPLY, 0);
}

static unsigned configure_node_id(struct sim_unit *unit, unsigned node_id)
{
    struct sim_node *node = sim_node(unit);
    if (node_id != NODE_ID_UNCONFIGURED && (node_id < NODE_ID_FIRST || node_id > NODE_ID_LAST))
        return LSS_OUT_OF_RANGE;
    node->lss.pending_node_id = node_id;
    if (node->habits->node_id_object)
        sim_set(unit, node->habits->node_id_object, node_id);
    return LSS_DONE;
}

static unsigned configure_bit_timing(struct sim_unit *unit, unsigned table, unsigned index)
{
    struct sim_node *node = sim_node(unit);
    const struct param *timing = mirror(unit, node->habits->bit_timing_object);
    if (table != LSS_STANDARD_TABLE || lss_bitrate_of_index(index) == 0)
        return LSS_OUT_OF_RANGE;
    if (timing) {
        struct value value = value_from_bits(timing->type, index);
        if (sim_store_check(unit, timing, &value) != SIM_OK)
            return LSS_OUT_OF_RANGE;
        sim_put(unit, timing, &value);
    }
    node->lss.pending_bitrate = lss_bitrate_of_index(index);
    return LSS_DONE;
}

static unsigned store(struct sim_unit *unit)
{
    struct sim_node *node = sim_node(unit);
    node->lss.stored_node_id = node->lss.pending_node_id;
    if (node->lss.pending_bitrate != 0)
        node->lss.stored_bitrate = node->lss.pending_bitrate;
    const struct param *mirrors[] = {mirror(unit, node->habits->node_id_object),
                                     mirror(unit, node->habits->bit_timing_object)};
    for (size_t i = 0; i < COUNT_OF(mirrors); i++) {
        if (mirrors[i])
            sim_copy_entry(unit, mirrors[i], SIM_RAM, SIM_ROM);
    }
    return LSS_DONE;
}

static void configure(struct sim_unit *unit, const struct frame *request)
{
    struct sim_lss *lss = &sim_node(unit)->lss;
    if (!lss->was_used)
        lss->bitrate_before = unit->bitrate;
    lss->was_used = true;
    unsigned command = request->data[0];
    if (command == LSS_CONFIGURE_NODE_ID)
        reply(unit, command, configure_node_id(unit, request->data[1]));
    else if (command == LSS_CONFIGURE_BIT_TIMING)
        reply(unit, command, configure_bit_timing(unit, request->data[1], request->data[2]));
    else if (command == LSS_ACTIVATE_BIT_TIMING && lss->pending_bitrate != 0)
        lss->activation_ns = unit->now_ns + wire_get(request->data + 1, 2) * NS_PER_MS;
    else if (command == LSS_STORE)
        reply(unit, command, store(unit));
    else if (command == LSS_INQUIRE_NODE_ID)
        reply(unit, command, unit->address);
    else if (command >= LSS_INQUIRE_IDENTITY && command < LSS_INQUIRE_NODE_ID)
        reply(unit, command, identity(unit, command - LSS_INQUIRE_IDENTITY));
}

static bool is_listening(struct sim_unit *unit)
{
    if (sim_is_on(unit, "strict-lss") && unit->address != NODE_ID_UNCONFIGURED)
        return sim_nmt_state(unit) == SIM_NMT_STOPPED &&
               sim_object_get(unit, OBJECT_HEARTBEAT_TIME, 0, 0) == 0;
    return sim_node(unit)->habits->lss || sim_is_on(unit, "lss") || sim_is_on(unit, "unconfigured");
}

void sim_lss_hear(struct sim_unit *unit, const struct frame *request)
{
    if (request->remote || request->size != FRAME_DATA_BYTES || !is_listening(unit))
        return;
    unsigned command = request->data[0];
    uint32_t number = wire_get(request->data + 1, 4);
    if (command == LSS_SWITCH_GLOBAL)
        switch_global(unit, request->data[1]);
    else if (command >= LSS_SWITCH_SELECTIVE && command < LSS_SWITCH_SELECTIVE_REPLY)
        switch_selective(unit, command - LSS_SWITCH_SELECTIVE, number);
    else if (command >= LSS_IDENTIFY_REMOTE && command < LSS_IDENTIFY_UNCONFIGURED)
        identify_remote(unit, command - LSS_IDENTIFY_REMOTE, number);
    else if (command == LSS_IDENTIFY_UNCONFIGURED && unit->address == NODE_ID_UNCONFIGURED)
        reply(unit, LSS_UNCONFIGURED_REPLY, 0);
    else if (command == LSS_FASTSCAN)
        fastscan(unit, request);
    else if (sim_node(unit)->lss.configuring)
        configure(unit, request);
}

int64_t sim_lss_tick(struct sim_unit *unit)
{
    struct sim_lss *lss = &sim_node(unit)->lss;
    if (lss->activation_ns > unit->now_ns)
        return lss->activation_ns;
    if (lss->activation_ns != 0)
        unit->bitrate = lss->pending_bitrate;
    lss->activation_ns = 0;
    return CLOCK_NEVER;
}
