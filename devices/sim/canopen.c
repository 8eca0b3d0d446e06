/* The CANopen server: NMT, the objects that every node has, and the way to each service. */
#include <stdlib.h>

#include "devices/sim/canopen_node.h"

enum {
    OBJECT_SDO_SERVER = 0x1200,
    IDENTITY_SUB_SERIAL = 4,
    STORE_SUB_COMMUNICATION = 2,
    STORE_SUB_APPLICATION = 3,
    STORES_ON_COMMAND = 1, /* what 1010h and 1011h read as */
    NMT_FRAME_BYTES = 2,
};

/* The COB-IDs that have the node ID in them, for as long as nobody has changed them. */
static const struct predefined {
    uint16_t index;
    uint8_t sub;
    uint16_t base;
} predefined[] = {
    {OBJECT_EMCY_COB_ID, 0, COB_EMCY},
    {OBJECT_SDO_SERVER, 1, COB_SDO_REQUEST},
    {OBJECT_SDO_SERVER, 2, COB_SDO_REPLY},
    {OBJECT_RPDO_COMMUNICATION, PDO_SUB_COB_ID, COB_RPDO1},
    {OBJECT_RPDO_COMMUNICATION + 1, PDO_SUB_COB_ID, COB_RPDO1 + COB_PDO_STEP},
    {OBJECT_RPDO_COMMUNICATION + 2, PDO_SUB_COB_ID, COB_RPDO1 + 2 * COB_PDO_STEP},
    {OBJECT_RPDO_COMMUNICATION + 3, PDO_SUB_COB_ID, COB_RPDO1 + 3 * COB_PDO_STEP},
    {OBJECT_TPDO_COMMUNICATION, PDO_SUB_COB_ID, COB_TPDO1},
    {OBJECT_TPDO_COMMUNICATION + 1, PDO_SUB_COB_ID, COB_TPDO1 + COB_PDO_STEP},
    {OBJECT_TPDO_COMMUNICATION + 2, PDO_SUB_COB_ID, COB_TPDO1 + 2 * COB_PDO_STEP},
    {OBJECT_TPDO_COMMUNICATION + 3, PDO_SUB_COB_ID, COB_TPDO1 + 3 * COB_PDO_STEP},
};

struct sim_node *sim_node(const struct sim_unit *unit)
{
    return unit->server_state;
}

const struct param *sim_object(const struct sim_unit *unit, unsigned index, unsigned sub)
{
    struct address address = {SPACE_OBJECT, (uint16_t)index, (uint16_t)sub, false, false};
    const struct param *param = sim_param_at(unit, address);
    return param && type_is_number(param->type) ? param : NULL;
}

uint32_t sim_object_get(struct sim_unit *unit, unsigned index, unsigned sub, uint32_t otherwise)
{
    const struct param *param = sim_object(unit, index, sub);
    return param ? (uint32_t)sim_value(unit, param).bits : otherwise;
}

void sim_object_set(struct sim_unit *unit, unsigned index, unsigned sub, uint32_t bits)
{
    const struct param *param = sim_object(unit, index, sub);
    if (!param)
        return;
    struct value value = value_from_bits(param->type, bits);
    sim_put(unit, param, &value);
}

struct frame sim_cob_frame(uint32_t cob_id)
{
    bool extended = cob_id & COB_ID_EXTENDED;
    uint32_t mask = extended ? COB_EXTENDED_MASK : COB_STANDARD_MASK;
    return (struct frame){.id = cob_id & mask, .extended = extended};
}

bool sim_cob_matches(uint32_t cob_id, const struct frame *frame)
{
    struct frame own = sim_cob_frame(cob_id);
    return own.id == frame->id && own.extended == frame->extended;
}

enum sim_nmt_state sim_nmt_state(const struct sim_unit *unit)
{
    return unit->server == &sim_server_canopen ? sim_node(unit)->state : SIM_NMT_PRE_OPERATIONAL;
}

void sim_nmt_enter(struct sim_unit *unit, enum sim_nmt_state state)
{
    if (unit->server != &sim_server_canopen || sim_node(unit)->state == state)
        return;
    sim_node(unit)->state = state;
    sim_node(unit)->pdos.count = 0;
    sim_node(unit)->pdos_changed = true;
    if (unit->model->nmt)
        unit->model->nmt(unit, state);
}

/* For a standard object that the profile gives no default. */
static void suggest(struct sim_unit *unit, unsigned index, unsigned sub, uint32_t bits)
{
    const struct param *param = sim_object(unit, index, sub);
    if (param && param->factory.type == TYPE_NONE)
        sim_object_set(unit, index, sub, bits);
}

/* Sub-index 0 of a record holds its highest sub-index, except where it counts what is in use. */
static void count_entries(struct sim_unit *unit, struct address last)
{
    if (last.space != SPACE_OBJECT || last.number == OBJECT_ERROR_HISTORY ||
        sim_is_mapping_record(last.number))
        return;
    if (last.index > sim_object_get(unit, last.number, 0, 0))
        suggest(unit, last.number, 0, last.index);
}

static void create(struct sim_unit *unit)
{
    static const struct sim_canopen_habits standard;
    struct sim_node *node = sim_node(unit);
    node->habits = unit->model->canopen ? unit->model->canopen : &standard;
    node->cob_node_id = unit->address;
    for (size_t i = 0; i < COUNT_OF(predefined); i++)
        suggest(unit, predefined[i].index, predefined[i].sub, predefined[i].base + unit->address);
    for (size_t i = 0; i < unit->profile->param_count; i++)
        count_entries(unit, unit->profile->params[i].address);
    suggest(unit, OBJECT_SYNC_COB_ID, 0, COB_SYNC);
    suggest(unit, OBJECT_STORE, 1, STORES_ON_COMMAND);
    suggest(unit, OBJECT_RESTORE_DEFAULTS, 1, STORES_ON_COMMAND);
    if (sim_is_on(unit, "serial") || !sim_object_get(unit, OBJECT_IDENTITY, IDENTITY_SUB_SERIAL, 0))
        sim_object_set(unit, OBJECT_IDENTITY, IDENTITY_SUB_SERIAL, sim_serial_number(unit));
    const struct param *name = sim_param(unit, "1008:00");
    if (name && name->factory.type == TYPE_NONE && unit->profile->name)
        sim_set_text(unit, "1008:00", unit->profile->name);
    sim_lss_create(unit);
}

static void destroy(struct sim_unit *unit)
{
    buffer_free(&sim_node(unit)->transfer.data);
    free(sim_node(unit)->pdos.items);
}

static void move_cob_id(struct sim_unit *unit, const struct param *param, uint32_t old_default)
{
    for (size_t memory = 0; memory < SIM_MEMORY_COUNT; memory++) {
        struct value *cell = sim_cell(unit, param, (enum sim_memory)memory);
        if ((cell->bits & COB_EXTENDED_MASK) == (old_default & COB_EXTENDED_MASK))
            cell->bits = cell->bits - sim_node(unit)->cob_node_id + unit->address;
    }
}

static void move_cob_ids(struct sim_unit *unit)
{
    unsigned old_id = sim_node(unit)->cob_node_id;
    for (size_t i = 0; i < unit->profile->param_count; i++) {
        const struct param *param = &unit->profile->params[i];
        if (param->follows_node_id && !param->primary && type_is_integer(param->factory.type))
            move_cob_id(unit, param, (uint32_t)param_default(param, old_id).bits);
    }
    for (size_t i = 0; i < COUNT_OF(predefined); i++) {
        const struct param *param = sim_object(unit, predefined[i].index, predefined[i].sub);
        if (param && param->factory.type == TYPE_NONE)
            move_cob_id(unit, param, predefined[i].base + old_id);
    }
    sim_node(unit)->cob_node_id = unit->address;
}

static void boot(struct sim_unit *unit)
{
    struct sim_node *node = sim_node(unit);
    /* Only on a real bus can anybody be listening when the simulator starts. */
    bool heard = node->was_booted || unit->link->kind == LINK_SOCKETCAN;
    node->was_booted = true;
    node->transfer.step = SIM_TRANSFER_IDLE;
    node->guarding = (struct sim_guarding){0};
    sim_nmt_enter(unit, SIM_NMT_PRE_OPERATIONAL);
    sim_emcy_reset(unit);
    if (unit->address == NODE_ID_UNCONFIGURED)
        return;
    move_cob_ids(unit);
    if (heard)
        sim_send_frame(unit, &(struct frame){.id = COB_HEARTBEAT + unit->address, .size = 1});
    const struct sim_canopen_habits *habits = node->habits;
    if (sim_is_on(unit, "started") || (habits->starts_itself && habits->starts_itself(unit)))
        sim_nmt_enter(unit, SIM_NMT_OPERATIONAL);
}

static void power_on(struct sim_unit *unit)
{
    sim_lss_power_on(unit);
    sim_emcy_erase_history(unit);
    boot(unit);
}

static bool is_communication(const struct param *param)
{
    return param->address.space == SPACE_OBJECT &&
           param->address.number <= OBJECT_COMMUNICATION_LAST;
}

static bool is_application(const struct param *param)
{
    return !is_communication(param);
}

void sim_reset_communication(struct sim_unit *unit)
{
    unit->address = sim_node(unit)->lss.pending_node_id;
    sim_copy(unit, SIM_ROM, SIM_RAM, is_communication);
    boot(unit);
}

static enum sim_result on_write(struct sim_unit *unit, const struct param *param,
                                struct value *value)
{
    if (param->address.space != SPACE_OBJECT)
        return SIM_OK;
    unsigned index = param->address.number;
    if (index == OBJECT_ERROR_HISTORY)
        return value->bits == 0 ? SIM_OK : SIM_BAD_VALUE;
    if (index != OBJECT_STORE && index != OBJECT_RESTORE_DEFAULTS)
        return sim_mapping_check(unit, param->address, (uint32_t)value->bits);
    if (value->bits != (index == OBJECT_STORE ? SIGNATURE_SAVE : SIGNATURE_LOAD))
        return SIM_FAILED;
    value->bits = sim_cell(unit, param, SIM_FACTORY)->bits;
    return SIM_OK;
}

static void on_written(struct sim_unit *unit, const struct param *param)
{
    sim_node(unit)->pdos_changed = true;
    struct address address = param->address;
    if (address.space != SPACE_OBJECT)
        return;
    bool (*chosen)(const struct param *) = sim_node(unit)->habits->is_stored;
    if (address.index == STORE_SUB_COMMUNICATION)
        chosen = is_communication;
    else if (address.index == STORE_SUB_APPLICATION)
        chosen = is_application;

    if (address.number == OBJECT_STORE)
        sim_copy(unit, SIM_RAM, SIM_ROM, chosen);
    else if (address.number == OBJECT_RESTORE_DEFAULTS)
        sim_copy(unit, SIM_FACTORY, SIM_ROM, chosen);
    else if (address.number == OBJECT_ERROR_HISTORY)
        sim_emcy_erase_history(unit);
    else
        sim_guard_written(unit, address);
}

static void hear_nmt(struct sim_unit *unit, const struct frame *frame)
{
    if (frame->remote || frame->size != NMT_FRAME_BYTES ||
        (frame->data[1] != NODE_ID_ALL && frame->data[1] != unit->address))
        return;
    switch (frame->data[0]) {
    case NMT_START:
        sim_nmt_enter(unit, SIM_NMT_OPERATIONAL);
        break;
    case NMT_STOP:
        sim_nmt_enter(unit, SIM_NMT_STOPPED);
        break;
    case NMT_ENTER_PRE_OPERATIONAL:
        sim_nmt_enter(unit, SIM_NMT_PRE_OPERATIONAL);
        break;
    case NMT_RESET_NODE:
        sim_restart(unit);
        break;
    case NMT_RESET_COMMUNICATION:
        sim_reset_communication(unit);
        break;
    default:
        break;
    }
}

static void hear(struct sim_unit *unit, const struct frame *frame)
{
    if (sim_cob_matches(COB_LSS_REQUEST, frame))
        sim_lss_hear(unit, frame);
    else if (unit->address == NODE_ID_UNCONFIGURED)
        return;
    else if (sim_cob_matches(COB_NMT, frame))
        hear_nmt(unit, frame);
    else if (sim_cob_matches(COB_SDO_REQUEST + unit->address, frame))
        sim_sdo_hear(unit, frame);
    else if (!frame->extended && (frame->id & COB_FUNCTION_MASK) == COB_HEARTBEAT)
        sim_guard_hear(unit, frame);
    else
        sim_pdo_hear(unit, frame);
}

static int64_t tick(struct sim_unit *unit)
{
    int64_t next_ns = sim_lss_tick(unit);
    if (unit->address == NODE_ID_UNCONFIGURED)
        return next_ns;
    next_ns = sim_sooner(next_ns, sim_guard_tick(unit));
    next_ns = sim_sooner(next_ns, sim_pdo_tick(unit));
    return sim_sooner(next_ns, sim_emcy_tick(unit));
}

static void start(struct sim_unit *unit, const struct sim_setting *setting, bool on)
{
    (void)setting;
    sim_nmt_enter(unit, on ? SIM_NMT_OPERATIONAL : SIM_NMT_PRE_OPERATIONAL);
}

static const struct sim_setting settings[] = {
    {.name = "emcy", "Reports the error with EMCY code N", SIM_FAULT, .preset = 0x4200},
    {.name = "emcy-storm", "Sends N EMCYs per second", SIM_FAULT, .preset = 1000},
    {.name = "started", "Is operational from power-on", SIM_OPTION, start},
    {.name = "lss", "Has LSS, even if its kind has not", SIM_OPTION},
    {.name = "unconfigured", "Has LSS and no node ID yet", SIM_OPTION},
    {.name = "strict-lss", "Heeds LSS only while stopped and without heartbeat", SIM_OPTION},
    {.name = "no-block-transfer", "Refuses SDO block transfers", SIM_OPTION},
    {0},
};

const struct sim_server sim_server_canopen = {
    .state_size = sizeof(struct sim_node),
    .settings = settings,
    .first_address = NODE_ID_FIRST,
    .last_address = NODE_ID_LAST,
    .create = create,
    .power_on = power_on,
    .destroy = destroy,
    .tick = tick,
    .write = on_write,
    .written = on_written,
    .frame = hear,
};
