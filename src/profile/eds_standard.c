#include "profile/eds_standard.h"

#include <stdio.h>
#include <stdlib.h>

#include "canopen/protocol.h"
#include "profile/action.h"
#include "profile/expr.h"
#include "profile/load.h"
#include "profile/search.h"

struct adoption {
    struct profile *profile;
    struct arena *arena;
    struct map gates;
};

const struct profile *standard_load(struct profile *profile, uint32_t device_type,
                                    struct error *error)
{
    char name[sizeof("cia65535")];

    snprintf(name, sizeof(name), "cia%u", device_type & UINT16_MAX);
    char *path = search_profile(name);
    if (!path || profile_is_eds(path)) {
        free(path);
        path = search_profile("cia301");
    }
    if (path && !profile_is_eds(path))
        profile_load(path, &profile->store->standard, NULL, error);
    else
        error_set(error, STATUS_FILE, "there is no profile cia301");
    free(path);
    return profile->store->standard;
}

static bool is_pdo_record(struct address address)
{
    return address.number >= OBJECT_RPDO_COMMUNICATION &&
           address.number < OBJECT_TPDO_MAPPING + OBJECT_PDO_RECORDS;
}

/* Vendors differ on the sign, which changes nothing that is adopted. */
static bool is_alike(const struct param *left, const struct param *right)
{
    return type_size(left->type) == type_size(right->type) &&
           type_is_float(left->type) == type_is_float(right->type) &&
           (left->type == TYPE_BOOL) == (right->type == TYPE_BOOL);
}

const struct param *standard_counterpart(const struct profile *standard, const struct param *param)
{
    struct address address = param->address;
    const struct param *found = standard ? profile_find_address(standard, address) : NULL;

    if (standard && !found && is_pdo_record(address)) {
        address.number = (uint16_t)(address.number - address.number % OBJECT_PDO_RECORDS);
        if (address.number == OBJECT_RPDO_MAPPING || address.number == OBJECT_TPDO_MAPPING)
            address.index = address.index > 0;
        found = profile_find_address(standard, address);
    }
    return found && is_alike(found, param) ? found : NULL;
}

void standard_adopt_meaning(struct param *param, const struct param *counterpart)
{
    bool same_place = address_key(param->address) == address_key(counterpart->address);

    /* Where the two disagree on whether it can be written, the device's own file is right. */
    if (param_is_writable(counterpart) == (param->access != ACCESS_RO))
        param->role = counterpart->role;
    if (same_place) {
        param->group = counterpart->group;
        param->label.text[LANGUAGE_DE] = counterpart->label.text[LANGUAGE_DE];
        param->follows_node_id |= counterpart->follows_node_id && param->factory.type == TYPE_NONE;
    }
    param->help = counterpart->help;
    param->unit = counterpart->unit;
    param->decimals = counterpart->decimals;
    param->notation = counterpart->notation;
    param->enumeration = counterpart->enumeration;
    param->special = counterpart->special;
    param->bits = counterpart->bits;
    param->errors = counterpart->errors;
    param->order = counterpart->order;
    param->changes_all = counterpart->changes_all;
    param->may_round = counterpart->may_round;
    param->confirm = counterpart->confirm;
    param->timeout_ms = counterpart->timeout_ms;
    param->fault_list = counterpart->fault_list;
}

static bool has_inputs(const struct profile *profile, const struct expr *formula)
{
    const struct profile_store *store = profile->store;
    size_t count;
    const struct param *const *inputs = expr_inputs(formula, &count);
    size_t found = 0;

    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < store->params.count; k++)
            found +=
                address_key(store->params.items[k].address) == address_key(inputs[i]->address) &&
                standard_counterpart(inputs[i]->profile, &store->params.items[k]);
    }
    return found == count;
}

void standard_add_computed(struct profile *profile, const struct profile *standard)
{
    for (size_t i = 0; i < standard->param_count; i++) {
        const struct param *theirs = &standard->params[i];

        if (!theirs->formula || !has_inputs(profile, theirs->formula))
            continue;
        struct param *param = store_add_param(profile, theirs->address, theirs->type);
        standard_adopt_meaning(param, theirs);
        param->name = theirs->name;
        param->label = theirs->label;
        param->group = store_group(profile, theirs->group);
    }
}

/* The EDS's own entry for one of the standard's, `shift` indices further on. */
static const struct param *own_param(const struct adoption *adoption, const struct param *theirs,
                                     unsigned shift)
{
    struct address address = theirs ? theirs->address : (struct address){0};

    if (theirs && theirs->formula)
        return profile_find(adoption->profile, theirs->name);
    address.number = (uint16_t)(address.number + shift);
    const struct param *own = profile_find_address(adoption->profile, address);
    return own && theirs && is_alike(own, theirs) ? own : NULL;
}

static const struct param *const *own_params(struct adoption *adoption,
                                             const struct param *const *theirs, size_t their_count,
                                             size_t *count)
{
    const struct param **own =
        arena_alloc(adoption->arena, their_count, sizeof(const struct param *));

    *count = 0;
    for (size_t i = 0; i < their_count; i++) {
        own[*count] = own_param(adoption, theirs[i], 0);
        *count += own[*count] != NULL;
    }
    return own;
}

/* A gate that the device cannot move, such as a fixed mapping's count, is passed over. */
static const struct gate *own_gate(struct adoption *adoption, const struct gate *theirs,
                                   unsigned shift)
{
    if (!theirs)
        return NULL;
    const struct param *param = own_param(adoption, theirs->param, shift);
    const struct gate *within = own_gate(adoption, theirs->within, shift);
    if (!param || !param_is_writable(param))
        return within;

    struct gate *gate = map_get(&adoption->gates, &param->index, sizeof(param->index));
    if (!gate) {
        gate = arena_copy(adoption->arena, theirs, sizeof(*theirs));
        gate->param = param;
        gate->within = within;
        gate->close = NULL;
        if (shift > 0) {
            gate->name = param->name;
            gate->help = NULL;
        }
        map_put(&adoption->gates, &param->index, sizeof(param->index), gate);
    }
    return gate;
}

/* Standard objects have the standard's names, so an expression compiles if the device has them. */
static bool recompile(struct adoption *adoption, const struct expr **expr)
{
    struct error ignored;

    if (*expr &&
        expr_compile(expr_text(*expr), adoption->profile, adoption->arena, expr, &ignored)) {
        *expr = NULL;
        return false;
    }
    return true;
}

static bool adopt_steps(struct adoption *adoption, const struct step **steps, size_t count)
{
    struct step *own = arena_alloc(adoption->arena, count, sizeof(*own));

    for (size_t i = 0; i < count; i++) {
        const struct step *theirs = &(*steps)[i];

        own[i] = *theirs;
        own[i].param = own_param(adoption, theirs->param, 0);
        if (theirs->question || theirs->action || (theirs->param && !own[i].param) ||
            (theirs->kind == STEP_WRITE && !param_is_writable(own[i].param)) ||
            !recompile(adoption, &own[i].only_if) || !recompile(adoption, &own[i].expr))
            return false;
    }
    *steps = own;
    return true;
}

static void adopt_actions_and_rules(struct adoption *adoption, const struct profile *standard)
{
    struct profile *profile = adoption->profile;
    struct action *actions = arena_alloc(adoption->arena, standard->action_count, sizeof(*actions));
    struct rule *rules = arena_alloc(adoption->arena, standard->rule_count, sizeof(*rules));

    profile->actions = actions;
    for (size_t i = 0; i < standard->action_count; i++) {
        struct action action = standard->actions[i];

        action.show = own_params(adoption, action.show, action.show_count, &action.show_count);
        if (recompile(adoption, &action.when) &&
            adopt_steps(adoption, &action.steps, action.step_count) &&
            adopt_steps(adoption, &action.undo, action.undo_count))
            actions[profile->action_count++] = action;
    }
    profile->rules = rules;
    for (size_t i = 0; i < standard->rule_count; i++) {
        struct rule rule = standard->rules[i];

        if (recompile(adoption, &rule.when))
            rules[profile->rule_count++] = rule;
    }
}

void standard_adopt_rest(struct profile *profile, const struct profile *standard)
{
    struct adoption adoption = {.profile = profile, .arena = &profile->store->arena};

    for (size_t i = 0; i < profile->param_count; i++) {
        struct param *param = &profile->store->params.items[i];
        const struct param *theirs = standard_counterpart(standard, param);

        if (param->address.space == SPACE_NONE) {
            param->formula = profile_find(standard, param->name)->formula;
            recompile(&adoption, &param->formula);
        }
        if (!theirs || !param_is_writable(param))
            continue;
        unsigned shift = (unsigned)(param->address.number - theirs->address.number);
        param->gate = own_gate(&adoption, theirs->gate, shift);
        param->changes =
            own_params(&adoption, theirs->changes, theirs->change_count, &param->change_count);
    }
    adopt_actions_and_rules(&adoption, standard);
    profile->main =
        own_params(&adoption, standard->main, standard->main_count, &profile->main_count);
    profile->product = own_param(&adoption, standard->product, 0);
    profile->serial = own_param(&adoption, standard->serial, 0);
    profile->firmware = own_param(&adoption, standard->firmware, 0);
    profile->state = own_param(&adoption, standard->state, 0);
    profile->running = standard->running;
    recompile(&adoption, &profile->running);
    profile->error_tables = standard->error_tables;
    profile->error_table_count = standard->error_table_count;
    map_free(&adoption.gates);
}
