#include "jobs/drive_guarding.h"

#include <math.h>

#include "canopen/nmt.h"
#include "device/node.h"
#include "profile/pdo_setup.h"

enum {
    OBJECT_ABORT_CONNECTION = 0x6007,
    REACTION_FAULT = 1,
    REACTION_QUICK_STOP = 3,
    USUAL_LIFE_TIME_FACTOR = 4,
    CONSUMER_NODE_SHIFT = 16,
    MOST_CONSUMERS = 8,
};

enum status guarding_add_object(struct drive_session *session, struct job *job,
                                struct sdo_object object, enum value_type type,
                                struct safeguard **safeguard, struct error *error)
{
    const struct param *param = NULL;

    enum status status =
        device_resolve_address(session->device, job, object_address(object), type, &param, error);

    return status == STATUS_OK ? safeguard_add(session, job, param, safeguard, error) : status;
}

static bool is_lacking(enum status status)
{
    return status == STATUS_ABSENT || status == STATUS_REFUSED;
}

static enum status require_reaction(struct drive_session *session, struct job *job,
                                    struct error *error)
{
    struct safeguard *reaction = NULL;

    if (guarding_add_object(session, job, (struct sdo_object){OBJECT_ABORT_CONNECTION, 0}, TYPE_I16,
                            &reaction, error) != STATUS_OK)
        return error_wrap(error, "control is refused, because nothing shows that the drive stops "
                                 "when it loses its master");
    int64_t found = value_integer(&reaction->found);
    if (found < REACTION_FAULT || found > REACTION_QUICK_STOP)
        safeguard_require(reaction, REACTION_QUICK_STOP);
    return STATUS_OK;
}

struct rival_watch {
    uint32_t id;
    atomic_bool heard;
};

static void hear_guard_request(void *context, const struct frame *frame)
{
    struct rival_watch *watch = context;

    if (frame->remote && !frame->extended && frame->id == watch->id)
        atomic_store(&watch->heard, true);
}

/* Someone else's requests would keep the drive running after ours have ended. */
static enum status check_sole_guard(struct drive_session *session, struct job *job, int listen_ms,
                                    struct error *error)
{
    struct link *link = bus_link(device_bus(session->device));
    struct rival_watch watch = {.id = session->sign_of_life.id};
    struct link_tap tap = {.frame = hear_guard_request, .context = &watch};

    link_add_tap(link, &tap);
    enum status status = job_sleep_ms(job, listen_ms, error);
    link_remove_tap(link, &tap);
    if (status == STATUS_OK && atomic_load(&watch.heard))
        return error_set(error, STATUS_INVALID,
                         "control is refused, because the drive is already being guarded and "
                         "would not miss fieldtop; end that guarding first");
    return status;
}

static enum status use_life_guarding(struct drive_session *session, struct job *job,
                                     struct error *error)
{
    struct safeguard *added = NULL;

    if (guarding_add_object(session, job, (struct sdo_object){OBJECT_GUARD_TIME, 0}, TYPE_U16,
                            &added, error) != STATUS_OK ||
        guarding_add_object(session, job, (struct sdo_object){OBJECT_LIFE_TIME_FACTOR, 0}, TYPE_U8,
                            &added, error) != STATUS_OK)
        return error->status;

    struct safeguard *factor = added;
    struct safeguard *time = added - 1;
    double found_ms = value_double(&time->found) * value_double(&factor->found);
    double listen_ms = fmin(2 * value_double(&time->found), WATCHDOG_LONGEST_MS);

    session->watchdog_ms = (int)fmin(found_ms, WATCHDOG_LONGEST_MS);
    if (found_ms < WATCHDOG_SHORTEST_MS || found_ms > WATCHDOG_LONGEST_MS) {
        session->watchdog_ms = WATCHDOG_USUAL_MS;
        safeguard_require(time, (double)WATCHDOG_USUAL_MS / USUAL_LIFE_TIME_FACTOR);
        safeguard_require(factor, USUAL_LIFE_TIME_FACTOR);
    }
    if (found_ms > 0)
        session->aftermath = "Life guarding was on before, so it trips when control is given back.";
    session->sign_of_life = nmt_guard_frame(device_address(session->device));
    return check_sole_guard(session, job, (int)fmax(listen_ms, WATCHDOG_SHORTEST_MS), error);
}

/* The highest that has not been heard, and 0 if there is none. */
static unsigned free_node_id(struct bus *bus)
{
    for (unsigned node_id = NODE_ID_LAST; node_id >= NODE_ID_FIRST; node_id--) {
        struct node_status status;

        node_get_status(bus, node_id, &status);
        if (status.heard_ns == 0 && !bench_find_device(bus_bench(bus), bus, node_id))
            return node_id;
    }
    return 0;
}

/* STATUS_ABSENT if the drive has no unused entry in 1016h. */
static enum status use_heartbeat(struct drive_session *session, struct job *job,
                                 struct error *error)
{
    unsigned node_id = free_node_id(device_bus(session->device));

    for (unsigned sub = 1; node_id != 0 && sub <= MOST_CONSUMERS; sub++) {
        struct sdo_object object = {OBJECT_HEARTBEAT_CONSUMER, (uint8_t)sub};
        struct safeguard *entry = NULL;

        if (guarding_add_object(session, job, object, TYPE_U32, &entry, error) != STATUS_OK)
            return error->status;
        if ((uint16_t)entry->found.bits == 0) {
            safeguard_require(entry, node_id << CONSUMER_NODE_SHIFT | WATCHDOG_USUAL_MS);
            session->watchdog_ms = WATCHDOG_USUAL_MS;
            session->sign_of_life = nmt_heartbeat_frame(node_id, NMT_OPERATIONAL);
            return STATUS_OK;
        }
    }
    return error_set(error, STATUS_ABSENT, "no heartbeat consumer is free");
}

/* A node that sends a heartbeat does no life guarding (CiA 301, 7.2.8.3.2). */
static enum status choose_watchdog(struct drive_session *session, struct job *job,
                                   struct error *error)
{
    struct safeguard *heartbeat = NULL;
    enum status status = use_heartbeat(session, job, error);

    if (!is_lacking(status))
        return status;
    status = guarding_add_object(session, job, (struct sdo_object){OBJECT_HEARTBEAT_TIME, 0},
                                 TYPE_U16, &heartbeat, error);
    if (status == STATUS_OK)
        safeguard_require(heartbeat, 0);
    else if (!is_lacking(status))
        return status;
    status = use_life_guarding(session, job, error);
    if (is_lacking(status))
        return error_wrap(error, "control is refused, because the drive has neither a free "
                                 "heartbeat consumer nor life guarding");
    return status;
}

enum status guarding_survey(struct drive_session *session, struct job *job, struct error *error)
{
    if (require_reaction(session, job, error) != STATUS_OK)
        return error->status;
    return choose_watchdog(session, job, error);
}
