/* Any bytes, as the replies of a drive whose lengths are being detected. */
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"
#include "uss/lengths.h"
#include "uss/pkw.h"

struct stream {
    const uint8_t *data;
    size_t size;
};

static enum status next_reply(void *context, struct uss_telegram *request,
                              struct uss_telegram *reply, bool patient, struct error *error)
{
    (void)request, (void)patient;
    struct stream *stream = context;
    size_t start;
    size_t length;
    if (!framing_find(uss_check, stream->data, stream->size, true, &start, &length))
        return error_set(error, STATUS_TIMEOUT, "no answer");
    if (!uss_decode(stream->data + start, length, reply))
        abort();
    stream->data += start + length;
    stream->size -= start + length;
    return STATUS_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct uss_channel channel = {next_reply, &(struct stream){data, size}};
    struct uss_lengths lengths;
    struct error error;
    if (uss_detect_lengths(&channel, &lengths, &error) == STATUS_OK &&
        (lengths.pzd_words > USS_MOST_PZD_WORDS ||
         (lengths.pkw_words > PKW_LONG_WORDS && lengths.pkw_words != LINK_PKW_VARIABLE)))
        abort();
    return 0;
}
