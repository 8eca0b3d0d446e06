#include "canopen/master.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "canopen/sdo_observer.h"

enum {
    INBOX_FRAMES = 2 * SDO_BLOCK_SEGMENTS,
    HOLD_MS = 250,        /* how long a request that is not a transfer's may await its reply */
    CANCEL_CHECK_MS = 50, /* a job cannot wake us, so a long wait looks at it this often */
    UPLOAD_ATTEMPTS = 5,  /* while other masters get in the way */
};

/* The frames for one transfer, from the tap to the thread that runs it. */
struct inbox {
    struct frame frames[INBOX_FRAMES];
    size_t first;
    size_t count;
};

struct channel {
    pthread_cond_t changed;
    struct inbox *inbox; /* while one of our transfers has the channel */
    uint64_t next_ticket;
    uint64_t serving; /* tickets keep a long backup from starving the screen's reads */
    struct sdo_observer observer;
    int64_t held_until_ns; /* by another master's transfer, or by a probe */
    bool lacks_blocks;
};

struct canopen_master {
    struct link *link;
    struct link_tap tap;
    pthread_mutex_t lock;
    struct channel channels[NODE_ID_LAST + 1];
};

static void on_frame(void *context, const struct frame *frame)
{
    struct canopen_master *master = context;
    unsigned requested = wire_node(frame, COB_SDO_REQUEST);
    unsigned node_id = requested ? requested : wire_node(frame, COB_SDO_REPLY);
    struct channel *channel = &master->channels[node_id];

    if (node_id == 0 || frame->sent)
        return;
    pthread_mutex_lock(&master->lock);
    sdo_observe(&channel->observer, frame);
    channel->held_until_ns =
        channel->observer.stage == SDO_STAGE_IDLE ? 0 : clock_after_ms(HOLD_MS);

    struct inbox *inbox = channel->inbox;

    if (inbox && inbox->count < INBOX_FRAMES)
        inbox->frames[(inbox->first + inbox->count++) % INBOX_FRAMES] = *frame;
    pthread_mutex_unlock(&master->lock);
    pthread_cond_broadcast(&channel->changed);
}

struct canopen_master *canopen_master_new(struct link *link)
{
    struct canopen_master *master = memory_alloc(1, sizeof *master);

    master->link = link;
    master->tap = (struct link_tap){.frame = on_frame, .context = master};
    pthread_mutex_init(&master->lock, NULL);
    for (size_t i = 0; i < COUNT_OF(master->channels); i++)
        clock_condition_init(&master->channels[i].changed);
    link_add_tap(link, &master->tap);
    return master;
}

void canopen_master_free(struct canopen_master *master)
{
    link_remove_tap(master->link, &master->tap);
    for (size_t i = 0; i < COUNT_OF(master->channels); i++) {
        pthread_cond_destroy(&master->channels[i].changed);
        buffer_free(&master->channels[i].observer.value.bytes);
    }
    pthread_mutex_destroy(&master->lock);
    free(master);
}

static int64_t earlier(int64_t left_ns, int64_t right_ns)
{
    return left_ns < right_ns ? left_ns : right_ns;
}

/* Call release() whatever this returns. False if another master never lets go. */
static bool claim(struct canopen_master *master, struct channel *channel, struct inbox *inbox,
                  int timeout_ms)
{
    pthread_mutex_lock(&master->lock);

    uint64_t ticket = channel->next_ticket++;

    while (channel->serving != ticket)
        clock_condition_wait(&channel->changed, &master->lock, CLOCK_NEVER);

    int64_t deadline_ns = clock_after_ms(timeout_ms + HOLD_MS);

    while (clock_now_ns() < earlier(channel->held_until_ns, deadline_ns))
        clock_condition_wait(&channel->changed, &master->lock,
                             earlier(channel->held_until_ns, deadline_ns));

    bool claimed = channel->held_until_ns <= clock_now_ns();

    if (claimed) {
        channel->observer.stage = SDO_STAGE_IDLE;
        channel->inbox = inbox;
    }
    pthread_mutex_unlock(&master->lock);
    return claimed;
}

static void release(struct canopen_master *master, struct channel *channel)
{
    pthread_mutex_lock(&master->lock);
    channel->inbox = NULL;
    channel->serving++;
    pthread_cond_broadcast(&channel->changed);
    pthread_mutex_unlock(&master->lock);
}

static bool take_frame(struct canopen_master *master, struct channel *channel, int64_t deadline_ns,
                       struct frame *frame)
{
    struct inbox *inbox = channel->inbox;

    pthread_mutex_lock(&master->lock);
    while (inbox->count == 0 && clock_condition_wait(&channel->changed, &master->lock, deadline_ns))
        continue;

    bool taken = inbox->count > 0;

    if (taken) {
        *frame = inbox->frames[inbox->first];
        inbox->first = (inbox->first + 1) % INBOX_FRAMES;
        inbox->count--;
    }
    pthread_mutex_unlock(&master->lock);
    return taken;
}

/* A write in one frame cannot be called back, so its outcome is worth waiting for. */
static bool may_cancel(const struct sdo_request *request)
{
    return !request->download || request->size > SDO_EXPEDITED_BYTES;
}

static void converse(struct canopen_master *master, struct channel *channel, struct job *job,
                     struct sdo_client *client)
{
    struct frame frame;

    for (;;) {
        while (sdo_client_next(client, clock_now_ns(), &frame)) {
            if (link_send(master->link, &frame, &client->error) != STATUS_OK)
                return;
        }
        if (client->state == SDO_FINISHED)
            return;

        bool taken = take_frame(
            master, channel, earlier(client->deadline_ns, clock_after_ms(CANCEL_CHECK_MS)), &frame);

        if (taken)
            sdo_client_receive(client, &frame, clock_now_ns());
        /* A frame that came in time counts, however late we get to look at it. */
        if (!client->has_outgoing)
            sdo_client_expire(client, taken ? frame.time_ns : clock_now_ns());
        if (job_cancelled(job) && may_cancel(&client->request))
            sdo_client_cancel(client);
    }
}

static void run_once(struct canopen_master *master, struct job *job,
                     const struct sdo_request *request, struct sdo_client *client)
{
    struct channel *channel = &master->channels[request->node_id];
    struct inbox inbox;

    inbox.first = 0;
    inbox.count = 0;
    buffer_free(&client->received.bytes);
    sdo_client_start(client, request);
    if (claim(master, channel, &inbox, request->timeout_ms))
        converse(master, channel, job, client);
    else
        error_set(&client->error, STATUS_TIMEOUT,
                  "another master, such as a PLC, keeps the device's SDO channel busy; try again "
                  "when it has finished");
    release(master, channel);
}

static bool lacks_blocks(struct canopen_master *master, unsigned node_id, bool learnt)
{
    pthread_mutex_lock(&master->lock);
    master->channels[node_id].lacks_blocks |= learnt;

    bool lacks = master->channels[node_id].lacks_blocks;

    pthread_mutex_unlock(&master->lock);
    return lacks;
}

/* Servers without block transfer refuse it with all sorts of codes, or ignore it. */
static bool declined_block(const struct sdo_client *client)
{
    enum status status = client->error.status;

    return client->request.block && !client->accepted && !client->disturbed &&
           (status == STATUS_REFUSED || status == STATUS_ABSENT || status == STATUS_TIMEOUT);
}

enum status canopen_transfer(struct canopen_master *master, struct job *job,
                             const struct sdo_request *request, struct sdo_data *data,
                             struct error *error)
{
    struct sdo_request attempt = *request;
    struct sdo_client client = {0};

    if (attempt.block && lacks_blocks(master, attempt.node_id, false))
        attempt.block = false;
    run_once(master, job, &attempt, &client);
    if (declined_block(&client)) {
        attempt.block = false;
        run_once(master, job, &attempt, &client);
        lacks_blocks(master, attempt.node_id, client.error.status == STATUS_OK);
    }
    for (int i = 1; i < UPLOAD_ATTEMPTS && client.disturbed && !attempt.download; i++)
        run_once(master, job, &attempt, &client);

    if (client.error.status == STATUS_OK && data)
        *data = client.received;
    else
        buffer_free(&client.received.bytes);
    if (client.error.status != STATUS_OK)
        *error = client.error;
    return client.error.status;
}

enum status canopen_probe(struct canopen_master *master, unsigned node_id, struct error *error)
{
    struct channel *channel = &master->channels[node_id];
    struct frame probe = sdo_frame(COB_SDO_REQUEST + node_id, SDO_REQUEST_UPLOAD,
                                   (struct sdo_object){OBJECT_DEVICE_TYPE, 0}, 0);

    pthread_mutex_lock(&master->lock);

    bool idle =
        channel->serving == channel->next_ticket && channel->held_until_ns <= clock_now_ns();

    /* The reply may be an abort that names no object, which the next transfer must not take. */
    if (idle) {
        sdo_observe(&channel->observer, &probe);
        channel->held_until_ns = clock_after_ms(HOLD_MS);
    }
    pthread_mutex_unlock(&master->lock);
    return idle ? link_send(master->link, &probe, error) : STATUS_OK;
}
