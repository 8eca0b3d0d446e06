#include "devices/modbus/eavesdrop.h"

#include "profile/register_map.h"

static void pass_on_values(struct device *device, int64_t time_ns,
                           const struct modbus_observation *seen)
{
    uint16_t cells[PDU_MOST_READ_BITS];
    const struct pdu *carrier = pdu_is_read(seen->request.function) ? &seen->reply : &seen->request;
    size_t count = pdu_unpack(&seen->request, carrier, cells);
    const struct param *params[DRIVER_BATCH];
    struct value values[DRIVER_BATCH];
    size_t numbers = 0;
    for (size_t i = 0; i < count && seen->request.first + i <= UINT16_MAX; i++) {
        struct address address = {.space = layout_space(seen->request.function),
                                  .number = (uint16_t)(seen->request.first + i)};
        const struct param *param = device_find_address(device, address);
        if (!param || layout_span(param) == 0 || i + layout_span(param) > count)
            continue;
        struct value value = layout_decode(param, cells + i);
        if (type_is_number(value.type) && numbers < DRIVER_BATCH) {
            params[numbers] = param;
            values[numbers++] = value;
        } else {
            device_overhear(device, time_ns, param, &value);
            value_clear(&value);
        }
    }
    if (numbers > 0)
        device_publish(device, time_ns, params, values, numbers);
}

static void hear_telegram(void *context, const struct telegram *telegram)
{
    struct eavesdropper *eavesdropper = context;
    struct device *device = eavesdropper->device;
    if (telegram->noise)
        return;
    struct modbus_observation seen;
    if (!modbus_observe(&eavesdropper->observer, telegram->data, telegram->size, &seen)) {
        /* In a recording, what was once ours is news too. */
        eavesdropper->our_request =
            telegram->sent && !link_is_passive(bus_link(device_bus(device)));
        return;
    }
    if (eavesdropper->our_request || seen.address != device_address(device) ||
        seen.reply.exception != PDU_NO_EXCEPTION)
        return;
    pass_on_values(device, telegram->time_ns, &seen);
    if (eavesdropper->hear)
        eavesdropper->hear(eavesdropper->context, telegram->time_ns, &seen);
}

void eavesdrop_start(struct eavesdropper *eavesdropper, struct device *device)
{
    eavesdropper->device = device;
    eavesdropper->tap = (struct link_tap){.telegram = hear_telegram, .context = eavesdropper};
    link_add_tap(bus_link(device_bus(device)), &eavesdropper->tap);
}

void eavesdrop_stop(struct eavesdropper *eavesdropper)
{
    link_remove_tap(bus_link(device_bus(eavesdropper->device)), &eavesdropper->tap);
}
