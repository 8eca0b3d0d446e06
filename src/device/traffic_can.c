/* CAN frames in words: CANopen's small services here, and SDO and PDO in files of their own. */
#include <inttypes.h>
#include <string.h>

#include "base/clock.h"
#include "base/number.h"
#include "canopen/lss.h"
#include "canopen/nmt.h"
#include "device/traffic_private.h"
#include "link/error_frame.h"
#include "profile/emergency.h"

enum {
    TIME_BYTES = 6,
    TIME_MS_MASK = 0x0FFFFFFF,
    TIME_EPOCH_DAYS = 5113, /* from 1970 to 1984 */
    SECONDS_PER_DAY = 24 * 60 * 60,
};

static void decode_nmt(struct traffic *traffic, const struct frame *frame)
{
    enum nmt_command command;
    unsigned node_id;

    traffic_say(traffic, "NMT");
    if (!nmt_decode(frame, &command, &node_id)) {
        traffic_say(traffic, " with no known command:");
        traffic_say_bytes(traffic, frame->data, frame->size);
        return;
    }
    traffic_act(traffic, nmt_command_name(command));
    if (node_id == NODE_ID_ALL)
        traffic_say(traffic, " for all nodes");
    else
        traffic->line.address = (int)node_id;
}

static void decode_sync(struct traffic *traffic, const struct frame *frame)
{
    traffic_say(traffic, "SYNC");
    if (frame->size > 0)
        traffic_say(traffic, " %u", frame->data[0]);
}

static void decode_time(struct traffic *traffic, const struct frame *frame)
{
    int64_t days = TIME_EPOCH_DAYS + wire_get(frame->data + 4, 2);
    int64_t time_ns =
        days * SECONDS_PER_DAY * NS_PER_S + (wire_get(frame->data, 4) & TIME_MS_MASK) * NS_PER_MS;

    traffic_say(traffic, "TIME");
    if (frame->size >= TIME_BYTES) /* the standard names no zone, so the final Z is left out */
        traffic_say(traffic, " %.19s", clock_format_utc(time_ns).text);
}

static void decode_emergency(struct party *party, const struct frame *frame)
{
    struct traffic *traffic = party->traffic;
    struct traffic_line *line = &traffic->line;
    struct emergency_words words;
    struct emcy emcy;

    line->from_device = true;
    line->severity = SEVERITY_FAULT;
    if (!emcy_decode(frame, &emcy)) {
        traffic_say(traffic, "EMCY too short for a code");
        return;
    }
    line->has_code = true;
    line->code = emcy.code;
    if (!party->profile) {
        traffic_say(traffic, "EMCY %04Xh", emcy.code);
        return;
    }
    emergency_describe(party->profile, emcy, traffic->options.language, &words);
    line->severity = words.severity;
    line->remedy = words.remedy;
    text_add_printable(&line->text, words.text, strlen(words.text));
}

static void decode_error_control(struct party *party, const struct frame *frame)
{
    struct traffic *traffic = party->traffic;
    enum nmt_state state = frame->data[0] & NMT_STATE_MASK;
    bool guarded = party->guard_asked || (frame->data[0] & NMT_GUARD_TOGGLE);
    const char *name = frame->size > 0 ? nmt_state_name(state) : NULL;

    party->guard_asked = frame->remote;
    traffic->line.from_device = !frame->remote;
    if (frame->remote) {
        traffic->line.service = "guarding";
        traffic_say(traffic, "guarding request");
    } else if (name && state == NMT_BOOT_UP) {
        traffic->line.severity = SEVERITY_INFO;
        traffic_act(traffic, "boot-up");
        party_forget(party, PAST_RESTARTED);
    } else {
        traffic->line.service = guarded ? "guarding" : "heartbeat";
        traffic->line.action = name;
        traffic_say(traffic, "%s: %s", traffic->line.service, name ? name : "no known state");
    }
}

enum lss_argument {
    ARGUMENT_NONE,
    ARGUMENT_BYTE,
    ARGUMENT_WORD,
    ARGUMENT_HEX,
    ARGUMENT_MODE,
    ARGUMENT_BITRATE,
    ARGUMENT_OUTCOME,
};

static const struct lss_words {
    unsigned command;
    unsigned parts; /* LSS_IDENTITY_PARTS if a command follows for each */
    const char *text;
    enum lss_argument request;
    enum lss_argument reply;
} lss_words[] = {
    {LSS_SWITCH_GLOBAL, 1, "switch all to", ARGUMENT_MODE, ARGUMENT_NONE},
    {LSS_CONFIGURE_NODE_ID, 1, "set node ID", ARGUMENT_BYTE, ARGUMENT_OUTCOME},
    {LSS_CONFIGURE_BIT_TIMING, 1, "set bit rate", ARGUMENT_BITRATE, ARGUMENT_OUTCOME},
    {LSS_ACTIVATE_BIT_TIMING, 1, "activate bit rate, delay in ms", ARGUMENT_WORD, ARGUMENT_NONE},
    {LSS_STORE, 1, "store", ARGUMENT_NONE, ARGUMENT_OUTCOME},
    {LSS_SWITCH_SELECTIVE, LSS_IDENTITY_PARTS, "select", ARGUMENT_HEX, ARGUMENT_NONE},
    {LSS_SWITCH_SELECTIVE_REPLY, 1, "selected", ARGUMENT_NONE, ARGUMENT_NONE},
    {LSS_IDENTIFY_REMOTE, 6, "look for an identity with", ARGUMENT_HEX, ARGUMENT_NONE},
    {LSS_IDENTIFY_UNCONFIGURED, 1, "look for nodes without an ID", ARGUMENT_NONE, ARGUMENT_NONE},
    {LSS_IDENTIFY_REPLY, 1, "a node matches", ARGUMENT_NONE, ARGUMENT_NONE},
    {LSS_UNCONFIGURED_REPLY, 1, "a node has no ID", ARGUMENT_NONE, ARGUMENT_NONE},
    {LSS_FASTSCAN, 1, "Fastscan", ARGUMENT_HEX, ARGUMENT_NONE},
    {LSS_INQUIRE_IDENTITY, LSS_IDENTITY_PARTS, "inquire", ARGUMENT_NONE, ARGUMENT_HEX},
    {LSS_INQUIRE_NODE_ID, 1, "inquire node ID", ARGUMENT_NONE, ARGUMENT_BYTE},
};

static void say_lss_argument(struct traffic *traffic, enum lss_argument kind, const uint8_t *data)
{
    uint32_t bitrate = data[0] == 0 ? lss_bitrate_of_index(data[1]) : 0;

    if (kind == ARGUMENT_BYTE || kind == ARGUMENT_WORD)
        traffic_say(traffic, " %" PRIu32, wire_get(data, kind == ARGUMENT_BYTE ? 1 : 2));
    else if (kind == ARGUMENT_HEX)
        traffic_say(traffic, " %08" PRIX32 "h", wire_get(data, 4));
    else if (kind == ARGUMENT_MODE)
        traffic_say(traffic, data[0] == LSS_MODE_WAITING ? " waiting" : " configuration");
    else if (kind == ARGUMENT_BITRATE && bitrate)
        traffic_say(traffic, " %s", number_format_bitrate(bitrate).text);
    else if (kind == ARGUMENT_BITRATE)
        traffic_say(traffic, " by table %u, index %u", data[0], data[1]);
    else if (kind == ARGUMENT_OUTCOME && data[0] == 0)
        traffic_say(traffic, ": done");
    else if (kind == ARGUMENT_OUTCOME)
        traffic_say(traffic, ": refused (error %u)", data[0]);
}

static void decode_lss(struct traffic *traffic, const struct frame *frame)
{
    static const char *const parts[] = {"vendor", "product", "revision", "serial number"};
    bool is_reply = frame->id == COB_LSS_REPLY;

    traffic->line.from_device = is_reply;
    traffic_say(traffic, is_reply ? "LSS reply:" : "LSS");
    for (size_t i = 0; i < COUNT_OF(lss_words) && frame->size > 0; i++) {
        const struct lss_words *words = &lss_words[i];
        unsigned part = frame->data[0] - words->command;

        if (part >= words->parts)
            continue;
        traffic_say(traffic, " %s", words->text);
        if (words->parts == LSS_IDENTITY_PARTS)
            traffic_say(traffic, " %s", parts[part]);
        say_lss_argument(traffic, is_reply ? words->reply : words->request, frame->data + 1);
        return;
    }
    traffic_say_bytes(traffic, frame->data, frame->size);
}

static const struct {
    uint32_t id;
    const char *service;
    void (*decode)(struct traffic *traffic, const struct frame *frame);
} bus_services[] = {
    {COB_NMT, "nmt", decode_nmt},       {COB_SYNC, "sync", decode_sync},
    {COB_TIME, "time", decode_time},    {COB_LSS_REQUEST, "lss", decode_lss},
    {COB_LSS_REPLY, "lss", decode_lss},
};

static const struct {
    uint32_t base;
    const char *service;
    void (*decode)(struct party *party, const struct frame *frame);
} node_services[] = {
    {COB_EMCY, "emcy", decode_emergency},
    {COB_SDO_REPLY, "sdo", traffic_decode_sdo},
    {COB_SDO_REQUEST, "sdo", traffic_decode_sdo},
    {COB_HEARTBEAT, "heartbeat", decode_error_control},
};

static bool decode_service(struct traffic *traffic, const struct frame *frame)
{
    uint32_t base = frame->id & ~(uint32_t)COB_NODE_MASK;

    if (frame->extended || (frame->remote && base != COB_HEARTBEAT))
        return false;
    for (size_t i = 0; i < COUNT_OF(bus_services); i++) {
        if (frame->id == bus_services[i].id) {
            traffic->line.service = bus_services[i].service;
            bus_services[i].decode(traffic, frame);
            return true;
        }
    }
    for (size_t i = 0; i < COUNT_OF(node_services); i++) {
        if (base == node_services[i].base && frame->id != base) {
            traffic->line.service = node_services[i].service;
            node_services[i].decode(traffic_party(traffic, frame->id - base), frame);
            return true;
        }
    }
    return false;
}

bool traffic_is_process_data(const struct frame *frame)
{
    uint32_t base = frame->id & ~(uint32_t)COB_NODE_MASK;

    return !frame->error && (frame->extended || frame->id == COB_SYNC ||
                             (frame->id >= COB_TPDO1 && base < COB_SDO_REPLY));
}

void traffic_decode_can(struct traffic *traffic, const struct frame *frame)
{
    struct traffic_line *line = &traffic->line;

    if (frame->error) {
        line->service = "error";
        line->severity = error_frame_severity(frame);
        line->remedy = error_frame_remedy(frame);
        traffic_say(traffic, "error frame: ");
        error_frame_describe(frame, &line->text);
    } else if (!decode_service(traffic, frame) && !traffic_decode_pdo(traffic, frame)) {
        traffic_say(traffic, "%s that CANopen does not predefine",
                    frame->remote ? "request for an identifier" : "identifier");
    }
}
