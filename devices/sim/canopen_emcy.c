/* The EMCY producer (CiA 301, 7.2.7), with the error register and the error history. */
#include <math.h>
#include <string.h>

#include "canopen/wire.h"
#include "devices/sim/canopen_node.h"

enum {
    OBJECT_EMCY_INHIBIT_TIME = 0x1015,
    ERROR_REGISTER_GENERIC = 0x01,
    EMCY_HEADER_BYTES = 3,
    EMCY_STORM_CODE = 0x8110, /* CAN overrun */
    FASTEST_STORM_PER_S = 10000,
};

static uint8_t update_register(struct sim_unit *unit)
{
    const struct sim_errors *errors = &sim_node(unit)->errors;
    uint8_t bits = 0;
    for (size_t i = 0; i < errors->raised_count; i++)
        bits |= errors->raised[i].register_bits | ERROR_REGISTER_GENERIC;
    sim_object_set(unit, OBJECT_ERROR_REGISTER, 0, bits);
    return bits;
}

static void announce(struct sim_unit *unit, const struct sim_error *error)
{
    struct sim_errors *errors = &sim_node(unit)->errors;
    uint8_t register_bits = update_register(unit);
    if (errors->waiting_count == SIM_MOST_ERRORS)
        return;
    struct sim_error *waiting = &errors->waiting[errors->waiting_count++];
    *waiting = *error;
    waiting->register_bits = register_bits;
}

static void send_emcy(struct sim_unit *unit, const struct sim_error *error)
{
    uint32_t cob_id = sim_object_get(unit, OBJECT_EMCY_COB_ID, 0, COB_EMCY + unit->address);
    if ((cob_id & COB_ID_INVALID) || sim_node(unit)->state == SIM_NMT_STOPPED)
        return;
    struct frame frame = sim_cob_frame(cob_id);
    frame.size = FRAME_DATA_BYTES;
    wire_put(frame.data, 2, error->code);
    frame.data[2] = error->register_bits;
    memcpy(frame.data + EMCY_HEADER_BYTES, error->detail, sizeof error->detail);
    sim_send_frame(unit, &frame);
}

/* The newest entry is at sub-index 1. */
static void remember(struct sim_unit *unit, uint32_t entry)
{
    unsigned count = sim_object_get(unit, OBJECT_ERROR_HISTORY, 0, 0);
    if (sim_object(unit, OBJECT_ERROR_HISTORY, count + 1))
        count++;
    sim_object_set(unit, OBJECT_ERROR_HISTORY, 0, count);
    for (unsigned sub = 1; sub <= count && sub <= UINT8_MAX; sub++) {
        uint32_t older = sim_object_get(unit, OBJECT_ERROR_HISTORY, sub, 0);
        sim_object_set(unit, OBJECT_ERROR_HISTORY, sub, entry);
        entry = older;
    }
}

void sim_emcy_erase_history(struct sim_unit *unit)
{
    for (unsigned sub = 0; sim_object(unit, OBJECT_ERROR_HISTORY, sub); sub++)
        sim_object_set(unit, OBJECT_ERROR_HISTORY, sub, 0);
}

static struct sim_error *find_raised(const struct sim_unit *unit, uint16_t code)
{
    struct sim_errors *errors = &sim_node(unit)->errors;
    for (size_t i = 0; i < errors->raised_count; i++) {
        if (errors->raised[i].code == code)
            return &errors->raised[i];
    }
    return NULL;
}

void sim_emcy_raise(struct sim_unit *unit, uint16_t code, uint8_t register_bits,
                    const uint8_t detail[SIM_EMCY_DETAIL_BYTES])
{
    if (unit->server != &sim_server_canopen)
        return;
    struct sim_errors *errors = &sim_node(unit)->errors;
    struct sim_error error = {.code = code, .register_bits = register_bits};
    if (detail)
        memcpy(error.detail, detail, sizeof error.detail);
    struct sim_error *raised = find_raised(unit, code);
    if (raised ? memcmp(raised->detail, error.detail, sizeof error.detail) == 0
               : errors->raised_count == SIM_MOST_ERRORS)
        return;
    if (!raised)
        raised = &errors->raised[errors->raised_count++];
    *raised = error;
    remember(unit, code);
    announce(unit, &error);
}

void sim_emcy_clear(struct sim_unit *unit, uint16_t code)
{
    struct sim_error *raised = unit->server == &sim_server_canopen ? find_raised(unit, code) : NULL;
    if (!raised)
        return;
    struct sim_errors *errors = &sim_node(unit)->errors;
    *raised = errors->raised[--errors->raised_count];
    announce(unit, &(struct sim_error){.code = EMCY_NO_ERROR});
}

void sim_emcy_reset(struct sim_unit *unit)
{
    sim_node(unit)->errors = (struct sim_errors){0};
    update_register(unit);
}

static void follow_injected(struct sim_unit *unit)
{
    struct sim_errors *errors = &sim_node(unit)->errors;
    uint16_t code = (uint16_t)(int64_t)sim_amount(unit, "emcy", EMCY_NO_ERROR);
    if (code == errors->injected_code)
        return;
    sim_emcy_clear(unit, errors->injected_code);
    if (code != EMCY_NO_ERROR)
        sim_emcy_raise(unit, code, 0, NULL);
    errors->injected_code = code;
}

/* A faulty node, which heeds no inhibit time. */
static int64_t storm(struct sim_unit *unit)
{
    struct sim_errors *errors = &sim_node(unit)->errors;
    double per_second = fmin(sim_amount(unit, "emcy-storm", 0), FASTEST_STORM_PER_S);
    if (per_second < 1) {
        if (errors->storm_ns != 0)
            sim_emcy_clear(unit, EMCY_STORM_CODE);
        errors->storm_ns = 0;
        return CLOCK_NEVER;
    }
    sim_emcy_raise(unit, EMCY_STORM_CODE, SIM_REGISTER_COMMUNICATION, NULL);
    if (errors->storm_ns < unit->now_ns - NS_PER_S)
        errors->storm_ns = unit->now_ns;
    struct sim_error error = {.code = EMCY_STORM_CODE, .register_bits = update_register(unit)};
    for (; errors->storm_ns <= unit->now_ns; errors->storm_ns += (int64_t)(NS_PER_S / per_second))
        send_emcy(unit, &error);
    return errors->storm_ns;
}

int64_t sim_emcy_tick(struct sim_unit *unit)
{
    struct sim_errors *errors = &sim_node(unit)->errors;
    follow_injected(unit);
    int64_t storm_ns = storm(unit);
    while (errors->waiting_count > 0 && errors->inhibited_until_ns <= unit->now_ns) {
        send_emcy(unit, &errors->waiting[0]);
        errors->waiting_count--;
        memmove(errors->waiting, errors->waiting + 1,
                errors->waiting_count * sizeof errors->waiting[0]);
        uint32_t inhibit = sim_object_get(unit, OBJECT_EMCY_INHIBIT_TIME, 0, 0);
        errors->inhibited_until_ns = unit->now_ns + inhibit * NS_PER_US * PDO_INHIBIT_STEP_US;
    }
    return errors->waiting_count > 0 ? sim_sooner(storm_ns, errors->inhibited_until_ns) : storm_ns;
}
