#include "profile/profile.h"

#include <string.h>

#include "base/words.h"
#include "profile/action.h"
#include "profile/store.h"

const char *const role_names[] = {
    "measurement", "status", "identity", "setting", "calibration", "comm", "command", NULL,
};
const char *const access_names[] = {"ro", "rw", "wo", NULL};
const char *const notation_names[] = {"decimal", "hex", "link", "value_link", NULL};
const char *const word_order_names[] = {"abcd", "cdab", "badc", "dcba", NULL};
const char *const fault_list_names[] = {"none", "active", "history", NULL};

const char *role_name(enum role role)
{
    return role_names[role];
}

const char *access_name(enum access access)
{
    return access_names[access];
}

const char *label_text(const struct label *label, enum language language)
{
    if (label->text[language])
        return label->text[language];
    return label->text[LANGUAGE_EN] ? label->text[LANGUAGE_EN] : "";
}

const struct param *profile_find(const struct profile *profile, const char *name_or_address)
{
    char name[NAME_BYTES + 1];
    struct address address;

    text_copy(name, sizeof(name), name_or_address);

    const struct param *param = map_get_text(&profile->store->names, words_lower(name));

    if (!param && address_parse(name_or_address, &address))
        return profile_find_address(profile, address);
    return param;
}

const struct param *profile_find_address(const struct profile *profile, struct address address)
{
    uint64_t key = address_key(address);

    return map_get(&profile->store->addresses, &key, sizeof(key));
}

const struct param *profile_suggest(const struct profile *profile, const char *name)
{
    enum {
        SHORTEST_PART = 4
    };
    char typed[NAME_BYTES];
    struct suggestion suggestion = {.typed = typed};
    const struct param *nearest = NULL;
    const struct param *containing = NULL;

    text_copy(typed, sizeof(typed), name);
    words_lower(typed)[strcspn(typed, "[")] = '\0';
    for (size_t i = 0; i < profile->param_count; i++) {
        const struct param *param = &profile->params[i];
        char bare[NAME_BYTES];

        if (param->primary || param->element > 0)
            continue;
        text_copy(bare, sizeof(bare), param->name);
        bare[strcspn(bare, "[")] = '\0';
        if (suggestion_offer(&suggestion, bare))
            nearest = param;
        if (!containing && strlen(typed) >= SHORTEST_PART && strstr(bare, typed))
            containing = param;
    }
    return nearest ? nearest : containing;
}

const struct action *profile_find_action(const struct profile *profile, const char *name)
{
    for (size_t i = 0; i < profile->action_count; i++) {
        if (text_equal_fold(profile->actions[i].name, name))
            return &profile->actions[i];
    }
    return NULL;
}

const struct error_table *profile_find_errors(const struct profile *profile, const char *name)
{
    for (size_t i = 0; i < profile->error_table_count; i++) {
        if (text_equal_fold(profile->error_tables[i].name, name))
            return &profile->error_tables[i];
    }
    return NULL;
}

const struct param *param_primary(const struct param *param)
{
    return param->primary ? param->primary : param;
}

bool param_is_writable(const struct param *param)
{
    return param->access != ACCESS_RO && param->role != ROLE_MEASUREMENT &&
           param->role != ROLE_STATUS && param->role != ROLE_IDENTITY;
}

bool param_rescales(const struct param *written, const struct param *param)
{
    written = param_primary(written);
    return (param->unit_from || param->decimals_from) &&
           (written->changes_all || written == param->unit_from || written == param->decimals_from);
}

struct value param_default(const struct param *param, unsigned node_id)
{
    if (param->follows_node_id && type_is_integer(param->factory.type))
        return value_from_bits(param->factory.type, param->factory.bits + node_id);
    return value_copy(&param->factory);
}

struct param param_undescribed(struct address address, enum value_type type)
{
    bool is_bit = address.space == SPACE_COIL || address.space == SPACE_DISCRETE;
    bool read_only =
        address.read_only || address.space == SPACE_INPUT || address.space == SPACE_DISCRETE;

    return (struct param){
        .index = SIZE_MAX,
        .name = "",
        .group = "",
        .address = address,
        .type = type == TYPE_NONE && is_bit ? TYPE_BOOL : type,
        .access = read_only ? ACCESS_RO : ACCESS_RW,
        .role = read_only ? ROLE_STATUS : ROLE_SETTING,
        .decimals = -1,
        .scale = 1,
        .order = RESTORE_ORDER_USUAL,
    };
}

bool param_extend_array(const struct profile *profile, struct arena *arena, struct param *param)
{
    struct address address = param->address;
    unsigned element = address.index;

    address.index = 0;

    const struct param *first =
        address.space == SPACE_PARAMETER ? profile_find_address(profile, address) : NULL;
    if (!first)
        return false;
    *param = *first;
    param->address.index = (uint16_t)element;
    param->address.indexed = true;
    param->name =
        arena_printf(arena, "%.*s[%u]", (int)strcspn(first->name, "["), first->name, element);
    param->element = element;
    param->next_twin = NULL;
    param->factory = (struct value){0};
    return true;
}

uint64_t gate_opened(const struct gate *gate, uint64_t bits)
{
    return value_from_bits(gate->param->type, (bits & ~gate->mask) | gate->open).bits;
}
