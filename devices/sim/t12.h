/* The simulated HBM T12's two halves: t12.c, the device, and t12_signals.c, what it measures. */
#ifndef DEVICES_SIM_T12_H
#define DEVICES_SIM_T12_H

#include "devices/sim/hbm.h"

enum t12_channel {
    T12_TORQUE,
    T12_SPEED,
    T12_CHANNELS,
};

enum t12_code {
    T12_RPM = 1644,
    T12_DEGREES = 1648,
    T12_KILOWATT = 1659,
    T12_SOURCE_TORQUE_1 = 252,
    T12_RANGE_FIRST = 2150,
};

enum {
    T12_NOMINAL_NM = 1000,
    /* Those of limit switch 1. The sub-index is 1 for the torque and 2 for the speed. */
    T12_LIMIT_ENABLE = 0x2410,
    T12_LIMIT_SOURCE = 0x2411,
    T12_LIMIT_DIRECTION = 0x2412,
    T12_LIMIT_LEVEL = 0x2416,
    T12_LIMIT_HYSTERESIS = 0x2417,
};

/* A fault's code: its bit among both status words, and the measurements that it makes invalid. */
enum {
    T12_FAULT_BIT = 0x3F,
    T12_SPEED_WORD = 32,
    T12_SPOILS_TORQUE = 1 << 8,
    T12_SPOILS_SPEED = 1 << 9,
    T12_SPOILS_ANGLE = 1 << 10,
};

/* Bits among both status words that the measurement itself looks at. */
enum t12_bit {
    T12_TORQUE_VALID = 0,
    T12_TORQUE_TOO_HIGH = 1,
    T12_TORQUE_TOO_LOW = 2,
    T12_ANTENNA_SUPPLIED = 11,
    T12_FREQUENCY_SCALING = 14,
    T12_ANALOG_SCALING = 15,
    T12_OVERTEMPERATURE = 19,
    T12_INDICATION_OVERFLOW = 21,
    T12_FIRST_LIMIT = 24,
    T12_SPEED_VALID = T12_SPEED_WORD,
    T12_ANGLE_VALID = T12_SPEED_WORD + 1,
    T12_POWER_VALID = T12_SPEED_WORD + 2,
    T12_SPEED_TOO_HIGH = T12_SPEED_WORD + 4,
    T12_SPEED_TOO_LOW = T12_SPEED_WORD + 5,
    T12_POWER_TOO_HIGH = T12_SPEED_WORD + 6,
};

struct t12_limit {
    bool enabled;
    int64_t direction;
    double level;
    double hysteresis;
    bool on;
};

struct t12_scale {
    double factor; /* from Nm or rpm to the chosen unit, with the sign */
    double digits; /* per unit */
    double cutoff_hz[2];
    struct t12_limit limits[HBM_LIMITS];
};

struct t12 {
    struct hbm_sets sets;
    /* The settings, decoded once: thousands of samples a second depend on them. */
    struct t12_scale scales[T12_CHANNELS];
    double zero; /* in the torque's unit */
    bool shunt;
    uint64_t scaling_errors;
    double zero_turns;
    uint64_t faults;
    uint32_t spoiled;
    int64_t samples;
    int64_t spike_sample;
    double spike_nm;
};

/* After any change of a setting. */
void t12_decode_settings(struct sim_unit *unit);
/* Brings one measurement or status word up to date. */
void t12_measure(struct sim_unit *unit, const struct param *param);
void t12_zero_torque(struct sim_unit *unit);
/* What one Nm is in the unit with this code. */
double t12_unit_factor(int64_t code);

#endif
