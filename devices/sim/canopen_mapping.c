/* PDO records (CiA 301, 7.5.2.35 to 7.5.2.38): what a mapping packs, and when one may change. */
#include <string.h>

#include "canopen/pdo.h"
#include "devices/sim/canopen_node.h"

enum {
    LAST_PADDING_INDEX = 0x001F,
    EMCY_PDO_TOO_SHORT = 0x8210,
};

struct slot {
    const struct param *param; /* NULL for padding */
    unsigned offset;
    unsigned bits;
};

struct slots {
    struct slot slots[PDO_BITS];
    unsigned count;
    unsigned bits;
};

static bool is_in_range(unsigned index, unsigned first)
{
    return index >= first && index < first + OBJECT_PDO_RECORDS;
}

bool sim_is_mapping_record(unsigned index)
{
    return is_in_range(index, OBJECT_RPDO_MAPPING) || is_in_range(index, OBJECT_TPDO_MAPPING);
}

static enum sim_result resolve(struct sim_unit *unit, uint32_t word, struct slot *slot)
{
    struct address address = {SPACE_OBJECT, (uint16_t)(word >> 16), (uint8_t)(word >> 8), false,
                              false};
    *slot = (struct slot){.bits = (uint8_t)word};
    if (address.number <= LAST_PADDING_INDEX)
        return SIM_OK;
    if (sim_find(unit, address, &slot->param) != SIM_OK)
        return SIM_NO_OBJECT;
    bool fits = slot->bits > 0 && slot->bits <= type_size(slot->param->type) * 8;
    return fits ? SIM_OK : SIM_NOT_MAPPABLE;
}

static enum sim_result lay_out(struct sim_unit *unit, unsigned index, unsigned count,
                               struct slots *slots)
{
    slots->count = 0;
    slots->bits = 0;
    for (unsigned sub = 1; sub <= count; sub++) {
        if (sub > PDO_BITS || !sim_object(unit, index, sub))
            return SIM_TOO_HIGH;
        struct slot *slot = &slots->slots[slots->count++];
        enum sim_result result = resolve(unit, sim_object_get(unit, index, sub, 0), slot);
        if (result != SIM_OK)
            return result;
        slot->offset = slots->bits;
        slots->bits += slot->bits;
    }
    return slots->bits > PDO_BITS ? SIM_PDO_TOO_LONG : SIM_OK;
}

static bool lay_out_present(struct sim_unit *unit, unsigned index, struct slots *slots)
{
    return lay_out(unit, index, sim_object_get(unit, index, 0, 0), slots) == SIM_OK &&
           slots->bits > 0;
}

bool sim_mapping_pack(struct sim_unit *unit, unsigned index, struct frame *frame)
{
    struct slots slots;
    if (!lay_out_present(unit, index, &slots))
        return false;
    frame->size = (uint8_t)((slots.bits + 7) / 8);
    memset(frame->data, 0, sizeof frame->data);
    for (const struct slot *slot = slots.slots; slot < slots.slots + slots.count; slot++) {
        struct value value;
        if (slot->param && sim_read(unit, slot->param, &value) == SIM_OK)
            pdo_put_bits(frame->data, slot->offset, slot->bits, value.bits);
    }
    return true;
}

bool sim_mapping_unpack(struct sim_unit *unit, unsigned index, const struct frame *frame)
{
    struct slots slots;
    if (!lay_out_present(unit, index, &slots))
        return false;
    if (frame->size * 8U < slots.bits) {
        sim_emcy_raise(unit, EMCY_PDO_TOO_SHORT, SIM_REGISTER_COMMUNICATION, NULL);
        return false;
    }
    sim_emcy_clear(unit, EMCY_PDO_TOO_SHORT);
    for (const struct slot *slot = slots.slots; slot < slots.slots + slots.count; slot++) {
        if (!slot->param)
            continue;
        struct value value =
            value_from_bits(slot->param->type, pdo_get_bits(frame->data, slot->offset, slot->bits));
        /* A PDO has no reply that could carry a refusal. */
        (void)sim_write_process_data(unit, slot->param, &value);
    }
    return true;
}

static bool is_locked(struct sim_unit *unit, unsigned communication_index)
{
    uint32_t cob_id = sim_object_get(unit, communication_index, PDO_SUB_COB_ID, COB_ID_INVALID);
    return !sim_node(unit)->habits->unlocked_pdos && !(cob_id & COB_ID_INVALID);
}

static enum sim_result check_communication(struct sim_unit *unit, struct address address,
                                           uint32_t bits)
{
    bool locked = is_locked(unit, address.number);
    uint32_t changed = bits ^ sim_object_get(unit, address.number, address.index, 0);
    unsigned first_event_type =
        is_in_range(address.number, OBJECT_TPDO_COMMUNICATION) ? PDO_RTR_SYNC : PDO_EVENT_VENDOR;
    bool refused = false;
    if (address.index == PDO_SUB_COB_ID)
        refused = locked && !(bits & COB_ID_INVALID) && (changed & ~COB_ID_NO_RTR);
    else if (address.index == PDO_SUB_TRANSMISSION)
        refused = bits > PDO_SYNC_CYCLIC_LAST && bits < first_event_type;
    else if (address.index == PDO_SUB_INHIBIT_TIME)
        refused = locked && changed;
    return refused ? SIM_BAD_VALUE : SIM_OK;
}

static enum sim_result check_mapping(struct sim_unit *unit, struct address address, uint32_t bits)
{
    if (is_locked(unit, address.number - (unsigned)OBJECT_PDO_RECORDS))
        return SIM_WRONG_STATE;
    if (address.index == 0) {
        struct slots slots;
        return lay_out(unit, address.number, bits, &slots);
    }
    if (sim_object_get(unit, address.number, 0, 0) != 0)
        return SIM_WRONG_STATE;
    struct slot slot;
    enum sim_result result = resolve(unit, bits, &slot);
    if (result != SIM_OK || !slot.param)
        return result;
    enum access barred = is_in_range(address.number, OBJECT_TPDO_MAPPING) ? ACCESS_WO : ACCESS_RO;
    bool mappable = slot.param->mappable || param_primary(slot.param)->mappable;
    return mappable && slot.param->access != barred ? SIM_OK : SIM_NOT_MAPPABLE;
}

enum sim_result sim_mapping_check(struct sim_unit *unit, struct address address, uint32_t bits)
{
    if (sim_is_mapping_record(address.number))
        return check_mapping(unit, address, bits);
    if (sim_is_mapping_record(address.number + (unsigned)OBJECT_PDO_RECORDS))
        return check_communication(unit, address, bits);
    return SIM_OK;
}
