/*
 * A bus segment: the units that share one wire. It is handed frames or bytes and the time, and
 * what the units send is taken from its medium. It knows no link, thread or lock.
 */
#ifndef DEVICES_SIM_SEGMENT_H
#define DEVICES_SIM_SEGMENT_H

#include "devices/sim/medium.h"

struct segment {
    struct link_spec link;
    struct catalog *catalog;
    struct sim_medium medium;
    ARRAY_OF(struct sim_unit *) units;
    /* A request that has not yet arrived whole. */
    uint8_t partial[SIM_TELEGRAM_BYTES];
    size_t partial_size;
    int64_t partial_expires_ns;
};

/* `devices` are separated by commas. */
enum status segment_create(const struct link_spec *link, uint32_t bitrate, const char *devices,
                           int64_t now_ns, struct segment **segment, struct error *error);
void segment_free(struct segment *segment);

/* Brings every unit up to `now_ns`, and returns when to call again at the latest. */
int64_t segment_tick(struct segment *segment, int64_t now_ns);
/* A tick must come before these, at the same time, and another after them. */
void segment_hear_frame(struct segment *segment, const struct frame *frame, int64_t now_ns);
void segment_hear_bytes(struct segment *segment, const uint8_t *data, size_t size, int64_t now_ns);

/* Gives a setting to each unit of that name or address, and counts them in `matches`. */
enum status segment_inject(struct segment *segment, const char *device, const char *setting,
                           int64_t now_ns, size_t *matches, struct error *error);

/* Adds a wire value of the first such unit, as its own display would know it. */
enum status segment_inspect(struct segment *segment, const char *device, const char *name,
                            int64_t now_ns, size_t *matches, struct buffer *out,
                            struct error *error);

#endif
