/* What the G120 measures, and how one parameter follows a link to another. */
#include "devices/sim/g120.h"

#include <math.h>
#include <string.h>

enum {
    LINK_NUMBER_SHIFT = 16,
    LINK_INDEX_MASK = 0x3FF,
    DIGITAL_INPUTS = 6,
    ANALOG_OUTPUTS = 2,
    SENT_WORDS = 8,
};

/* The bits of r0053 that need no threshold of their own. */
enum {
    TURNING = 1 << 1,
    ABOVE_MINIMUM_SPEED = 1 << 2,
    SETPOINT_REACHED = 1 << 6,
    RAMP_FINISHED = 1 << 9,
};

static const double MAGNETISING_SHARE = 0.3;
static const double IDLE_DC_VOLTS = 565;
static const double DC_SAG_VOLTS = 22;
static const double AMBIENT_CELSIUS = 24;
static const double SECONDS_PER_HOUR = 3600;

static const struct param *source_of(struct sim_unit *unit, uint32_t link, unsigned index)
{
    return sim_param_at(unit, (struct address){.space = SPACE_PARAMETER,
                                               .number = (uint16_t)(link >> LINK_NUMBER_SHIFT),
                                               .index = (uint16_t)index});
}

bool g120_linked_bit(struct sim_unit *unit, double link)
{
    uint32_t bits = (uint32_t)link;
    unsigned bit = bits & LINK_INDEX_MASK;
    const struct param *source = bits > G120_ALWAYS ? source_of(unit, bits, 0) : NULL;

    if (!source || bit >= 8 * type_size(source->type))
        return bits == G120_ALWAYS;
    return sim_cell(unit, source, SIM_RAM)->bits >> bit & 1;
}

static double full_scale_of(struct sim_unit *unit, const struct param *source)
{
    static const char *const references[] = {"reference_speed", "reference_voltage",
                                             "reference_current", "reference_torque",
                                             "reference_power"};

    for (size_t i = 0; source->unit && i < COUNT_OF(references); i++) {
        const struct param *reference = sim_param(unit, references[i]);

        if (reference && reference->unit && strcmp(reference->unit, source->unit) == 0)
            return g120_get(unit, references[i], 0);
    }
    return type_is_float(source->type) ? 100 : G120_FULL_SCALE;
}

double g120_linked_share(struct sim_unit *unit, double link)
{
    uint32_t bits = (uint32_t)link;
    const struct param *source = source_of(unit, bits, bits & LINK_INDEX_MASK);
    double full_scale = source ? full_scale_of(unit, source) : 0;

    if (!(full_scale > 0))
        return bits == G120_ALWAYS;
    return value_double(sim_cell(unit, source, SIM_RAM)) / full_scale;
}

uint16_t g120_share_word(double share)
{
    return (uint16_t)lround(fmax(INT16_MIN, fmin(INT16_MAX, share * G120_FULL_SCALE)));
}

uint16_t g120_linked_word(struct sim_unit *unit, double link)
{
    uint32_t bits = (uint32_t)link;
    const struct param *source = source_of(unit, bits, bits & LINK_INDEX_MASK);

    g120_measure(unit);
    if (source && type_is_integer(source->type))
        return (uint16_t)sim_cell(unit, source, SIM_RAM)->bits;
    return g120_share_word(g120_linked_share(unit, link));
}

static void measure_speeds(struct sim_unit *unit)
{
    static const char *const speeds[] = {"speed",       "speed_smoothed", "speed_unsmoothed",
                                         "ramp_output", "can_velocity",   "can_velocity_demand"};
    const struct motor *motor = &g120_of(unit)->motor;
    double speed_rpm = motor_speed_rpm(motor);
    unsigned status = speed_rpm != 0 ? TURNING : 0;

    for (size_t i = 0; i < COUNT_OF(speeds); i++)
        g120_put(unit, speeds[i], 0, speed_rpm);
    g120_put(unit, "speed_setpoint", 0, motor->orders.setpoint_rpm);
    g120_put(unit, "ramp_input", 0, motor->orders.setpoint_rpm);
    if (fabs(speed_rpm) > g120_drive_setting(unit, "minimum_speed"))
        status |= ABOVE_MINIMUM_SPEED;
    if (fabs(speed_rpm) >= fabs(motor->orders.setpoint_rpm))
        status |= SETPOINT_REACHED;
    g120_put(unit, "status_word_3", 0, motor_is_at_target(motor) ? status | RAMP_FINISHED : status);
}

static void measure_load(struct sim_unit *unit, double passed_s)
{
    const struct motor *motor = &g120_of(unit)->motor;
    double pace = motor_speed_rpm(motor) / G120_MOTOR_RPM;
    double torque_nm = motor_torque_nm(motor);
    double load = torque_nm / G120_MOTOR_NEWTON_METRES;
    double flux = motor_is_powered(motor) ? MAGNETISING_SHARE : 0;
    double current = hypot(flux, load * (1 - flux * flux));
    double power_kw = torque_nm * motor_speed_rpm(motor) / G120_RPM_NM_PER_KW;
    double supply = sim_is_on(unit, "undervoltage") ? 0.6 : 1;
    bool hot = g120_has_alarm(unit, G120_MOTOR_WARM) || sim_is_on(unit, "motor-overtemperature");
    const struct {
        const char *name;
        double number;
    } readings[] = {
        {"torque", torque_nm},
        {"torque_unsmoothed", torque_nm},
        {"torque_setpoint", torque_nm},
        {"torque_utilisation", 100 * fabs(load)},
        {"can_torque", 1000 * load},
        {"can_torque_demand", 1000 * load},
        {"current", current * G120_MOTOR_AMPERES},
        {"current_unsmoothed", current * G120_MOTOR_AMPERES},
        {"flux_current", flux * G120_MOTOR_AMPERES},
        {"torque_current", load * (1 - flux * flux) * G120_MOTOR_AMPERES},
        {"power", power_kw},
        {"energy", g120_get(unit, "energy", 0) + power_kw * passed_s / SECONDS_PER_HOUR},
        {"output_frequency", pace * G120_MOTOR_HERTZ},
        {"output_voltage", fmin(fabs(pace), 1) * G120_MOTOR_VOLTS},
        {"voltage_unsmoothed", fmin(fabs(pace), 1) * G120_MOTOR_VOLTS},
        {"modulation_depth", 100 * fmin(fabs(pace), 1)},
        {"dc_link_voltage", supply * IDLE_DC_VOLTS - DC_SAG_VOLTS * load * pace + sim_noise(unit)},
        {"pulse_frequency_actual", g120_drive_setting(unit, "pulse_frequency")},
        {"motor_temperature", AMBIENT_CELSIUS + (hot ? 115 : 55 * fabs(pace))},
        {"power_unit_temperature",
         AMBIENT_CELSIUS + (g120_has_alarm(unit, G120_HEAT_SINK_WARM) ? 60 : 25 * fabs(pace))},
    };

    for (size_t i = 0; i < COUNT_OF(readings); i++)
        g120_put(unit, readings[i].name, 0, readings[i].number);
}

static void measure_terminals(struct sim_unit *unit)
{
    static const char *const sources[] = {"digital_output_0_source", "digital_output_1_source",
                                          "digital_output_2_source"};
    unsigned inputs = (unsigned)g120_get(unit, "digital_inputs", 0);
    unsigned outputs = (unsigned)g120_get(unit, "digital_outputs_inverted", 0);

    for (unsigned i = 0; i < DIGITAL_INPUTS; i++)
        g120_put(unit, "digital_input", i, inputs >> i & 1);
    for (unsigned i = 0; i < COUNT_OF(sources); i++) {
        outputs ^= (unsigned)g120_linked_bit(unit, g120_get(unit, sources[i], 0)) << i;
        g120_put(unit, "bus_digital_output", i, outputs >> i & 1);
    }
    g120_put(unit, "digital_outputs", 0, outputs);
    g120_put(unit, "analog_input", 0, g120_get(unit, "analog_input_percent", 0) / 10);
    for (unsigned i = 0; i < ANALOG_OUTPUTS; i++) {
        double share = g120_linked_share(unit, g120_get(unit, "analog_output_source", i));

        share = fmax(0, fmin(1, share));
        g120_put(unit, "analog_output", i, 20 * share);
        g120_put(unit, "analog_output_percent", i, 10000 * share);
    }
}

void g120_measure(struct sim_unit *unit)
{
    struct g120 *drive = g120_of(unit);
    int64_t since_ns = drive->measured_ns ? drive->measured_ns : unit->powered_ns;

    if (drive->measured_ns == unit->now_ns)
        return;
    drive->measured_ns = unit->now_ns;
    measure_speeds(unit);
    measure_load(unit, (double)(unit->now_ns - since_ns) / NS_PER_S);
    measure_terminals(unit);
    for (unsigned i = 0; i < SENT_WORDS; i++)
        g120_put(unit, "sent_word", i,
                 g120_linked_word(unit, g120_get(unit, "send_word_source", i)));
}
