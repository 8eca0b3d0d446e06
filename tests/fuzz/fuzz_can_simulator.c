/* Any frames, as what a master sends to the simulated CANopen devices. */
#include <stdlib.h>

#include "devices/sim/life.h"
#include "tests/fuzz/frames.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const devices[] = {"hbm-t12@1", "hbm-mp60@1", "twk-t-series@1", "cia406@1"};
    static const struct link_spec link = {.kind = LINK_SIM, .fieldbus = FIELDBUS_CANOPEN};
    static struct catalog *catalog;
    struct sim_medium medium = {.link = &link};
    struct frame frame = {.time_ns = NS_PER_S};
    struct sim_unit *unit = NULL;
    struct error error;

    if (size-- == 0)
        return 0;
    if (!catalog)
        catalog = catalog_new();
    if (life_create(devices[*data++ % COUNT_OF(devices)], catalog, &medium, frame.time_ns, &unit,
                    &error) != STATUS_OK)
        abort();
    while (fuzz_next_frame(&data, &size, &frame)) {
        life_tick(unit, frame.time_ns);
        life_hear_frame(unit, &frame);
    }
    life_tick(unit, frame.time_ns);
    life_destroy(unit);
    medium_free(&medium);
    return 0;
}
