/* From a name or an address to a parameter, whether or not the profile describes it. */
#include <stdlib.h>
#include <string.h>

#include "device/private.h"
#include "profile/expr.h"

static enum status describe(struct device *device, struct job *job, struct param *param,
                            struct error *error)
{
    if (param_extend_array(device->profile, &device->extra_arena, param))
        return STATUS_OK;
    if (param->type == TYPE_NONE && device->driver->describe && !device->bus->passive) {
        enum status status =
            device->driver->describe(device, job, param, &device->extra_arena, error);

        /* A device need not describe itself: the type can still come with the value. */
        if (status == STATUS_TIMEOUT || status == STATUS_LINK || status == STATUS_CANCELLED)
            return status;
    }
    if (!param->name || !*param->name)
        param->name = arena_string(&device->extra_arena, address_format(param->address).text);
    if (!param->label.text[LANGUAGE_EN])
        param->label.text[LANGUAGE_EN] = param->name;
    return STATUS_OK;
}

static enum status find_extra(struct device *device, struct job *job, struct address address,
                              enum value_type type, const struct param **found, struct error *error)
{
    uint64_t key[] = {address_key(address), type};

    *found = map_get(&device->extras, key, sizeof key);
    if (*found)
        return STATUS_OK;

    struct param param = param_undescribed(address, type);
    if (describe(device, job, &param, error) != STATUS_OK)
        return error->status;
    device_lock(device);
    param.index = device->slots.count;
    *ARRAY_PUSH(&device->slots) = NULL;
    device_unlock(device);

    struct param *kept = arena_copy(&device->extra_arena, &param, sizeof param);
    map_put(&device->extras, key, sizeof key, kept);
    *found = kept;
    return STATUS_OK;
}

const struct param *device_find_address(struct device *device, struct address address)
{
    const struct param *param = profile_find_address(device->profile, address);

    device_lock(device);
    for (size_t i = device->slots.count; !param && i-- > device->profile->param_count;) {
        const struct slot *slot = device->slots.items[i];

        if (slot && address_key(slot->param->address) == address_key(address))
            param = slot->param;
    }
    device_unlock(device);
    return param;
}

enum status device_resolve_address(struct device *device, struct job *job, struct address address,
                                   enum value_type type, const struct param **param,
                                   struct error *error)
{
    *param = profile_find_address(device->profile, address);
    if (*param)
        return STATUS_OK;
    if (!device->driver->reaches(device->bus->fieldbus, address))
        return error_set(error, STATUS_INVALID, "%s is no address of a %s on %s",
                         address_format(address).text, device->profile->name,
                         fieldbus_label(device->bus->fieldbus));
    if (device_begin(device, error) != STATUS_OK)
        return error->status;

    enum status status = find_extra(device, job, address, type, param, error);
    device_end(device);
    return status;
}

static enum status fail_unknown(const struct device *device, const char *text, struct error *error)
{
    const struct profile *profile = device->profile;
    const struct param *near = profile_suggest(profile, text);

    error_set(error, STATUS_INVALID, "%s has no parameter \"%s\"", profile->id, text);
    if (text[strspn(text, "0123456789")] == '\0' && device->bus->fieldbus == FIELDBUS_MODBUS)
        return error_append(error, ": write 40001 or 30001, or count from 0 as in hr:0, ir:0, "
                                   "coil:0 and di:0");
    if (near)
        return error_append(error, ": did you mean %s?", near->name);
    return error_append(error, ": `fieldtop list -p %s` lists them", profile->id);
}

static enum status resolve_whole(struct device *device, struct job *job, const char *text,
                                 enum value_type type, const struct param **param,
                                 struct error *error)
{
    struct address address;

    *param = profile_find(device->profile, text);
    if (*param && type != TYPE_NONE && (*param)->type != TYPE_NONE && (*param)->type != type)
        return error_set(error, STATUS_INVALID, "%s is of type %s in %s, not %s", text,
                         type_name((*param)->type), device->profile->id, type_name(type));
    if (*param)
        return STATUS_OK;
    if (!address_parse(text, &address))
        return fail_unknown(device, text, error);
    return device_resolve_address(device, job, address, type, param, error);
}

static enum status resolve_field(struct target *target, const char *name, struct error *error)
{
    const struct bit_table *bits = target->param->bits;

    if (!bits)
        return error_set(error, STATUS_INVALID, "%s has no named bits", target->param->name);
    target->field = bit_table_find(bits, name);
    if (target->field)
        return STATUS_OK;
    error_set(error, STATUS_INVALID, "%s has no bit \"%s\"; it has", target->param->name, name);
    for (size_t i = 0; i < bits->count; i++)
        error_append(error, "%s %s", i > 0 ? "," : "", bits->fields[i].name);
    return error->status;
}

/* A device that has only the generic profile may have failed to show which one it is. */
static void suggest_profile(const struct device *device, const char *text, struct error *error)
{
    if (!device->profile->generic && !device->profile->fallback[device->bus->fieldbus])
        return;

    size_t count;
    const struct profile *const *profiles =
        catalog_all(bench_catalog(device->bus->bench), NULL, &count);
    for (size_t i = 0; i < count; i++) {
        if (profiles[i] != device->profile && profiles[i]->identify[device->bus->fieldbus] &&
            bus_serves_profile(device->bus, profiles[i]) && profile_find(profiles[i], text)) {
            error_append(error, "; if this is a %s that was not recognised, add -p %s",
                         profiles[i]->name, profiles[i]->id);
            return;
        }
    }
}

enum status device_resolve(struct device *device, struct job *job, const char *text,
                           enum value_type type, struct target *target, struct error *error)
{
    const char *index_end = strchr(text, ']') ? strchr(text, ']') : text;
    size_t length = profile_find(device->profile, text)
                        ? strlen(text)
                        : (size_t)(index_end - text) + strcspn(index_end, ".");
    char *whole = string_copy_span(text, length);

    *target = (struct target){0};

    enum status status = resolve_whole(device, job, whole, type, &target->param, error);
    if (status == STATUS_INVALID && !target->param)
        suggest_profile(device, whole, error);
    free(whole);
    if (status == STATUS_OK && target->param && text[length] == '.')
        return resolve_field(target, text + length + 1, error);
    return status;
}

bool device_has(struct device *device, struct job *job, const struct param *param)
{
    struct device_source storage;
    struct error ignored;
    bool holds = true;

    return !param->when ||
           expr_holds(param->when, device_source(&storage, device, job, SOURCE_CACHED), &holds,
                      &ignored) != STATUS_OK ||
           holds;
}
