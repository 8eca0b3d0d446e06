/* Reads a device configuration file (CiA 306) as a backup. */
#include <string.h>

#include "jobs/backup_file.h"
#include "profile/eds_file.h"

/* Our own section comes before the objects. A tool that saves the file again drops it. */
static bool is_own(const struct eds_file *file)
{
    return eds_file_get(file, DCF_OWN_SECTION, "profile").text != NULL;
}

static void read_heading(const struct eds_file *file, struct backup *backup,
                         struct problems *problems)
{
    struct eds_text node = eds_file_get(file, DCF_COMMISSIONING, "NodeID");
    struct eds_text rate = eds_file_get(file, DCF_COMMISSIONING, "Baudrate");
    struct value value;
    struct error error;
    bool relative;

    backup->path = arena_string(&backup->arena, file->path);
    for (size_t i = 0; i < BACKUP_HEADING_COUNT; i++) {
        struct eds_text text = eds_file_get(file, DCF_OWN_SECTION, backup_headings[i].key);

        if (text.text && backup_heading_parse(backup, i, text.text, &error) != STATUS_OK)
            problems_add(problems, file->path, text.line, "%s", error.message);
    }
    if (node.text && eds_value_parse(TYPE_U8, node.text, &value, &relative, &error) == STATUS_OK)
        backup->origin.address = (unsigned)value.bits;
    if (rate.text && eds_value_parse(TYPE_U16, rate.text, &value, &relative, &error) == STATUS_OK)
        backup->origin.bitrate = (uint32_t)value.bits * DCF_BITRATE_UNIT;
}

static enum status read_entry(const struct eds_entry *entry, struct backup *backup,
                              struct error *error)
{
    bool fixed = strcmp(entry->access, "ro") == 0 || strcmp(entry->access, "const") == 0;
    struct eds_text text = entry->parameter_value;
    struct value value = {0};
    bool relative = false;

    if (!text.text || entry->is_domain)
        return STATUS_OK;

    const struct param *param =
        backup_param_at(backup, entry->address, entry->type, fixed ? ROLE_IDENTITY : ROLE_SETTING);
    if (address_key(param->address) != address_key(entry->address))
        return STATUS_OK; /* a twin, whose primary has a line of its own */
    if (eds_value_parse(param->type, text.text, &value, &relative, error) != STATUS_OK)
        return backup_restores(param) ? error->status : STATUS_OK;
    if (relative && type_is_integer(value.type))
        value = value_from_bits(value.type, value.bits + backup->origin.address);
    *backup_add(backup, param) = (struct backup_entry){
        .param = param, .value = value, .reason = "", .adds_node_id = relative, .line = text.line};
    return STATUS_OK;
}

static enum status read_entries(const struct eds_file *file, struct backup *backup,
                                struct problems *problems, struct error *error)
{
    for (size_t i = 0; i < file->entries.count; i++) {
        const struct eds_entry *entry = &file->entries.items[i];

        if (read_entry(entry, backup, error) != STATUS_OK)
            problems_add(problems, file->path, entry->parameter_value.line, "%s: %s",
                         address_format(entry->address).text, error->message);
    }
    if (backup->entries.count == 0 && problems->count == 0)
        return error_set(error, STATUS_INVALID,
                         "%s configures nothing: it has no ParameterValue. An EDS goes with -p",
                         file->path);
    return STATUS_OK;
}

/* Other tools name the device in [DeviceInfo] alone. */
static void read_device_info(const struct eds_file *file, struct backup *backup)
{
    static const char *const keys[] = {"VendorNumber", "ProductNumber"};

    backup_sort(backup);
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const char *text = eds_file_get(file, "DeviceInfo", keys[i]).text;
        struct address address = backup_kind_objects[i].address;
        struct value value;
        struct error ignored;
        bool relative;

        if (text && !backup_find(backup, address) &&
            eds_value_parse(TYPE_U32, text, &value, &relative, &ignored) == STATUS_OK && value.bits)
            backup_put(backup, backup_param_at(backup, address, TYPE_U32, ROLE_IDENTITY), &value);
    }
}

/* A foreign DCF describes its device too, which serves where nothing better is known. */
static enum status choose_profile(const struct eds_file *file, struct catalog *catalog,
                                  const struct profile **profile, struct error *error)
{
    const char *reference = eds_file_get(file, DCF_OWN_SECTION, "profile").text;

    if (reference &&
        backup_choose_profile(file->path, reference, catalog, profile, error) == STATUS_OK)
        return STATUS_OK;
    if (*profile && !(*profile)->generic)
        return STATUS_OK;
    if (file_has_extension(file->path, ".dcf") || file_has_extension(file->path, ".eds"))
        return catalog_get(catalog, file->path, profile, error);
    return *profile ? STATUS_OK : catalog_get(catalog, "cia301", profile, error);
}

enum status backup_parse_dcf(const char *path, const void *data, size_t size,
                             struct catalog *catalog, const struct profile *profile,
                             struct backup **backup, struct problems *problems, struct error *error)
{
    struct eds_file file;

    if (eds_file_parse(path, data, size, &file, error) != STATUS_OK)
        return error->status;

    const char *end = eds_file_get(&file, DCF_END_SECTION, "Complete").text;
    enum status status =
        is_own(&file) && !end
            ? error_set(error, STATUS_INVALID, "%s is cut short: it lacks its last section, [%s]",
                        path, DCF_END_SECTION)
            : choose_profile(&file, catalog, &profile, error);
    if (status == STATUS_OK) {
        *backup = backup_new(profile);
        read_heading(&file, *backup, problems);
        status = read_entries(&file, *backup, problems, error);
        read_device_info(&file, *backup);
    }
    eds_file_free(&file);
    return status;
}
