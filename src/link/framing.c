#include "link/framing.h"

bool framing_find(framing_check *check, const uint8_t *data, size_t size, bool quiet, size_t *start,
                  size_t *length)
{
    for (*start = 0; *start < size; ++*start) {
        enum framing framing = check(data + *start, size - *start, length);
        if (framing == FRAMING_WHOLE)
            return true;
        if (framing == FRAMING_PARTIAL && !quiet)
            break;
    }
    return false;
}
