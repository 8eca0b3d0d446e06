/*
 * What a model may ask of the CANopen server, which does the rest of CiA 301 from the objects that
 * the profile has: SDO, NMT, error control, SYNC, PDOs, 1001h, 1003h, 1010h and 1011h.
 * On another fieldbus these functions do nothing.
 */
#ifndef DEVICES_SIM_CANOPEN_H
#define DEVICES_SIM_CANOPEN_H

#include "devices/sim/model.h"

enum {
    SIM_EMCY_DETAIL_BYTES = 5
};

/* Where a device departs from CiA 301, or goes beyond it. Zero is the standard's way. */
struct sim_canopen_habits {
    bool unsized_replies; /* answers 42h, with junk behind the value */
    bool no_block_transfer;
    bool anonymous_aborts; /* for an object that it lacks, the abort carries index 0 */
    bool unlocked_pdos;    /* a valid PDO takes a new COB-ID or inhibit time */
    bool sends_pdo1_on_start;
    bool lss;
    bool lss_reboots; /* takes up a new node ID as soon as it leaves the configuration mode */
    uint32_t aborts[SIM_RESULT_COUNT];
    /* Whether 1010h and 1011h cover an entry; NULL for all. */
    bool (*is_stored)(const struct param *param);
    /* Whether it goes operational at once when it boots. */
    bool (*starts_itself)(struct sim_unit *unit);
    /*
     * For a TPDO that is not synchronous: the period of a timer of the device's own, 0 while that
     * is off. `on_change` starts as the transmission type has it.
     */
    int64_t (*pdo_timer_ns)(struct sim_unit *unit, unsigned number, bool *on_change);
    /* The objects that also hold what LSS configures, and decide both at power-on. */
    const char *node_id_object;
    const char *bit_timing_object;
};

/*
 * An error begins: an EMCY, an entry in 1003h, and `register_bits` in 1001h until it is cleared.
 * `detail` may be NULL. Raising it again sends nothing, unless the detail has changed.
 * A reset forgets all errors, after the model's power_on(): raise those that last from tick().
 */
void sim_emcy_raise(struct sim_unit *unit, uint16_t code, uint8_t register_bits,
                    const uint8_t detail[SIM_EMCY_DETAIL_BYTES]);
/* Ends it, if it was raised, with an "error reset" EMCY. */
void sim_emcy_clear(struct sim_unit *unit, uint16_t code);

/* Off CAN, pre-operational. */
enum sim_nmt_state sim_nmt_state(const struct sim_unit *unit);
/* The device changes state by itself, as its error behaviour may ask. */
void sim_nmt_enter(struct sim_unit *unit, enum sim_nmt_state state);

#endif
