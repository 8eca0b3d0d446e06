/* Any bytes, as what a serial CAN adapter sends. A frame must encode to a line that is the same. */
#include <strings.h>

#include "link/slcan_text.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct slcan_splitter splitter = {0};

    for (size_t i = 0; i < size; i++) {
        const char *line = slcan_split(&splitter, (char)data[i]);
        char encoded[SLCAN_LINE_BYTES];
        struct frame frame;

        if (line && slcan_decode(line, &frame) &&
            strncasecmp(encoded, line, slcan_encode(&frame, encoded) - 1) != 0)
            abort();
    }
    return 0;
}
