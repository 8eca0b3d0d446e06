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
    bool expedited_only;
    bool no_block_transfer;
    bool anonymous_aborts; /* its aborts carry index 0 */
    bool no_boot_up;
    bool lss;
    uint32_t aborts[SIM_RESULT_COUNT];
    /* Whether 1010h and 1011h cover an entry; NULL for all. */
    bool (*is_stored)(const struct param *param);
};

/*
 * An error begins: an EMCY, an entry in 1003h, and `register_bits` in 1001h until it is cleared.
 * `detail` may be NULL. A code that is already raised is not sent again.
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
