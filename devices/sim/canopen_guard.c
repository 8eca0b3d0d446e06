/* Error control (CiA 301, 7.2.8.3.2): heartbeats both ways, node guarding and life guarding. */
#include "devices/sim/canopen_node.h"

enum {
    OBJECT_GUARD_COB_ID = 0x100E, /* of the standard's version 3 */
    OBJECT_ERROR_BEHAVIOUR = 0x1029,
    BEHAVIOUR_PRE_OPERATIONAL = 0,
    BEHAVIOUR_STOPPED = 2,
    LIFE_GUARDING = 0, /* among the watches */
};

static void send_state(struct sim_unit *unit, uint8_t toggle)
{
    static const uint8_t codes[] = {
        [SIM_NMT_PRE_OPERATIONAL] = NMT_PRE_OPERATIONAL,
        [SIM_NMT_OPERATIONAL] = NMT_OPERATIONAL,
        [SIM_NMT_STOPPED] = NMT_STOPPED,
    };
    struct frame frame = {.id = COB_HEARTBEAT + unit->address, .size = 1};
    frame.data[0] = codes[sim_node(unit)->state] | toggle;
    sim_send_frame(unit, &frame);
}

/* A time of 0 ends the watch. */
static void renew(struct sim_unit *unit, size_t which, int64_t time_ms)
{
    struct sim_watch *watches = sim_node(unit)->guarding.watches;
    bool was_lost = watches[which].lost;
    watches[which] =
        (struct sim_watch){time_ms > 0 ? unit->now_ns + time_ms * NS_PER_MS : 0, false};
    for (size_t i = 0; i <= SIM_MOST_CONSUMERS; i++)
        was_lost = was_lost && !watches[i].lost;
    if (!was_lost)
        return;
    sim_emcy_clear(unit, EMCY_LIFE_GUARD);
    if (unit->model->master_lost)
        unit->model->master_lost(unit, false);
}

static void lose(struct sim_unit *unit, struct sim_watch *watch)
{
    *watch = (struct sim_watch){.lost = true};
    sim_emcy_raise(unit, EMCY_LIFE_GUARD, SIM_REGISTER_COMMUNICATION, NULL);
    sim_emcy_tick(unit); /* a node that has stopped could no longer send it */
    if (unit->model->master_lost)
        unit->model->master_lost(unit, true);
    uint32_t behaviour = sim_object_get(unit, OBJECT_ERROR_BEHAVIOUR, 1, BEHAVIOUR_PRE_OPERATIONAL);
    if (behaviour == BEHAVIOUR_STOPPED)
        sim_nmt_enter(unit, SIM_NMT_STOPPED);
    else if (behaviour == BEHAVIOUR_PRE_OPERATIONAL && sim_nmt_state(unit) == SIM_NMT_OPERATIONAL)
        sim_nmt_enter(unit, SIM_NMT_PRE_OPERATIONAL);
}

static void answer_guarding(struct sim_unit *unit)
{
    bool guarded =
        sim_object(unit, OBJECT_GUARD_TIME, 0) || sim_object(unit, OBJECT_GUARD_COB_ID, 0);
    if (!guarded || sim_object_get(unit, OBJECT_HEARTBEAT_TIME, 0, 0) > 0)
        return;
    struct sim_guarding *guarding = &sim_node(unit)->guarding;
    send_state(unit, guarding->toggle);
    guarding->toggle ^= NMT_GUARD_TOGGLE;
    renew(unit, LIFE_GUARDING,
          (int64_t)(uint16_t)sim_object_get(unit, OBJECT_GUARD_TIME, 0, 0) *
              (uint8_t)sim_object_get(unit, OBJECT_LIFE_TIME_FACTOR, 0, 0));
}

void sim_guard_hear(struct sim_unit *unit, const struct frame *frame)
{
    unsigned node_id = frame->id & COB_NODE_MASK;
    if (frame->remote && node_id == unit->address)
        answer_guarding(unit);
    if (frame->remote || frame->size != 1 || frame->data[0] == NMT_BOOT_UP)
        return;
    for (unsigned sub = 1; sub <= SIM_MOST_CONSUMERS; sub++) {
        uint32_t consumer = sim_object_get(unit, OBJECT_HEARTBEAT_CONSUMER, sub, 0);
        if ((uint8_t)(consumer >> 16) == node_id)
            renew(unit, sub, (uint16_t)consumer);
    }
}

void sim_guard_written(struct sim_unit *unit, struct address address)
{
    if (address.number == OBJECT_HEARTBEAT_TIME)
        sim_node(unit)->guarding.heartbeat_ns = 0;
    if (address.number == OBJECT_HEARTBEAT_TIME || address.number == OBJECT_GUARD_TIME ||
        address.number == OBJECT_LIFE_TIME_FACTOR)
        renew(unit, LIFE_GUARDING, 0);
    else if (address.number == OBJECT_HEARTBEAT_CONSUMER && address.index <= SIM_MOST_CONSUMERS)
        renew(unit, address.index, 0);
}

int64_t sim_guard_tick(struct sim_unit *unit)
{
    struct sim_guarding *guarding = &sim_node(unit)->guarding;
    int64_t next_ns = CLOCK_NEVER;
    for (size_t i = 0; i <= SIM_MOST_CONSUMERS; i++) {
        struct sim_watch *watch = &guarding->watches[i];
        if (watch->deadline_ns > unit->now_ns)
            next_ns = sim_sooner(next_ns, watch->deadline_ns);
        else if (watch->deadline_ns != 0)
            lose(unit, watch);
    }

    int64_t period_ns = sim_object_get(unit, OBJECT_HEARTBEAT_TIME, 0, 0) * NS_PER_MS;
    if (period_ns == 0)
        return next_ns;
    if (guarding->heartbeat_ns <= unit->now_ns) {
        send_state(unit, 0);
        bool in_step = unit->now_ns - guarding->heartbeat_ns < period_ns;
        guarding->heartbeat_ns = (in_step ? guarding->heartbeat_ns : unit->now_ns) + period_ns;
    }
    return sim_sooner(next_ns, guarding->heartbeat_ns);
}
