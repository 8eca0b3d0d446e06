#include "canopen/sdo_client.h"

#include <inttypes.h>

#include "base/clock.h"
#include "base/limits.h"
#include "canopen/sdo_steps.h"

enum {
    SLOWEST_FRAME_MS = 14, /* at 10 kbit/s */
};

uint32_t sdo_step_cob_id(const struct sdo_client *client)
{
    return COB_SDO_REQUEST + client->request.node_id;
}

void sdo_step_send(struct sdo_client *client, struct frame frame, enum sdo_state next)
{
    client->outgoing = frame;
    client->has_outgoing = true;
    client->state = next;
}

static void send_abort(struct sdo_client *client, uint32_t code)
{
    sdo_step_send(client,
                  sdo_frame(sdo_step_cob_id(client), SDO_ABORT, client->request.object, code),
                  SDO_FINISHED);
}

void sdo_step_fail(struct sdo_client *client, uint32_t abort_code, const char *problem)
{
    error_set(&client->error, STATUS_LINK, "%s; `fieldtop trace` shows the exchange", problem);
    send_abort(client, abort_code);
}

static bool within_limit(struct sdo_client *client, size_t size)
{
    if (size <= LIMIT_VALUE_BYTES)
        return true;
    error_set(&client->error, STATUS_LINK, "the value is longer than the limit of %d MiB",
              LIMIT_VALUE_BYTES >> 20);
    send_abort(client, SDO_ABORT_MEMORY);
    return false;
}

bool sdo_step_announce(struct sdo_client *client, const struct frame *reply, bool sized)
{
    client->accepted = true;
    client->announced_size = sized ? sdo_frame_number(reply) : 0;
    /* Some servers set the flag and leave the size 0, whatever follows. */
    client->sized = client->announced_size > 0;
    return within_limit(client, client->announced_size);
}

bool sdo_step_collect(struct sdo_client *client, struct sdo_payload payload)
{
    struct buffer *bytes = &client->received.bytes;

    if (client->sized && bytes->length > client->announced_size) {
        sdo_step_fail(client, SDO_ABORT_TOO_LONG, "the device sent more bytes than it announced");
        return false;
    }
    if (!within_limit(client, bytes->length))
        return false;
    buffer_add(bytes, payload.data, payload.size);
    return true;
}

bool sdo_step_check_size(struct sdo_client *client)
{
    struct buffer *bytes = &client->received.bytes;

    if (!client->sized)
        return true;
    if (bytes->length < client->announced_size) {
        sdo_step_fail(client, SDO_ABORT_TOO_SHORT, "the device sent fewer bytes than it announced");
        return false;
    }
    /* A server that has announced the size may not bother to mark its padding. */
    bytes->length = client->announced_size;
    bytes->data[bytes->length] = '\0';
    return true;
}

static void fail_truncated(struct sdo_client *client)
{
    sdo_step_fail(client, SDO_ABORT_LENGTH, "the device's reply lacks bytes that it announces");
}

static void request_segment(struct sdo_client *client)
{
    unsigned command = SDO_REQUEST_UPLOAD_SEGMENT | client->toggle;

    sdo_step_send(client, sdo_data_frame(sdo_step_cob_id(client), command, NULL, 0),
                  SDO_AWAIT_UPLOAD_SEGMENT);
}

void sdo_step_upload(struct sdo_client *client, const struct frame *reply)
{
    bool sized = reply->data[0] & SDO_SIZED;
    struct sdo_payload payload;

    if (sdo_specifier(reply) != SDO_REPLY_UPLOAD || !sdo_frame_names(reply, client->request.object))
        return;
    if (!(reply->data[0] & SDO_EXPEDITED)) {
        if (sdo_step_announce(client, reply, sized))
            request_segment(client);
    } else if (sdo_expedited_payload(reply, &payload)) {
        buffer_add(&client->received.bytes, payload.data, payload.size);
        client->received.padded = !sized;
        client->state = SDO_FINISHED;
    } else {
        fail_truncated(client);
    }
}

/* A wrong toggle bit marks a repeated frame, so the right one may yet follow. */
static bool take_segment_reply(struct sdo_client *client, const struct frame *reply,
                               unsigned specifier)
{
    if (sdo_specifier(reply) != specifier)
        return false;
    client->toggle_was_wrong = (reply->data[0] & SDO_TOGGLE) != client->toggle;
    if (client->toggle_was_wrong)
        return false;
    client->toggle ^= SDO_TOGGLE;
    return true;
}

static void on_upload_segment(struct sdo_client *client, const struct frame *reply)
{
    struct sdo_payload payload;
    bool last = reply->data[0] & SDO_LAST_SEGMENT;

    if (!take_segment_reply(client, reply, SDO_REPLY_UPLOAD_SEGMENT))
        return;
    /* Empty segments would never reach the size limit. */
    if (!sdo_segment_payload(reply, &payload) || (payload.size == 0 && !last)) {
        fail_truncated(client);
        return;
    }
    if (!sdo_step_collect(client, payload))
        return;
    if (!last)
        request_segment(client);
    else if (sdo_step_check_size(client))
        client->state = SDO_FINISHED;
}

static bool is_expedited(const struct sdo_request *request)
{
    return request->size > 0 && request->size <= SDO_EXPEDITED_BYTES;
}

static void send_segment(struct sdo_client *client)
{
    const struct sdo_request *request = &client->request;
    size_t left = request->size - client->offset;
    size_t size = left < SDO_SEGMENT_BYTES ? left : SDO_SEGMENT_BYTES;
    unsigned command = SDO_REQUEST_DOWNLOAD_SEGMENT | client->toggle |
                       (unsigned)(SDO_SEGMENT_BYTES - size) << SDO_SEGMENT_UNUSED_SHIFT |
                       (size == left ? SDO_LAST_SEGMENT : 0);
    const uint8_t *data = size > 0 ? request->data + client->offset : NULL;

    sdo_step_send(client, sdo_data_frame(sdo_step_cob_id(client), command, data, size),
                  SDO_AWAIT_DOWNLOAD_SEGMENT);
    client->offset += size;
}

static void on_download(struct sdo_client *client, const struct frame *reply)
{
    if (sdo_specifier(reply) != SDO_REPLY_DOWNLOAD ||
        !sdo_frame_names(reply, client->request.object))
        return;
    client->accepted = true;
    if (is_expedited(&client->request))
        client->state = SDO_FINISHED;
    else
        send_segment(client);
}

static void on_download_segment(struct sdo_client *client, const struct frame *reply)
{
    if (!take_segment_reply(client, reply, SDO_REPLY_DOWNLOAD_SEGMENT))
        return;
    if (client->offset == client->request.size)
        client->state = SDO_FINISHED;
    else
        send_segment(client);
}

static void start_download(struct sdo_client *client)
{
    const struct sdo_request *request = &client->request;
    unsigned command = SDO_REQUEST_DOWNLOAD | SDO_SIZED;
    uint32_t data = (uint32_t)request->size;

    if (is_expedited(request)) {
        command |= SDO_EXPEDITED | (unsigned)(SDO_EXPEDITED_BYTES - request->size)
                                       << SDO_EXPEDITED_UNUSED_SHIFT;
        data = wire_get(request->data, request->size);
    }
    sdo_step_send(client, sdo_frame(sdo_step_cob_id(client), command, request->object, data),
                  SDO_AWAIT_DOWNLOAD);
}

void sdo_client_start(struct sdo_client *client, const struct sdo_request *request)
{
    *client = (struct sdo_client){.request = *request, .deadline_ns = CLOCK_NEVER};
    if (request->block)
        sdo_block_start(client);
    else if (request->download)
        start_download(client);
    else
        sdo_step_send(client,
                      sdo_frame(sdo_step_cob_id(client), SDO_REQUEST_UPLOAD, request->object, 0),
                      SDO_AWAIT_UPLOAD);
}

static void wait_for_reply(struct sdo_client *client, int64_t now_ns, unsigned queued_frames)
{
    int64_t wait_ms = client->request.timeout_ms + (int64_t)queued_frames * SLOWEST_FRAME_MS;

    client->deadline_ns = now_ns + wait_ms * NS_PER_MS;
}

bool sdo_client_next(struct sdo_client *client, int64_t now_ns, struct frame *frame)
{
    if (client->has_outgoing) {
        client->has_outgoing = false;
        *frame = client->outgoing;
        wait_for_reply(client, now_ns, 0);
        return true;
    }
    if (client->state != SDO_AWAIT_BLOCK_ACKNOWLEDGE || !sdo_block_next_segment(client, frame))
        return false;
    wait_for_reply(client, now_ns, client->sequence);
    return true;
}

/* No abort is sent: it would end the other client's transfer. */
static void yield_to_other_client(struct sdo_client *client)
{
    error_set(&client->error, STATUS_TIMEOUT,
              "another master, such as a PLC, used the device's SDO channel at the same moment, so "
              "the answer is not certain; try again");
    client->disturbed = true;
    client->has_outgoing = false;
    client->state = SDO_FINISHED;
}

/* Only replies that name their object can be told apart from those to another client. */
static void on_other_request(struct sdo_client *client, const struct frame *request)
{
    unsigned specifier = sdo_specifier(request);
    bool initiates = specifier == SDO_REQUEST_UPLOAD || specifier == SDO_REQUEST_DOWNLOAD;

    if (client->accepted || !initiates || sdo_frame_names(request, client->request.object))
        yield_to_other_client(client);
    else
        client->contested = true;
}

static void on_abort(struct sdo_client *client, const struct frame *reply)
{
    uint32_t code = sdo_frame_number(reply);
    bool absent = code == SDO_ABORT_NO_OBJECT || code == SDO_ABORT_NO_SUB_INDEX;

    /* Until the server has answered once, an abort may be a late one. Some never name an object. */
    if (!client->accepted && !sdo_frame_names(reply, client->request.object)) {
        if (reply->size < SDO_HEADER_BYTES || sdo_frame_object(reply).index != 0)
            return;
        if (client->contested) {
            yield_to_other_client(client);
            return;
        }
    }
    error_set(&client->error, absent ? STATUS_ABSENT : STATUS_REFUSED,
              "the device refused with SDO abort %08" PRIX32 "h", code);
    error_attach_code(&client->error, "sdo_abort", code);
    client->state = SDO_FINISHED;
}

static bool is_abort(const struct sdo_client *client, const struct frame *reply)
{
    /* The last segment of a block has the same top bits, but never the sequence number 0. */
    if (client->state == SDO_AWAIT_BLOCK_SEGMENT)
        return reply->data[0] == SDO_ABORT;
    return sdo_specifier(reply) == SDO_ABORT;
}

static void (*const on_reply[SDO_FINISHED])(struct sdo_client *, const struct frame *) = {
    [SDO_AWAIT_UPLOAD] = sdo_step_upload,
    [SDO_AWAIT_UPLOAD_SEGMENT] = on_upload_segment,
    [SDO_AWAIT_DOWNLOAD] = on_download,
    [SDO_AWAIT_DOWNLOAD_SEGMENT] = on_download_segment,
    [SDO_AWAIT_BLOCK_UPLOAD] = sdo_block_on_upload,
    [SDO_AWAIT_BLOCK_SEGMENT] = sdo_block_on_segment,
    [SDO_AWAIT_BLOCK_UPLOAD_END] = sdo_block_on_upload_end,
    [SDO_AWAIT_BLOCK_DOWNLOAD] = sdo_block_on_download,
    [SDO_AWAIT_BLOCK_ACKNOWLEDGE] = sdo_block_on_acknowledge,
    [SDO_AWAIT_BLOCK_DOWNLOAD_END] = sdo_block_on_download_end,
};

void sdo_client_receive(struct sdo_client *client, const struct frame *frame, int64_t now_ns)
{
    unsigned node_id = client->request.node_id;
    size_t length_before = client->received.bytes.length;

    if (client->state == SDO_FINISHED || frame->size == 0)
        return;
    if (wire_node(frame, COB_SDO_REQUEST) == node_id) {
        on_other_request(client, frame);
        return;
    }
    if (wire_node(frame, COB_SDO_REPLY) != node_id)
        return;
    if (is_abort(client, frame))
        on_abort(client, frame);
    else
        on_reply[client->state](client, frame);

    if (client->contested && client->accepted && client->state != SDO_FINISHED)
        yield_to_other_client(client);
    if (client->received.bytes.length > length_before)
        wait_for_reply(client, now_ns, 0);
}

void sdo_client_expire(struct sdo_client *client, int64_t now_ns)
{
    if (client->state == SDO_FINISHED || now_ns < client->deadline_ns)
        return;
    if (client->contested) {
        yield_to_other_client(client);
    } else if (client->toggle_was_wrong) {
        sdo_step_fail(client, SDO_ABORT_TOGGLE, "the device did not alternate the toggle bit");
    } else {
        error_set(&client->error, STATUS_TIMEOUT, "no answer within %d ms%s",
                  client->request.timeout_ms, client->accepted ? ", in mid-transfer" : "");
        /* Otherwise the server may stay in this transfer, and refuse the next. */
        send_abort(client, SDO_ABORT_TIMEOUT);
    }
}

void sdo_client_cancel(struct sdo_client *client)
{
    if (client->state == SDO_FINISHED)
        return;
    error_set(&client->error, STATUS_CANCELLED, "cancelled");
    send_abort(client, SDO_ABORT_GENERAL);
}
