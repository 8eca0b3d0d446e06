#include "canopen/monitor.h"

#include <string.h>

#include "base/clock.h"
#include "canopen/nmt.h"
#include "canopen/pdo.h"

enum {
    HEARTBEAT_SLACK_MS = 300, /* on top of two periods: adapters and schedulers add delay */
    COMMAND_SETTLE_MS = 250,  /* PDOs that were queued before a command still arrive after it */
    GUARDS_UNTIL_LOST = 3,
    FLIPS_OF_TWO_NODES = 6,
    SURPLUS_OF_TWO_NODES = 3, /* a single frame may be doubled by a bus error */
};

const char *state_evidence_name(enum state_evidence evidence)
{
    static const char *const names[] = {
        [EVIDENCE_NONE] = "nothing",      [EVIDENCE_COMMAND] = "command",
        [EVIDENCE_BOOT_UP] = "boot-up",   [EVIDENCE_PDO] = "PDOs",
        [EVIDENCE_GUARDING] = "guarding", [EVIDENCE_HEARTBEAT] = "heartbeat",
    };

    return names[evidence];
}

void monitor_init(struct monitor *monitor)
{
    *monitor = (struct monitor){.state = NMT_UNKNOWN};
}

unsigned monitor_node_of(const struct frame *frame)
{
    uint32_t service = frame->id & ~(uint32_t)COB_NODE_MASK;
    bool addressed = service == COB_EMCY || service == COB_SDO_REPLY || service == COB_SDO_REQUEST;

    if (frame->extended || frame->error)
        return 0;
    if (service == COB_HEARTBEAT || (addressed && !frame->remote))
        return frame->id & COB_NODE_MASK;
    return pdo_predefined_sender(frame);
}

static unsigned set_state(struct monitor *monitor, enum nmt_state state,
                          enum state_evidence evidence)
{
    unsigned news = monitor->state != state ? NEWS_STATE : 0;

    monitor->state = state;
    monitor->evidence = evidence;
    return news;
}

static unsigned raise_flag(bool *flag, unsigned news)
{
    bool was_raised = *flag;

    *flag = true;
    return was_raised ? 0 : news;
}

static unsigned lose(struct monitor *monitor)
{
    return raise_flag(&monitor->lost, NEWS_LOST) | set_state(monitor, NMT_UNKNOWN, EVIDENCE_NONE);
}

static void forget_heartbeat(struct monitor *monitor)
{
    monitor->heartbeat_ns = 0;
    monitor->interval_count = 0;
}

/* The longest of the last few, since a node may send an extra heartbeat when its state changes. */
int64_t monitor_heartbeat_period_ns(const struct monitor *monitor)
{
    int64_t longest_ns = 0;

    if (monitor->interval_count < 2)
        return 0;
    for (size_t i = 0; i < MONITOR_INTERVALS && i < monitor->interval_count; i++) {
        if (monitor->intervals_ns[i] > longest_ns)
            longest_ns = monitor->intervals_ns[i];
    }
    return longest_ns;
}

int64_t monitor_deadline_ns(const struct monitor *monitor)
{
    int64_t period_ns = monitor_heartbeat_period_ns(monitor);

    if (period_ns == 0)
        return CLOCK_NEVER;
    return monitor->heartbeat_ns + 2 * period_ns + HEARTBEAT_SLACK_MS * NS_PER_MS;
}

unsigned monitor_expire(struct monitor *monitor, int64_t now_ns)
{
    if (now_ns < monitor_deadline_ns(monitor))
        return 0;
    forget_heartbeat(monitor);
    return lose(monitor);
}

static unsigned on_boot_up(struct monitor *monitor)
{
    unsigned news = monitor->reset_commanded ? NEWS_BOOT_UP_ASKED : NEWS_BOOT_UP;

    forget_heartbeat(monitor);
    monitor->boot_count++;
    monitor->unasked_boots += !monitor->reset_commanded;
    monitor->reset_commanded = false;
    monitor->lost = false;
    monitor->duplicate = false;
    monitor->surplus_replies = 0;
    monitor->unanswered_guards = 0;
    monitor->commanded_ns = 0;
    return news | set_state(monitor, NMT_PRE_OPERATIONAL, EVIDENCE_BOOT_UP);
}

static unsigned on_state_report(struct monitor *monitor, enum nmt_state state, int64_t time_ns)
{
    bool guarded = monitor->unanswered_guards > 0;
    unsigned news = monitor->lost ? NEWS_RETURNED : 0;

    if (!guarded) {
        if (monitor->heartbeat_ns != 0 && state == monitor->state)
            monitor->intervals_ns[monitor->interval_count++ % MONITOR_INTERVALS] =
                time_ns - monitor->heartbeat_ns;
        monitor->heartbeat_ns = time_ns;
    }
    monitor->lost = false;
    monitor->has_reported = true;
    monitor->ignores_guarding = false;
    monitor->unanswered_guards = 0;
    monitor->state_flips = state != monitor->state ? monitor->state_flips + 1 : 0;
    if (monitor->state_flips >= FLIPS_OF_TWO_NODES)
        news |= raise_flag(&monitor->duplicate, NEWS_DUPLICATE);
    return news | set_state(monitor, state, guarded ? EVIDENCE_GUARDING : EVIDENCE_HEARTBEAT);
}

static unsigned on_guard_request(struct monitor *monitor, int64_t time_ns)
{
    /* A node that has a heartbeat need not answer. */
    if (monitor_heartbeat_period_ns(monitor) != 0)
        return 0;
    monitor->ignores_guarding = monitor->guards++ >= GUARDS_UNTIL_LOST && !monitor->has_reported;
    /* Nor is one lost that lacks guarding and is heard in other ways, or that was never there. */
    if (monitor->heard_ns > monitor->guarded_ns)
        monitor->unanswered_guards = 0;
    monitor->guarded_ns = time_ns;
    bool is_overdue = monitor->unanswered_guards++ >= GUARDS_UNTIL_LOST;
    return is_overdue && monitor->heard_ns != 0 ? lose(monitor) : 0;
}

static unsigned on_error_control(struct monitor *monitor, const struct frame *frame)
{
    enum nmt_state state = frame->data[0] & NMT_STATE_MASK;

    if (frame->remote)
        return on_guard_request(monitor, frame->time_ns);
    if (frame->size == 0 || !nmt_state_name(state))
        return 0;
    monitor->heard_ns = frame->time_ns;
    return state == NMT_BOOT_UP ? on_boot_up(monitor)
                                : on_state_report(monitor, state, frame->time_ns);
}

static void on_sdo_request(struct monitor *monitor, const struct frame *frame)
{
    if (frame->sent && sdo_specifier(frame) != SDO_ABORT)
        monitor->requests++;
    else if (frame->sent && sdo_frame_number(frame) == SDO_ABORT_TIMEOUT)
        monitor->timeouts++;
    if (frame->size >= SDO_HEADER_BYTES && frame->data[0] == SDO_REQUEST_UPLOAD)
        monitor->reads[monitor->read_count++ % MONITOR_READS] =
            (struct monitor_read){.object = sdo_frame_object(frame)};
    else if (sdo_specifier(frame) != SDO_REQUEST_UPLOAD_SEGMENT &&
             sdo_specifier(frame) != SDO_ABORT)
        monitor->read_count = 0; /* what follows may look like an answer to those reads */
}

/* A read that is answered twice has reached two nodes. */
static unsigned count_read_reply(struct monitor *monitor, const struct frame *frame)
{
    const struct monitor_read *answered = NULL;

    for (size_t i = 0; i < MONITOR_READS && i < monitor->read_count; i++) {
        struct monitor_read *read = &monitor->reads[(monitor->read_count - 1 - i) % MONITOR_READS];

        if (!sdo_frame_names(frame, read->object))
            continue;
        if (!read->answered) {
            read->answered = true;
            memcpy(read->reply, frame->data, sizeof read->reply);
            return 0;
        }
        if (!answered)
            answered = read;
    }
    if (!answered)
        return 0;
    if (++monitor->surplus_replies < SURPLUS_OF_TWO_NODES &&
        memcmp(answered->reply, frame->data, sizeof answered->reply) == 0)
        return 0;
    return raise_flag(&monitor->duplicate, NEWS_DUPLICATE);
}

static unsigned on_sdo_reply(struct monitor *monitor, const struct frame *frame)
{
    unsigned specifier = sdo_specifier(frame);
    unsigned news = 0;

    /* With a new period, or none, the old one must not make the heartbeat seem lost. */
    if (specifier == SDO_REPLY_DOWNLOAD &&
        sdo_frame_names(frame, (struct sdo_object){OBJECT_HEARTBEAT_TIME, 0}))
        forget_heartbeat(monitor);
    if (specifier == SDO_REPLY_UPLOAD || specifier == SDO_ABORT)
        news = count_read_reply(monitor, frame);
    /* A stopped node would not answer. */
    if (monitor->state == NMT_STOPPED && monitor->evidence == EVIDENCE_COMMAND &&
        frame->time_ns - monitor->commanded_ns > COMMAND_SETTLE_MS * NS_PER_MS)
        news |= set_state(monitor, NMT_UNKNOWN, EVIDENCE_NONE);
    return news;
}

static unsigned on_pdo(struct monitor *monitor, int64_t time_ns)
{
    bool settling = monitor->commanded_ns != 0 && monitor->state != NMT_OPERATIONAL &&
                    time_ns - monitor->commanded_ns < COMMAND_SETTLE_MS * NS_PER_MS;
    bool reported = monitor->evidence == EVIDENCE_HEARTBEAT && monitor->heartbeat_ns != 0;

    return settling || reported ? 0 : set_state(monitor, NMT_OPERATIONAL, EVIDENCE_PDO);
}

unsigned monitor_hear(struct monitor *monitor, const struct frame *frame)
{
    uint32_t service = frame->id & COB_FUNCTION_MASK;

    if (service == COB_SDO_REQUEST) {
        on_sdo_request(monitor, frame);
        return 0;
    }
    if (frame->sent && !frame->remote)
        return 0;
    if (service == COB_HEARTBEAT)
        return on_error_control(monitor, frame);
    monitor->heard_ns = frame->time_ns;
    if (service == COB_SDO_REPLY)
        return on_sdo_reply(monitor, frame);
    return service == COB_EMCY ? 0 : on_pdo(monitor, frame->time_ns);
}

unsigned monitor_command(struct monitor *monitor, enum nmt_command command, int64_t time_ns)
{
    enum nmt_state target = nmt_command_target(command);

    monitor->commanded_ns = time_ns;
    monitor->state_flips = 0;
    if (target == NMT_BOOT_UP) {
        forget_heartbeat(monitor);
        monitor->reset_commanded = true;
        return set_state(monitor, NMT_UNKNOWN, EVIDENCE_NONE);
    }
    return monitor->lost ? 0 : set_state(monitor, target, EVIDENCE_COMMAND);
}
