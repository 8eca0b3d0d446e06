/*
 * Any bytes, as the traffic of each bus and as pasted text, under each shipped profile. Checksums
 * are added, so that telegrams get past them. The words must always be printable.
 */
#include <stdlib.h>
#include <string.h>

#include "device/traffic.h"
#include "modbus/rtu.h"
#include "tests/fuzz/fuzz.h"
#include "uss/telegram.h"

enum {
    FRAME_HEAD_BYTES = 3
};

static void check(const struct traffic_line *line)
{
    for (size_t i = 0; line && i < line->text.length; i++) {
        if ((unsigned char)line->text.data[i] < ' ')
            abort();
    }
}

static void feed_frames(struct traffic *traffic, const uint8_t *data, size_t size)
{
    for (; size >= FRAME_HEAD_BYTES + FRAME_DATA_BYTES;
         data += FRAME_HEAD_BYTES + FRAME_DATA_BYTES, size -= FRAME_HEAD_BYTES + FRAME_DATA_BYTES) {
        struct frame frame = {
            .id = (uint32_t)(data[0] << 8 | data[1]) & FRAME_STANDARD_ID_MAX,
            .size = data[2] % (FRAME_DATA_BYTES + 1),
            .remote = (data[0] & 0x80) != 0,
            .extended = (data[0] & 0x40) != 0,
            .error = (data[0] & 0x20) != 0,
        };

        memcpy(frame.data, data + FRAME_HEAD_BYTES, frame.size);
        check(traffic_decode_frame(traffic, &frame));
    }
}

static size_t seal(enum fieldbus fieldbus, const uint8_t *data, size_t size, uint8_t *out)
{
    if (fieldbus == FIELDBUS_MODBUS)
        return rtu_seal(memcpy(out, data, size), size);

    struct uss_telegram telegram = {.address = data[0] & USS_LAST_ADDRESS,
                                    .word_count = (size - 1) / 2};

    memcpy(telegram.words, data + 1, 2 * telegram.word_count);
    return uss_encode(&telegram, out);
}

static void feed_telegrams(struct traffic *traffic, enum fieldbus fieldbus, const uint8_t *data,
                           size_t size)
{
    while (size > 1 && data[0] > 1 && data[0] < size && data[0] <= PDU_MOST_BYTES) {
        uint8_t sealed[FRAMING_MOST_BYTES];
        size_t length = data[0];
        struct telegram telegram = {.data = sealed,
                                    .size = seal(fieldbus, data + 1, length, sealed)};

        check(traffic_decode_telegram(traffic, fieldbus, &telegram));
        data += length + 1;
        size -= length + 1;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct catalog *catalog;
    size_t count;

    if (size < 2)
        return 0;
    if (!catalog)
        catalog = catalog_new();

    const struct profile *const *profiles = catalog_all(catalog, NULL, &count);
    size_t choice = data[0] % (count + 1);
    unsigned form = data[1] % (FIELDBUS_COUNT + 1);
    struct traffic *traffic = traffic_new(&(struct traffic_options){
        .profile = choice < count ? profiles[choice] : NULL, .catalog = catalog});
    char *text = string_copy_span((const char *)data + 2, size - 2);

    if (count == 0)
        abort(); /* the profiles were not found */
    if (form == FIELDBUS_CANOPEN)
        feed_frames(traffic, data + 2, size - 2);
    else if (form < FIELDBUS_COUNT)
        feed_telegrams(traffic, form, data + 2, size - 2);
    else
        check(traffic_decode_text(traffic, text));
    free(text);
    traffic_free(traffic);
    return 0;
}
