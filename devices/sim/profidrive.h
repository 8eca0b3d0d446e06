/*
 * A simulated drive's parameters by number, as USS and data set 47 reach them. Each function
 * returns PROFIDRIVE_DONE, or the error number for the reply.
 */
#ifndef DEVICES_SIM_PROFIDRIVE_H
#define DEVICES_SIM_PROFIDRIVE_H

#include "devices/sim/unit.h"
#include "modbus/ds47.h"

/* Beyond those of link/profidrive.h. */
enum profidrive_outcome {
    PROFIDRIVE_DONE = -1,
    PROFIDRIVE_READ_ONLY = 0x01,
    PROFIDRIVE_OUT_OF_LIMITS = 0x02,
    PROFIDRIVE_WRONG_STATE = 0x11,
    PROFIDRIVE_BAD_VALUE = 0x14,
    PROFIDRIVE_BAD_ADDRESS = 0x16,
    PROFIDRIVE_WRONG_COUNT = 0x18,
    PROFIDRIVE_CHANNEL_TOO_SHORT = 0x66,
    PROFIDRIVE_UNKNOWN_REQUEST = 0x6A,
    PROFIDRIVE_OPERATING = 0x6B,
    PROFIDRIVE_NEEDS_QUICK_COMMISSIONING = 0x70,
    PROFIDRIVE_NEEDS_UNIT_COMMISSIONING = 0x74,
    PROFIDRIVE_NEEDS_DATA_SET_COMMISSIONING = 0x86,
};

/* Only numbers of up to 32 bits are found. */
int profidrive_find(struct sim_unit *unit, unsigned number, unsigned index,
                    const struct param **param);
int profidrive_read(struct sim_unit *unit, unsigned number, unsigned index, struct value *value);
int profidrive_write(struct sim_unit *unit, const struct param *param, uint64_t bits);
int profidrive_describe(struct sim_unit *unit, unsigned number,
                        struct ds47_description *description);
/* How a write to `param` ended. */
int profidrive_outcome(struct sim_unit *unit, const struct param *param, enum sim_result result);

/* Carries out a data set 47 request. Returns the size of the response, or 0 for a malformed one. */
size_t profidrive_serve(struct sim_unit *unit, const uint8_t *request, size_t size,
                        uint8_t response[DS47_MOST_BYTES]);

#endif
