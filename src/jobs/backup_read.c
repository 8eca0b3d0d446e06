/* Reads the backup file of fieldtop-backup(5). */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/ini.h"
#include "base/textfile.h"
#include "base/words.h"
#include "jobs/backup_file.h"
#include "profile/display.h"

/* What a key says: "p1234 f32 as-read". */
struct key {
    const struct param *param;
    enum value_type type;
    bool as_read;
};

static enum status find_param(struct backup *backup, const struct backup_section *section,
                              const char *name, struct key *key, struct error *error)
{
    const struct param *param = profile_find(backup->profile, name);
    struct address address;

    if (param && param->formula)
        return error_set(error, STATUS_INVALID, "it is computed, and not kept in the device");
    if (param && param->primary)
        return error_set(error, STATUS_INVALID, "it is a second address of %s: write that as %s",
                         param->name, address_format(param->primary->address).text);
    if (!param && !address_parse(name, &address)) {
        const struct param *near = profile_suggest(backup->profile, name);

        error_set(error, STATUS_INVALID, "%s has no such parameter", backup->profile->id);
        return near ? error_append(error, ": did you mean %s?", near->name) : error->status;
    }
    key->param = param ? param : backup_param_at(backup, address, key->type, section->role);
    return STATUS_OK;
}

static enum status parse_key(struct backup *backup, const struct backup_section *section,
                             char *text, struct key *key, struct error *error)
{
    const char *name = strsep(&text, WORDS_BLANKS);

    for (const char *word; (word = strsep(&text, WORDS_BLANKS)) != NULL;) {
        if (strcmp(word, "as-read") == 0)
            key->as_read = true;
        else if (*word && !type_from_name(word, &key->type))
            return error_set(error, STATUS_INVALID, "\"%s\" is neither a type nor as-read", word);
    }
    return find_param(backup, section, name, key, error);
}

/* People edit a line as they would type it for `set`. Of a label, the number can be told. */
static enum status advise_number(const struct param *param, const char *text, struct error *error)
{
    struct value code;
    struct error ignored;

    if (!type_is_number(param->type))
        return error->status;
    error_append(error, "; a backup holds the device's own numbers, without unit, scale or label");
    if (param->enumeration && type_is_integer(param->type) &&
        param_parse(param, text, &(struct scaling){0}, 0, &code, &ignored) == STATUS_OK &&
        enumeration_find_value(param->enumeration, &code))
        error_append(error, ": write %" PRId64, value_integer(&code));
    return error->status;
}

/* A line's own type outlasts a newer profile that has come to describe its address. */
static enum status parse_value(const struct key *key, const char *text, struct value *value,
                               struct error *error)
{
    enum value_type described = key->param->type;
    struct value written = {0};

    if (key->type == TYPE_NONE && described == TYPE_NONE)
        return error_set(error, STATUS_INVALID,
                         "the profile lacks it, so its type must follow the address: `%s u16 = 1`",
                         key->param->name);
    if (value_parse(key->type == TYPE_NONE ? described : key->type, text, &written, error) !=
        STATUS_OK)
        return advise_number(key->param, text, error);
    *value = value_retype(&written, described);
    value_clear(&written);
    if (described == TYPE_NONE || value->type == described)
        return STATUS_OK;
    value_clear(value);
    return error_set(error, STATUS_INVALID, "the profile has it as %s", type_name(described));
}

static enum status read_line(struct backup *backup, const struct backup_section *section,
                             const struct ini_entry *line, struct error *error)
{
    struct key key = {0};
    struct value value = {0};
    char *text = string_copy(line->key);
    enum status status = parse_key(backup, section, text, &key, error);

    free(text);
    if (status != STATUS_OK || !key.param ||
        (section->state == BACKUP_HELD &&
         parse_value(&key, line->value, &value, error) != STATUS_OK))
        return error->status;
    *backup_add(backup, key.param) = (struct backup_entry){
        .param = key.param,
        .state = section->state,
        .value = value,
        .reason = section->state == BACKUP_HELD ? "" : backup_keep_text(backup, line->value),
        .as_read = key.as_read,
        .line = line->line,
    };
    return STATUS_OK;
}

static enum status read_heading(struct backup *backup, const char *kind,
                                const struct ini_entry *line, struct error *error)
{
    for (size_t i = 0; i < BACKUP_HEADING_COUNT; i++) {
        if (strcmp(kind, backup_headings[i].section) == 0 &&
            strcmp(line->key, backup_headings[i].key) == 0)
            return backup_heading_parse(backup, i, line->value, error);
    }
    if (strcmp(kind, "backup") == 0 && strcmp(line->key, "format") == 0)
        return STATUS_OK;
    return error_set(error, STATUS_INVALID, "[%s] has no such key; values go in [settings]", kind);
}

static void read_section(struct backup *backup, const struct ini_section *section,
                         struct problems *problems)
{
    const struct backup_section *values = NULL;
    const char *kind = section->kind;
    struct error error;

    for (size_t i = 0; i < BACKUP_SECTION_COUNT; i++) {
        if (strcmp(kind, backup_sections[i].kind) == 0)
            values = &backup_sections[i];
    }
    if (!values && strcmp(kind, "backup") != 0 && strcmp(kind, "device") != 0 &&
        strcmp(kind, "end") != 0) {
        problems_add(problems, backup->path, section->line, "a backup has no section [%s]", kind);
        return;
    }
    for (size_t i = 0; i < section->count; i++) {
        const struct ini_entry *line = &section->entries[i];

        if ((values ? read_line(backup, values, line, &error)
                    : read_heading(backup, kind, line, &error)) != STATUS_OK)
            problems_add(problems, backup->path, line->line, "%s: %s", line->spelling,
                         error.message);
    }
}

static enum status check_whole(const struct ini *ini, struct error *error)
{
    const struct ini_section *heading = ini_find_section(ini, "backup", NULL);

    if (!heading)
        return error_set(error, STATUS_INVALID,
                         "%s is no backup: it has no [backup] section, and is no DCF", ini->path);
    if (ini_find(heading, "format") &&
        ini_check_format(ini_find(heading, "format"), BACKUP_FORMAT, error) != STATUS_OK)
        return error_wrap(error, "%s:%zu", ini->path, ini_find(heading, "format")->line);
    if (strcmp(ini->sections[ini->count - 1].kind, "end") != 0)
        return error_set(error, STATUS_INVALID,
                         "%s is cut short: its last line should be [end]. Use another copy",
                         ini->path);
    if (!ini_find(heading, "format"))
        return error_set(error, STATUS_INVALID, "%s:%zu: [backup] lacks `format = %d`", ini->path,
                         heading->line, BACKUP_FORMAT);
    return STATUS_OK;
}

static enum status parse_own(const char *path, const void *data, size_t size,
                             struct catalog *catalog, const struct profile *profile,
                             struct backup **backup, struct problems *problems, struct error *error)
{
    struct ini ini;

    if (ini_parse(path, data, size, &ini, problems, error) != STATUS_OK)
        return error->status;

    const char *reference = ini_get(ini_find_section(&ini, "backup", NULL), "profile");
    enum status status = check_whole(&ini, error);
    if (status == STATUS_OK)
        status = backup_choose_profile(path, reference, catalog, &profile, error);
    if (status == STATUS_OK) {
        *backup = backup_new(profile);
        (*backup)->path = arena_string(&(*backup)->arena, path);
        for (size_t i = 0; i < ini.count; i++)
            read_section(*backup, &ini.sections[i], problems);
    }
    ini_free(&ini);
    return status;
}

/* By the first section header that only one of the two formats has. */
static bool is_dcf(const char *path, const void *data, size_t size)
{
    static const char *const headers[] = {"[FileInfo]", "[DeviceInfo]", "[DeviceComissioning]",
                                          "[MandatoryObjects]", "[1000]"};
    struct textfile *file = textfile_open_memory(path, data, size);
    struct text_line line;
    struct error ignored;
    bool found = false;

    while (!found && textfile_next(file, &line, &ignored) == STATUS_OK && line.text &&
           !text_starts_with_fold(words_skip_blanks(line.text), "[backup]")) {
        for (size_t i = 0; i < COUNT_OF(headers); i++)
            found |= text_starts_with_fold(words_skip_blanks(line.text), headers[i]);
    }
    textfile_close(file);
    return found;
}

static enum status parse_any(const char *path, const void *data, size_t size,
                             struct catalog *catalog, const struct profile *profile,
                             struct backup **backup, struct problems *problems, struct error *error)
{
    *backup = NULL;

    enum status status = (is_dcf(path, data, size) ? backup_parse_dcf : parse_own)(
        path, data, size, catalog, profile, backup, problems, error);
    const struct backup_entry *twice = status == STATUS_OK && *backup ? backup_sort(*backup) : NULL;
    if (twice)
        problems_add(problems, path, twice->line, "%s was given in line %zu already",
                     twice->param->name, twice[-1].line);
    return status;
}

enum status backup_parse(const char *path, const void *data, size_t size, struct catalog *catalog,
                         const struct profile *profile, struct backup **backup, struct error *error)
{
    struct problems problems = {0};
    enum status status = parse_any(path, data, size, catalog, profile, backup, &problems, error);

    if (status == STATUS_OK)
        status = problems_status(&problems, error);
    if (status != STATUS_OK) {
        backup_free(*backup);
        *backup = NULL;
    }
    problems_free(&problems);
    return status;
}

enum status backup_load(const char *path, struct catalog *catalog, const struct profile *profile,
                        struct backup **backup, struct error *error)
{
    struct buffer content = {0};
    enum status status = file_read(path, &content, error);

    *backup = NULL;
    if (status == STATUS_OK)
        status = backup_parse(path, buffer_text(&content), content.length, catalog, profile, backup,
                              error);
    buffer_free(&content);
    return status;
}

void backup_check(const char *path, struct catalog *catalog, struct problems *problems)
{
    struct buffer content = {0};
    struct backup *backup = NULL;
    struct error error;

    if (file_read(path, &content, &error) != STATUS_OK ||
        parse_any(path, buffer_text(&content), content.length, catalog, NULL, &backup, problems,
                  &error) != STATUS_OK)
        problems_add(problems, NULL, 0, "%s", error.message);
    for (size_t i = 0; backup && i < backup->entries.count; i++) {
        if (backup_check_entry(backup, &backup->entries.items[i], &error) != STATUS_OK)
            problems_add(problems, NULL, 0, "%s", error.message);
    }
    backup_free(backup);
    buffer_free(&content);
}
