#include "profile/store.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/words.h"
#include "profile/load.h"

struct profile *store_new_profile(const char *path)
{
    struct profile *profile = memory_alloc(1, sizeof(*profile));
    struct profile_store *store = memory_alloc(1, sizeof(*store));
    char *id = arena_string(&store->arena, file_base_name(path));
    char *extension = strrchr(id, '.');

    if (extension && extension != id)
        *extension = '\0';
    profile->store = store;
    profile->path = arena_string(&store->arena, path);
    profile->id = store_printable(profile, id);
    profile->name = profile->id;
    return profile;
}

void profile_free(struct profile *profile)
{
    if (!profile)
        return;

    struct profile_store *store = profile->store;

    for (size_t i = 0; i < store->files.count; i++)
        ini_free(&store->files.items[i]);
    profile_free(store->standard);
    free(store->files.items);
    free(store->params.items);
    free(store->groups.items);
    map_free(&store->group_names);
    map_free(&store->names);
    map_free(&store->addresses);
    arena_free(&store->arena);
    free(store);
    free(profile);
}

const char *store_printable(struct profile *profile, const char *text)
{
    const char *at = text;

    while (*at >= ' ' && *at <= '~')
        at++;
    if (*at == '\0')
        return text;

    char *spaced = string_copy(text);
    struct buffer printable = {0};

    for (char *blank = spaced; (blank = strpbrk(blank, "\t\n"));)
        *blank = ' ';
    text_add_printable(&printable, spaced, strlen(spaced));
    text = arena_string(&profile->store->arena, buffer_text(&printable));
    buffer_free(&printable);
    free(spaced);
    return text;
}

struct param *store_add_param(struct profile *profile, struct address address, enum value_type type)
{
    struct profile_store *store = profile->store;
    struct param *param = ARRAY_PUSH(&store->params);

    *param = (struct param){
        .profile = profile,
        .index = store->params.count - 1,
        .address = address,
        .type = type,
        .decimals = -1,
        .scale = 1,
        .order = RESTORE_ORDER_USUAL,
    };
    return param;
}

void store_fix_params(struct profile *profile)
{
    profile->params = profile->store->params.items;
    profile->param_count = profile->store->params.count;
}

const struct param *store_index_param(struct profile *profile, struct param *param)
{
    struct profile_store *store = profile->store;
    uint64_t key = address_key(param->address);

    if (!param->primary) {
        map_put_text(&store->names, param->name, param);
        if (param->element_count > 0 && param->element == 0)
            map_put(&store->names, param->name, strcspn(param->name, "["), param);
    }
    if (param->address.space == SPACE_NONE)
        return NULL;

    const struct param *other = map_get(&store->addresses, &key, sizeof(key));

    if (!other)
        map_put(&store->addresses, &key, sizeof(key), param);
    return other;
}

const char *store_group(struct profile *profile, const char *name)
{
    struct profile_store *store = profile->store;
    char *group = map_get_text(&store->group_names, name);

    if (!group) {
        group = arena_string(&store->arena, name);
        map_put_text(&store->group_names, name, group);
        *ARRAY_PUSH(&store->groups) = group;
        profile->groups = store->groups.items;
        profile->group_count = store->groups.count;
    }
    return group;
}

bool store_name_is_valid(const char *name)
{
    static const char *const reserved[] = {
        "and", "or", "not", "is", "contains", "if", "then", "else", "within", "for", "all",
    };
    size_t length = words_name_length(name);
    struct address address;

    for (size_t i = 0; i < COUNT_OF(reserved); i++) {
        if (strcmp(name, reserved[i]) == 0)
            return false;
    }
    return length > 0 && length + sizeof("[65535]") <= NAME_BYTES && name[length] == '\0' &&
           !words_is_digit(name[0]) && !address_parse(name, &address);
}

struct value store_value(struct profile *profile, struct value value)
{
    struct value kept = value;

    if (value.data)
        kept.data = arena_copy(&profile->store->arena, value.data, (size_t)value.size + 1);
    value_clear(&value);
    return kept;
}
