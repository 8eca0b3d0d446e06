/* From files to one list of sections: includes, overrides, removals and repeats. */
#include "profile/draft.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/limits.h"
#include "base/number.h"
#include "base/words.h"
#include "profile/expr_tree.h"
#include "profile/search.h"

enum {
    PROFILE_FORMAT = 1,
    MOST_ENTRIES = 5 * LIMIT_PROFILE_PARAMS,
};

struct origin {
    const char *path;
    unsigned depth; /* of includes; 0 for the profile itself */
    bool repeats;
    int64_t n;
};

static void add_file(struct draft *draft, const char *path, const void *data, size_t size,
                     unsigned depth);

static bool is_too_large(const struct draft *draft)
{
    return draft->entry_count > MOST_ENTRIES || draft->text_bytes > LIMIT_FILE_BYTES;
}

static bool get_n(void *context, const char *name, struct operand *operand)
{
    operand->number = (double)((const struct origin *)context)->n;
    return strcmp(name, "n") == 0;
}

/* Adds the result of "1800h + n:X". */
static enum status add_computed(char *formula, struct origin origin, struct buffer *out,
                                struct error *error)
{
    struct value_source source = {.variable = get_n, .context = &origin};
    char *format = strchr(formula, ':');
    struct operand result = {.number = (double)origin.n};
    struct arena arena = {0};
    struct expr *expr;
    enum status status = STATUS_OK;

    if (format)
        *format++ = '\0';
    if (strcmp(formula, "n") != 0 && (expr_parse(formula, NULL, &arena, &expr, error) ||
                                      expr_evaluate(expr, &source, &result, error)))
        status = error->status;
    else if (!(result.number >= 0 && result.number <= UINT32_MAX) ||
             result.number != floor(result.number))
        status = error_set(error, STATUS_INVALID, "it gives no whole number from 0 up");
    else if (format && !text_equal_fold(format, "X"))
        status = error_set(error, STATUS_INVALID, "only X, for hex, may follow the colon");
    else
        buffer_printf(out, format ? "%" PRIX32 : "%" PRIu32, (uint32_t)result.number);
    arena_free(&arena);
    return status;
}

/* Fills in each {formula} of a repeated section. A ${...} is left for later. */
static const char *expand(struct draft *draft, const char *text, struct origin origin, size_t line)
{
    struct buffer out = {0};
    struct error error;

    if (!origin.repeats || !strchr(text, '{'))
        return text;
    for (const char *at = text; *at; at++) {
        size_t length = *at == '{' ? strcspn(at + 1, "{}") + 1 : 0;

        if (*at != '{' || (at > text && at[-1] == '$') || at[length] != '}') {
            buffer_add_char(&out, *at);
            continue;
        }
        char *formula = string_copy_span(at + 1, length - 1);
        if (add_computed(formula, origin, &out, &error) != STATUS_OK)
            problems_add(draft->problems, origin.path, line, "{%s}: %s", formula, error.message);
        free(formula);
        at += length;
    }
    text = arena_string(draft->arena, buffer_text(&out));
    buffer_free(&out);
    return text;
}

/* What says which device a profile is for does not pass to the one that includes it. */
static bool is_passed_on(const char *key)
{
    return strcmp(key, "name") != 0 && strcmp(key, "generic") != 0 &&
           strcmp(key, "fallback") != 0 && !text_starts_with_fold(key, "identify");
}

static void merge_entries(struct draft *draft, struct draft_section *section,
                          const struct ini_section *from, struct origin origin)
{
    bool is_included_heading = origin.depth > 0 && strcmp(from->kind, "profile") == 0;
    size_t inherited = section->entries.count;
    size_t *places = memory_alloc(inherited, sizeof(*places));
    struct map keys = {0};

    for (size_t i = 0; i < inherited; i++) {
        places[i] = i;
        map_put_text(&keys, section->entries.items[i].key, &places[i]);
    }
    for (size_t i = 0; i < from->count; i++) {
        const struct ini_entry *entry = &from->entries[i];
        const size_t *place = map_get_text(&keys, entry->key);

        draft->text_bytes += strlen(entry->value);
        if (strcmp(entry->key, "repeat") == 0 || (is_included_heading && !is_passed_on(entry->key)))
            continue;
        *(place ? &section->entries.items[*place] : ARRAY_PUSH(&section->entries)) =
            (struct draft_entry){
                .key = entry->key,
                .spelling = store_printable(draft->profile, entry->spelling),
                .value = expand(draft, store_printable(draft->profile, entry->value), origin,
                                entry->line),
                .path = origin.path,
                .line = entry->line,
            };
    }
    draft->text_bytes += strlen(section->name);
    draft->entry_count += from->count + inherited + 1;
    map_free(&keys);
    free(places);
}

static void add_section(struct draft *draft, const struct ini_section *from, struct origin origin)
{
    const char *written = store_printable(draft->profile, from->name);
    char *name =
        words_lower(arena_string(draft->arena, expand(draft, written, origin, from->line)));
    struct draft_section *section = draft_find(draft, from->kind, name);
    const char *removal = ini_get(from, "remove");
    bool removes = false;

    if (removal && number_parse_switch(removal, &removes) && removes) {
        if (section)
            section->removed = true;
        else
            problems_add(draft->problems, origin.path, from->line,
                         "no included file has a [%s %s] to remove", from->kind, name);
        return;
    }
    if (section && section->path == origin.path)
        problems_add(draft->problems, origin.path, from->line, "[%s %s] is also at line %zu",
                     from->kind, name, section->line);
    if (!section) {
        section = arena_alloc(draft->arena, 1, sizeof(*section));
        *section = (struct draft_section){.kind = from->kind, .name = name};
        *ARRAY_PUSH(&draft->sections) = section;
        map_put_text(&draft->by_name, arena_printf(draft->arena, "%s %s", from->kind, name),
                     section);
    }
    section->path = origin.path;
    section->line = from->line;
    merge_entries(draft, section, from, origin);
}

static bool parse_range(const char *text, int64_t *first, int64_t *last)
{
    char *copy = string_copy(text);
    char *dots = strstr(copy, "..");
    struct error ignored;

    if (dots)
        *dots = '\0';
    bool valid = dots && !number_parse_integer(text_trim(copy), 0, UINT16_MAX, first, &ignored) &&
                 !number_parse_integer(text_trim(dots + 2), *first, UINT16_MAX, last, &ignored);
    free(copy);
    return valid;
}

static void add_repeated(struct draft *draft, const struct ini_section *from, struct origin origin)
{
    const struct ini_entry *repeat = ini_find(from, "repeat");
    int64_t last = 0;

    origin.repeats = repeat != NULL;
    if (repeat &&
        (!parse_range(repeat->value, &origin.n, &last) || last - origin.n >= LIMIT_REPEAT_COUNT)) {
        problems_add(draft->problems, origin.path, repeat->line,
                     "repeat: expected FIRST..LAST, such as 1..4, with at most %d repeats",
                     LIMIT_REPEAT_COUNT);
        return;
    }
    for (; origin.n <= last && !is_too_large(draft); origin.n++)
        add_section(draft, from, origin);
}

/* Beside the including file first, then in the search path. The caller frees it. */
static char *find_include(const char *from, const char *name)
{
    char *file =
        file_has_extension(name, ".ini") ? string_copy(name) : string_printf("%s.ini", name);
    char *path = file_beside(from, file);

    /* A user's hbm-t12.ini may build on the shipped one of the same name. */
    if (!file_exists(path) || strcmp(file, file_base_name(from)) == 0) {
        free(path);
        path = search_include(file, from);
    }
    free(file);
    return path;
}

/* The same for every name of a file; NULL if there is none. The caller frees it. */
static char *identity_of(const char *path)
{
    struct stat file;

    if (stat(path, &file) != 0)
        return NULL;
    return string_printf("%jx:%jx", (uintmax_t)file.st_dev, (uintmax_t)file.st_ino);
}

static void add_include(struct draft *draft, const char *name, struct origin origin, size_t line)
{
    char *path = find_include(origin.path, name);
    char *identity = path ? identity_of(path) : NULL;
    const bool *finished = identity ? map_get_text(&draft->files, identity) : NULL;
    struct buffer content = {0};
    struct error error = {0};

    if (!identity)
        error_set(&error, STATUS_INVALID, "there is no such profile here or in the search path");
    else if (finished && !*finished)
        error_set(&error, STATUS_INVALID, "it includes this file in turn");
    else if (origin.depth >= LIMIT_INCLUDE_DEPTH)
        error_set(&error, STATUS_INVALID, "includes go more than %d deep", LIMIT_INCLUDE_DEPTH);
    else if (!finished && file_read(path, &content, &error) == STATUS_OK)
        add_file(draft, path, content.data, content.length, origin.depth + 1);
    if (error.status != STATUS_OK)
        problems_add(draft->problems, origin.path, line, "include %s: %s", name, error.message);
    buffer_free(&content);
    free(identity);
    free(path);
}

/* False if the rest of the file cannot be understood. */
static bool read_heading(struct draft *draft, const struct ini *ini, struct origin origin)
{
    const struct ini_section *heading = ini_find_section(ini, "profile", "");
    const struct ini_entry *format = ini_find(heading, "format");
    const struct ini_entry *include = ini_find(heading, "include");
    struct error error;

    if (!format) {
        problems_add(draft->problems, origin.path, heading ? heading->line : 0,
                     "a profile needs a [profile] section with format = %d", PROFILE_FORMAT);
        return false;
    }
    if (ini_check_format(format, PROFILE_FORMAT, &error) != STATUS_OK) {
        problems_add(draft->problems, origin.path, format->line, "%s", error.message);
        return false;
    }
    char *names = arena_string(draft->arena, include ? include->value : "");
    for (char *name; include && (name = words_next_item(&names));)
        add_include(draft, name, origin, include->line);
    return true;
}

static void add_file(struct draft *draft, const char *path, const void *data, size_t size,
                     unsigned depth)
{
    struct origin origin = {.path = arena_string(draft->arena, path), .depth = depth};
    bool *finished = arena_alloc(draft->arena, 1, sizeof(*finished));
    char *identity = identity_of(path);
    struct error error;
    struct ini ini;

    map_put_text(&draft->files, identity ? identity : path, finished);
    free(identity);
    if (ini_parse(path, data, size, &ini, draft->problems, &error) != STATUS_OK) {
        problems_add(draft->problems, NULL, 0, "%s", error.message);
        return;
    }
    *ARRAY_PUSH(&draft->profile->store->files) = ini;
    bool understood = read_heading(draft, &ini, origin);
    for (size_t i = 0; understood && i < ini.count; i++)
        add_repeated(draft, &ini.sections[i], origin);
    *finished = true;
}

bool draft_add_file(struct draft *draft, const char *path, const void *data, size_t size)
{
    add_file(draft, path, data, size, 0);
    if (is_too_large(draft))
        problems_add(draft->problems, path, 0,
                     "with its repeats and includes, it has more than %d keys or %d MiB",
                     MOST_ENTRIES, LIMIT_FILE_BYTES >> 20);
    return !is_too_large(draft);
}

void draft_free(struct draft *draft)
{
    for (size_t i = 0; i < draft->sections.count; i++)
        free(draft->sections.items[i]->entries.items);
    free(draft->sections.items);
    free(draft->exprs.items);
    map_free(&draft->by_name);
    map_free(&draft->files);
    map_free(&draft->exprs_by_text);
}

struct draft_section *draft_find(const struct draft *draft, const char *kind, const char *name)
{
    char *key = words_lower(string_printf("%s %s", kind, name));
    struct draft_section *section = map_get_text(&draft->by_name, key);

    free(key);
    return section && !section->removed ? section : NULL;
}

struct draft_section *draft_next(const struct draft *draft, const char *kind, size_t *at)
{
    while (*at < draft->sections.count) {
        struct draft_section *section = draft->sections.items[(*at)++];

        if (!section->removed && strcmp(section->kind, kind) == 0)
            return section;
    }
    return NULL;
}

size_t draft_count(const struct draft *draft, const char *kind)
{
    size_t count = 0;

    for (size_t at = 0; draft_next(draft, kind, &at);)
        count++;
    return count;
}
