/* Any bytes, as a Modbus line and as data set 47. */
#include <stdlib.h>

#include "modbus/ds47.h"
#include "modbus/mbap.h"
#include "modbus/observer.h"
#include "modbus/rtu.h"
#include "tests/fuzz/fuzz.h"

static void follow_line(framing_check *check, const uint8_t *data, size_t size)
{
    struct modbus_observer observer = {0};
    struct modbus_observation seen;
    size_t start;
    size_t length;
    while (framing_find(check, data, size, true, &start, &length)) {
        if (length == 0 || length > FRAMING_MOST_BYTES || start + length > size)
            abort();
        modbus_observe(&observer, data + start, length, &seen);
        data += start + length;
        size -= start + length;
    }
}

static void take_values(const struct ds47_message *message)
{
    for (size_t i = 0; i < message->count; i++)
        for (size_t element = 0; element < message->items[i].count; element++)
            if (!type_is_number(ds47_item_value(&message->items[i], element).type))
                abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    follow_line(rtu_check_either, data, size);
    follow_line(mbap_check, data, size);

    struct ds47_message message;
    uint8_t again[DS47_MOST_BYTES];
    if (ds47_decode_request(data, size, &message)) {
        take_values(&message);
        if (ds47_encode_request(&message, again) == 0)
            abort();
    }
    if (ds47_decode_response(data, size, &message))
        take_values(&message);
    return 0;
}
