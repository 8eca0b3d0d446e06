#include "devices/sim/medium.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "devices/sim/plight.h"

enum {
    SERIAL_CHARACTER_BITS = 11,
    MOST_PARCELS = 1 << 16,
    /* A device's transmit queue is finite: what a saturated wire cannot take soon is lost. */
    LONGEST_BACKLOG_MS = 250,
};

void medium_free(struct sim_medium *medium)
{
    for (size_t i = medium->first; i < medium->parcels.count; i++)
        free(medium->parcels.items[i].bytes);
    free(medium->parcels.items);
}

bool medium_reaches(const struct sim_unit *unit)
{
    uint32_t bitrate = unit->medium->bitrate;
    return !plight_core(unit, CORE_UNPLUG)->on && !plight_core(unit, CORE_HANG)->on &&
           (bitrate == 0 || bitrate == sim_bitrate(unit));
}

/* Occupies the wire as soon as it is free, and returns when the last bit has passed. */
static int64_t occupy(struct sim_medium *medium, size_t bits, int64_t ready_ns)
{
    if (medium->busy_until_ns < ready_ns)
        medium->busy_until_ns = ready_ns;
    if (medium->bitrate > 0)
        medium->busy_until_ns += (int64_t)bits * NS_PER_S / medium->bitrate;
    return medium->busy_until_ns;
}

void medium_carry_frame(struct sim_medium *medium, const struct frame *frame, int64_t now_ns)
{
    medium->request_end_ns = occupy(medium, frame_bits(frame), now_ns);
}

void medium_carry_bytes(struct sim_medium *medium, size_t size, int64_t now_ns)
{
    medium->request_end_ns = occupy(medium, size * SERIAL_CHARACTER_BITS, now_ns);
}

static void enqueue(struct sim_medium *medium, struct parcel parcel)
{
    if (medium->first > medium->parcels.count / 2) {
        medium->parcels.count -= medium->first;
        memmove(medium->parcels.items, medium->parcels.items + medium->first,
                medium->parcels.count * sizeof parcel);
        medium->first = 0;
    }
    if (medium->parcels.count >= MOST_PARCELS) {
        free(parcel.bytes);
        return;
    }
    struct parcel *place = ARRAY_PUSH(&medium->parcels);
    for (; place > medium->parcels.items + medium->first && place[-1].due_ns > parcel.due_ns;
         place--)
        *place = place[-1];
    *place = parcel;
}

void medium_echo(struct sim_medium *medium, const uint8_t *data, size_t size, int64_t now_ns)
{
    enqueue(medium,
            (struct parcel){.due_ns = now_ns, .bytes = memory_copy(data, size), .size = size});
}

bool medium_take(struct sim_medium *medium, int64_t now_ns, struct parcel *parcel)
{
    while (medium_next_due_ns(medium) <= now_ns) {
        *parcel = medium->parcels.items[medium->first++];
        parcel->frame.time_ns = parcel->due_ns;
        if (!parcel->awaits_wire)
            return true;
        if (!parcel->bytes &&
            medium->busy_until_ns - parcel->due_ns > LONGEST_BACKLOG_MS * NS_PER_MS)
            continue;
        size_t bits =
            parcel->bytes ? parcel->size * SERIAL_CHARACTER_BITS : frame_bits(&parcel->frame);
        parcel->due_ns = occupy(medium, bits, parcel->due_ns);
        parcel->awaits_wire = false;
        enqueue(medium, *parcel);
    }
    return false;
}

int64_t medium_next_due_ns(const struct sim_medium *medium)
{
    return medium->first < medium->parcels.count ? medium->parcels.items[medium->first].due_ns
                                                 : CLOCK_NEVER;
}

static bool befalls(struct sim_unit *unit, enum core_setting which)
{
    const struct setting_state *state = plight_core(unit, which);
    return state->on && sim_random(unit) * 100 < state->amount;
}

static size_t random_below(struct sim_unit *unit, size_t limit)
{
    return (size_t)(sim_random(unit) * (double)limit);
}

/*
 * CAN and TCP never deliver a flipped bit, and a receiver could not tell one. There, damage cuts
 * the message short.
 */
static void damage(struct sim_unit *unit, struct parcel *parcel)
{
    if (!parcel->bytes)
        parcel->frame.size = (uint8_t)random_below(unit, parcel->frame.size);
    else if (unit->link->kind == LINK_TCP)
        parcel->size = random_below(unit, parcel->size);
    else
        parcel->bytes[random_below(unit, parcel->size)] ^= (uint8_t)(1U << random_below(unit, 8));
}

static int64_t duration_ns(const struct setting_state *milliseconds)
{
    return (int64_t)(fabs(milliseconds->amount) * NS_PER_MS);
}

static void dispatch(struct sim_unit *unit, struct parcel parcel)
{
    if (!medium_reaches(unit) || unit->plight->reply_lost || befalls(unit, CORE_DROP)) {
        free(parcel.bytes);
        return;
    }
    struct sim_medium *medium = unit->medium;
    parcel.awaits_wire = plight_core(unit, CORE_WIRE_TIMING)->on;
    parcel.due_ns = unit->now_ns;
    if (parcel.awaits_wire && medium->request_end_ns > parcel.due_ns)
        parcel.due_ns = medium->request_end_ns;
    if (plight_core(unit, CORE_DELAY_MS)->on)
        parcel.due_ns += duration_ns(plight_core(unit, CORE_DELAY_MS));
    if (befalls(unit, CORE_LATE))
        parcel.due_ns += duration_ns(plight_core(unit, CORE_LATE_MS));
    if (befalls(unit, CORE_CORRUPT))
        damage(unit, &parcel);
    if (befalls(unit, CORE_DOUBLE)) {
        struct parcel twin = parcel;
        twin.bytes = parcel.bytes ? memory_copy(parcel.bytes, parcel.size) : NULL;
        enqueue(medium, twin);
    }
    enqueue(medium, parcel);
}

void sim_send_frame(struct sim_unit *unit, const struct frame *frame)
{
    dispatch(unit, (struct parcel){.frame = *frame});
}

/* The stray bytes are zeros, as a line without bias gives when a driver turns on and off. */
void sim_send_bytes(struct sim_unit *unit, const uint8_t *data, size_t size)
{
    double noise_percent = sim_amount(unit, "noise", 0);
    size_t stray = noise_percent > 0 && sim_random(unit) * 100 < noise_percent ? 1 : 0;
    struct parcel parcel = {.size = size + 2 * stray};
    parcel.bytes = memory_alloc(parcel.size, 1);
    memcpy(parcel.bytes + stray, data, size);
    dispatch(unit, parcel);
}
