/* What the Modbus and the USS server share, and what a model may add to them. */
#ifndef DEVICES_SIM_SERIAL_H
#define DEVICES_SIM_SERIAL_H

#include "devices/sim/model.h"
#include "devices/sim/server.h"
#include "link/framing.h"
#include "modbus/pdu.h"

/* Any hook may be NULL. */
struct sim_serial_habits {
    /*
     * Modbus. Sees each request first, and returns true if it has dealt with it, for which it may
     * set `exception`. `cells` hold what is to be written, or take what is read.
     */
    bool (*registers)(struct sim_unit *unit, const struct pdu *request, uint16_t *cells,
                      enum pdu_exception *exception);
    /* Modbus. The exception for a write that was refused. */
    enum pdu_exception (*refusal)(struct sim_unit *unit, const struct param *param,
                                  enum sim_result result);
    /* USS. Takes a telegram's process data, and leaves that of the reply in its place. */
    void (*process_data)(struct sim_unit *unit, uint16_t *words, size_t count);
};

static inline const struct sim_serial_habits *sim_serial_habits(const struct sim_unit *unit)
{
    static const struct sim_serial_habits none;

    return unit->model->serial ? unit->model->serial : &none;
}

static inline enum sim_split sim_split_by(framing_check *check, const uint8_t *data, size_t size,
                                          size_t *length)
{
    enum framing framing = check(data, size, length);

    if (framing == FRAMING_WHOLE)
        return SIM_SPLIT_WHOLE;
    return framing == FRAMING_PARTIAL ? SIM_SPLIT_PARTIAL : SIM_SPLIT_NOISE;
}

#endif
