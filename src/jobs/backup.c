/* A backup in memory. */
#include "jobs/backup.h"

#include <stdlib.h>
#include <string.h>

enum {
    IDENTIFIER_BITS = 0x1FFFFFFF,
    NODE_PART = 0x7F,
};

struct backup *backup_new(const struct profile *profile)
{
    struct backup *backup = memory_alloc(1, sizeof *backup);
    char *reference = catalog_reference(profile);

    backup->path = backup->time = backup->note = "";
    backup->origin =
        (struct backup_origin){.name = "", .product = "", .serial = "", .firmware = "", .link = ""};
    backup->profile = profile;
    backup->profile_reference = arena_string(&backup->arena, reference);
    free(reference);
    return backup;
}

static struct backup *copy_heading(const struct backup *model, const struct profile *profile)
{
    struct backup *backup = backup_new(profile);
    struct backup_origin *origin = &backup->origin;

    *origin = model->origin;
    backup->path = model->path;
    backup->time = model->time;
    backup->note = model->note;
    backup->is_record = model->is_record;
    backup->restore_flags = model->restore_flags;

    const char **texts[] = {&backup->path,    &backup->time,   &backup->note,     &origin->name,
                            &origin->product, &origin->serial, &origin->firmware, &origin->link};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        *texts[i] = arena_string(&backup->arena, *texts[i]);
    return backup;
}

struct backup *backup_new_like(const struct backup *model)
{
    return copy_heading(model, model->profile);
}

struct backup *backup_rebind(const struct backup *model, const struct profile *profile)
{
    struct backup *backup = copy_heading(model, profile);

    for (size_t i = 0; i < model->entries.count; i++) {
        const struct backup_entry *old = &model->entries.items[i];
        const struct param *param =
            backup_param_at(backup, old->param->address, old->value.type, old->param->role);

        /* A twin holds its primary's value in another form. */
        if (address_key(param->address) != address_key(old->param->address))
            continue;

        struct backup_entry *entry = backup_add(backup, param);
        *entry = *old;
        entry->param = param;
        entry->reason = backup_keep_text(backup, old->reason);
        entry->value = value_retype(&old->value, param->type);
    }
    return backup;
}

void backup_free(struct backup *backup)
{
    if (!backup)
        return;
    for (size_t i = 0; i < backup->entries.count; i++)
        value_clear(&backup->entries.items[i].value);
    free(backup->entries.items);
    arena_free(&backup->arena);
    free(backup);
}

const char *backup_keep_text(struct backup *backup, const char *text)
{
    struct buffer printable = {0};

    if (text)
        text_add_printable(&printable, text, strlen(text));
    text = arena_string(&backup->arena, buffer_text(&printable));
    buffer_free(&printable);
    return text;
}

const struct param *backup_param_at(struct backup *backup, struct address address,
                                    enum value_type type, enum role role)
{
    const struct param *described = profile_find_address(backup->profile, address);
    struct param param = param_undescribed(address, type);

    if (described)
        return param_primary(described);
    if (!param_extend_array(backup->profile, &backup->arena, &param)) {
        param.role = role;
        param.name = arena_string(&backup->arena, address_format(address).text);
        param.label.text[LANGUAGE_EN] = param.name;
    }
    return arena_copy(&backup->arena, &param, sizeof param);
}

static uint64_t key_of(const struct backup_entry *entry)
{
    return address_key(entry->param->address);
}

/* Where an entry with this key is, or would go. */
static size_t place_of(const struct backup *backup, uint64_t key)
{
    size_t low = 0;
    size_t high = backup->entries.count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (key_of(&backup->entries.items[middle]) < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct backup_entry *backup_find(const struct backup *backup, struct address address)
{
    size_t place = place_of(backup, address_key(address));

    if (place == backup->entries.count ||
        key_of(&backup->entries.items[place]) != address_key(address))
        return NULL;
    return &backup->entries.items[place];
}

const struct value *backup_value(const struct backup *backup, const struct param *param)
{
    const struct backup_entry *entry = backup_find(backup, param_primary(param)->address);

    return entry && entry->state == BACKUP_HELD ? &entry->value : NULL;
}

struct backup_entry *backup_add(struct backup *backup, const struct param *param)
{
    struct backup_entry *entry = ARRAY_PUSH(&backup->entries);

    *entry = (struct backup_entry){.param = param, .reason = ""};
    return entry;
}

static int compare_entries(const void *first, const void *second)
{
    const struct backup_entry *left = first;
    const struct backup_entry *right = second;

    if (key_of(left) != key_of(right))
        return key_of(left) < key_of(right) ? -1 : 1;
    return (left->line > right->line) - (left->line < right->line);
}

const struct backup_entry *backup_sort(struct backup *backup)
{
    struct backup_entry *entries = backup->entries.items;

    if (entries)
        qsort(entries, backup->entries.count, sizeof *entries, compare_entries);
    for (size_t i = 1; entries && i < backup->entries.count; i++) {
        if (key_of(&entries[i]) == key_of(&entries[i - 1]))
            return &entries[i];
    }
    return NULL;
}

struct backup_entry *backup_put(struct backup *backup, const struct param *param,
                                const struct value *value)
{
    struct value copy = value_copy(value);
    struct backup_entry *entry = backup_find(backup, param->address);

    if (entry) {
        value_clear(&entry->value);
    } else {
        size_t place = place_of(backup, address_key(param->address));

        backup_add(backup, param);
        entry = &backup->entries.items[place];
        memmove(entry + 1, entry, (backup->entries.count - 1 - place) * sizeof *entry);
    }
    *entry = (struct backup_entry){.param = param, .value = copy, .reason = ""};
    return entry;
}

bool backup_restores(const struct param *param)
{
    return param_is_writable(param) && param->role != ROLE_COMMAND;
}

size_t backup_count(const struct backup *backup)
{
    size_t count = 0;

    for (size_t i = 0; i < backup->entries.count; i++) {
        const struct backup_entry *entry = &backup->entries.items[i];

        count += entry->state == BACKUP_HELD && backup_restores(entry->param);
    }
    return count;
}

static enum status get_value(void *context, const struct param *param, struct value *value,
                             struct error *error)
{
    const struct value *held = backup_value(context, param);

    if (!held)
        return error_set(error, STATUS_ABSENT, "the backup does not hold %s",
                         address_format(param->address).text);
    *value = value_copy(held);
    return STATUS_OK;
}

static bool get_variable(void *context, const char *name, struct operand *operand)
{
    const struct backup_origin *origin = &((const struct backup *)context)->origin;

    *operand = (struct operand){.is_text = strcmp(name, "bus") == 0};
    if (operand->is_text)
        text_copy(operand->text, sizeof operand->text, fieldbus_name(origin->fieldbus));
    else if (strcmp(name, "node_id") == 0)
        operand->number = origin->address;
    else if (strcmp(name, "bitrate") == 0)
        operand->number = origin->bitrate;
    return operand->is_text || operand->number != 0;
}

struct value_source backup_source(const struct backup *backup)
{
    return (struct value_source){get_value, get_variable, (void *)backup};
}

static struct scaling scaling_in(const struct backup *backup, const struct param *param)
{
    struct value_source source = backup_source(backup);
    struct scaling scaling;
    struct error ignored;

    param_scaling(param, &source, &scaling, &ignored);
    return scaling;
}

void backup_show(const struct backup *backup, const struct param *param, const struct value *value,
                 enum language language, struct buffer *out)
{
    struct scaling scaling = scaling_in(backup, param);

    param_format(param, value, &scaling, language, DISPLAY_FULL, out);
}

enum status backup_check_entry(const struct backup *backup, const struct backup_entry *entry,
                               struct error *error)
{
    if (entry->state != BACKUP_HELD || entry->as_read || !backup_restores(entry->param))
        return STATUS_OK;

    struct scaling scaling = scaling_in(backup, entry->param);
    if (param_check(entry->param, &entry->value, &scaling, backup->origin.address, error) ==
        STATUS_OK)
        return STATUS_OK;
    return error_wrap(error, "%s:%zu: %s", backup->path, entry->line, entry->param->name);
}

/* An identifier that somebody chose by hand stays as it is. */
static bool follows_node_id(const struct backup_entry *entry, unsigned node_id)
{
    const struct param *param = entry->param;

    if (!type_is_integer(entry->value.type))
        return false;
    if (entry->adds_node_id || !param->follows_node_id)
        return entry->adds_node_id;
    if (param->factory.type == TYPE_NONE)
        return node_id != 0 && (entry->value.bits & NODE_PART) == node_id;
    return (entry->value.bits & IDENTIFIER_BITS) ==
           ((param->factory.bits + node_id) & IDENTIFIER_BITS);
}

struct value backup_value_at(const struct backup *backup, const struct backup_entry *entry,
                             unsigned address)
{
    unsigned old = backup->origin.address;

    if (address == 0 || !follows_node_id(entry, old))
        return value_copy(&entry->value);
    return value_from_bits(entry->value.type, entry->value.bits - old + address);
}

char *backup_path_in(const char *folder, const char *device_name)
{
    size_t length = strlen(folder);
    char *path = string_printf("%s%s%s.ini", folder,
                               length == 0 || folder[length - 1] == '/' ? "" : "/", device_name);

    for (char *letter = path + strlen(path) - strlen(device_name) - strlen(".ini"); *letter;
         letter++) {
        if (*letter == '/')
            *letter = '_';
    }
    return path;
}

char *backup_find_in(const char *folder, const char *device_name)
{
    char *path = backup_path_in(folder, device_name);
    char *dcf = string_printf("%.*s.dcf", (int)(strlen(path) - strlen(".ini")), path);
    bool is_dcf = !file_exists(path) && file_exists(dcf);

    free(is_dcf ? path : dcf);
    return is_dcf ? dcf : path;
}
