/* The simulated SINAMICS G120: a 75 kW drive that has been commissioned for its link's fieldbus. */
#include "devices/sim/g120.h"

#include <stdlib.h>
#include <string.h>

#include "profile/expr.h"

struct g120 *g120_of(const struct sim_unit *unit)
{
    return unit->model_state;
}

bool g120_is_on_can(const struct sim_unit *unit)
{
    return unit->link->fieldbus == FIELDBUS_CANOPEN;
}

static const struct param *element(const struct sim_unit *unit, const char *name, unsigned index)
{
    const struct param *first = sim_param(unit, name);

    if (!first || index == 0)
        return first;

    struct address address = first->address;

    if (address.space == SPACE_HOLDING)
        address.number += (uint16_t)index;
    else
        address.index += (uint16_t)index;
    return sim_param_at(unit, address);
}

double g120_get(struct sim_unit *unit, const char *name, unsigned index)
{
    const struct param *param = element(unit, name, index);

    return param ? value_double(sim_cell(unit, param, SIM_RAM)) : 0;
}

void g120_put(struct sim_unit *unit, const char *name, unsigned index, double number)
{
    const struct param *param = element(unit, name, index);
    struct value value;

    if (param && value_from_double(param->type, number, &value))
        sim_put(unit, param, &value);
}

double g120_command_setting(struct sim_unit *unit, const char *name)
{
    return g120_get(unit, name, (unsigned)g120_get(unit, "command_data_set", 0));
}

double g120_drive_setting(struct sim_unit *unit, const char *name)
{
    return g120_get(unit, name, (unsigned)g120_get(unit, "drive_data_set", 0));
}

static void create(struct sim_unit *unit)
{
    g120_manufacture(unit);
    motor_create(&g120_of(unit)->motor, unit->now_ns);
}

static void destroy(struct sim_unit *unit)
{
    struct g120 *drive = g120_of(unit);

    motor_destroy(&drive->motor);
    free(drive->all.numbers.items);
    free(drive->changed.numbers.items);
}

static void forget_lists(struct g120 *drive)
{
    drive->all.fresh = drive->changed.fresh = false;
}

static void power_on(struct sim_unit *unit)
{
    struct g120 *drive = g120_of(unit);

    drive->motor.state = MOTOR_INHIBITED;
    drive->control_word = 0;
    drive->master_lost = false;
    memset(drive->tunnel, 0, sizeof drive->tunnel);
    for (unsigned place = 0; element(unit, "received_word", place); place++)
        g120_receive(unit, place, 0);
    drive->heard_ns = 0;
    forget_lists(drive);
    g120_acknowledge(unit);
    g120_take_up_settings(unit);
}

/* The profile asks with exists() for optional hardware, of which this Control Unit has none. */
static bool needs_option(const struct param *param)
{
    return param->when && strstr(expr_text(param->when), "exists(");
}

static enum sim_result find(struct sim_unit *unit, struct address address,
                            const struct param **param)
{
    if (!g120_canopen_redirect(unit, &address))
        return SIM_NO_OBJECT;
    if (g120_is_list(address))
        return g120_find_list(unit, address, param);

    enum sim_result result = sim_store_find(unit, address, param);

    if (*param && needs_option(*param))
        return SIM_NO_OBJECT;
    /* A data set that has not been created. */
    if (result == SIM_NO_OBJECT && *param && (*param)->element > 0)
        return SIM_NO_INDEX;
    return result;
}

static enum sim_result on_read(struct sim_unit *unit, const struct param *param)
{
    if (g120_is_list(param->address))
        g120_read_list(unit, param);
    else if (param->role != ROLE_SETTING)
        g120_measure(unit);
    if (g120_is_on_can(unit))
        g120_canopen_read(unit, param);
    return SIM_OK;
}

static enum sim_result on_write(struct sim_unit *unit, const struct param *param,
                                struct value *value)
{
    if (sim_is(unit, param, "fault_cases") && value->bits != 0)
        return SIM_BAD_VALUE;
    return g120_check_state(unit, param);
}

static void on_written(struct sim_unit *unit, const struct param *param)
{
    if (sim_is(unit, param, "acknowledge_faults") || sim_is(unit, param, "can_error_count")) {
        g120_acknowledge(unit);
        sim_set(unit, param->name, 0);
    } else if (sim_is(unit, param, "fault_cases")) {
        g120_erase_faults(unit);
    }
    g120_setup_written(unit, param);
    g120_wiring_written(unit, param);
    g120_register_written(unit, param);
    g120_canopen_written(unit, param);
    forget_lists(g120_of(unit));
    /* Requests that arrive together must still be obeyed one by one. */
    g120_tick(unit);
}

const struct sim_model sim_model_g120 = {
    .name = "g120",
    .state_size = sizeof(struct g120),
    .settings = g120_settings,
    .create = create,
    .commission = g120_commission,
    .destroy = destroy,
    .power_on = power_on,
    .tick = g120_tick,
    .find = find,
    .read = on_read,
    .write = on_write,
    .written = on_written,
    .nmt = g120_canopen_nmt,
    .master_lost = g120_canopen_master_lost,
    .rpdo = g120_canopen_rpdo,
    .canopen = &g120_canopen_habits,
    .serial = &g120_serial_habits,
};
