/* SDO frames in words. A frame that is seen without its request still tells what it can. */
#include <inttypes.h>
#include <stdio.h>

#include "canopen/sdo_value.h"
#include "device/traffic_private.h"

static void add_data(struct party *party, enum traffic_access access, struct sdo_object object,
                     const struct sdo_data *data)
{
    struct address address = object_address(object);
    const struct param *param = party_find(party, address);
    struct value value = {0};
    struct error ignored; /* what is not of the profile's type is shown as it came */
    bool known =
        sdo_value(data, param ? param->type : TYPE_NONE, &value, &ignored) == STATUS_OK ||
        sdo_value(data, data->padded ? TYPE_BYTES : TYPE_NONE, &value, &ignored) == STATUS_OK;

    party_add_value(party, access, address, known ? &value : NULL);
    value_clear(&value);
}

static void mention(struct party *party, const char *action, struct sdo_object object)
{
    traffic_act(party->traffic, action);
    party_add_value(party, TRAFFIC_MENTIONED, object_address(object), NULL);
}

/* The first frame of the side that has the value. */
static void decode_offer(struct party *party, const char *action, enum traffic_access access,
                         const struct frame *frame)
{
    struct sdo_data data = {.padded = !(frame->data[0] & SDO_SIZED)};
    struct sdo_payload payload;

    if (!(frame->data[0] & SDO_EXPEDITED)) {
        mention(party, action, sdo_frame_object(frame));
        if (frame->data[0] & SDO_SIZED)
            traffic_say(party->traffic, ": %" PRIu32 " bytes follow", sdo_frame_number(frame));
        else
            traffic_say(party->traffic, ": segments follow");
    } else if (sdo_expedited_payload(frame, &payload)) {
        buffer_add(&data.bytes, payload.data, payload.size);
        traffic_act(party->traffic, action);
        add_data(party, access, sdo_frame_object(frame), &data);
        buffer_free(&data.bytes);
    } else {
        mention(party, action, sdo_frame_object(frame));
        traffic_say(party->traffic, ": the frame is too short for its value");
        party->traffic->line.severity = SEVERITY_WARNING;
    }
}

static void decode_abort(struct party *party, const struct frame *frame, bool ends_transfer)
{
    struct sdo_object object = ends_transfer ? party->sdo.object : sdo_frame_object(frame);
    uint32_t code = sdo_frame_number(frame);
    bool absent = code == SDO_ABORT_NO_OBJECT || code == SDO_ABORT_NO_SUB_INDEX;
    char name[32];

    traffic_act(party->traffic, party->traffic->line.from_device ? "refused" : "abort");
    party_add_value(party, absent ? TRAFFIC_ABSENT : TRAFFIC_MENTIONED, object_address(object),
                    NULL);
    snprintf(name, sizeof name, "abort %08" PRIX32 "h", code);
    party_add_refusal(party, "sdo_abort", code, name);
}

static void decode_step(struct party *party, const char *action, bool in_transfer)
{
    traffic_act(party->traffic, action);
    if (in_transfer) {
        traffic_say(party->traffic, " of");
        party_add_value(party, TRAFFIC_MENTIONED, object_address(party->sdo.object), NULL);
    }
}

static void decode_block(struct party *party, const struct frame *frame, bool in_transfer)
{
    bool is_reply = party->traffic->line.from_device;
    bool has_data = sdo_specifier(frame) == SDO_REQUEST_BLOCK_DOWNLOAD; /* on either side */
    unsigned step = frame->data[0] & (has_data ? SDO_BLOCK_END : SDO_BLOCK_STEP_MASK);

    if (step != SDO_BLOCK_INITIATE) {
        decode_step(party, step == SDO_BLOCK_END ? "end" : "next", in_transfer);
    } else {
        const char *request = has_data ? "write" : "read";
        const char *reply = has_data ? "reply" : "ready";

        mention(party, is_reply ? reply : request, sdo_frame_object(frame));
    }
    traffic_say(party->traffic, " (in blocks)");
}

static void decode_command(struct party *party, const struct frame *frame, bool in_transfer)
{
    bool is_reply = party->traffic->line.from_device;
    unsigned specifier = sdo_specifier(frame);

    if (specifier == SDO_REQUEST_BLOCK_UPLOAD || specifier == SDO_REQUEST_BLOCK_DOWNLOAD)
        decode_block(party, frame, in_transfer);
    else if (specifier == SDO_REQUEST_UPLOAD && !is_reply)
        mention(party, "read", sdo_frame_object(frame));
    else if (specifier == SDO_REPLY_UPLOAD)
        decode_offer(party, "reply", TRAFFIC_READ, frame);
    else if (specifier == SDO_REQUEST_DOWNLOAD && !is_reply)
        decode_offer(party, "write", TRAFFIC_OFFERED, frame);
    else if (specifier == SDO_REPLY_DOWNLOAD && is_reply)
        mention(party, party->sdo.stage == SDO_STAGE_SEGMENTS ? "ready" : "written",
                sdo_frame_object(frame));
    else if (specifier == SDO_REQUEST_DOWNLOAD_SEGMENT) /* the same on either side */
        decode_step(party, "segment", in_transfer);
    else if (specifier == SDO_REQUEST_UPLOAD_SEGMENT || specifier == SDO_REPLY_DOWNLOAD_SEGMENT)
        decode_step(party, "next", in_transfer);
    else
        traffic_say(party->traffic, "SDO with no known command");
}

void traffic_decode_sdo(struct party *party, const struct frame *frame)
{
    struct traffic *traffic = party->traffic;
    struct sdo_observer *observer = &party->sdo;
    bool is_reply = (frame->id & COB_FUNCTION_MASK) == COB_SDO_REPLY;
    enum sdo_stage stage = observer->stage;
    enum sdo_observation seen = sdo_observe(observer, frame);
    bool in_blocks = stage == SDO_STAGE_BLOCKS && observer->stage == SDO_STAGE_BLOCKS &&
                     is_reply != observer->download;

    traffic->line.from_device = is_reply;
    if (frame->size == 0) {
        traffic_say(traffic, "empty SDO frame");
    } else if (seen == SDO_SEEN_VALUE) {
        traffic_act(traffic, observer->download ? "written" : "reply");
        add_data(party, observer->download ? TRAFFIC_WRITTEN : TRAFFIC_READ, observer->object,
                 &observer->value);
    } else if (frame->data[0] == SDO_ABORT) {
        decode_abort(party, frame, seen == SDO_SEEN_ABORT);
    } else if (in_blocks) {
        decode_step(party, "segment", true);
    } else {
        decode_command(party, frame, stage != SDO_STAGE_IDLE);
    }
}
