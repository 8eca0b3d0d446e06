/* Writes a backup as a device configuration file (CiA 306). */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/version.h"
#include "jobs/backup_file.h"
#include "profile/eds_file.h"

enum {
    OBJECT_VARIABLE = 7,
    OBJECT_RECORD = 9,
    FIRST_MANUFACTURER_INDEX = 0x2000,
    LAST_MANUFACTURER_INDEX = 0x5FFF,
};

enum object_list {
    LIST_MANDATORY,
    LIST_OPTIONAL,
    LIST_MANUFACTURER,
};

/* The entries of one index. */
struct object {
    const struct backup_entry *entries;
    size_t count;
};

struct dictionary {
    ARRAY_OF(struct backup_entry) entries; /* they own nothing */
    ARRAY_OF(struct object) objects;
};

static enum value_type type_of(const struct backup_entry *entry)
{
    return entry->state == BACKUP_HELD ? entry->value.type : entry->param->type;
}

/* The format has no escapes, and readers trim a value and cut it at a semicolon. */
static bool fits_line(const struct value *value)
{
    if (value->type != TYPE_STRING || !value->data)
        return !type_is_float(value->type) || isfinite(value_double(value));

    size_t length = strlen((const char *)value->data);
    for (size_t i = 0; i < value->size; i++) {
        uint8_t byte = value->data[i];

        if (i >= length ? byte != 0 : byte < ' ' || byte > '~' || byte == ';')
            return false;
    }
    return length == 0 || (value->data[0] != ' ' && value->data[length - 1] != ' ');
}

static enum status collect(const struct backup *backup, struct dictionary *dictionary,
                           struct error *error)
{
    for (size_t i = 0; i < backup->entries.count; i++) {
        struct backup_entry entry = backup->entries.items[i];
        bool matters = entry.state == BACKUP_HELD && backup_restores(entry.param);
        bool is_object = entry.param->address.space == SPACE_OBJECT;

        if (matters && (!is_object || !fits_line(&entry.value)))
            return error_set(error, STATUS_INVALID, "a DCF cannot hold %s, %s: write an .ini file",
                             entry.param->name,
                             is_object ? "whose value has no exact text there"
                                       : "which is no CANopen object");
        if (is_object && entry.state != BACKUP_ABSENT && type_of(&entry) != TYPE_NONE)
            *ARRAY_PUSH(&dictionary->entries) = entry;
    }
    for (size_t i = 0; i < dictionary->entries.count; i++) {
        const struct backup_entry *entry = &dictionary->entries.items[i];

        if (i == 0 || entry[-1].param->address.number != entry->param->address.number)
            *ARRAY_PUSH(&dictionary->objects) = (struct object){entry, 0};
        dictionary->objects.items[dictionary->objects.count - 1].count++;
    }
    return STATUS_OK;
}

static void write_value(const char *key, const struct value *value, struct buffer *out)
{
    if (value->type == TYPE_NONE || !fits_line(value))
        return;
    buffer_printf(out, "%s=", key);
    if (value->type == TYPE_STRING)
        buffer_add_text(out, value->data ? (const char *)value->data : "");
    else if (type_is_integer(value->type) && !type_is_signed(value->type))
        buffer_printf(out, "0x%" PRIX64, value->bits);
    else
        value_format(value, out);
    buffer_add_char(out, '\n');
}

static void write_variable(const struct backup *backup, const struct backup_entry *entry,
                           struct buffer *out)
{
    const struct param *param = entry->param;
    struct value factory = param_default(param, backup->origin.address);

    buffer_printf(out, "ParameterName=%s\nObjectType=0x%X\nDataType=0x%04X\nAccessType=%s\n",
                  param->name, OBJECT_VARIABLE, eds_data_type(type_of(entry)),
                  access_name(param_is_writable(param) ? param->access : ACCESS_RO));
    write_value("DefaultValue", &factory, out);
    if (entry->state == BACKUP_HELD)
        write_value("ParameterValue", &entry->value, out);
    else if (entry->state == BACKUP_UNREAD)
        buffer_printf(out, "; not read: %s\n", entry->reason);
    buffer_printf(out, "PDOMapping=%d\n", param->mappable);
    value_clear(&factory);
}

static void write_object(const struct backup *backup, const struct object *object,
                         struct buffer *out)
{
    struct address first = object->entries[0].param->address;

    buffer_printf(out, "\n[%04X]\n", first.number);
    if (object->count == 1 && first.index == 0) {
        write_variable(backup, object->entries, out);
        return;
    }
    buffer_printf(out, "ParameterName=Object %04X\nObjectType=0x%X\nSubNumber=%zu\n", first.number,
                  OBJECT_RECORD, object->count);
    for (size_t i = 0; i < object->count; i++) {
        buffer_printf(out, "\n[%04Xsub%X]\n", first.number,
                      object->entries[i].param->address.index);
        write_variable(backup, &object->entries[i], out);
    }
}

static enum object_list list_of(const struct object *object)
{
    static const unsigned mandatory[] = {0x1000, 0x1001, 0x1018};
    unsigned index = object->entries[0].param->address.number;

    for (size_t i = 0; i < COUNT_OF(mandatory); i++) {
        if (index == mandatory[i])
            return LIST_MANDATORY;
    }
    return index >= FIRST_MANUFACTURER_INDEX && index <= LAST_MANUFACTURER_INDEX ? LIST_MANUFACTURER
                                                                                 : LIST_OPTIONAL;
}

static void write_list(const struct backup *backup, const struct dictionary *dictionary,
                       enum object_list list, struct buffer *out)
{
    static const char *const names[] = {"MandatoryObjects", "OptionalObjects",
                                        "ManufacturerObjects"};
    struct buffer indexes = {0};
    struct buffer objects = {0};
    size_t count = 0;

    for (size_t i = 0; i < dictionary->objects.count; i++) {
        const struct object *object = &dictionary->objects.items[i];

        if (list_of(object) == list) {
            buffer_printf(&indexes, "%zu=0x%04X\n", ++count,
                          object->entries[0].param->address.number);
            write_object(backup, object, &objects);
        }
    }
    buffer_printf(out, "\n[%s]\nSupportedObjects=%zu\n%s%s", names[list], count,
                  buffer_text(&indexes), buffer_text(&objects));
    buffer_free(&indexes);
    buffer_free(&objects);
}

static uint64_t kind_number(const struct backup *backup, size_t which)
{
    const struct backup_entry *entry = backup_find(backup, backup_kind_objects[which].address);

    return entry ? entry->value.bits : 0;
}

static void write_heading(const struct backup *backup, const char *path, struct buffer *out)
{
    const struct backup_origin *origin = &backup->origin;
    const char *name = file_base_name(path);
    struct buffer text = {0};

    text_add_printable(&text, name, strlen(name));
    buffer_printf(out, "[FileInfo]\nCreatedBy=fieldtop %s\nFileName=%s\n", FIELDTOP_VERSION,
                  buffer_text(&text));
    buffer_printf(out, "FileVersion=1\nFileRevision=0\nEDSVersion=4.0\nDescription=Backup of %s\n",
                  origin->name);
    buffer_printf(out,
                  "\n[DeviceInfo]\nVendorNumber=0x%" PRIX64 "\nProductNumber=0x%" PRIX64
                  "\nProductName=%s\n",
                  kind_number(backup, 0), kind_number(backup, 1), backup->profile->name);
    buffer_printf(out, "\n[%s]\nNodeID=%u\nNodeName=%s\n", DCF_COMMISSIONING, origin->address,
                  origin->name);
    if (origin->bitrate != 0)
        buffer_printf(out, "Baudrate=%" PRIu32 "\n", origin->bitrate / DCF_BITRATE_UNIT);
    buffer_printf(out, "\n[%s]\n", DCF_OWN_SECTION);
    for (size_t i = 0; i < BACKUP_HEADING_COUNT; i++) {
        buffer_clear(&text);
        backup_heading_format(backup, i, &text);
        if (text.length > 0)
            buffer_printf(out, "%s=%s\n", backup_headings[i].key, buffer_text(&text));
    }
    buffer_free(&text);
}

enum status backup_format_dcf(const struct backup *backup, const char *path, struct buffer *out,
                              struct error *error)
{
    struct dictionary dictionary = {0};
    enum status status = collect(backup, &dictionary, error);

    if (status == STATUS_OK) {
        write_heading(backup, path, out);
        for (enum object_list list = LIST_MANDATORY; list <= LIST_MANUFACTURER; list++)
            write_list(backup, &dictionary, list, out);
        buffer_printf(out, "\n[%s]\nComplete=1\n", DCF_END_SECTION);
    }
    free(dictionary.entries.items);
    free(dictionary.objects.items);
    return status;
}
