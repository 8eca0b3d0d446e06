/* What HBM's T12 and MP60 have in common: codes, filters, limit switches and parameter sets. */
#ifndef DEVICES_SIM_HBM_H
#define DEVICES_SIM_HBM_H

#include "devices/sim/store.h"

enum {
    HBM_SETS = 4,
    HBM_LIMITS = 4,
    HBM_LIMIT_STEP = 0x10, /* from the objects of one limit switch to those of the next */
};

enum hbm_code {
    HBM_ABOVE = 130,
    HBM_BELOW = 131,
    HBM_POSITIVE = 135,
    HBM_NEGATIVE = 136,
    HBM_OFF = 200,
    HBM_GROSS = 214,
    HBM_FILTER_1_HZ = 927,
    HBM_FILTER_10_HZ = 941,
    HBM_FILTER_20_HZ = 945,
    HBM_ENGLISH = 1501,
    HBM_NM = 1624,
    HBM_KNM = 1625,
};

/* One of a model's factory values. */
struct hbm_default {
    const char *name;
    double number;
};

void hbm_set_defaults(struct sim_unit *unit, const struct hbm_default *defaults, size_t count);

/* The address of an object, as a name for store.h. */
struct address_text hbm_object(unsigned index, unsigned sub);

/* INFINITY for a filter that is off. */
double hbm_filter_hz(int64_t code);

/*
 * What the amplifier measures now, behind its filter: the shaft's torque with some noise, or the
 * amount of the `constant` option.
 */
double hbm_torque_nm(struct sim_unit *unit, double cutoff_hz);

/* The next state of a limit switch, which lets go only beyond its hysteresis. */
bool hbm_limit_switches(bool on, double signal, int64_t direction, double level, double hysteresis);

/* Zero-initialise it. The set that was last stored or loaded is the one in ROM. */
struct hbm_sets {
    struct value *values[HBM_SETS]; /* by a param's index */
    bool (*holds)(const struct param *param);
};

/* At power-on. The first call fills every set from RAM, with the entries that `holds` picks. */
void hbm_sets_prepare(struct sim_unit *unit, struct hbm_sets *sets,
                      bool (*holds)(const struct param *param));
void hbm_sets_free(struct sim_unit *unit, struct hbm_sets *sets);
/* Sets are numbered from 1; any other number does nothing. */
void hbm_sets_store(struct sim_unit *unit, struct hbm_sets *sets, int64_t number);
void hbm_sets_load(struct sim_unit *unit, const struct hbm_sets *sets, int64_t number);

#endif
