#include "devices/sim/unit.h"

#include "devices/sim/life.h"
#include "devices/sim/model.h"
#include "devices/sim/plight.h"
#include "devices/sim/store.h"

enum sim_result sim_find(struct sim_unit *unit, struct address address, const struct param **param)
{
    return unit->model->find ? unit->model->find(unit, address, param)
                             : sim_store_find(unit, address, param);
}

enum sim_result sim_read(struct sim_unit *unit, const struct param *param, struct value *value)
{
    if (param->access == ACCESS_WO)
        return SIM_WRITE_ONLY;
    enum sim_result result =
        unit->model->read ? unit->model->read(unit, param_primary(param)) : SIM_OK;
    if (result == SIM_OK)
        *value = sim_value(unit, param);
    return result;
}

enum sim_result sim_write_process_data(struct sim_unit *unit, const struct param *param,
                                       const struct value *value)
{
    if (param->access == ACCESS_RO)
        return SIM_READ_ONLY;
    const struct param *primary = param_primary(param);
    struct value stored = sim_convert(unit, param, value, primary);
    enum sim_result result = sim_store_check(unit, primary, &stored);
    if (result == SIM_OK && unit->server->write)
        result = unit->server->write(unit, primary, &stored);
    if (result == SIM_OK && unit->model->write)
        result = unit->model->write(unit, primary, &stored);
    if (result == SIM_OK) {
        sim_put(unit, primary, &stored);
        life_tell_written(unit, primary);
    }
    value_clear(&stored);
    return result;
}

/* Counts one write against a mishap that waits for the Nth, which then is spent. */
static bool is_due(struct sim_unit *unit, enum core_setting which)
{
    struct setting_state *state = plight_core(unit, which);
    if (!state->on || --state->amount > 0)
        return false;
    state->on = false;
    return true;
}

enum sim_result sim_write(struct sim_unit *unit, const struct param *param,
                          const struct value *value)
{
    bool refused = is_due(unit, CORE_REFUSE_WRITE);
    bool ignored = is_due(unit, CORE_IGNORE_WRITE);
    if (is_due(unit, CORE_LOSE_REPLY))
        unit->plight->reply_lost = true;
    if (is_due(unit, CORE_HANG_AT_WRITE))
        plight_core(unit, CORE_HANG)->on = true;
    if (refused || plight_core(unit, CORE_HANG)->on)
        return SIM_WRONG_STATE;
    return ignored ? SIM_OK : sim_write_process_data(unit, param, value);
}

uint32_t sim_bitrate(const struct sim_unit *unit)
{
    return unit->bitrate ? unit->bitrate : unit->medium->bitrate;
}

void sim_restart(struct sim_unit *unit)
{
    unit->plight->restarting = true;
}
