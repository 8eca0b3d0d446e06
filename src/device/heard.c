#include "device/heard.h"

#include <stdlib.h>

#include "base/limits.h"

static struct heard_value *find(const struct heard *heard, struct address address)
{
    uint64_t key = address_key(address);

    return map_get(&heard->index, &key, sizeof key);
}

const struct heard_value *heard_find(const struct heard *heard, struct address address)
{
    return find(heard, address);
}

bool heard_put(struct heard *heard, struct address address, const struct value *value)
{
    struct heard_value *kept = find(heard, address);

    if (kept ? value_equal(&kept->value, value) : heard->values.count >= LIMIT_PROFILE_PARAMS)
        return false;
    if (kept) {
        kept->changes++;
    } else {
        uint64_t key = address_key(address);

        kept = *ARRAY_PUSH(&heard->values) = memory_alloc(1, sizeof *kept);
        kept->address = address;
        map_put(&heard->index, &key, sizeof key, kept);
    }
    value_clear(&kept->value);
    kept->value = value_copy(value);
    return true;
}

void heard_drop(struct heard *heard, struct address address)
{
    heard_put(heard, address, &(struct value){0});
}

bool heard_has_dropped(const struct heard *heard, const struct param *param)
{
    for (param = param_primary(param); param; param = param->next_twin) {
        const struct heard_value *kept = find(heard, param->address);

        if (kept && kept->value.type == TYPE_NONE)
            return true;
    }
    return false;
}

bool heard_convert(const struct value *heard, enum value_type type, struct value *value)
{
    uint8_t number[sizeof heard->bits];

    if (heard->type == TYPE_NONE)
        return false;
    if (type == TYPE_NONE || type == heard->type) {
        *value = value_copy(heard);
        return true;
    }

    bool is_number = type_is_number(heard->type);
    size_t size = is_number ? value_to_bytes(heard, number) : heard->size;

    if (size < type_size(type))
        return false;
    *value = value_from_bytes(type, is_number ? number : heard->data, size);
    return true;
}

static bool get_at(const struct heard *heard, struct address address, enum value_type type,
                   struct value *value)
{
    const struct heard_value *kept = find(heard, address);

    return kept && heard_convert(&kept->value, type, value);
}

bool heard_get(const struct heard *heard, const struct param *param, struct value *value)
{
    if (get_at(heard, param->address, param->type, value))
        return true;
    for (const struct param *twin = param_primary(param); twin; twin = twin->next_twin) {
        if (twin->type == param->type && twin->scale == param->scale &&
            twin->decimals == param->decimals && get_at(heard, twin->address, twin->type, value))
            return true;
    }
    return false;
}

void heard_clear(struct heard *heard)
{
    for (size_t i = 0; i < heard->values.count; i++) {
        value_clear(&heard->values.items[i]->value);
        free(heard->values.items[i]);
    }
    free(heard->values.items);
    map_free(&heard->index);
    *heard = (struct heard){0};
}
