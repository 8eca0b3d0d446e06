/* Writes the backup file of fieldtop-backup(5). */
#include <inttypes.h>
#include <string.h>

#include "base/ini.h"
#include "jobs/backup_file.h"

enum {
    MEANING_BYTES = 160
};

static void write_heading(const struct backup *backup, struct buffer *out)
{
    const char *section = "backup";
    struct buffer text = {0};

    ini_write_comment(out,
                      "A fieldtop backup. Edit or delete lines as you like, but keep the last.");
    ini_write_comment(out, "Values are the device's own numbers: what follows a ; is not read.");
    ini_write_section(out, section, NULL);
    buffer_printf(out, "format = %d\n", BACKUP_FORMAT);
    for (size_t i = 0; i < BACKUP_HEADING_COUNT; i++) {
        if (strcmp(section, backup_headings[i].section) != 0) {
            section = backup_headings[i].section;
            ini_write_section(out, section, NULL);
        }
        buffer_clear(&text);
        backup_heading_format(backup, i, &text);
        if (text.length > 0)
            ini_write_entry(out, backup_headings[i].key, buffer_text(&text), NULL);
    }
    buffer_free(&text);
}

static bool belongs_in(const struct backup_entry *entry, const struct backup_section *section)
{
    enum role role = backup_restores(entry->param) ? entry->param->role : ROLE_IDENTITY;

    return entry->state == section->state && (entry->state != BACKUP_HELD || role == section->role);
}

static void add_exact(const struct backup_entry *entry, struct buffer *out)
{
    const struct param *param = entry->param;

    if (type_is_integer(entry->value.type) && (param->notation != NOTATION_DECIMAL || param->bits))
        buffer_printf(out, "0x%0*" PRIX64, (int)(2 * type_size(entry->value.type)),
                      entry->value.bits);
    else
        value_format(&entry->value, out);
}

/* "torque_filter_1, Torque low-pass 1: 200 Hz", less whatever the line says already. */
static void add_meaning(const struct backup *backup, const struct backup_entry *entry,
                        const char *exact, struct buffer *out)
{
    const struct param *param = entry->param;
    const char *label = label_text(&param->label, LANGUAGE_EN);
    struct buffer shown = {0};
    char text[MEANING_BYTES];

    if (param->profile)
        buffer_add_text(out, param->name);
    if (strcmp(label, param->name) != 0) {
        buffer_separate(out, ", ");
        buffer_add_text(out, label);
    }
    if (entry->state == BACKUP_HELD && type_is_number(entry->value.type))
        backup_show(backup, param, &entry->value, LANGUAGE_EN, &shown);
    text_copy(text, sizeof text, buffer_text(&shown));
    if (*text && strcmp(text, exact) != 0) {
        buffer_separate(out, ": ");
        buffer_add_text(out, text);
    }
    buffer_free(&shown);
}

static void write_entry(const struct backup *backup, const struct backup_entry *entry,
                        struct buffer *out)
{
    struct buffer key = {0};
    struct buffer text = {0};
    struct buffer meaning = {0};

    buffer_add_text(&key, address_format(entry->param->address).text);
    if (entry->state == BACKUP_HELD && (!entry->param->profile || entry->param->type == TYPE_NONE))
        buffer_printf(&key, " %s", type_name(entry->value.type));
    if (entry->as_read)
        buffer_add_text(&key, " as-read");
    if (entry->state == BACKUP_HELD)
        add_exact(entry, &text);
    else
        buffer_add_text(&text, entry->reason);
    add_meaning(backup, entry, buffer_text(&text), &meaning);
    ini_write_entry(out, buffer_text(&key), buffer_text(&text), buffer_text(&meaning));
    buffer_free(&key);
    buffer_free(&text);
    buffer_free(&meaning);
}

void backup_format(const struct backup *backup, struct buffer *out)
{
    write_heading(backup, out);
    for (size_t s = 0; s < BACKUP_SECTION_COUNT; s++) {
        const struct backup_section *section = &backup_sections[s];
        bool begun = false;

        for (size_t i = 0; i < backup->entries.count; i++) {
            if (!belongs_in(&backup->entries.items[i], section))
                continue;
            if (!begun) {
                ini_write_section(out, section->kind, NULL);
                ini_write_comment(out, section->comment);
            }
            begun = true;
            write_entry(backup, &backup->entries.items[i], out);
        }
    }
    ini_write_section(out, "end", NULL);
}

enum status backup_save(const struct backup *backup, const char *path, enum file_existing existing,
                        struct error *error)
{
    struct buffer text = {0};
    enum status status = STATUS_OK;

    if (file_has_extension(path, ".dcf"))
        status = backup_format_dcf(backup, path, &text, error);
    else
        backup_format(backup, &text);
    if (status == STATUS_OK)
        status = file_write(path, text.data, text.length, existing, error);
    buffer_free(&text);
    return status;
}
