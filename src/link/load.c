#include "link/load.h"

#include "base/clock.h"

#define SLOT_NS (NS_PER_S / (LOAD_SLOTS - 1))

void load_meter_add(struct load_meter *meter, int64_t time_ns, uint32_t amount)
{
    int64_t slot = time_ns / SLOT_NS;
    if (slot - meter->slot >= LOAD_SLOTS)
        *meter = (struct load_meter){.slot = slot};
    while (meter->slot < slot)
        meter->amounts[++meter->slot % LOAD_SLOTS] = 0;
    meter->amounts[meter->slot % LOAD_SLOTS] += amount;
}

uint64_t load_meter_per_second(const struct load_meter *meter, int64_t now_ns)
{
    int64_t filling = now_ns / SLOT_NS;
    uint64_t sum = 0;
    for (int64_t slot = meter->slot; slot >= 0 && slot > meter->slot - LOAD_SLOTS; slot--) {
        if (slot < filling && slot > filling - LOAD_SLOTS)
            sum += meter->amounts[slot % LOAD_SLOTS];
    }
    return sum;
}
