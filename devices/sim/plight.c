#include "devices/sim/plight.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "devices/sim/life.h"
#include "devices/sim/model.h"
#include "devices/sim/server.h"
#include "devices/sim/store.h"
#include "profile/display.h"

enum {
    MOST_TYPING_ERRORS = 3,
    /* With address 1, this gives the serial number in the TWK manual's LSS example. */
    SERIAL_BASE = 179813,
    SERIAL_STEP = 1000, /* from a unit to its spare */
};

/* Every amount can be converted to an int64_t, and as a time in ms to nanoseconds. */
static const double LARGEST_AMOUNT = UINT32_MAX;

static void power_cycle(struct sim_unit *unit, const struct sim_setting *setting, bool on)
{
    (void)setting;
    if (on)
        sim_restart(unit);
}

static void swap(struct sim_unit *unit, const struct sim_setting *setting, bool on)
{
    (void)setting;
    if (!on)
        return;
    for (size_t i = 0; i < unit->plight->states.count; i++) {
        struct setting_state *state = &unit->plight->states.items[i];
        state->on = state->on && state->setting->kind == SIM_OPTION;
    }
    struct setting_state *serial = plight_core(unit, CORE_SERIAL);
    serial->amount = sim_serial_number(unit) + SERIAL_STEP;
    serial->on = true;
    life_replace(unit);
}

static void set_bitrate(struct sim_unit *unit, const struct sim_setting *setting, bool on)
{
    unit->bitrate = on ? (uint32_t)fabs(sim_amount(unit, setting->name, 0)) : 0;
}

/* FNV-1a of the name, so that two units with one seed do not fail in step. */
static void reseed(struct sim_unit *unit, const struct sim_setting *setting, bool on)
{
    uint64_t hash = on ? (uint64_t)fabs(sim_amount(unit, setting->name, 0)) : 0;
    for (const char *letter = unit->name; *letter; letter++)
        hash = (hash ^ (uint8_t)*letter) * UINT64_C(0x100000001B3);
    unit->plight->random = hash;
}

static const struct sim_setting core_settings[CORE_SETTING_COUNT + 1] = {
    [CORE_UNPLUG] = {.name = "unplug", "Bus cable pulled", SIM_FAULT},
    [CORE_POWER_CYCLE] = {.name = "power-cycle", "Power off and on", SIM_EVENT, power_cycle},
    [CORE_SPARE] = {.name = "spare",
                    "Is swapped for a spare with factory settings",
                    SIM_EVENT,
                    swap},
    [CORE_HANG] = {.name = "hang", "Hangs until a power cycle", SIM_FAULT},
    [CORE_REFUSE_WRITE] = {.name = "refuse-write", "Refuses the Nth write", SIM_FAULT, .preset = 1},
    [CORE_IGNORE_WRITE] = {.name = "ignore-write",
                           "Confirms the Nth write but ignores it",
                           SIM_FAULT,
                           .preset = 1},
    [CORE_LOSE_REPLY] = {.name = "lose-reply",
                         "Takes the Nth write but does not answer",
                         SIM_FAULT,
                         .preset = 1},
    [CORE_HANG_AT_WRITE] = {.name = "hang-at-write",
                            "Hangs at the Nth write",
                            SIM_FAULT,
                            .preset = 1},
    [CORE_DROP] = {.name = "drop", "N % of its frames are lost", SIM_FAULT, .preset = 10},
    [CORE_LATE] = {.name = "late", "N % of its frames come late", SIM_FAULT, .preset = 10},
    [CORE_DOUBLE] = {.name = "double", "N % of its frames come twice", SIM_FAULT, .preset = 10},
    [CORE_CORRUPT] = {.name = "corrupt", "N % of its frames are damaged", SIM_FAULT, .preset = 10},
    [CORE_LATE_MS] = {.name = "late-ms", "A late frame is N ms late", SIM_OPTION, .preset = 700},
    [CORE_DELAY_MS] = {.name = "delay-ms", "Takes N ms to answer", SIM_OPTION, .preset = 1},
    [CORE_WIRE_TIMING] = {.name = "wire-timing",
                          "Frames take as long as on a real wire",
                          SIM_OPTION},
    [CORE_BITRATE] = {.name = "bitrate",
                      "Has its own bit rate, not the link's",
                      SIM_OPTION,
                      set_bitrate},
    [CORE_SERIAL] = {.name = "serial", "Has serial number N", SIM_OPTION},
    [CORE_SEED] = {.name = "seed", "Chance follows sequence N", SIM_OPTION, reseed},
};

static const struct sim_setting serial_line_settings[] = {
    {.name = "echo", "The adapter echoes each request", SIM_FAULT},
    {.name = "noise", "Stray bytes surround N % of its replies", SIM_FAULT, .preset = 100},
    {0},
};

static void add_settings(struct sim_plight *plight, const struct sim_setting *table)
{
    for (; table && table->name; table++)
        *ARRAY_PUSH(&plight->states) = (struct setting_state){table, false, table->preset};
}

void plight_create(struct sim_unit *unit)
{
    unit->plight = memory_alloc(1, sizeof *unit->plight);
    unit->plight->first_address = unit->address;
    add_settings(unit->plight, core_settings);
    if (unit->link->fieldbus != FIELDBUS_CANOPEN && unit->link->kind != LINK_TCP)
        add_settings(unit->plight, serial_line_settings);
    add_settings(unit->plight, unit->server->settings);
    unit->plight->first_of_model = unit->plight->states.count;
    add_settings(unit->plight, unit->model->settings);
    reseed(unit, NULL, false);
}

void plight_free(struct sim_unit *unit)
{
    free(unit->plight->states.items);
    free(unit->plight);
}

struct setting_state *plight_core(const struct sim_unit *unit, enum core_setting which)
{
    return &unit->plight->states.items[which];
}

static struct setting_state *find_state(const struct sim_unit *unit, const char *name)
{
    for (size_t i = 0; i < unit->plight->states.count; i++) {
        struct setting_state *state = &unit->plight->states.items[i];
        if (state->setting->name[0] == name[0] && strcmp(state->setting->name, name) == 0)
            return state;
    }
    return NULL;
}

bool sim_is_on(const struct sim_unit *unit, const char *setting)
{
    const struct setting_state *state = find_state(unit, setting);
    return state && state->on;
}

double sim_amount(const struct sim_unit *unit, const char *setting, double otherwise)
{
    const struct setting_state *state = find_state(unit, setting);
    return state && state->on ? state->amount : otherwise;
}

void sim_switch_off(struct sim_unit *unit, const char *setting)
{
    struct setting_state *state = find_state(unit, setting);
    if (state)
        state->on = false;
}

uint32_t sim_serial_number(const struct sim_unit *unit)
{
    return (uint32_t)fabs(sim_amount(unit, "serial", SERIAL_BASE + unit->plight->first_address));
}

/* SplitMix64's output function, scaled to lie below 1. */
static double scramble(uint64_t mixed)
{
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return ldexp((double)((mixed ^ mixed >> 31) >> 11), -53);
}

double sim_random(struct sim_unit *unit)
{
    return scramble(unit->plight->random += UINT64_C(0x9E3779B97F4A7C15));
}

double sim_noise(const struct sim_unit *unit)
{
    uint64_t moment = (uint64_t)(unit->now_ns - unit->powered_ns) + unit->plight->first_address;
    return scramble(moment) - scramble(~moment);
}

static enum status parse_amount(const struct sim_setting *setting, const char *text, double *amount,
                                struct error *error)
{
    if (setting == &core_settings[CORE_BITRATE]) {
        uint32_t bitrate = 0;
        enum status status = number_parse_bitrate(text, &bitrate, error);
        *amount = bitrate;
        return status;
    }
    enum status status = number_parse(text, amount, error);
    if (status == STATUS_OK && !(fabs(*amount) <= LARGEST_AMOUNT))
        return error_set(error, STATUS_INVALID, "%s is too large for 32 bits", text);
    return status;
}

static enum status switch_setting(struct sim_unit *unit, struct setting_state *state,
                                  const char *amount_text, unsigned stages, struct error *error)
{
    const struct sim_setting *setting = state->setting;
    bool on = !amount_text || !text_equal_fold(amount_text, "off");
    double amount = setting->preset;
    if (on && amount_text && !text_equal_fold(amount_text, "on") &&
        parse_amount(setting, amount_text, &amount, error) != STATUS_OK)
        return error_wrap(error, "%s", setting->name);

    bool noted = (stages & STAGE_NOTE_OPTIONS) && setting->kind == SIM_OPTION;
    if (!noted && !(stages & STAGE_APPLY))
        return STATUS_OK;
    state->on = on;
    state->amount = amount;
    /* The core's options need no running device, and create() depends on them. */
    bool is_core = (size_t)(state - unit->plight->states.items) < CORE_SETTING_COUNT;
    if (setting->apply && (is_core || (stages & STAGE_APPLY)))
        setting->apply(unit, setting, on);
    if (setting->kind == SIM_EVENT)
        state->on = false;
    return STATUS_OK;
}

static enum status refuse_unknown(const struct sim_unit *unit, const char *name,
                                  struct error *error)
{
    const char *nearest = NULL;
    size_t least = MOST_TYPING_ERRORS + 1;
    for (size_t i = 0; i < unit->plight->states.count; i++) {
        const char *candidate = unit->plight->states.items[i].setting->name;
        size_t distance = text_distance(name, candidate);
        if (distance < least) {
            least = distance;
            nearest = candidate;
        }
    }
    const struct param *param = nearest ? NULL : profile_suggest(unit->profile, name);
    error_set(error, STATUS_INVALID, "there is no mishap, option or parameter \"%s\"", name);
    if (nearest || param)
        return error_append(error, "; did you mean %s?", nearest ? nearest : param->name);
    return error_append(error, "; `fieldtop sim --mishaps %s` lists them", unit->name);
}

/* What the device itself would change stays as it was given, until it is given as "free". */
static enum status give_value(struct sim_unit *unit, const char *name, const char *text,
                              unsigned stages, struct error *error)
{
    const struct param *param = sim_param(unit, name);
    if (!param || param->address.space == SPACE_NONE)
        return refuse_unknown(unit, name, error);
    if (!text)
        return error_set(error, STATUS_INVALID, "%s is a parameter: write %s=VALUE", name, name);
    bool is_reading = !param_is_writable(param_primary(param));
    if (is_reading && strcmp(text, "free") == 0) {
        sim_pin(unit, param, false);
        return STATUS_OK;
    }

    struct value_source source = sim_source(unit);
    struct scaling scaling;
    struct value value;
    if (param_scaling(param, &source, &scaling, error) != STATUS_OK ||
        param_parse(param, text, &scaling, unit->address, &value, error) != STATUS_OK)
        return error_wrap(error, "%s", name);
    sim_pin(unit, param, false);
    sim_put(unit, param, &value);
    sim_pin(unit, param, is_reading);
    value_clear(&value);
    if (stages & STAGE_START_VALUES)
        sim_copy_entry(unit, param, SIM_RAM, SIM_ROM);
    else
        life_tell_written(unit, param_primary(param));
    return STATUS_OK;
}

enum status plight_apply(struct sim_unit *unit, const char *text, unsigned stages,
                         struct error *error)
{
    char *copy = string_copy(text);
    char *value = strchr(copy, '=');
    if (value) {
        *value = '\0';
        value = text_trim(value + 1);
    }
    const char *name = text_trim(copy);
    struct setting_state *state = find_state(unit, name);
    enum status status = STATUS_OK;
    if (state)
        status = switch_setting(unit, state, value, stages, error);
    else if (stages & (STAGE_START_VALUES | STAGE_LIVE_VALUES))
        status = give_value(unit, name, value, stages, error);
    free(copy);
    return status;
}
