/* The state of one unit's settings: which mishaps have befallen it, and which options it has. */
#ifndef DEVICES_SIM_PLIGHT_H
#define DEVICES_SIM_PLIGHT_H

#include "base/memory.h"
#include "devices/sim/unit.h"

/* The settings that every unit has. They come first, in this order. */
enum core_setting {
    CORE_UNPLUG,
    CORE_POWER_CYCLE,
    CORE_SPARE,
    CORE_HANG,
    CORE_REFUSE_WRITE,
    CORE_IGNORE_WRITE,
    CORE_LOSE_REPLY,
    CORE_HANG_AT_WRITE,
    CORE_DROP,
    CORE_LATE,
    CORE_DOUBLE,
    CORE_CORRUPT,
    CORE_LATE_MS,
    CORE_DELAY_MS,
    CORE_WIRE_TIMING,
    CORE_BITRATE,
    CORE_SERIAL,
    CORE_SEED,
    CORE_SETTING_COUNT,
};

struct setting_state {
    const struct sim_setting *setting;
    bool on;
    double amount;
};

struct sim_plight {
    ARRAY_OF(struct setting_state) states;
    size_t first_of_model; /* the model's settings come last */
    unsigned first_address;
    uint64_t random;
    bool restarting;
    bool reply_lost; /* until the present request has been dealt with */
};

/* Everything is off. */
void plight_create(struct sim_unit *unit);
void plight_free(struct sim_unit *unit);
struct setting_state *plight_core(const struct sim_unit *unit, enum core_setting which);

/* What a setting's text comes to, in the order in which those of a new unit take effect. */
enum setting_stage {
    STAGE_NOTE_OPTIONS = 1 << 0, /* switches an option, for create() to see */
    STAGE_START_VALUES = 1 << 1, /* PARAM=VALUE, into RAM and ROM */
    STAGE_APPLY = 1 << 2,        /* switches any setting, and calls its apply() */
    STAGE_LIVE_VALUES = 1 << 3,  /* PARAM=VALUE, as if entered at the device's own keys */
};

/* Carries out "NAME", "NAME=N", "NAME=off" or "PARAM=VALUE", as far as `stages` go. */
enum status plight_apply(struct sim_unit *unit, const char *text, unsigned stages,
                         struct error *error);

#endif
