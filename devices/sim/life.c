#include "devices/sim/life.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/number.h"
#include "devices/sim/model.h"
#include "devices/sim/plight.h"
#include "devices/sim/store.h"

/* A device without a command to store its settings keeps each one as it is written. */
static void plain_written(struct sim_unit *unit, const struct param *param)
{
    if (param->role != ROLE_COMMAND && !sim_param(unit, "1010:01"))
        sim_copy_entry(unit, param, SIM_RAM, SIM_ROM);
}

static const struct sim_model plain_model = {.name = "plain", .written = plain_written};

static const struct sim_model *const models[] = {
    &sim_model_t12,    &sim_model_mp60,   &sim_model_twk,
    &sim_model_cia406, &sim_model_cia402, &sim_model_g120,
};

static const struct sim_server *const servers[FIELDBUS_COUNT] = {
    [FIELDBUS_CANOPEN] = &sim_server_canopen,
    [FIELDBUS_MODBUS] = &sim_server_modbus,
    [FIELDBUS_USS] = &sim_server_uss,
};

static enum status choose_model(struct sim_unit *unit, struct error *error)
{
    const char *name = unit->profile->simulate;
    unit->model = &plain_model;
    if (!name)
        return STATUS_OK;
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        if (models[i] && strcmp(models[i]->name, name) == 0) {
            unit->model = models[i];
            return STATUS_OK;
        }
    }
    return error_set(
        error, STATUS_INVALID,
        "%s: there is no model \"%s\"; without the simulate key, values are just stored",
        unit->profile->path, name);
}

static bool is_reached_by(enum fieldbus fieldbus, enum address_space space)
{
    if (space == SPACE_OBJECT)
        return fieldbus == FIELDBUS_CANOPEN;
    if (space == SPACE_PARAMETER)
        return fieldbus != FIELDBUS_CANOPEN;
    return space != SPACE_NONE && fieldbus == FIELDBUS_MODBUS;
}

static enum status check_fieldbus(const struct sim_unit *unit, struct error *error)
{
    const struct profile *profile = unit->profile;
    enum fieldbus fieldbus = unit->link->fieldbus;
    bool reached = profile->param_count == 0 || profile->fallback[fieldbus];
    for (size_t i = 0; !reached && i < profile->param_count; i++)
        reached = is_reached_by(fieldbus, profile->params[i].address.space);
    if (reached)
        return STATUS_OK;
    return error_set(error, STATUS_INVALID,
                     "this device does not speak %s: put it on a link of its own fieldbus",
                     fieldbus_label(fieldbus));
}

/* Fills in what "PROFILE@ADDRESS" says. `text` is changed. */
static enum status identify(struct sim_unit *unit, char *text, struct catalog *catalog,
                            struct error *error)
{
    char *at = strrchr(text, '@');
    if (!at || at == text)
        return error_set(error, STATUS_INVALID, "write a device as PROFILE@ADDRESS: hbm-t12@110");
    *at = '\0';
    int64_t address = 0;
    if (number_parse_integer(at + 1, unit->server->first_address, unit->server->last_address,
                             &address, error) != STATUS_OK)
        return error_wrap(error, "address");
    enum status status = catalog_get(catalog, text, &unit->profile, error);
    if (status != STATUS_OK)
        return status;
    unit->address = (unsigned)address;
    snprintf(unit->name, sizeof unit->name, "%.58s@%u", unit->profile->id, (uint8_t)address);
    status = check_fieldbus(unit, error);
    return status == STATUS_OK ? choose_model(unit, error) : status;
}

static enum status apply_all(struct sim_unit *unit, const char *settings, enum setting_stage stage,
                             struct error *error)
{
    char *copy = string_copy(settings);
    char *rest = NULL;
    enum status status = STATUS_OK;
    for (char *word = strtok_r(copy, "+", &rest); word && status == STATUS_OK;
         word = strtok_r(NULL, "+", &rest))
        status = plight_apply(unit, word, stage, error);
    free(copy);
    return status;
}

static void manufacture(struct sim_unit *unit)
{
    unit->model_state = memory_alloc(1, unit->model->state_size + 1);
    unit->server_state = memory_alloc(1, unit->server->state_size + 1);
    sim_store_create(unit);
    const struct param *serial = unit->profile->serial;
    if (serial && serial->type == TYPE_STRING)
        sim_set_text(unit, serial->name, number_format(sim_serial_number(unit)).text);
    else if (serial)
        sim_set(unit, serial->name, sim_serial_number(unit));
    if (unit->server->create)
        unit->server->create(unit);
    if (unit->model->create)
        unit->model->create(unit);
    sim_store_leave_factory(unit);
    if (unit->model->commission) {
        unit->model->commission(unit);
        sim_copy(unit, SIM_RAM, SIM_ROM, NULL);
    }
}

static void power_on(struct sim_unit *unit)
{
    unit->plight->restarting = false;
    plight_core(unit, CORE_HANG)->on = false;
    unit->powered_ns = unit->now_ns;
    sim_copy(unit, SIM_ROM, SIM_RAM, NULL);
    if (unit->model->power_on)
        unit->model->power_on(unit);
    if (unit->server->power_on)
        unit->server->power_on(unit);
}

static enum status bring_up(struct sim_unit *unit, const char *settings, struct error *error)
{
    plight_create(unit);
    enum status status = apply_all(unit, settings, STAGE_NOTE_OPTIONS, error);
    if (status != STATUS_OK)
        return status;
    manufacture(unit);
    status = apply_all(unit, settings, STAGE_START_VALUES, error);
    if (status != STATUS_OK)
        return status;
    power_on(unit);
    return apply_all(unit, settings, STAGE_APPLY, error);
}

enum status life_create(const char *description, struct catalog *catalog, struct sim_medium *medium,
                        int64_t now_ns, struct sim_unit **unit, struct error *error)
{
    struct sim_unit *made = memory_alloc(1, sizeof *made);
    made->link = medium->link;
    made->server = servers[medium->link->fieldbus];
    made->medium = medium;
    made->now_ns = now_ns;

    /* A profile's path may hold a +, so the settings begin only after the @. */
    const char *at = strrchr(description, '@');
    const char *settings = strchrnul(at ? at : description, '+');
    char *head = string_copy_span(description, (size_t)(settings - description));
    enum status status = identify(made, head, catalog, error);
    free(head);
    if (status == STATUS_OK)
        status = bring_up(made, settings, error);
    if (status != STATUS_OK) {
        life_destroy(made);
        return error_wrap(error, "%.*s", (int)(settings - description), description);
    }
    *unit = made;
    return STATUS_OK;
}

static void scrap(struct sim_unit *unit)
{
    if (unit->store) {
        if (unit->model->destroy)
            unit->model->destroy(unit);
        if (unit->server->destroy)
            unit->server->destroy(unit);
        sim_store_free(unit);
    }
    free(unit->model_state);
    free(unit->server_state);
}

void life_replace(struct sim_unit *unit)
{
    scrap(unit);
    unit->address = unit->plight->first_address;
    manufacture(unit);
    power_on(unit);
}

void life_destroy(struct sim_unit *unit)
{
    scrap(unit);
    if (unit->plight)
        plight_free(unit);
    free(unit);
}

int64_t life_tick(struct sim_unit *unit, int64_t now_ns)
{
    unit->now_ns = now_ns;
    if (unit->plight->restarting)
        power_on(unit);
    int64_t model_ns = unit->model->tick ? unit->model->tick(unit) : CLOCK_NEVER;
    int64_t server_ns = unit->server->tick ? unit->server->tick(unit) : CLOCK_NEVER;
    if (unit->plight->restarting)
        return now_ns;
    return model_ns < server_ns ? model_ns : server_ns;
}

void life_hear_frame(struct sim_unit *unit, const struct frame *frame)
{
    if (medium_reaches(unit))
        unit->server->frame(unit, frame);
    unit->plight->reply_lost = false;
}

void life_hear_telegram(struct sim_unit *unit, const uint8_t *data, size_t size)
{
    if (sim_is_on(unit, "echo"))
        medium_echo(unit->medium, data, size, unit->now_ns);
    if (medium_reaches(unit))
        unit->server->telegram(unit, data, size);
    unit->plight->reply_lost = false;
}

void life_tell_written(struct sim_unit *unit, const struct param *param)
{
    if (unit->server->written)
        unit->server->written(unit, param);
    if (unit->model->written)
        unit->model->written(unit, param);
}
