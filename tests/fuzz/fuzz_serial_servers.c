/* Any bytes, as requests to a simulated G120 on Modbus TCP (which has no checksum) and on USS. */
#include <stdlib.h>

#include "base/clock.h"
#include "devices/sim/segment.h"
#include "tests/fuzz/fuzz.h"

static struct segment *serve(const char *link)
{
    struct link_spec spec;
    struct segment *segment;
    struct error error;

    if (link_spec_parse(link, &spec, &error) != STATUS_OK ||
        segment_create(&spec, 0, "profiles/sinamics-g120.ini@17", NS_PER_S, &segment, &error))
        abort();
    return segment;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct segment *segments[2];
    static int64_t now_ns = NS_PER_S;

    if (!segments[0]) {
        segments[0] = serve("modbus-tcp:localhost");
        segments[1] = serve("uss:pty");
    }
    now_ns += NS_PER_S;
    for (size_t i = 0; i < COUNT_OF(segments); i++) {
        struct parcel parcel;

        segment_tick(segments[i], now_ns);
        segment_hear_bytes(segments[i], data, size, now_ns);
        while (medium_take(&segments[i]->medium, now_ns, &parcel))
            free(parcel.bytes);
    }
    return 0;
}
