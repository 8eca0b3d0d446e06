/* Any frames, as what a node and other masters send while a transfer is under way. */
#include <stdlib.h>

#include "base/clock.h"
#include "canopen/emcy.h"
#include "canopen/lss.h"
#include "canopen/monitor.h"
#include "canopen/nmt.h"
#include "canopen/pdo.h"
#include "canopen/sdo_observer.h"
#include "canopen/sdo_value.h"
#include "tests/fuzz/frames.h"

static void read_as_every_type(const struct sdo_data *data)
{
    for (enum value_type type = TYPE_NONE; type <= TYPE_BYTES; type++) {
        struct value value = {0};
        struct error error;

        sdo_value(data, type, &value, &error);
        value_clear(&value);
    }
}

static void decode_alone(const struct frame *frame)
{
    struct pdo_mapping mapping = {{pdo_entry_decode(wire_get(frame->data, 4)),
                                   pdo_entry_decode(wire_get(frame->data + 4, 4))},
                                  2};
    enum nmt_command command;
    unsigned node_id;
    struct emcy emcy;
    struct value value;
    struct error error;

    emcy_decode(frame, &emcy);
    lss_is_reply(frame, LSS_IDENTIFY_REPLY);
    if (nmt_decode(frame, &command, &node_id) && !nmt_command_name(command))
        abort();
    if (pdo_mapping_check(&mapping, &error) == STATUS_OK)
        pdo_get_value(frame->data, mapping.entries[0].bits, mapping.entries[1].bits, TYPE_I64,
                      &value);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const uint8_t payload[UINT8_MAX + 1];
    struct sdo_observer observer = {0};
    struct sdo_client client;
    struct monitor monitor;
    struct frame frame = {0};
    struct frame sent;

    if (size < 2)
        return 0;
    sdo_client_start(&client,
                     &(struct sdo_request){
                         1, {0x2000, 0}, data[0] & 1, data[0] & 2, payload, data[1] + 1U, 100});
    monitor_init(&monitor);
    data += 2;
    size -= 2;
    while (fuzz_next_frame(&data, &size, &frame)) {
        while (sdo_client_next(&client, frame.time_ns, &sent)) {
            if (sent.size != FRAME_DATA_BYTES)
                abort();
        }
        sdo_client_receive(&client, &frame, frame.time_ns);
        sdo_client_expire(&client, frame.time_ns);
        if (monitor_node_of(&frame) == 1)
            monitor_hear(&monitor, &frame);
        monitor_expire(&monitor, frame.time_ns);
        if ((wire_node(&frame, COB_SDO_REQUEST) || wire_node(&frame, COB_SDO_REPLY)) &&
            sdo_observe(&observer, &frame) == SDO_SEEN_VALUE)
            read_as_every_type(&observer.value);
        decode_alone(&frame);
    }
    read_as_every_type(&client.received);
    buffer_free(&client.received.bytes);
    buffer_free(&observer.value.bytes);
    return 0;
}
