/*
 * When PDOs are sent and taken (CiA 301, 7.2.2). A PDO is described by its records, or if the
 * device has none, by the profile's layouts. The list exists only while the node is operational.
 */
#include <stdlib.h>
#include <string.h>

#include "devices/sim/canopen_node.h"

enum {
    CHANGE_CHECK_MS = 10,
    SHORTEST_PERIOD_US = 100,
    /* After a longer stall of the process, the samples that were missed are given up. */
    LONGEST_CATCH_UP_MS = 2000,
};

static unsigned record_index(const struct sim_pdo *pdo)
{
    return (pdo->transmits ? OBJECT_TPDO_COMMUNICATION : OBJECT_RPDO_COMMUNICATION) + pdo->number -
           1;
}

static uint32_t cob_id_of(struct sim_unit *unit, const struct sim_pdo *pdo)
{
    if (pdo->layout)
        return (pdo->layout->cob_id_base + unit->address) | COB_ID_NO_RTR;
    return sim_object_get(unit, record_index(pdo), PDO_SUB_COB_ID, COB_ID_INVALID);
}

static unsigned type_of(struct sim_unit *unit, const struct sim_pdo *pdo)
{
    return sim_object_get(unit, record_index(pdo), PDO_SUB_TRANSMISSION, PDO_EVENT_VENDOR);
}

static void plan_triggers(struct sim_unit *unit, struct sim_pdo *pdo)
{
    unsigned type = type_of(unit, pdo);
    int64_t period_ns = 0;
    pdo->on_change = false;
    if (pdo->layout) {
        double rate = sim_evaluate(unit, pdo->layout->rate);
        period_ns = rate > 1e-3 ? (int64_t)(NS_PER_S / rate) + 1 : 0;
    } else if (pdo->transmits && type > PDO_SYNC_CYCLIC_LAST) {
        const struct sim_canopen_habits *habits = sim_node(unit)->habits;
        pdo->on_change = type >= PDO_EVENT_VENDOR;
        if (pdo->on_change)
            period_ns = sim_object_get(unit, record_index(pdo), PDO_SUB_EVENT_TIMER, 0) * NS_PER_MS;
        if (period_ns == 0 && habits->pdo_timer_ns)
            period_ns = habits->pdo_timer_ns(unit, pdo->number, &pdo->on_change);
    }
    if (period_ns > 0 && period_ns < SHORTEST_PERIOD_US * NS_PER_US)
        period_ns = SHORTEST_PERIOD_US * NS_PER_US;
    if (period_ns != pdo->period_ns)
        pdo->timer_ns = unit->now_ns;
    pdo->period_ns = period_ns;
}

/* Lists a PDO if it is valid. One that was listed before keeps its rhythm. */
static void plan(struct sim_unit *unit, struct sim_pdo pdo, const struct sim_pdo *old,
                 size_t old_count)
{
    if (cob_id_of(unit, &pdo) & COB_ID_INVALID)
        return;
    pdo.owed = pdo.transmits && pdo.number == 1 && sim_node(unit)->habits->sends_pdo1_on_start;
    for (size_t i = 0; i < old_count; i++) {
        if (record_index(&old[i]) == record_index(&pdo) && old[i].layout == pdo.layout)
            pdo = old[i];
    }
    plan_triggers(unit, &pdo);
    if (pdo.owed)
        pdo.check_ns = unit->now_ns;
    *ARRAY_PUSH(&sim_node(unit)->pdos) = pdo;
}

static void plan_all(struct sim_unit *unit)
{
    struct sim_node *node = sim_node(unit);
    if (!node->pdos_changed)
        return;
    node->pdos_changed = false;
    struct sim_pdo *old = node->pdos.items;
    size_t old_count = node->pdos.count;
    memset(&node->pdos, 0, sizeof node->pdos);
    bool operational = node->state == SIM_NMT_OPERATIONAL;
    for (unsigned number = 1; operational && number <= OBJECT_PDO_RECORDS; number++) {
        plan(unit, (struct sim_pdo){.number = number}, old, old_count);
        plan(unit, (struct sim_pdo){.transmits = true, .number = number}, old, old_count);
    }
    for (size_t i = 0; operational && i < unit->profile->pdo_count; i++) {
        const struct pdo_layout *layout = &unit->profile->pdos[i];
        struct sim_pdo pdo = {.transmits = true, .number = layout->number, .layout = layout};
        if (!sim_object(unit, record_index(&pdo), PDO_SUB_COB_ID) && sim_holds(unit, layout->when))
            plan(unit, pdo, old, old_count);
    }
    free(old);
}

static bool sample(struct sim_unit *unit, const struct sim_pdo *pdo, struct frame *frame)
{
    *frame = sim_cob_frame(cob_id_of(unit, pdo));
    if (!pdo->layout)
        return sim_mapping_pack(unit, record_index(pdo) + OBJECT_PDO_RECORDS, frame);
    for (size_t i = 0; i < pdo->layout->param_count; i++) {
        const struct param *param = pdo->layout->params[i];
        size_t size = type_size(param->type);
        struct value value;
        if (size == 0 || frame->size + size > FRAME_DATA_BYTES ||
            sim_read(unit, param, &value) != SIM_OK)
            return false;
        uint8_t bytes[sizeof value.bits];
        memcpy(frame->data + frame->size, bytes, value_to_bytes(&value, bytes));
        frame->size += (uint8_t)size;
    }
    return true;
}

static void transmit(struct sim_unit *unit, struct sim_pdo *pdo, bool only_if_changed)
{
    struct frame frame;
    if (!sample(unit, pdo, &frame) || (only_if_changed && pdo->holds_frame &&
                                       memcmp(frame.data, pdo->frame.data, frame.size) == 0))
        return;
    sim_send_frame(unit, &frame);
    pdo->frame = frame;
    pdo->holds_frame = true;
    uint32_t inhibit = sim_object_get(unit, record_index(pdo), PDO_SUB_INHIBIT_TIME, 0);
    pdo->inhibited_until_ns = unit->now_ns + inhibit * NS_PER_US * PDO_INHIBIT_STEP_US;
}

static void receive(struct sim_unit *unit, const struct sim_pdo *pdo, const struct frame *frame)
{
    if (sim_mapping_unpack(unit, record_index(pdo) + OBJECT_PDO_RECORDS, frame) &&
        unit->model->rpdo)
        unit->model->rpdo(unit, pdo->number);
}

static void hear_sync(struct sim_unit *unit, struct sim_pdo *pdo)
{
    unsigned type = type_of(unit, pdo);
    if (!pdo->transmits) {
        if (pdo->holds_frame)
            receive(unit, pdo, &pdo->frame);
        pdo->holds_frame = false;
    } else if (type == PDO_RTR_SYNC) {
        pdo->latched = sample(unit, pdo, &pdo->latch);
    } else if (type <= PDO_SYNC_CYCLIC_LAST && ++pdo->syncs >= type) {
        pdo->syncs = 0;
        transmit(unit, pdo, type == PDO_SYNC_ACYCLIC);
    }
}

static void hear_own(struct sim_unit *unit, struct sim_pdo *pdo, const struct frame *frame)
{
    unsigned type = type_of(unit, pdo);
    if (frame->remote != pdo->transmits)
        return;
    if (!pdo->transmits) {
        pdo->frame = *frame;
        pdo->holds_frame = type <= PDO_SYNC_CYCLIC_LAST;
        if (!pdo->holds_frame)
            receive(unit, pdo, frame);
    } else if (!(cob_id_of(unit, pdo) & COB_ID_NO_RTR)) {
        if (type == PDO_RTR_SYNC && pdo->latched)
            sim_send_frame(unit, &pdo->latch);
        else if (type > PDO_RTR_SYNC)
            transmit(unit, pdo, false);
    }
}

void sim_pdo_hear(struct sim_unit *unit, const struct frame *frame)
{
    struct sim_node *node = sim_node(unit);
    plan_all(unit);
    bool is_sync = !frame->remote &&
                   sim_cob_matches(sim_object_get(unit, OBJECT_SYNC_COB_ID, 0, COB_SYNC), frame);
    for (size_t i = 0; i < node->pdos.count; i++) {
        struct sim_pdo *pdo = &node->pdos.items[i];
        if (is_sync)
            hear_sync(unit, pdo);
        else if (sim_cob_matches(cob_id_of(unit, pdo), frame))
            hear_own(unit, pdo, frame);
    }
}

static int64_t due_ns(const struct sim_pdo *pdo)
{
    int64_t time_ns = sim_sooner(pdo->period_ns > 0 ? pdo->timer_ns : CLOCK_NEVER,
                                 pdo->on_change || pdo->owed ? pdo->check_ns : CLOCK_NEVER);
    return time_ns > pdo->inhibited_until_ns ? time_ns : pdo->inhibited_until_ns;
}

static struct sim_pdo *soonest(const struct sim_node *node)
{
    struct sim_pdo *first = NULL;
    for (size_t i = 0; i < node->pdos.count; i++) {
        if (!first || due_ns(&node->pdos.items[i]) < due_ns(first))
            first = &node->pdos.items[i];
    }
    return first;
}

/* Each sample is taken at the time for which it was due, so that a late tick bends no signal. */
int64_t sim_pdo_tick(struct sim_unit *unit)
{
    plan_all(unit);
    int64_t now_ns = unit->now_ns;
    struct sim_pdo *pdo = soonest(sim_node(unit));
    for (; pdo && due_ns(pdo) <= now_ns; pdo = soonest(sim_node(unit))) {
        bool in_reach = now_ns - due_ns(pdo) < LONGEST_CATCH_UP_MS * NS_PER_MS;
        unit->now_ns = in_reach ? due_ns(pdo) : now_ns;
        bool timed = pdo->period_ns > 0 && pdo->timer_ns <= unit->now_ns;
        transmit(unit, pdo, !timed);
        pdo->owed = false;
        if (timed)
            pdo->timer_ns = unit->now_ns + pdo->period_ns;
        pdo->check_ns = unit->now_ns + CHANGE_CHECK_MS * NS_PER_MS;
    }
    unit->now_ns = now_ns;
    return pdo ? due_ns(pdo) : CLOCK_NEVER;
}
