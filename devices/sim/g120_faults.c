/* The G120's fault and alarm buffers, and what can be done to it from outside. */
#include "devices/sim/g120.h"

enum {
    CASE_ENTRIES = 8, /* the faults up to one acknowledgement; seven older cases follow */
    BUFFER_ENTRIES = 64,
    MS_PER_DAY = 24 * 3600 * 1000,
};

/* In a setting's code, beside the number. A number of 0 is the setting's amount. */
enum {
    NUMBER_MASK = 0xFFFF,
    FAULT = 1 << 16,
    ALARM = 1 << 17,
    PASSING = 1 << 18, /* its cause is gone once the motor has stopped */
};

const struct sim_setting g120_settings[] = {
    {.name = "overcurrent", "Overcurrent (F30001)", SIM_FAULT, .code = FAULT | PASSING | 30001},
    {.name = "overvoltage", "Overvoltage (F30002)", SIM_FAULT, .code = FAULT | PASSING | 30002},
    {.name = "blocked", "Motor blocked (F07900)", SIM_FAULT, .code = FAULT | PASSING | 7900},
    {.name = "undervoltage", "Undervoltage (F30003)", SIM_FAULT, .code = FAULT | G120_UNDERVOLTAGE},
    {.name = "earth-fault", "Earth fault (F30021)", SIM_FAULT, .code = FAULT | 30021},
    {.name = "motor-overtemperature",
     "Motor too hot (F07011)",
     SIM_FAULT,
     .code = FAULT | G120_MOTOR_TOO_HOT},
    {.name = "external-fault",
     "External trip (F07860)",
     SIM_FAULT,
     .code = FAULT | G120_EXTERNAL_FAULT},
    {.name = "motor-warm", "Motor warm (A07910)", SIM_FAULT, .code = ALARM | G120_MOTOR_WARM},
    {.name = "heat-sink-warm",
     "Heat sink warm (A05000)",
     SIM_FAULT,
     .code = ALARM | G120_HEAT_SINK_WARM},
    {.name = "fault", "Trips with fault N", SIM_FAULT, .code = FAULT | PASSING, .preset = 7801},
    {.name = "alarm", "Reports alarm N", SIM_FAULT, .code = ALARM, .preset = 7805},
    {.name = "running", "Is running at 1480 rpm", SIM_OPTION, g120_start_running},
    {.name = "plc-stop", "Its PLC stops the motor at once", SIM_EVENT, g120_stop_running},
    {.name = "factory", "Has never been commissioned", SIM_OPTION},
    {.name = "no-lists", "Lacks the parameter lists r0980 to r0999", SIM_OPTION},
    {.name = "no-descriptions", "Refuses to describe its parameters", SIM_OPTION},
    {.name = "slow-answers", "Answers for a parameter N polls late", SIM_OPTION, .preset = 1},
    {0},
};

static const char *const fault_columns[] = {"fault_number", "fault_code", "fault_value",
                                            "fault_time_days", "fault_time_ms"};

void g120_trip(struct sim_unit *unit, unsigned number, int32_t value, enum motor_stop reaction)
{
    struct g120 *drive = g120_of(unit);
    int64_t running_ms = (unit->now_ns - unit->powered_ns) / NS_PER_MS;
    const int64_t entry[COUNT_OF(fault_columns)] = {number, number, value, running_ms / MS_PER_DAY,
                                                    running_ms % MS_PER_DAY};
    unsigned place = 0;

    if (drive->trip != MOTOR_COAST_STOP && (reaction == MOTOR_COAST_STOP || reaction > drive->trip))
        drive->trip = reaction;
    for (; place < CASE_ENTRIES && g120_get(unit, "fault_number", place) != 0; place++) {
        if (g120_get(unit, "fault_number", place) == number)
            return;
    }
    if (place == 0)
        sim_set(unit, "fault_cases", sim_get(unit, "fault_cases") + 1);
    place = place < CASE_ENTRIES ? place : CASE_ENTRIES - 1;
    for (size_t i = 0; i < COUNT_OF(fault_columns); i++)
        g120_put(unit, fault_columns[i], place, (double)entry[i]);
    g120_put(unit, "current_fault", 0, g120_get(unit, "fault_number", 0));
}

/* Moves every entry this many places towards the past. */
static void age_faults(struct sim_unit *unit, unsigned places)
{
    for (size_t i = 0; i < COUNT_OF(fault_columns); i++) {
        for (unsigned place = BUFFER_ENTRIES; place-- > 0;)
            g120_put(unit, fault_columns[i], place,
                     place < places ? 0 : g120_get(unit, fault_columns[i], place - places));
    }
    g120_put(unit, "current_fault", 0, 0);
    g120_of(unit)->trip = MOTOR_NO_STOP;
    for (const struct sim_setting *setting = g120_settings; setting->name; setting++) {
        if (setting->code & PASSING)
            sim_switch_off(unit, setting->name);
    }
}

/* A fault whose cause lasts comes back at the next tick. */
void g120_acknowledge(struct sim_unit *unit)
{
    if (g120_of(unit)->trip != MOTOR_NO_STOP)
        age_faults(unit, CASE_ENTRIES);
}

void g120_erase_faults(struct sim_unit *unit)
{
    age_faults(unit, BUFFER_ENTRIES);
}

static void put_alarm(struct sim_unit *unit, unsigned *count, unsigned number)
{
    g120_put(unit, "alarm_number", *count, number);
    g120_put(unit, "alarm_code", (*count)++, number);
}

void g120_follow_messages(struct sim_unit *unit)
{
    unsigned alarms = 0;

    for (const struct sim_setting *setting = g120_settings; setting->code; setting++) {
        unsigned number = setting->code & NUMBER_MASK;

        if (number == 0)
            number = (uint16_t)(int64_t)sim_amount(unit, setting->name, 0);
        if (number == 0 || !sim_is_on(unit, setting->name))
            continue;
        if (setting->code & ALARM)
            put_alarm(unit, &alarms, number);
        else
            g120_trip(unit, number, 0, MOTOR_COAST_STOP);
    }
    if (g120_get(unit, "motor_identification", 0) != 0)
        put_alarm(unit, &alarms, G120_IDENTIFICATION_ARMED);
    if (g120_of(unit)->master_lost && g120_get(unit, "bus_loss_reaction", 0) == MOTOR_NO_STOP)
        put_alarm(unit, &alarms, G120_CAN_FAILURE);
    while (alarms < CASE_ENTRIES && g120_get(unit, "alarm_number", alarms) != 0)
        put_alarm(unit, &alarms, 0);
    g120_put(unit, "current_alarm", 0, g120_get(unit, "alarm_number", 0));
}

bool g120_has_alarm(struct sim_unit *unit, unsigned number)
{
    for (unsigned place = 0; place < CASE_ENTRIES; place++) {
        double standing = g120_get(unit, "alarm_number", place);

        if (standing == number || standing == 0)
            return standing != 0;
    }
    return false;
}
