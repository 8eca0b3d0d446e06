#include "profile/eds.h"

#include <inttypes.h>
#include <string.h>

#include "base/limits.h"
#include "base/words.h"
#include "canopen/protocol.h"
#include "profile/eds_file.h"
#include "profile/eds_role.h"
#include "profile/eds_standard.h"
#include "profile/expr.h"

enum {
    NAME_PART_BYTES = 38,
    OBJECT_PROFILE_FIRST = 0x6000,
    MOST_MAIN_VALUES = 5,
};

struct reader {
    struct eds_file file;
    struct profile *profile;
    struct arena *arena;
    const struct profile *standard;
    uint32_t device_type;
    struct buffer name;
    struct map name_owners; /* each ParameterName's entry, or the reader where several have it */
};

static uint32_t default_of(const struct eds_file *file, unsigned index, unsigned sub)
{
    struct value value = {0};
    struct error ignored;
    bool adds_node_id;

    for (size_t i = 0; i < file->entries.count; i++) {
        const struct eds_entry *entry = &file->entries.items[i];
        const char *text =
            entry->default_value.text ? entry->default_value.text : entry->parameter_value.text;

        if (entry->address.number == index && entry->address.index == sub && text &&
            eds_value_parse(TYPE_U32, text, &value, &adds_node_id, &ignored) == STATUS_OK)
            return (uint32_t)value.bits;
    }
    return 0;
}

/* Where 1000h has no value in the file, the mandatory objects tell. */
static uint32_t find_device_type(const struct eds_file *file)
{
    static const struct {
        uint16_t objects[2];
        uint32_t device_type;
    } marks[] = {{{0x6040, 0x6041}, 402}, {{0x6004, 0x6501}, 406}};
    uint32_t stated = default_of(file, OBJECT_DEVICE_TYPE, 0);

    for (size_t mark = 0; stated == 0 && mark < COUNT_OF(marks); mark++) {
        size_t found = 0;

        for (size_t i = 0; i < file->entries.count; i++) {
            struct address address = file->entries.items[i].address;

            found += address.index == 0 && (address.number == marks[mark].objects[0] ||
                                            address.number == marks[mark].objects[1]);
        }
        stated = found == 2 ? marks[mark].device_type : 0;
    }
    return stated;
}

static struct value read_value(struct reader *reader, const char *key, struct eds_text text,
                               enum value_type type, bool *adds_node_id)
{
    struct value value = {0};
    struct error error;

    if (!text.text)
        return value;
    if (eds_value_parse(type, text.text, &value, adds_node_id, &error) != STATUS_OK) {
        problems_add(&reader->file.warnings, reader->file.path, text.line, "%s is left out: %s",
                     key, error.message);
        *adds_node_id = false;
        value_clear(&value);
    } else if (type_is_integer(type) && eds_value_is_octal(text.text)) {
        problems_add(&reader->file.warnings, reader->file.path, text.line,
                     "%s %s is read as octal, as CiA 306 has it", key, text.text);
    }
    return store_value(reader->profile, value);
}

static void read_limits(struct reader *reader, const struct eds_entry *entry, struct param *param)
{
    if (!type_is_number(param->type))
        return;
    param->minimum =
        read_value(reader, "LowLimit", entry->low_limit, param->type, &param->minimum_adds_node_id);
    param->maximum = read_value(reader, "HighLimit", entry->high_limit, param->type,
                                &param->maximum_adds_node_id);
    if (param->minimum.type == TYPE_NONE || param->maximum.type == TYPE_NONE ||
        param->maximum_adds_node_id)
        return;
    /* Some tools write 0 and 0 for "no limits". */
    if (value_compare(&param->minimum, &param->maximum) > 0)
        problems_add(&reader->file.warnings, reader->file.path, entry->low_limit.line,
                     "LowLimit lies above HighLimit, so both are left out");
    else if (param->minimum.bits != 0 || param->maximum.bits != 0)
        return;
    param->minimum = param->maximum = (struct value){0};
}

static const char *group_of(struct address address)
{
    if (address.number > OBJECT_COMMUNICATION_LAST)
        return address.number < OBJECT_PROFILE_FIRST ? "Manufacturer objects" : "Device profile";
    if (address.number < OBJECT_RPDO_COMMUNICATION ||
        address.number >= OBJECT_TPDO_MAPPING + OBJECT_PDO_RECORDS)
        return "CANopen";
    return address.number < OBJECT_TPDO_COMMUNICATION ? "Further receive PDOs"
                                                      : "Further transmit PDOs";
}

static void find_name_owners(struct reader *reader)
{
    for (size_t i = 0; i < reader->file.entries.count; i++) {
        struct eds_entry *entry = &reader->file.entries.items[i];

        if (entry->name)
            map_put_text(&reader->name_owners, entry->name,
                         map_get_text(&reader->name_owners, entry->name) ? (void *)reader : entry);
    }
}

/* "Position controller gain" gains nothing from "Position control parameters" before it. */
static bool needs_object_name(const struct reader *reader, const struct eds_entry *entry)
{
    if (!entry->object_name || !entry->name)
        return entry->object_name != NULL;
    size_t first_word = strcspn(entry->object_name, " _") + 1;
    return strncmp(entry->name, entry->object_name, first_word) != 0 ||
           map_get_text(&reader->name_owners, entry->name) != entry;
}

static const char *label_of(struct reader *reader, const struct eds_entry *entry)
{
    const char *label;

    if (needs_object_name(reader, entry) && entry->name)
        label = arena_printf(reader->arena, "%.100s: %.100s", entry->object_name, entry->name);
    else if (needs_object_name(reader, entry))
        label = arena_printf(reader->arena, "%.100s %u", entry->object_name, entry->address.index);
    else
        label = arena_printf(reader->arena, "%.200s",
                             entry->name ? entry->name : address_format(entry->address).text);
    char shortened[LIMIT_LABEL_BYTES + 1];
    text_copy(shortened, sizeof(shortened), store_printable(reader->profile, label));
    return strcmp(shortened, label) == 0 ? label : arena_string(reader->arena, shortened);
}

static void add_param(struct reader *reader, const struct eds_entry *entry)
{
    struct param *param = store_add_param(reader->profile, entry->address, entry->type);
    const struct param *counterpart = standard_counterpart(reader->standard, param);

    param->label.text[LANGUAGE_EN] = label_of(reader, entry);
    param->group = group_of(entry->address);
    param->access = strcmp(entry->access, "wo") == 0 ? ACCESS_WO
                    : strchr(entry->access, 'w')     ? ACCESS_RW
                                                     : ACCESS_RO;
    param->role = eds_guess_role(entry, reader->device_type);
    param->mappable = entry->mappable;
    if (!entry->is_domain)
        param->factory = read_value(reader, "DefaultValue", entry->default_value, entry->type,
                                    &param->follows_node_id);
    read_limits(reader, entry, param);
    if (param->follows_node_id)
        param->notation = NOTATION_HEX;
    if (counterpart)
        standard_adopt_meaning(param, counterpart);
    param->group = store_group(reader->profile, param->group);
}

/* The standard's name, with the sub-index in place of an element's number. */
static const char *standard_name(struct reader *reader, const struct param *param)
{
    const struct param *theirs = standard_counterpart(reader->standard, param);

    if (!theirs || address_key(theirs->address) != address_key(param->address))
        return NULL;
    if (theirs->element_count == 0)
        return theirs->name;
    return arena_printf(reader->arena, "%.*s_%u", (int)strcspn(theirs->name, "["), theirs->name,
                        param->address.index);
}

static bool is_free(const struct reader *reader, const char *name)
{
    return store_name_is_valid(name) && !profile_find(reader->profile, name) &&
           !(reader->standard && profile_find(reader->standard, name));
}

static const char *own_name(struct reader *reader, const struct eds_entry *entry)
{
    struct buffer *name = &reader->name;

    buffer_clear(name);
    if (needs_object_name(reader, entry))
        words_add_name(name, entry->object_name, NAME_PART_BYTES);
    buffer_separate(name, "_");
    if (entry->name)
        words_add_name(name, entry->name, (name->length > 0 ? 1 : 2) * (size_t)NAME_PART_BYTES);
    else
        buffer_printf(name, "%u", entry->address.index);
    if (name->length == 0 || words_is_digit(*name->data)) {
        buffer_clear(name);
        buffer_add_text(name, "object");
    }
    if (!is_free(reader, name->data) || strcmp(name->data, "object") == 0)
        buffer_printf(name, "_%04x_%02x", entry->address.number, entry->address.index);
    while (profile_find(reader->profile, name->data))
        buffer_add_char(name, 'x');
    return arena_string(reader->arena, name->data);
}

/* The standard's names go first, so that no vendor's object takes one. */
static void name_params(struct reader *reader)
{
    struct profile *profile = reader->profile;
    struct param *params = profile->store->params.items;

    store_fix_params(profile);
    for (size_t i = 0; i < profile->param_count; i++) {
        params[i].name = params[i].name ? params[i].name : standard_name(reader, &params[i]);
        if (params[i].name)
            store_index_param(profile, &params[i]);
    }
    for (size_t i = 0; i < profile->param_count; i++) {
        if (params[i].name)
            continue;
        params[i].name = own_name(reader, &reader->file.entries.items[i]);
        store_index_param(profile, &params[i]);
    }
}

/* With nothing from the standard to show, the overview has the first process values. */
static void choose_main(struct reader *reader)
{
    struct profile *profile = reader->profile;
    const struct param **main =
        arena_alloc(reader->arena, MOST_MAIN_VALUES, sizeof(const struct param *));
    size_t count = 0;

    for (size_t i = 0; i < profile->main_count; i++) {
        if (profile->main[i]->role == ROLE_MEASUREMENT)
            return;
    }
    for (size_t i = 0; i < profile->param_count && count < MOST_MAIN_VALUES; i++) {
        if (profile->params[i].role == ROLE_MEASUREMENT && type_is_number(profile->params[i].type))
            main[count++] = &profile->params[i];
    }
    if (count > 0) {
        profile->main = main;
        profile->main_count = count;
    }
}

/* 1018h:`sub`, which files give in [DeviceInfo], as the object's default, or both. */
static uint32_t read_identity(struct reader *reader, const char *key, unsigned sub)
{
    struct address address = {
        .space = SPACE_OBJECT, .number = OBJECT_IDENTITY, .index = (uint16_t)sub};
    const struct param *param = profile_find_address(reader->profile, address);
    uint32_t stated = (uint32_t)eds_file_get_integer(&reader->file, "DeviceInfo", key, 0);

    if (stated && param && param->type == TYPE_U32 && param->factory.type == TYPE_NONE)
        reader->profile->store->params.items[param->index].factory =
            value_from_bits(TYPE_U32, stated);
    return stated ? stated : default_of(&reader->file, OBJECT_IDENTITY, sub);
}

static void read_heading(struct reader *reader)
{
    const struct eds_file *file = &reader->file;
    struct profile *profile = reader->profile;
    const char *name = eds_file_get(file, "DeviceInfo", "ProductName").text;
    uint32_t vendor = read_identity(reader, "VendorNumber", 1);
    uint32_t product = read_identity(reader, "ProductNumber", 2);
    struct error ignored;

    profile->driver = "canopen";
    profile->from_eds = true;
    if (name)
        profile->name = store_printable(profile, arena_string(reader->arena, name));

    if (vendor != 0 || product != 0)
        expr_compile(arena_printf(reader->arena,
                                  "1018:01 is 0x%" PRIX32 " and 1018:02 is 0x%" PRIX32, vendor,
                                  product),
                     profile, reader->arena, &profile->identify[FIELDBUS_CANOPEN], &ignored);
}

static void keep_warnings(struct reader *reader)
{
    const struct problems *found = &reader->file.warnings;
    const char **warnings = arena_alloc(reader->arena, found->messages.count, sizeof(const char *));

    for (size_t i = 0; i < found->messages.count; i++)
        warnings[i] = arena_string(reader->arena, found->messages.items[i]);
    reader->profile->warnings = warnings;
    reader->profile->warning_count = found->messages.count;
}

enum status eds_parse_profile(const char *path, const void *data, size_t size,
                              struct profile **profile, struct error *error)
{
    struct reader reader = {0};
    struct error problem;

    if (eds_file_parse(path, data, size, &reader.file, error) != STATUS_OK)
        return error->status;
    *profile = reader.profile = store_new_profile(path);
    reader.arena = &reader.profile->store->arena;
    reader.device_type = find_device_type(&reader.file);
    reader.standard = standard_load(reader.profile, reader.device_type, &problem);
    if (!reader.standard)
        problems_add(&reader.file.warnings, path, 0, "the standard objects get no codes: %s",
                     problem.message);
    find_name_owners(&reader);
    for (size_t i = 0; i < reader.file.entries.count; i++)
        add_param(&reader, &reader.file.entries.items[i]);
    if (reader.standard)
        standard_add_computed(reader.profile, reader.standard);
    name_params(&reader);
    if (reader.standard)
        standard_adopt_rest(reader.profile, reader.standard);
    choose_main(&reader);
    read_heading(&reader);
    keep_warnings(&reader);
    buffer_free(&reader.name);
    map_free(&reader.name_owners);
    eds_file_free(&reader.file);
    return STATUS_OK;
}
