/*
 * The simulated HBM MP60's parts: mp60.c, the device; mp60_setup.c, its factory values and how its
 * settings depend on each other; and mp60_signals.c, what it measures.
 */
#ifndef DEVICES_SIM_MP60_H
#define DEVICES_SIM_MP60_H

#include "devices/sim/hbm.h"

/* In the order of their objects, from 2000h on. */
enum mp60_signal {
    MP60_GROSS,
    MP60_NET,
    MP60_MAXIMUM,
    MP60_MINIMUM,
    MP60_PEAK_TO_PEAK,
    MP60_SIGNALS,
};

/* The bits of 2011h, and one that only 2010h has. */
enum mp60_status {
    MP60_COUNTER_OVERFLOW = 1 << 0,
    MP60_INPUT_OVERFLOW = 1 << 1,
    MP60_GROSS_OVERFLOW = 1 << 2,
    MP60_NET_OVERFLOW = 1 << 3,
    MP60_ANALOG_OVERFLOW = 1 << 4,
    MP60_MAXIMUM_OVERFLOW = 1 << 5,
    MP60_MINIMUM_OVERFLOW = 1 << 6,
    MP60_NEGATIVE = 1 << 7,
    MP60_LIMIT_1 = 1 << 8,
    MP60_LIMITS = 0xF << 8,
    MP60_INPUT_SCALING = 1 << 12,
    MP60_OUTPUT_SCALING = 1 << 13,
    MP60_FACTORY_CALIBRATION = 1 << 15,
    MP60_TRANSDUCER = 1 << 16,
    MP60_TRANSMIT = 1 << 18,
    MP60_EEPROM = 1 << 30,
};

enum {
    MP60_PEAKS = 2, /* the maximum, then the minimum */
    MP60_FLANGE_ZERO_KHZ = 10,
    MP60_FLANGE_SPAN_KHZ = 5,
    MP60_FLANGE_NM = 1000,
};

/* A straight characteristic. */
struct mp60_line {
    double input;
    double output;
    double slope;
};

struct mp60_range {
    int code;
    double span; /* in kHz, or in pulses */
    int decimals;
    bool counts;
};

struct mp60_limit {
    bool enabled;
    enum mp60_signal source;
    int64_t direction;
    double level;
    double hysteresis;
    double delay_ms[2]; /* until it switches off, and on */
    bool reached;
    int64_t changed_ns;
    bool on;
};

struct mp60_peak {
    enum mp60_signal source;
    bool follows;
    bool held;
};

struct mp60 {
    struct hbm_sets sets;
    /* The settings, decoded once: every sample depends on them. */
    const struct mp60_range *range;
    struct mp60_line characteristic;
    struct mp60_line analog;
    enum mp60_signal analog_source;
    uint32_t scaling_errors;
    int64_t decimals;
    double step_digits;
    double cutoff_hz;
    double edges; /* counted per pulse */
    bool tells_direction;
    bool heeds_transducer_error;
    double zero;
    double tare;
    bool peaks_enabled;
    double discharge_per_s;
    struct mp60_peak peaks[MP60_PEAKS];
    struct mp60_limit limits[HBM_LIMITS];

    bool has_own_bitrate;
    int64_t shunt_ends_ns; /* 0 while it is off */
    int64_t control_word;
    int64_t inputs;
    uint32_t faults;
    /* The latest sample. A signal that overflows is infinite. */
    int64_t sampled_ns;
    double input;
    double signals[MP60_SIGNALS];
    double analog_v;
    uint32_t status;
};

/* mp60_setup.c */
void mp60_create(struct sim_unit *unit);
/* Changes the settings that depend on the one that was written. */
void mp60_adjust(struct sim_unit *unit, const struct param *written);
/* After any change of a setting. */
void mp60_decode_settings(struct sim_unit *unit);
/* The rate that is set, or 0 while that is the one that it left the factory with. */
uint32_t mp60_own_bitrate(struct sim_unit *unit);

/* mp60_signals.c */
void mp60_sample(struct sim_unit *unit);
/* Also takes the samples that nobody asked for, which peaks and limit switches depend on. */
void mp60_catch_up(struct sim_unit *unit);
/* Brings one measurement or status up to date. */
void mp60_measure(struct sim_unit *unit, const struct param *param);
void mp60_clear_peak(struct mp60 *mp60, unsigned peak);

#endif
