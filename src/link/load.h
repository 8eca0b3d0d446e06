/* How much passed in the last second, counted in slots. Zero-initialise it. Pure. */
#ifndef LINK_LOAD_H
#define LINK_LOAD_H

#include <stdint.h>

enum {
    LOAD_SLOTS = 11 /* a second of finished slots, and the one that is filling */
};

struct load_meter {
    int64_t slot; /* the latest, counted from 1970 */
    uint32_t amounts[LOAD_SLOTS];
};

void load_meter_add(struct load_meter *meter, int64_t time_ns, uint32_t amount);
uint64_t load_meter_per_second(const struct load_meter *meter, int64_t now_ns);

#endif
