/*
 * What a kind of device does besides storing values. A profile's `simulate` key names its model.
 * Every hook may be NULL. Those that take a parameter are given the primary, never a twin.
 */
#ifndef DEVICES_SIM_MODEL_H
#define DEVICES_SIM_MODEL_H

#include "devices/sim/unit.h"

enum sim_nmt_state {
    SIM_NMT_PRE_OPERATIONAL,
    SIM_NMT_OPERATIONAL,
    SIM_NMT_STOPPED,
};

struct sim_model {
    const char *name;
    size_t state_size;
    const struct sim_setting *settings; /* ends with a NULL name; may be NULL */

    /* Once. What it leaves in RAM becomes the factory's values, and the ROM's. */
    void (*create)(struct sim_unit *unit);
    /* Once, after that. What it leaves in RAM goes to the ROM only, as a user's settings would. */
    void (*commission)(struct sim_unit *unit);
    void (*destroy)(struct sim_unit *unit);
    /* RAM has just been loaded from ROM: at the start, after a power cycle or an NMT reset. */
    void (*power_on)(struct sim_unit *unit);
    /*
     * Catches up with `now_ns`, and returns when it must next be called, or CLOCK_NEVER. It is also
     * called before and after every request and setting, so only what the device does unasked (a
     * watchdog, an EMCY) needs a time.
     */
    int64_t (*tick)(struct sim_unit *unit);

    /* Takes the place of sim_store_find(), to hide or redirect addresses. */
    enum sim_result (*find)(struct sim_unit *unit, struct address address,
                            const struct param **param);
    /* Before a read, also for a PDO: brings the stored value up to date, or refuses. */
    enum sim_result (*read)(struct sim_unit *unit, const struct param *param);
    /* After the profile's checks: may refuse, or change the number that will be stored. */
    enum sim_result (*write)(struct sim_unit *unit, const struct param *param, struct value *value);
    /* After it was stored: acts on it. */
    void (*written)(struct sim_unit *unit, const struct param *param);
    /* The decimal places that a twin has beyond those which the profile gives it. */
    int (*twin_decimals)(struct sim_unit *unit, const struct param *twin);

    /* CANopen only; see also canopen.h. */
    void (*nmt)(struct sim_unit *unit, enum sim_nmt_state state);
    /* Life guarding or a consumed heartbeat ran out, or came back. The EMCY has been sent. */
    void (*master_lost)(struct sim_unit *unit, bool lost);
    /* All of an RPDO's values have been written. `number` is 1 for RPDO1. */
    void (*rpdo)(struct sim_unit *unit, unsigned number);
    /* NULL for a node that keeps to CiA 301 and has no LSS. */
    const struct sim_canopen_habits *canopen;
    /* Modbus and USS only; see serial.h. May be NULL. */
    const struct sim_serial_habits *serial;
};

extern const struct sim_model sim_model_t12;
extern const struct sim_model sim_model_mp60;
extern const struct sim_model sim_model_twk;
extern const struct sim_model sim_model_cia406;
extern const struct sim_model sim_model_cia402;
extern const struct sim_model sim_model_g120;

#endif
