#include "jobs/detect.h"

#include <pthread.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/number.h"
#include "canopen/protocol.h"
#include "link/interfaces.h"

enum {
    GLANCE_MS = 100, /* enough for a bus that carries process data */
    DEFAULT_LISTEN_MS = 1100,
    REPLY_MS = 200,
    CANCEL_CHECK_MS = 50,
};

/* Those of CiA 301 and the common 100 kbit/s, the likeliest first. */
static const uint32_t rates[] = {250000, 500000, 125000, 1000000, 20000,
                                 50000,  100000, 800000, 10000};

struct detector {
    const struct link_spec *spec;
    const struct link_far_end *far_end;
    struct job *job;
    struct link *link;
    struct link_tap tap;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    int64_t since_ns; /* what is older belongs to the rate before */
    bool found;
    struct frame heard;
    uint32_t bitrate;
    uint64_t errors;
};

/* A controller passes on only frames with a good CRC, so one is proof. */
static void hear_frame(void *context, const struct frame *frame)
{
    struct detector *detector = context;
    pthread_mutex_lock(&detector->lock);
    if (frame->error) {
        detector->errors++;
    } else if (!frame->sent && !detector->found && frame->time_ns >= detector->since_ns) {
        detector->found = true;
        detector->heard = *frame;
        pthread_cond_signal(&detector->changed);
    }
    pthread_mutex_unlock(&detector->lock);
}

/* STATUS_OK once a frame has been heard, and STATUS_FINDINGS at the deadline. */
static enum status await_frame(struct detector *detector, int64_t deadline_ns, struct error *error)
{
    pthread_mutex_lock(&detector->lock);
    while (!detector->found && clock_now_ns() < deadline_ns && !job_cancelled(detector->job)) {
        int64_t check_ns = clock_after_ms(CANCEL_CHECK_MS);
        clock_condition_wait(&detector->changed, &detector->lock,
                             check_ns < deadline_ns ? check_ns : deadline_ns);
    }
    bool found = detector->found;
    pthread_mutex_unlock(&detector->lock);
    if (found)
        return STATUS_OK;
    if (job_check(detector->job, error) != STATUS_OK)
        return error->status;
    return error_set(error, STATUS_FINDINGS, "nothing was heard");
}

static void start_afresh(struct detector *detector)
{
    struct link_status status;
    link_get_status(detector->link, &status);
    pthread_mutex_lock(&detector->lock);
    detector->bitrate = status.bitrate;
    detector->since_ns = clock_now_ns();
    detector->found = false;
    pthread_mutex_unlock(&detector->lock);
}

/* With a `bitrate` of 0, it takes the interface as it is. */
static enum status reopen(struct detector *detector, uint32_t bitrate, bool listen_only,
                          struct error *error)
{
    struct link_spec spec = *detector->spec;
    if (spec.kind != LINK_SIM) /* there it is the devices' rate too */
        spec.bitrate = bitrate;
    spec.borrowed = bitrate != 0;
    spec.listen_only = listen_only;
    link_close(detector->link);
    detector->link = NULL;
    if (link_open(&spec, detector->far_end, &detector->link, error) != STATUS_OK)
        return error->status;
    start_afresh(detector);
    link_add_tap(detector->link, &detector->tap);
    link_start(detector->link);
    return STATUS_OK;
}

static enum status tune(struct detector *detector, size_t index, const char *doing,
                        struct error *error)
{
    char what[80];
    snprintf(what, sizeof what, "%s at %s", doing, number_format_bitrate(rates[index]).text);
    job_progress(detector->job, what, index, COUNT_OF(rates));
    if (link_set_bitrate(detector->link, rates[index], error) != STATUS_OK)
        return error->status;
    start_afresh(detector);
    return STATUS_OK;
}

static enum status listen_at_each_rate(struct detector *detector, int duration_ms,
                                       struct error *error)
{
    enum status status = STATUS_FINDINGS;
    for (size_t i = 0; i < COUNT_OF(rates) && status == STATUS_FINDINGS; i++) {
        status = tune(detector, i, "Listening", error);
        if (status == STATUS_OK)
            status = await_frame(detector, clock_after_ms(duration_ms), error);
    }
    return status;
}

/* Asks each node for its device type, at half of what the bus can carry. An abort will do too. */
static enum status ask_all_nodes(struct detector *detector, struct error *error)
{
    for (unsigned node_id = NODE_ID_FIRST; node_id <= NODE_ID_LAST; node_id++) {
        struct frame request = {
            .id = COB_SDO_REQUEST + node_id, .size = FRAME_DATA_BYTES, .data = {0x40, 0x00, 0x10}};
        /* At the wrong rate nobody acknowledges, and sooner or later the queue is full. */
        if (link_send(detector->link, &request, error) != STATUS_OK)
            return await_frame(detector, 0, error);
        int64_t gap_ns = 2 * NS_PER_S * frame_bits(&request) / detector->bitrate;
        enum status status = await_frame(detector, clock_now_ns() + gap_ns, error);
        if (status != STATUS_FINDINGS)
            return status;
    }
    return await_frame(detector, clock_after_ms(REPLY_MS), error);
}

static enum status probe_each_rate(struct detector *detector, struct error *error)
{
    if (job_confirm(detector->job, error,
                    "The bus is silent at every bit rate. To go on, fieldtop sends read requests "
                    "at each rate in turn. At a wrong rate they are errors to every node, and "
                    "would disturb a machine that starts to talk meanwhile.") != STATUS_OK ||
        reopen(detector, rates[0], false, error) != STATUS_OK)
        return error->status;
    enum status status = STATUS_FINDINGS;
    for (size_t i = 0; i < COUNT_OF(rates) && status == STATUS_FINDINGS; i++) {
        status = tune(detector, i, "Asking", error);
        if (status == STATUS_OK)
            status = ask_all_nodes(detector, error);
    }
    if (status == STATUS_FINDINGS)
        error_set(error, status,
                  "no node answers on %s at any bit rate; check the devices' power, the wiring, "
                  "and the 120 ohm termination at both ends",
                  link_name(detector->link));
    return status;
}

static enum status listen_everywhere(struct detector *detector, int listen_ms, struct error *error)
{
    if (reopen(detector, rates[0], true, error) != STATUS_OK)
        return error->status;
    enum status status = STATUS_FINDINGS;
    if (listen_ms > GLANCE_MS)
        status = listen_at_each_rate(detector, GLANCE_MS, error);
    return status == STATUS_FINDINGS ? listen_at_each_rate(detector, listen_ms, error) : status;
}

static enum status search(struct detector *detector, const struct can_interface *interface,
                          int listen_ms, bool *probed, struct error *error)
{
    enum status status = STATUS_FINDINGS;
    /* An interface that is up is most often right, and listening to it needs no privileges. */
    if (interface->up && (status = reopen(detector, 0, true, error)) == STATUS_OK)
        status = await_frame(detector, clock_after_ms(listen_ms), error);
    if (status == STATUS_FINDINGS)
        status = listen_everywhere(detector, listen_ms, error);
    if (status != STATUS_FINDINGS)
        return status;

    pthread_mutex_lock(&detector->lock);
    bool garbled = detector->errors > 0;
    pthread_mutex_unlock(&detector->lock);
    if (garbled)
        job_note(detector->job, SEVERITY_WARNING,
                 "There were bus errors but no good frame: a node is sending at an unusual rate, "
                 "finds nobody to acknowledge it, or is badly wired");
    if (detector->spec->listen_only)
        return error_set(error, STATUS_FINDINGS, "no frame was heard on %s at any bit rate",
                         link_name(detector->link));
    *probed = true;
    return probe_each_rate(detector, error);
}

static enum status check_detectable(const struct link_spec *spec, struct can_interface *interface,
                                    struct error *error)
{
    if (spec->fieldbus != FIELDBUS_CANOPEN || spec->kind == LINK_REPLAY)
        return error_set(error, STATUS_INVALID, "%s has no CAN bit rate to detect", spec->text);
    if (spec->kind != LINK_SOCKETCAN)
        return STATUS_OK;
    if (can_interface_get(spec->target, interface, error) != STATUS_OK)
        return error->status;
    if (!interface->has_controller)
        return error_set(error, STATUS_INVALID,
                         "%s has no bit rate of its own; use it as it is, with -l %s", spec->target,
                         spec->target);
    return STATUS_OK;
}

enum status detect_bitrate(const struct link_spec *spec, const struct link_far_end *far_end,
                           int listen_ms, struct job *job, struct detection *detection,
                           struct error *error)
{
    struct can_interface interface = {0};
    if (check_detectable(spec, &interface, error) != STATUS_OK)
        return error->status;
    struct detector detector = {.spec = spec, .far_end = far_end, .job = job};
    detector.tap = (struct link_tap){.frame = hear_frame, .context = &detector};
    pthread_mutex_init(&detector.lock, NULL);
    clock_condition_init(&detector.changed);

    *detection = (struct detection){.spec = *spec};
    enum status status = search(&detector, &interface, listen_ms ? listen_ms : DEFAULT_LISTEN_MS,
                                &detection->probed, error);
    link_close(detector.link);
    pthread_cond_destroy(&detector.changed);
    pthread_mutex_destroy(&detector.lock);

    detection->heard = detector.heard;
    detection->needs_setting = interface.up && interface.bitrate != detector.bitrate;
    detection->spec.bitrate = detector.bitrate;
    detection->spec.bitrate_given = true;
    link_spec_rewrite(&detection->spec);
    return status;
}
