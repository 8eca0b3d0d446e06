/* The G120's macros, which wire its command and setpoint sources. */
#include "devices/sim/g120.h"

#define LINK(number, index) ((uint32_t)(number) << 16 | 0xFC00U | (index))

enum {
    MACRO_TERMINALS = 12,
    MACRO_FIELDBUS = 21,
    SOURCE_TERMINALS = 2, /* in p0700 and p1000 */
    SOURCE_FIELDBUS = 6,
    SOURCE_CAN = 200,
    COMMAND_DATA_SETS = 4,
};

enum wiring {
    WIRING_TERMINALS,
    WIRING_FIELDBUS,
    WIRING_CAN,
    WIRING_COUNT,
};

static const struct {
    const char *source;
    uint32_t links[WIRING_COUNT];
} commands[] = {
    {"on_source", {LINK(722, 0), LINK(2090, 0), LINK(2090, 0)}},
    {"off2_source", {G120_ALWAYS, LINK(2090, 1), LINK(2090, 1)}},
    {"off3_source", {G120_ALWAYS, LINK(2090, 2), LINK(2090, 2)}},
    {"enable_source", {G120_ALWAYS, LINK(2090, 3), LINK(2090, 3)}},
    {"ramp_enable_source", {G120_ALWAYS, LINK(2090, 4), LINK(2090, 4)}},
    {"ramp_continue_source", {G120_ALWAYS, LINK(2090, 5), LINK(2090, 5)}},
    {"setpoint_enable_source", {G120_ALWAYS, LINK(2090, 6), LINK(2090, 6)}},
    {"acknowledge_source", {LINK(722, 2), LINK(2090, 7), LINK(2090, 7)}},
    {"plc_control_source", {G120_ALWAYS, LINK(2090, 10), G120_ALWAYS}},
    {"reverse_source", {LINK(722, 1), LINK(2090, 11), 0}},
};

static void wire_commands(struct sim_unit *unit, unsigned set, enum wiring wiring)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        g120_put(unit, commands[i].source, set, commands[i].links[wiring]);
}

static void wire_setpoint(struct sim_unit *unit, unsigned set, bool from_bus)
{
    g120_put(unit, "setpoint_source", set, from_bus ? LINK(2050, 1) : LINK(755, 0));
    g120_put(unit, "setpoint_macro", set, from_bus ? SOURCE_FIELDBUS : SOURCE_TERMINALS);
}

/* The profile has no default for these, since no table that it was made from gives one. */
void g120_wire_factory(struct sim_unit *unit)
{
    static const char *const given[] = {"off2_source_2", "off3_source_2", "ramp_enable_source",
                                        "ramp_continue_source", "setpoint_enable_source"};

    for (unsigned set = 0; set < COMMAND_DATA_SETS; set++) {
        for (size_t i = 0; i < COUNT_OF(given); i++)
            g120_put(unit, given[i], set, G120_ALWAYS);
    }
}

static void wire_all(struct sim_unit *unit, enum wiring wiring)
{
    bool bus = wiring != WIRING_TERMINALS;

    wire_commands(unit, 0, wiring);
    wire_setpoint(unit, 0, bus);
    g120_put(unit, "send_word_source", 0, bus ? LINK(52, 0) : 0);
    g120_put(unit, "send_word_source", 1, bus ? LINK(63, 0) : 0);
}

void g120_wire_bus(struct sim_unit *unit)
{
    bool can = g120_is_on_can(unit);

    wire_all(unit, can ? WIRING_CAN : WIRING_FIELDBUS);
    if (can)
        g120_put(unit, "command_macro", 0, SOURCE_CAN);
    else
        g120_put(unit, "macro", 0, MACRO_FIELDBUS);
}

void g120_wire_terminals(struct sim_unit *unit)
{
    wire_commands(unit, 0, WIRING_TERMINALS);
    wire_setpoint(unit, 0, false);
}

static bool is_element_of(struct sim_unit *unit, const struct param *param, const char *name)
{
    const struct param *first = sim_param(unit, name);

    return first && param->address.space == SPACE_PARAMETER &&
           param->address.number == first->address.number;
}

/* A macro that is not simulated leaves the wiring as it is. */
void g120_wiring_written(struct sim_unit *unit, const struct param *param)
{
    uint64_t code = sim_cell(unit, param, SIM_RAM)->bits;
    bool is_known = code == SOURCE_TERMINALS || code == SOURCE_FIELDBUS;

    if (sim_is(unit, param, "macro") && (code == MACRO_TERMINALS || code == MACRO_FIELDBUS))
        wire_all(unit, code == MACRO_FIELDBUS ? WIRING_FIELDBUS : WIRING_TERMINALS);
    else if (is_element_of(unit, param, "setpoint_macro") && is_known)
        wire_setpoint(unit, param->element, code == SOURCE_FIELDBUS);
    else if (is_element_of(unit, param, "command_macro") && is_known)
        wire_commands(unit, param->element,
                      code == SOURCE_FIELDBUS ? WIRING_FIELDBUS : WIRING_TERMINALS);
    else if ((is_element_of(unit, param, "command_macro") && code == SOURCE_CAN) ||
             (sim_is(unit, param, "wire_can_control_word") && code != 0))
        wire_commands(unit, param->element, WIRING_CAN);
}
