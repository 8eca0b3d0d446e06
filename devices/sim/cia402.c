/* A simulated CiA 402 drive in its two velocity modes. It adds the objects that its profile lacks.
 */
#include <math.h>

#include "devices/sim/canopen.h"
#include "devices/sim/motor.h"
#include "devices/sim/store.h"

#include "base/memory.h"

enum {
    DEVICE_TYPE_CONVERTER = 0x10192,
    MODE_NONE = 0,
    MODE_VELOCITY = 2,
    MODE_PROFILE_VELOCITY = 3, /* here in rpm too, and with the same ramps */
    RATED_RPM = 1500,
    EMCY_MASTER_LOST = 0x8130,
};

/* The codes of 6007h. */
enum abort_reaction {
    ABORT_NOTHING,
    ABORT_FAULT,
    ABORT_DISABLE_VOLTAGE,
    ABORT_QUICK_STOP,
};

struct cia402 {
    struct motor motor;
    unsigned commands;
    uint16_t fault; /* its EMCY code, until it is reset */
};

static const struct {
    const char *address;
    enum value_type type;
    enum access access;
    int64_t start;
} objects[] = {
    {"1000:00", TYPE_U32, ACCESS_RO, DEVICE_TYPE_CONVERTER},
    {"6007:00", TYPE_I16, ACCESS_RW, ABORT_FAULT},
    {"603F:00", TYPE_U16, ACCESS_RO, 0},
    {"6040:00", TYPE_U16, ACCESS_RW, 0},
    {"6041:00", TYPE_U16, ACCESS_RO, 0},
    {"6042:00", TYPE_I16, ACCESS_RW, 0},
    {"6043:00", TYPE_I16, ACCESS_RO, 0},
    {"6044:00", TYPE_I16, ACCESS_RO, 0},
    {"6046:01", TYPE_U32, ACCESS_RW, 0},
    {"6046:02", TYPE_U32, ACCESS_RW, RATED_RPM},
    {"6048:01", TYPE_U32, ACCESS_RW, RATED_RPM},
    {"6048:02", TYPE_U16, ACCESS_RW, 2},
    {"6049:01", TYPE_U32, ACCESS_RW, RATED_RPM},
    {"6049:02", TYPE_U16, ACCESS_RW, 2},
    {"604A:01", TYPE_U32, ACCESS_RW, 4 * RATED_RPM},
    {"604A:02", TYPE_U16, ACCESS_RW, 1},
    {"6060:00", TYPE_I8, ACCESS_RW, MODE_VELOCITY},
    {"6061:00", TYPE_I8, ACCESS_RO, MODE_VELOCITY},
    {"606C:00", TYPE_I32, ACCESS_RO, 0},
    {"607F:00", TYPE_U32, ACCESS_RW, RATED_RPM},
    {"60FF:00", TYPE_I32, ACCESS_RW, 0},
    {"6502:00", TYPE_U32, ACCESS_RO, 1 << (MODE_VELOCITY - 1) | 1 << (MODE_PROFILE_VELOCITY - 1)},
};

static void create(struct sim_unit *unit)
{
    struct cia402 *drive = unit->model_state;

    for (size_t i = 0; i < COUNT_OF(objects); i++) {
        struct address address;

        if (address_parse(objects[i].address, &address))
            sim_define(unit, address, objects[i].type, objects[i].access);
        sim_set(unit, objects[i].address, objects[i].start);
    }
    motor_create(&drive->motor, unit->now_ns);
}

static void destroy(struct sim_unit *unit)
{
    motor_destroy(&((struct cia402 *)unit->model_state)->motor);
}

static void power_on(struct sim_unit *unit)
{
    struct cia402 *drive = unit->model_state;

    drive->motor.state = MOTOR_INHIBITED;
    drive->fault = 0;
    sim_set(unit, "6040:00", 0);
}

static double ramp(struct sim_unit *unit, const char *delta_speed, const char *delta_time)
{
    return motor_ramp((double)sim_get(unit, delta_speed), (double)sim_get(unit, delta_time));
}

static double limited_setpoint_rpm(struct sim_unit *unit)
{
    int64_t mode = sim_get(unit, "6060:00");
    double target_rpm = mode == MODE_NONE
                            ? 0
                            : (double)sim_get(unit, mode == MODE_VELOCITY ? "6042:00" : "60FF:00");
    double amount_rpm = fmax(fabs(target_rpm), (double)sim_get(unit, "6046:01"));

    return copysign(fmin(amount_rpm, (double)sim_get(unit, "6046:02")), target_rpm);
}

static void follow_faults(struct sim_unit *unit, bool reset)
{
    struct cia402 *drive = unit->model_state;

    if (reset && drive->fault) {
        sim_emcy_clear(unit, drive->fault);
        drive->fault = 0;
    }
    for (const struct sim_setting *fault = unit->model->settings; fault->name; fault++) {
        if (reset)
            sim_switch_off(unit, fault->name);
        if (!drive->fault && sim_is_on(unit, fault->name))
            drive->fault = (uint16_t)fault->code;
    }
    if (drive->fault && drive->fault != EMCY_MASTER_LOST)
        sim_emcy_raise(unit, drive->fault, 0, NULL);
    sim_set(unit, "603F:00", drive->fault);
}

static int64_t tick(struct sim_unit *unit)
{
    struct cia402 *drive = unit->model_state;
    unsigned commands = (unsigned)sim_get(unit, "6040:00");

    follow_faults(unit, commands & ~drive->commands & MOTOR_ACKNOWLEDGE);
    drive->commands = commands;
    sim_set(unit, "6061:00", sim_get(unit, "6060:00"));
    if (sim_get(unit, "6060:00") == MODE_PROFILE_VELOCITY)
        commands |= MOTOR_ENABLE_RAMP | MOTOR_CONTINUE_RAMP | MOTOR_ENABLE_SETPOINT;
    /* Unlike PROFIdrive's, this quick stop does not need operation to stay enabled. */
    if (!(commands & MOTOR_NO_QUICK_STOP))
        commands |= MOTOR_ENABLE_OPERATION;

    struct motor_orders orders = {
        .commands = commands,
        .trip = drive->fault ? MOTOR_COAST_STOP : MOTOR_NO_STOP,
        .setpoint_rpm = limited_setpoint_rpm(unit),
        .up_rpm_per_s = ramp(unit, "6048:01", "6048:02"),
        .down_rpm_per_s = ramp(unit, "6049:01", "6049:02"),
        .quick_rpm_per_s = ramp(unit, "604A:01", "604A:02"),
    };
    int64_t next_ns = motor_tick(&drive->motor, unit->now_ns, &orders);

    sim_set(unit, "6041:00", motor_cia402_status(&drive->motor, drive->fault != 0, false));
    sim_set_number(unit, "6043:00", motor_speed_rpm(&drive->motor));
    sim_set_number(unit, "6044:00", motor_speed_rpm(&drive->motor));
    sim_set_number(unit, "606C:00", motor_speed_rpm(&drive->motor));
    return next_ns;
}

static enum sim_result on_read(struct sim_unit *unit, const struct param *param)
{
    (void)param;
    tick(unit);
    return SIM_OK;
}

static enum sim_result on_write(struct sim_unit *unit, const struct param *param,
                                struct value *value)
{
    bool is_mode = value->bits == MODE_NONE || value->bits == MODE_VELOCITY ||
                   value->bits == MODE_PROFILE_VELOCITY;

    return sim_is(unit, param, "6060:00") && !is_mode ? SIM_BAD_VALUE : SIM_OK;
}

/* Control words that arrive together must still be obeyed one by one. */
static void on_written(struct sim_unit *unit, const struct param *param)
{
    if (sim_is(unit, param, "6040:00"))
        tick(unit);
}

static void master_lost(struct sim_unit *unit, bool lost)
{
    struct cia402 *drive = unit->model_state;
    int64_t reaction = lost ? sim_get(unit, "6007:00") : ABORT_NOTHING;

    if (reaction == ABORT_FAULT && !drive->fault)
        drive->fault = EMCY_MASTER_LOST;
    else if (reaction == ABORT_DISABLE_VOLTAGE)
        sim_set(unit, "6040:00", 0);
    else if (reaction == ABORT_QUICK_STOP)
        sim_set(unit, "6040:00", MOTOR_NO_COAST_STOP);
    tick(unit);
}

static const struct sim_setting settings[] = {
    {.name = "overcurrent", "Overcurrent, until a fault reset", SIM_FAULT, .code = 0x2310},
    {.name = "overvoltage", "DC link overvoltage, likewise", SIM_FAULT, .code = 0x3210},
    {.name = "overtemperature", "Drive too hot, likewise", SIM_FAULT, .code = 0x4310},
    {0},
};

const struct sim_model sim_model_cia402 = {
    .name = "cia402",
    .state_size = sizeof(struct cia402),
    .settings = settings,
    .create = create,
    .destroy = destroy,
    .power_on = power_on,
    .tick = tick,
    .read = on_read,
    .write = on_write,
    .written = on_written,
    .master_lost = master_lost,
};
