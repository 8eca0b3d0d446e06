#include "canopen/lss_master.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/number.h"

enum {
    GAP_MS = 15, /* nodes miss frames that come back to back, and one takes 13 ms at 10 kbit/s */
    STORE_TIMEOUT_MS = 10000,
    FASTSCAN_HASTE = 5, /* silence is an answer there, so the first try waits this much less */
    PART_BITS = 32,
    REPLY_UNSUPPORTED = 1,
    REPLY_VENDOR_ERROR = 0xFF,
};

struct lss_master {
    struct link *link;
    struct link_tap tap;
    int timeout_ms;
    int64_t quiet_until_ns;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    unsigned awaited; /* the command of a reply */
    bool answered;
    struct frame reply;
};

static void on_frame(void *context, const struct frame *frame)
{
    struct lss_master *master = context;

    if (frame->id != COB_LSS_REPLY || frame->sent)
        return;
    pthread_mutex_lock(&master->lock);
    if (!master->answered && lss_is_reply(frame, master->awaited)) {
        master->reply = *frame;
        master->answered = true;
        pthread_cond_signal(&master->changed);
    }
    pthread_mutex_unlock(&master->lock);
}

struct lss_master *lss_master_new(struct link *link, int timeout_ms)
{
    struct lss_master *master = memory_alloc(1, sizeof *master);

    master->link = link;
    master->tap = (struct link_tap){.frame = on_frame, .context = master};
    master->timeout_ms = timeout_ms;
    master->quiet_until_ns = clock_after_ms(GAP_MS);
    pthread_mutex_init(&master->lock, NULL);
    clock_condition_init(&master->changed);
    link_add_tap(link, &master->tap);
    return master;
}

void lss_master_free(struct lss_master *master)
{
    link_remove_tap(master->link, &master->tap);
    pthread_cond_destroy(&master->changed);
    pthread_mutex_destroy(&master->lock);
    free(master);
}

static enum status tell(struct lss_master *master, struct frame request, struct error *error)
{
    clock_sleep_until(master->quiet_until_ns);

    enum status status = link_send(master->link, &request, error);

    master->quiet_until_ns = clock_after_ms(GAP_MS);
    return status;
}

static enum status ask(struct lss_master *master, struct frame request, unsigned awaited,
                       int timeout_ms, struct frame *reply, struct error *error)
{
    /* Several nodes may answer one request, and the later ones must not count for the next. */
    clock_sleep_until(master->quiet_until_ns);
    pthread_mutex_lock(&master->lock);
    master->awaited = awaited;
    master->answered = false;
    pthread_mutex_unlock(&master->lock);
    if (tell(master, request, error) != STATUS_OK)
        return error->status;

    int64_t deadline_ns = clock_after_ms(timeout_ms);

    pthread_mutex_lock(&master->lock);
    while (!master->answered && clock_condition_wait(&master->changed, &master->lock, deadline_ns))
        continue;

    bool answered = master->answered;

    *reply = master->reply;
    pthread_mutex_unlock(&master->lock);
    if (!answered)
        return error_set(error, STATUS_TIMEOUT, "no LSS answer within %d ms", timeout_ms);
    master->quiet_until_ns = clock_after_ms(GAP_MS);
    return STATUS_OK;
}

enum status lss_select(struct lss_master *master, const struct lss_identity *identity,
                       struct error *error)
{
    const unsigned last = LSS_IDENTITY_PARTS - 1;
    struct frame reply;

    for (unsigned part = 0; part < last; part++) {
        if (tell(master, lss_frame(LSS_SWITCH_SELECTIVE + part, identity->parts[part]), error) !=
            STATUS_OK)
            return error->status;
    }
    return ask(master, lss_frame(LSS_SWITCH_SELECTIVE + last, identity->parts[last]),
               LSS_SWITCH_SELECTIVE_REPLY, master->timeout_ms, &reply, error);
}

/* Each bit is asked for as 0, from the top down. Silence says that it is 1. */
static enum status scan_part(struct lss_master *master, struct job *job, unsigned part,
                             int timeout_ms, uint32_t *number, struct error *error)
{
    struct frame reply;

    *number = 0;
    for (unsigned bit = PART_BITS; bit-- > 0;) {
        job_progress(job, "Fastscan", (size_t)(part + 1) * PART_BITS - bit,
                     (size_t)LSS_IDENTITY_PARTS * PART_BITS);
        if (job_check(job, error) != STATUS_OK)
            return error->status;

        enum status status = ask(master, lss_fastscan_frame(*number, bit, part, part),
                                 LSS_IDENTIFY_REPLY, timeout_ms, &reply, error);

        if (status == STATUS_TIMEOUT)
            *number |= UINT32_C(1) << bit;
        else if (status != STATUS_OK)
            return status;
    }
    return ask(master, lss_fastscan_frame(*number, 0, part, (part + 1) % LSS_IDENTITY_PARTS),
               LSS_IDENTIFY_REPLY, master->timeout_ms, &reply, error);
}

static enum status scan_identity(struct lss_master *master, struct job *job, int timeout_ms,
                                 struct lss_identity *identity, struct error *error)
{
    struct frame reply;
    enum status status = ask(master, lss_fastscan_frame(0, LSS_FASTSCAN_RESET, 0, 0),
                             LSS_IDENTIFY_REPLY, master->timeout_ms, &reply, error);

    if (status == STATUS_TIMEOUT)
        return error_set(error, STATUS_FINDINGS,
                         "no node answers Fastscan, which finds only those without an address; "
                         "choose the node by its address, or by the identity on its label");
    for (unsigned part = 0; part < LSS_IDENTITY_PARTS && status == STATUS_OK; part++)
        status = scan_part(master, job, part, timeout_ms, &identity->parts[part], error);
    return status;
}

enum status lss_fastscan(struct lss_master *master, struct job *job, struct lss_identity *identity,
                         struct error *error)
{
    enum status status =
        scan_identity(master, job, master->timeout_ms / FASTSCAN_HASTE, identity, error);

    /* A reply that came late was taken for a 1, and so the node has not confirmed the number. */
    if (status == STATUS_TIMEOUT)
        status = scan_identity(master, job, master->timeout_ms, identity, error);
    if (status == STATUS_TIMEOUT)
        error_append(error, " in the middle of Fastscan; try a longer time-out");
    return status;
}

enum status lss_release(struct lss_master *master, struct error *error)
{
    enum status status = tell(master, lss_frame(LSS_SWITCH_GLOBAL, LSS_MODE_WAITING), error);

    clock_sleep_until(master->quiet_until_ns);
    return status;
}

enum status lss_inquire_node_id(struct lss_master *master, unsigned *node_id, struct error *error)
{
    struct frame reply = {0};

    if (ask(master, lss_frame(LSS_INQUIRE_NODE_ID, 0), LSS_INQUIRE_NODE_ID, master->timeout_ms,
            &reply, error) != STATUS_OK)
        return error->status;
    *node_id = reply.data[1];
    return STATUS_OK;
}

static enum status configure(struct lss_master *master, unsigned command, uint32_t argument,
                             int timeout_ms, struct error *error)
{
    struct frame reply = {0};

    if (ask(master, lss_frame(command, argument), command, timeout_ms, &reply, error) != STATUS_OK)
        return error->status;

    unsigned code = reply.data[1];

    if (code == 0)
        return STATUS_OK;
    if (code == REPLY_UNSUPPORTED)
        return error_set(error, STATUS_ABSENT, "the node does not support it (LSS error 1)");
    if (code == REPLY_VENDOR_ERROR)
        return error_set(error, STATUS_REFUSED,
                         "the node refused with its vendor's LSS error %u; see its manual",
                         reply.data[2]);
    return error_set(error, STATUS_REFUSED, "the node %s (LSS error %u)",
                     command == LSS_STORE ? "could not write its memory" : "refused", code);
}

enum status lss_set_node_id(struct lss_master *master, unsigned node_id, struct error *error)
{
    if (configure(master, LSS_CONFIGURE_NODE_ID, node_id, master->timeout_ms, error) != STATUS_OK)
        return error_wrap(error, "address %u", node_id);
    return STATUS_OK;
}

enum status lss_set_bitrate(struct lss_master *master, uint32_t bitrate, struct error *error)
{
    unsigned index = 0;

    /* The first byte chooses the table, and 0 is the standard's. */
    if (lss_index_of_bitrate(bitrate, &index, error) != STATUS_OK ||
        configure(master, LSS_CONFIGURE_BIT_TIMING, index << 8, master->timeout_ms, error) !=
            STATUS_OK)
        return error_wrap(error, "%s", number_format_bitrate(bitrate).text);
    return STATUS_OK;
}

enum status lss_store(struct lss_master *master, struct error *error)
{
    int timeout_ms = master->timeout_ms > STORE_TIMEOUT_MS ? master->timeout_ms : STORE_TIMEOUT_MS;

    if (configure(master, LSS_STORE, 0, timeout_ms, error) != STATUS_OK)
        return error_wrap(error, "storing");
    return STATUS_OK;
}
