#include "canopen/sdo_observer.h"

#include "base/clock.h"

enum {
    ABANDONED_BLOCKS_MS = 2000,
    MOST_BYTES = 64 << 10, /* what is longer is no parameter, and not worth keeping for each node */
};

static enum sdo_observation end(struct sdo_observer *observer, enum sdo_observation observation)
{
    observer->stage = SDO_STAGE_IDLE;
    return observation;
}

/* Reads the frame in which the side that has the value begins. False if it is malformed. */
static bool begin_value(struct sdo_observer *observer, const struct frame *frame)
{
    bool sized = frame->data[0] & SDO_SIZED;
    struct sdo_payload payload;

    if (!(frame->data[0] & SDO_EXPEDITED)) {
        observer->announced_size = sized ? sdo_frame_number(frame) : 0;
        return true;
    }
    if (!sdo_expedited_payload(frame, &payload))
        return false;
    buffer_add(&observer->value.bytes, payload.data, payload.size);
    observer->value.padded = !sized;
    observer->complete = true;
    return true;
}

/* False if the value can no longer be trusted. */
static bool add_segment(struct sdo_observer *observer, const struct frame *frame)
{
    struct buffer *bytes = &observer->value.bytes;
    size_t announced = observer->announced_size;
    struct sdo_payload payload;

    if ((frame->data[0] & SDO_TOGGLE) != observer->toggle || bytes->length > MOST_BYTES ||
        !sdo_segment_payload(frame, &payload))
        return false;
    if (announced > 0 && payload.size > announced - bytes->length)
        payload.size = announced - bytes->length;
    buffer_add(bytes, payload.data, payload.size);
    observer->toggle ^= SDO_TOGGLE;
    observer->complete = frame->data[0] & SDO_LAST_SEGMENT;
    return !observer->complete || bytes->length >= announced;
}

static void initiate(struct sdo_observer *observer, const struct frame *request)
{
    unsigned specifier = sdo_specifier(request);
    struct buffer bytes = observer->value.bytes;

    buffer_clear(&bytes);
    *observer = (struct sdo_observer){
        .stage = SDO_STAGE_INITIATED,
        .object = sdo_frame_object(request),
        .download = specifier == SDO_REQUEST_DOWNLOAD || specifier == SDO_REQUEST_BLOCK_DOWNLOAD,
        .block = specifier == SDO_REQUEST_BLOCK_UPLOAD || specifier == SDO_REQUEST_BLOCK_DOWNLOAD,
        .value.bytes = bytes,
        .last_ns = request->time_ns,
    };
    if (request->size < SDO_HEADER_BYTES ||
        (specifier == SDO_REQUEST_DOWNLOAD && !begin_value(observer, request)))
        observer->stage = SDO_STAGE_IDLE;
}

static void on_request(struct sdo_observer *observer, const struct frame *request)
{
    unsigned step = request->data[0] & SDO_BLOCK_STEP_MASK;

    switch (sdo_specifier(request)) {
    case SDO_REQUEST_UPLOAD:
    case SDO_REQUEST_DOWNLOAD:
        initiate(observer, request);
        break;
    case SDO_REQUEST_BLOCK_UPLOAD:
        if (step == SDO_BLOCK_INITIATE)
            initiate(observer, request);
        else if (step == SDO_BLOCK_END)
            observer->stage = SDO_STAGE_IDLE;
        break;
    case SDO_REQUEST_BLOCK_DOWNLOAD:
        if (!(step & SDO_BLOCK_END))
            initiate(observer, request);
        break;
    case SDO_REQUEST_DOWNLOAD_SEGMENT:
        if (observer->stage == SDO_STAGE_SEGMENTS &&
            (!observer->download || !add_segment(observer, request)))
            observer->stage = SDO_STAGE_IDLE;
        break;
    default:
        break;
    }
}

static enum sdo_observation on_first_reply(struct sdo_observer *observer, const struct frame *reply)
{
    unsigned specifier = sdo_specifier(reply);

    if (!sdo_frame_names(reply, observer->object))
        return SDO_SEEN_NOTHING;
    if (observer->block &&
        specifier == (observer->download ? SDO_REPLY_BLOCK_DOWNLOAD : SDO_REPLY_BLOCK_UPLOAD)) {
        observer->stage = SDO_STAGE_BLOCKS;
        return SDO_SEEN_NOTHING;
    }
    if (specifier != (observer->download ? SDO_REPLY_DOWNLOAD : SDO_REPLY_UPLOAD))
        return SDO_SEEN_NOTHING;
    if (!observer->download && !begin_value(observer, reply))
        return end(observer, SDO_SEEN_NOTHING);
    observer->stage = SDO_STAGE_SEGMENTS;
    return observer->complete ? end(observer, SDO_SEEN_VALUE) : SDO_SEEN_NOTHING;
}

static enum sdo_observation on_segment_reply(struct sdo_observer *observer,
                                             const struct frame *reply)
{
    unsigned expected = observer->download ? SDO_REPLY_DOWNLOAD_SEGMENT : SDO_REPLY_UPLOAD_SEGMENT;

    if (sdo_specifier(reply) != expected)
        return SDO_SEEN_NOTHING;
    if (!observer->download && !add_segment(observer, reply))
        return end(observer, SDO_SEEN_NOTHING);
    return observer->complete ? end(observer, SDO_SEEN_VALUE) : SDO_SEEN_NOTHING;
}

static enum sdo_observation on_abort(struct sdo_observer *observer, const struct frame *frame)
{
    bool for_another = observer->stage == SDO_STAGE_INITIATED &&
                       !sdo_frame_names(frame, observer->object) &&
                       sdo_frame_object(frame).index != 0;

    if (observer->stage == SDO_STAGE_IDLE || for_another)
        return SDO_SEEN_NOTHING;
    observer->abort_code = sdo_frame_number(frame);
    return end(observer, SDO_SEEN_ABORT);
}

enum sdo_observation sdo_observe(struct sdo_observer *observer, const struct frame *frame)
{
    bool is_request = (frame->id & COB_FUNCTION_MASK) == COB_SDO_REQUEST;

    if (frame->size == 0)
        return SDO_SEEN_NOTHING;
    if (observer->stage == SDO_STAGE_BLOCKS &&
        frame->time_ns - observer->last_ns > ABANDONED_BLOCKS_MS * NS_PER_MS)
        observer->stage = SDO_STAGE_IDLE;
    observer->last_ns = frame->time_ns;

    if (frame->data[0] == SDO_ABORT)
        return on_abort(observer, frame);
    /* A block's segments have a sequence number where other frames have their command. */
    if (observer->stage == SDO_STAGE_BLOCKS && is_request == observer->download)
        return SDO_SEEN_NOTHING;
    if (is_request) {
        on_request(observer, frame);
        return SDO_SEEN_NOTHING;
    }
    if (observer->stage == SDO_STAGE_INITIATED)
        return on_first_reply(observer, frame);
    if (observer->stage == SDO_STAGE_SEGMENTS)
        return on_segment_reply(observer, frame);
    if (frame->data[0] == (SDO_REPLY_BLOCK_DOWNLOAD | SDO_BLOCK_END))
        observer->stage = SDO_STAGE_IDLE;
    return SDO_SEEN_NOTHING;
}
