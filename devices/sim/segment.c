#include "devices/sim/segment.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/number.h"
#include "devices/sim/life.h"
#include "devices/sim/plight.h"
#include "devices/sim/store.h"

enum {
    /* Far more than 3.5 characters: a pty or a USB adapter delivers a request in pieces. */
    REQUEST_SILENCE_MS = 60,
};

enum status segment_create(const struct link_spec *link, uint32_t bitrate, const char *devices,
                           int64_t now_ns, struct segment **segment, struct error *error)
{
    struct segment *made = memory_alloc(1, sizeof *made);
    made->link = *link;
    made->catalog = catalog_new();
    made->medium = (struct sim_medium){.link = &made->link, .bitrate = bitrate};

    char *copy = string_copy(devices);
    char *rest = NULL;
    enum status status = STATUS_OK;
    for (char *word = strtok_r(copy, ",", &rest); word && status == STATUS_OK;
         word = strtok_r(NULL, ",", &rest)) {
        struct sim_unit *unit = NULL;
        status = life_create(text_trim(word), made->catalog, &made->medium, now_ns, &unit, error);
        if (status == STATUS_OK)
            *ARRAY_PUSH(&made->units) = unit;
    }
    free(copy);
    if (status == STATUS_OK)
        *segment = made;
    else
        segment_free(made);
    return status;
}

void segment_free(struct segment *segment)
{
    for (size_t i = 0; i < segment->units.count; i++)
        life_destroy(segment->units.items[i]);
    free(segment->units.items);
    medium_free(&segment->medium);
    catalog_free(segment->catalog);
    free(segment);
}

/* Delivers the whole requests in `partial`. After a silence, nothing more is waited for. */
static void split_requests(struct segment *segment, bool silence, int64_t now_ns)
{
    while (segment->partial_size > 0 && segment->units.count > 0) {
        size_t length = 0;
        enum sim_split split = segment->units.items[0]->server->split(
            &segment->link, segment->partial, segment->partial_size, &length);
        if (split == SIM_SPLIT_PARTIAL && !silence && segment->partial_size < SIM_TELEGRAM_BYTES)
            return;
        if (split == SIM_SPLIT_WHOLE) {
            medium_carry_bytes(&segment->medium, length, now_ns);
            for (size_t i = 0; i < segment->units.count; i++) {
                life_tick(segment->units.items[i], now_ns);
                life_hear_telegram(segment->units.items[i], segment->partial, length);
            }
        } else {
            length = 1;
        }
        segment->partial_size -= length;
        memmove(segment->partial, segment->partial + length, segment->partial_size);
    }
    segment->partial_size = 0;
}

void segment_hear_bytes(struct segment *segment, const uint8_t *data, size_t size, int64_t now_ns)
{
    while (size > 0) {
        size_t room = SIM_TELEGRAM_BYTES - segment->partial_size;
        size_t taken = size < room ? size : room;
        memcpy(segment->partial + segment->partial_size, data, taken);
        segment->partial_size += taken;
        segment->partial_expires_ns = now_ns + REQUEST_SILENCE_MS * NS_PER_MS;
        split_requests(segment, false, now_ns);
        data += taken;
        size -= taken;
    }
}

void segment_hear_frame(struct segment *segment, const struct frame *frame, int64_t now_ns)
{
    medium_carry_frame(&segment->medium, frame, now_ns);
    for (size_t i = 0; i < segment->units.count; i++) {
        struct sim_unit *unit = segment->units.items[i];
        if (unit->plight->restarting)
            life_tick(unit, now_ns);
        life_hear_frame(unit, frame);
    }
}

int64_t segment_tick(struct segment *segment, int64_t now_ns)
{
    if (segment->partial_size > 0 && segment->partial_expires_ns <= now_ns)
        split_requests(segment, true, now_ns);
    int64_t next_ns = segment->partial_size > 0 ? segment->partial_expires_ns : CLOCK_NEVER;
    for (size_t i = 0; i < segment->units.count; i++) {
        int64_t due_ns = life_tick(segment->units.items[i], now_ns);
        if (due_ns < next_ns)
            next_ns = due_ns;
    }
    return next_ns;
}

static bool is_called(const struct sim_unit *unit, const char *device)
{
    return text_equal_fold(device, unit->name) || text_equal_fold(device, unit->profile->id) ||
           strcmp(device, number_format(unit->address).text) == 0;
}

enum status segment_inspect(struct segment *segment, const char *device, const char *name,
                            int64_t now_ns, size_t *matches, struct buffer *out,
                            struct error *error)
{
    for (size_t i = 0; i < segment->units.count && *matches == 0; i++) {
        struct sim_unit *unit = segment->units.items[i];
        if (!is_called(unit, device))
            continue;
        ++*matches;
        const struct param *param = sim_param(unit, name);
        struct value value;
        life_tick(unit, now_ns);
        if (!param || sim_read(unit, param, &value) != SIM_OK)
            return error_set(error, STATUS_INVALID, "%s has no readable parameter \"%s\"",
                             unit->name, name);
        value_format(&value, out);
        value_clear(&value);
    }
    return STATUS_OK;
}

enum status segment_inject(struct segment *segment, const char *device, const char *setting,
                           int64_t now_ns, size_t *matches, struct error *error)
{
    for (size_t i = 0; i < segment->units.count; i++) {
        struct sim_unit *unit = segment->units.items[i];
        if (!is_called(unit, device))
            continue;
        ++*matches;
        life_tick(unit, now_ns);
        if (plight_apply(unit, setting, STAGE_APPLY | STAGE_LIVE_VALUES, error) != STATUS_OK)
            return error_wrap(error, "%s", unit->name);
        life_tick(unit, now_ns);
    }
    return STATUS_OK;
}
