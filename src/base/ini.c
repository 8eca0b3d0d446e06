#include "base/ini.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/ini_batch.h"
#include "base/limits.h"
#include "base/number.h"
#include "base/text.h"
#include "base/textfile.h"
#include "base/words.h"

struct scanner {
    struct ini *ini;
    struct problems *problems;
    struct textfile *file;
    struct text_line line;
    ARRAY_OF(struct ini_section) sections;
    ARRAY_OF(struct ini_entry) entries; /* of all sections, in order */
    struct map section_lines;
    bool skipping; /* the keys of a bad section are left out without further complaint */
    struct buffer value;
    struct arena scratch;
};

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static bool is_empty_or_comment(const char *text)
{
    text += strspn(text, WORDS_BLANKS);
    return *text == '\0' || *text == ';' || *text == '#';
}

static void cut_comment(char *text)
{
    for (char *mark = text; (mark = strpbrk(mark, ";#")); mark++) {
        if (mark > text && is_blank(mark[-1])) {
            *mark = '\0';
            return;
        }
    }
}

static void scan_section(struct scanner *scanner, char *text)
{
    struct arena *arena = &scanner->ini->arena;
    size_t line = scanner->line.number;
    char *end = strchr(text, ']');

    while (end && !is_empty_or_comment(end + 1))
        end = strchr(end + 1, ']');
    scanner->skipping = true;
    if (!end) {
        problems_add(scanner->problems, scanner->ini->path, line,
                     "a section's header must end with ], and only a comment may follow");
        return;
    }
    *end = '\0';
    text = text_trim(text + 1);

    size_t kind_length = strcspn(text, WORDS_BLANKS);
    const char *name = text_trim(text + kind_length);
    char *kind = words_lower(arena_string_span(arena, text, kind_length));
    char *identity = words_lower(arena_printf(&scanner->scratch, "%s %s", kind, name));
    const size_t *first = map_get_text(&scanner->section_lines, identity);

    if (first) {
        problems_add(scanner->problems, scanner->ini->path, line,
                     "duplicate section [%.80s], first on line %zu; merge or rename them", text,
                     *first);
        return;
    }
    map_put_text(&scanner->section_lines, identity,
                 arena_copy(&scanner->scratch, &line, sizeof(line)));
    *ARRAY_PUSH(&scanner->sections) =
        (struct ini_section){.kind = kind, .name = arena_string(arena, name), .line = line};
    scanner->skipping = false;
}

/* The first quote that is not escaped, or NULL. */
static char *find_quote(char *text)
{
    while ((text = strpbrk(text, "\"\\")) && *text == '\\')
        text += text[1] ? 2 : 1;
    return text;
}

/* Resolves escapes in place. What is no escape stays as it is. */
static void unescape(char *text)
{
    char *target = text;

    for (; *text; text++) {
        int high = text[0] == '\\' && text[1] == 'x' ? text_hex_digit(text[2]) : -1;
        int low = high >= 0 ? text_hex_digit(text[3]) : -1;

        if (low >= 0 && (high || low)) {
            *target++ = (char)(high << 4 | low);
            text += 3;
        } else if (text[0] == '\\' && text[1] && strchr("\"\\n", text[1])) {
            text++;
            *target++ = *text == 'n' ? '\n' : *text;
        } else {
            *target++ = *text;
        }
    }
    *target = '\0';
}

/* Cuts off a final " \", and keeps one blank. */
static bool cut_continuation(char *text)
{
    size_t length = strlen(text);

    while (length > 0 && is_blank(text[length - 1]))
        length--;
    if (length < 2 || text[length - 1] != '\\' || !is_blank(text[length - 2]))
        return false;
    for (length--; length > 0 && is_blank(text[length - 1]);)
        length--;
    memcpy(text + length, " ", 2);
    return true;
}

/* Adds one line's part of a value. Returns whether the value goes on. */
static bool add_part(struct buffer *value, char *part, bool *in_quotes)
{
    bool opens = value->length == 0 && part[strspn(part, WORDS_BLANKS)] == '"';
    char *unquoted = part;

    if (opens || *in_quotes) {
        unquoted = find_quote(opens ? strchr(part, '"') + 1 : part);
        *in_quotes = !unquoted;
    }
    if (unquoted)
        cut_comment(unquoted);

    bool continues = cut_continuation(part);

    if (!continues && *in_quotes)
        cut_comment(part);
    buffer_add_text(value, part + strspn(part, WORDS_BLANKS));
    return continues;
}

static enum status scan_value(struct scanner *scanner, char *part, const char **value,
                              struct error *error)
{
    bool in_quotes = false;

    buffer_clear(&scanner->value);
    while (part && add_part(&scanner->value, part, &in_quotes)) {
        if (scanner->value.length > LIMIT_LINE_BYTES)
            return error_set(error, STATUS_INVALID, "%s:%zu: the value is longer than %d MiB",
                             scanner->ini->path, scanner->line.number, LIMIT_LINE_BYTES >> 20);
        do {
            if (textfile_next(scanner->file, &scanner->line, error))
                return error->status;
            part = scanner->line.text;
        } while (part &&
                 (in_quotes ? !part[strspn(part, WORDS_BLANKS)] : is_empty_or_comment(part)));
    }

    char *text = text_trim(arena_string(&scanner->scratch, buffer_text(&scanner->value)));
    char *closing = *text == '"' ? find_quote(text + 1) : NULL;

    if (closing && closing[1] == '\0') {
        *closing = '\0';
        unescape(++text);
    }
    *value = text;
    return STATUS_OK;
}

static const char *key_problem(const struct scanner *scanner, const char *key)
{
    if (*key == '\0')
        return "there is no key before the =";
    if (strlen(key) > INI_KEY_BYTES)
        return "the key is too long; if the line belongs to the one before, end that with \" \\\"";
    if (scanner->sections.count == 0)
        return "a [section] must come before the first key";
    return NULL;
}

static enum status scan_entry(struct scanner *scanner, char *text, struct error *error)
{
    struct ini_entry entry = {.line = scanner->line.number};
    char *equals = strchr(text, '=');

    if (!equals) {
        problems_add(scanner->problems, scanner->ini->path, entry.line,
                     "expected \"key = value\", not \"%.40s\"; to continue a value, end the line "
                     "before with \" \\\"",
                     text);
        return STATUS_OK;
    }
    *equals = '\0';
    entry.spelling = arena_string(&scanner->ini->arena, text_trim(text));
    if (scan_value(scanner, equals + 1, &entry.value, error))
        return error->status;
    if (scanner->skipping)
        return STATUS_OK;

    const char *problem = key_problem(scanner, entry.spelling);

    if (problem) {
        problems_add(scanner->problems, scanner->ini->path, entry.line, "%s", problem);
        return STATUS_OK;
    }
    *ARRAY_PUSH(&scanner->entries) = entry;
    scanner->sections.items[scanner->sections.count - 1].count++;
    return STATUS_OK;
}

static enum status scan_lines(struct scanner *scanner, struct error *error)
{
    while (textfile_next(scanner->file, &scanner->line, error) == STATUS_OK) {
        char *text = scanner->line.text;

        if (!text)
            return STATUS_OK;
        text += strspn(text, WORDS_BLANKS);
        if (*text == '[')
            scan_section(scanner, text);
        else if (!is_empty_or_comment(text) && scan_entry(scanner, text, error))
            break;
    }
    return error->status;
}

/* Gives a section its entries, each key once. */
static void keep_entries(struct scanner *scanner, struct ini_section *section,
                         const struct ini_entry *scanned)
{
    enum {
        FEW_KEYS = 16 /* searching these is faster than hashing them */
    };
    struct ini_entry *kept = arena_alloc(&scanner->ini->arena, section->count, sizeof(*kept));
    size_t count = section->count;
    struct map keys = {0};

    section->entries = kept;
    section->count = 0;
    for (const struct ini_entry *entry = scanned; entry < scanned + count; entry++) {
        const struct ini_entry *first =
            count > FEW_KEYS ? map_get_text(&keys, entry->key) : ini_find(section, entry->key);

        if (first) {
            problems_add(scanner->problems, scanner->ini->path, entry->line,
                         "duplicate key \"%s\", first on line %zu; remove one of them",
                         entry->spelling, first->line);
            continue;
        }
        if (count > FEW_KEYS)
            map_put_text(&keys, entry->key, &kept[section->count]);
        kept[section->count++] = *entry;
    }
    map_free(&keys);
}

static enum status scan(struct scanner *scanner, struct error *error)
{
    struct ini *ini = scanner->ini;

    if (scan_lines(scanner, error))
        return error->status;
    if (ini_batch_parse(scanner->entries.items, scanner->entries.count, &ini->arena, error))
        return error_wrap(error, "%s", ini->path);

    struct ini_section *sections =
        arena_alloc(&ini->arena, scanner->sections.count, sizeof(*sections));
    size_t first_entry = 0;

    for (size_t i = 0; i < scanner->sections.count; i++) {
        sections[i] = scanner->sections.items[i];
        if (sections[i].count > 0)
            keep_entries(scanner, &sections[i], &scanner->entries.items[first_entry]);
        first_entry += scanner->sections.items[i].count;
    }
    ini->sections = sections;
    ini->count = scanner->sections.count;
    return STATUS_OK;
}

enum status ini_parse(const char *name, const void *data, size_t size, struct ini *ini,
                      struct problems *problems, struct error *error)
{
    struct problems own_problems = {0};
    struct scanner scanner = {
        .ini = ini,
        .problems = problems ? problems : &own_problems,
        .file = textfile_open_memory(name, data, size),
    };

    *ini = (struct ini){0};
    ini->path = arena_string(&ini->arena, name);

    enum status status = scan(&scanner, error);

    if (status == STATUS_OK)
        status = problems_status(&own_problems, error);
    if (status != STATUS_OK)
        ini_free(ini);
    problems_free(&own_problems);
    textfile_close(scanner.file);
    free(scanner.sections.items);
    free(scanner.entries.items);
    map_free(&scanner.section_lines);
    buffer_free(&scanner.value);
    arena_free(&scanner.scratch);
    return status;
}

enum status ini_read(const char *path, struct ini *ini, struct problems *problems,
                     struct error *error)
{
    struct buffer content = {0};
    enum status status = file_read(path, &content, error);

    *ini = (struct ini){0};
    if (status == STATUS_OK)
        status = ini_parse(path, content.data, content.length, ini, problems, error);
    buffer_free(&content);
    return status;
}

void ini_free(struct ini *ini)
{
    arena_free(&ini->arena);
    *ini = (struct ini){0};
}

const struct ini_section *ini_find_section(const struct ini *ini, const char *kind,
                                           const char *name)
{
    for (size_t i = 0; i < ini->count; i++) {
        const struct ini_section *section = &ini->sections[i];

        if (text_equal_fold(section->kind, kind) && (!name || text_equal_fold(section->name, name)))
            return section;
    }
    return NULL;
}

const struct ini_entry *ini_find(const struct ini_section *section, const char *key)
{
    for (size_t i = 0; section && i < section->count; i++) {
        if (text_equal_fold(section->entries[i].key, key))
            return &section->entries[i];
    }
    return NULL;
}

const char *ini_get(const struct ini_section *section, const char *key)
{
    const struct ini_entry *entry = ini_find(section, key);

    return entry ? entry->value : NULL;
}

enum status ini_check_format(const struct ini_entry *format, int newest, struct error *error)
{
    int64_t number;

    if (!format)
        return error_set(error, STATUS_INVALID, "the line `format = %d` is missing", newest);
    if (number_parse_integer(format->value, 1, INT32_MAX, &number, error) != STATUS_OK)
        return error_wrap(error, "format");
    if (number > newest)
        return error_set(error, STATUS_INVALID,
                         "format %d needs a newer fieldtop: this one reads up to format %d",
                         (int)number, newest);
    return STATUS_OK;
}
