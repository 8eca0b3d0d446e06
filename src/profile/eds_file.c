/* From an EDS's sections to its list of entries. */
#include "profile/eds_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/text.h"
#include "base/textfile.h"
#include "base/words.h"
#include "profile/eds_sections.h"

enum {
    OBJECT_DOMAIN = 2,
    OBJECT_DEFSTRUCT = 6,
    OBJECT_VAR = 7,
    OBJECT_ARRAY = 8,
    OBJECT_RECORD = 9,
    DATA_TYPE_DOMAIN = 0x0F,
    MOST_COMPACT_ENTRIES = 254,
    INDEX_COUNT = UINT16_MAX + 1,
};

/* What the file says of one index. */
struct object {
    const struct eds_section *section;
    unsigned sub_count;
};

/* "1a00" or "1a00sub1f". `sub` is -1 for the first form. */
static bool parse_header(const char *name, unsigned *index, int *sub)
{
    size_t digits = strspn(name, "0123456789abcdef");
    const char *rest = name + digits;

    if (digits == 0 || digits > 4 || (*rest && strncmp(rest, "sub", 3) != 0))
        return false;
    *index = (unsigned)strtoul(name, NULL, 16);
    *sub = -1;
    if (!*rest)
        return true;
    char *end;
    unsigned long number = strtoul(rest + 3, &end, 16);
    *sub = (int)(number & UINT8_MAX);
    return text_hex_digit(rest[3]) >= 0 && *end == '\0' && number <= UINT8_MAX;
}

static int64_t integer_of(struct eds_text text, int64_t otherwise)
{
    struct value value;
    struct error ignored;
    bool adds_node_id;

    if (text.text && words_is_digit(text.text[0]) && text.text[1] == '\0')
        return text.text[0] - '0';
    if (!text.text || eds_value_parse(TYPE_U32, text.text, &value, &adds_node_id, &ignored))
        return otherwise;
    return value_integer(&value);
}

static const char *read_access(struct eds_file *file, const struct eds_section *section)
{
    static const char *const accesses[] = {"rw", "ro", "wo", "rww", "rwr", "const"};
    struct eds_text access = eds_section_get(section, "accesstype");

    for (size_t i = 0; access.text && i < COUNT_OF(accesses); i++) {
        const char *text = access.text;

        if (words_take(&text, accesses[i]))
            return accesses[i];
    }
    problems_add(&file->warnings, file->path, section->line,
                 "[%s] has no known AccessType, and is taken as read-only", section->name);
    return "ro";
}

static struct eds_entry read_entry(struct eds_file *file, const struct eds_section *section,
                                   unsigned index, unsigned sub)
{
    int64_t data_type = integer_of(eds_section_get(section, "datatype"), 0);
    struct eds_entry entry = {
        .address = {.space = SPACE_OBJECT, .number = (uint16_t)index, .index = (uint16_t)sub},
        .line = section->line,
        .name = eds_section_get(section, "parametername").text,
        .type = eds_value_type(data_type),
        .is_domain =
            data_type == DATA_TYPE_DOMAIN ||
            (!data_type && integer_of(eds_section_get(section, "objecttype"), 0) == OBJECT_DOMAIN),
        .mappable = integer_of(eds_section_get(section, "pdomapping"), 0) != 0,
        .low_limit = eds_section_get(section, "lowlimit"),
        .high_limit = eds_section_get(section, "highlimit"),
        .default_value = eds_section_get(section, "defaultvalue"),
        .parameter_value = eds_section_get(section, "parametervalue"),
    };

    /* CiA 306 lets a domain leave both keys out. */
    entry.access = entry.is_domain && !eds_section_get(section, "accesstype").text
                       ? "rw"
                       : read_access(file, section);
    if (entry.type == TYPE_NONE && !entry.is_domain)
        problems_add(&file->warnings, file->path, section->line,
                     "[%s] has no basic DataType, and is taken as bytes", section->name);
    if (entry.type == TYPE_NONE)
        entry.type = TYPE_BYTES;
    return entry;
}

/* [1234Name] and [1234Value] have a key for each sub-index. */
static void apply_compact(struct eds_file *file, struct eds_entry *entries, unsigned count,
                          bool names)
{
    char name[sizeof("ffffvalue")];

    snprintf(name, sizeof(name), "%04x%s", entries->address.number, names ? "name" : "value");
    const struct eds_section *section = map_get_text(&file->sections->by_name, name);
    for (const struct eds_key *key = section ? section->keys : NULL; key; key = key->next) {
        int64_t sub = integer_of((struct eds_text){key->name, 0}, 0);

        if (sub >= 1 && sub <= count && names)
            entries[sub].name = key->value.text;
        else if (sub >= 1 && sub <= count)
            entries[sub].parameter_value = key->value;
    }
}

static void add_compact(struct eds_file *file, const struct eds_section *section, unsigned index,
                        unsigned count)
{
    struct eds_entry entry = read_entry(file, section, index, 0);
    size_t first = file->entries.count;

    entry.object_name = entry.name;
    entry.name = NULL;
    *ARRAY_PUSH(&file->entries) = (struct eds_entry){
        .address = entry.address,
        .line = entry.line,
        .name = "Highest sub-index",
        .object_name = entry.object_name,
        .type = TYPE_U8,
        .access = "ro",
        .default_value = {arena_printf(&file->sections->arena, "%u", count), entry.line},
    };
    for (unsigned sub = 1; sub <= count; sub++) {
        entry.address.index = (uint16_t)sub;
        *ARRAY_PUSH(&file->entries) = entry;
    }
    apply_compact(file, &file->entries.items[first], count, true);
    apply_compact(file, &file->entries.items[first], count, false);
}

static void add_object(struct eds_file *file, const struct eds_section *section, unsigned index,
                       const struct object *object)
{
    int64_t kind = integer_of(eds_section_get(section, "objecttype"), OBJECT_VAR);
    int64_t compact = integer_of(eds_section_get(section, "compactsubobj"), 0);
    int64_t announced = integer_of(eds_section_get(section, "subnumber"), object->sub_count);

    if (object->sub_count > 0 && announced != object->sub_count)
        problems_add(&file->warnings, file->path, section->line,
                     "[%s] has %u sub-indices, not the %d of its SubNumber", section->name,
                     object->sub_count, (int)announced);
    if (object->sub_count > 0 || kind == OBJECT_DEFSTRUCT)
        return;
    if (compact > 0 && compact <= MOST_COMPACT_ENTRIES)
        add_compact(file, section, index, (unsigned)compact);
    else if (kind == OBJECT_ARRAY || kind == OBJECT_RECORD)
        problems_add(&file->warnings, file->path, section->line,
                     "[%s] has no sub-indices, and is left out", section->name);
    else
        *ARRAY_PUSH(&file->entries) = read_entry(file, section, index, 0);
}

static void check_lists(struct eds_file *file, const struct object *objects)
{
    static const char *const lists[] = {"mandatoryobjects", "optionalobjects",
                                        "manufacturerobjects"};

    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        const struct eds_section *list = map_get_text(&file->sections->by_name, lists[i]);

        for (const struct eds_key *key = list ? list->keys : NULL; key; key = key->next) {
            int64_t index = words_is_digit(*key->name) ? integer_of(key->value, 0) : 0;

            if (index > 0 && index < INDEX_COUNT && !objects[index].section &&
                objects[index].sub_count == 0)
                problems_add(&file->warnings, file->path, key->value.line,
                             "object %04Xh is listed but not described", (unsigned)index);
        }
    }
}

static void find_entries(struct eds_file *file)
{
    const struct eds_sections *sections = file->sections;
    struct object *objects = memory_alloc(INDEX_COUNT, sizeof(*objects));
    const struct eds_section *module = NULL;
    unsigned index;
    int sub;

    for (size_t i = 0; i < sections->list.count; i++) {
        const struct eds_section *section = sections->list.items[i];

        if (!parse_header(section->name, &index, &sub))
            module = !module && section->name[0] == 'm' && words_is_digit(section->name[1])
                         ? section
                         : module;
        else if (sub < 0)
            objects[index].section = section;
        else
            objects[index].sub_count++;
    }
    for (size_t i = 0; i < sections->list.count && file->entries.count <= LIMIT_PROFILE_PARAMS;
         i++) {
        const struct eds_section *section = sections->list.items[i];

        if (!parse_header(section->name, &index, &sub))
            continue;
        if (sub < 0) {
            add_object(file, section, index, &objects[index]);
            continue;
        }
        struct eds_entry *entry = ARRAY_PUSH(&file->entries);
        *entry = read_entry(file, section, index, (unsigned)sub);
        entry->object_name = eds_section_get(objects[index].section, "parametername").text;
    }
    if (module)
        problems_add(&file->warnings, file->path, module->line,
                     "the objects of optional modules are left out");
    check_lists(file, objects);
    free(objects);
}

static int compare_entries(const void *left, const void *right)
{
    const struct eds_entry *first = left;
    const struct eds_entry *second = right;
    uint64_t keys[] = {address_key(first->address), address_key(second->address)};

    if (keys[0] != keys[1])
        return keys[0] < keys[1] ? -1 : 1;
    return (first->line > second->line) - (first->line < second->line);
}

/* [1018sub1] and [1018sub01] are one entry. */
static void sort_entries(struct eds_file *file)
{
    struct eds_entry *entries = file->entries.items;
    size_t kept = 1;

    qsort(entries, file->entries.count, sizeof(*entries), compare_entries);
    for (size_t i = 1; i < file->entries.count; i++) {
        if (address_key(entries[i].address) == address_key(entries[kept - 1].address))
            problems_add(&file->warnings, file->path, entries[i].line,
                         "%s is also at line %zu; this one counts",
                         address_format(entries[i].address).text, entries[--kept].line);
        entries[kept++] = entries[i];
    }
    file->entries.count = kept;
}

enum status eds_file_parse(const char *path, const void *data, size_t size, struct eds_file *file,
                           struct error *error)
{
    *file = (struct eds_file){.sections = memory_alloc(1, sizeof(*file->sections))};
    file->path = arena_string(&file->sections->arena, path);
    enum status status = textfile_decode(path, data, size, &file->sections->text, error);

    if (status == STATUS_OK) {
        eds_sections_split(file);
        find_entries(file);
    }
    if (status == STATUS_OK && file->entries.count == 0)
        status =
            error_set(error, STATUS_INVALID,
                      "%s: it describes no object, as in a section [1000], so it is no EDS", path);
    if (status == STATUS_OK && file->entries.count > LIMIT_PROFILE_PARAMS)
        status = error_set(error, STATUS_INVALID, "%s: it has more than %d entries", path,
                           LIMIT_PROFILE_PARAMS);
    if (status == STATUS_OK)
        sort_entries(file);
    else
        eds_file_free(file);
    return status;
}

void eds_file_free(struct eds_file *file)
{
    struct eds_sections *sections = file->sections;

    if (sections) {
        buffer_free(&sections->text);
        arena_free(&sections->arena);
        free(sections->list.items);
        map_free(&sections->by_name);
        free(sections);
    }
    free(file->entries.items);
    problems_free(&file->warnings);
    *file = (struct eds_file){0};
}

struct eds_text eds_file_get(const struct eds_file *file, const char *section, const char *key)
{
    char *names[] = {words_lower(string_copy(section)), words_lower(string_copy(key))};
    struct eds_text text =
        eds_section_get(map_get_text(&file->sections->by_name, names[0]), names[1]);

    free(names[0]);
    free(names[1]);
    return text;
}

int64_t eds_file_get_integer(const struct eds_file *file, const char *section, const char *key,
                             int64_t otherwise)
{
    return integer_of(eds_file_get(file, section, key), otherwise);
}
