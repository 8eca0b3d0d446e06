/* [enum], [bits] and [errors]: sections of items, each a key with details such as KEY.remedy. */
#include "profile/build.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/words.h"
#include "profile/display.h"

enum {
    MOST_DETAILS = 10
};

struct item {
    const struct draft_entry *head;
    const struct draft_entry *details[MOST_DETAILS];
};

struct items {
    ARRAY_OF(struct item *) list;
};

/* The index of the key's ending in `details`, or -1. */
static int find_detail(const char *key, const char *const *details)
{
    const char *dot = strrchr(key, '.');

    for (int i = 0; dot && details[i]; i++) {
        if (strcmp(dot + 1, details[i]) == 0)
            return i;
    }
    return -1;
}

/* `own_key` is the one key of the section that is no item. */
static struct items gather(struct draft *draft, const struct draft_section *section,
                           const char *const *details, const char *own_key)
{
    struct items items = {0};
    struct map by_key = {0};

    for (size_t i = 0; i < section->entries.count; i++) {
        const struct draft_entry *entry = &section->entries.items[i];

        if (!*entry->value || find_detail(entry->key, details) >= 0 || !strcmp(entry->key, own_key))
            continue;
        struct item *item = arena_alloc(draft->arena, 1, sizeof(*item));
        item->head = entry;
        map_put_text(&by_key, entry->key, item);
        *ARRAY_PUSH(&items.list) = item;
    }
    for (size_t i = 0; i < section->entries.count; i++) {
        const struct draft_entry *entry = &section->entries.items[i];
        int detail = find_detail(entry->key, details);

        if (detail < 0 || !*entry->value)
            continue;
        int length = (int)(strrchr(entry->key, '.') - entry->key);
        struct item *item = map_get(&by_key, entry->key, (size_t)length);
        if (item)
            item->details[detail] = entry;
        else
            draft_complain(draft, entry, "there is no key \"%.*s\" that it belongs to", length,
                           entry->key);
    }
    map_free(&by_key);
    return items;
}

static const char *text_of(const struct draft_entry *entry)
{
    return entry ? entry->value : NULL;
}

static void build_enumeration(struct draft *draft, struct draft_section *section)
{
    enum {
        GERMAN,
        ALSO,
        DOUBT,
        READ_ONLY,
        UNIT,
        DECIMALS
    };
    static const char *const details[] = {"de",   "also",     "doubt", "read_only",
                                          "unit", "decimals", NULL};
    struct items items = gather(draft, section, details, "open");
    struct enumeration *enumeration = arena_alloc(draft->arena, 1, sizeof(*enumeration));
    struct code *codes = arena_alloc(draft->arena, items.list.count, sizeof(*codes));
    struct map numbers = {0};
    struct error ignored;

    for (size_t i = 0; i < items.list.count; i++) {
        struct item *item = items.list.items[i];
        int64_t number = 0;

        if (number_parse_integer(item->head->key, INT64_MIN, INT64_MAX, &number, &ignored))
            draft_complain(draft, item->head, "unknown key in [enum]: a code is a whole number");
        else if (map_get(&numbers, &number, sizeof(number)))
            draft_complain(draft, item->head, "this code has a label already");
        map_put(&numbers, &number, sizeof(number), item);
        codes[i] = (struct code){
            .number = number,
            .label = {{item->head->value, text_of(item->details[GERMAN])}},
            .also = text_of(item->details[ALSO]),
            .doubt = text_of(item->details[DOUBT]),
            .read_only = draft_switch(draft, item->details[READ_ONLY]),
            .unit = text_of(item->details[UNIT]),
            .decimals =
                (int)draft_integer(draft, item->details[DECIMALS], 0, SCALING_MOST_DECIMALS, -1),
        };
    }
    *enumeration = (struct enumeration){section->name, codes, items.list.count,
                                        draft_switch(draft, draft_entry(section, "open"))};
    section->built = enumeration;
    map_free(&numbers);
    free(items.list.items);
}

/* "3" or "8-15". */
static bool parse_bits(const char *key, struct bit_field *field)
{
    char *end;
    unsigned long first = strtoul(key, &end, 10);
    unsigned long last = *end == '-' && words_is_digit(end[1]) ? strtoul(end + 1, &end, 10) : first;

    field->first = (unsigned)first;
    field->width = (unsigned)(last - first + 1);
    return words_is_digit(*key) && *end == '\0' && first <= last && last < 64;
}

static const char *field_name(struct draft *draft, const struct draft_entry *given,
                              const char *label)
{
    struct buffer name = {0};

    words_add_name(&name, given ? given->value : label, NAME_BYTES / 2);
    if (given && words_name_length(given->value) != strlen(given->value))
        draft_complain(draft, given, "a name has only letters, digits and underscores");
    char *kept = words_lower(arena_string(draft->arena, given ? given->value : buffer_text(&name)));
    buffer_free(&name);
    return kept;
}

static int compare_fields(const void *left, const void *right)
{
    return (int)((const struct bit_field *)left)->first -
           (int)((const struct bit_field *)right)->first;
}

static void build_bits(struct draft *draft, struct draft_section *section)
{
    enum {
        GERMAN,
        NAME,
        HEALTHY,
        SEVERITY,
        ENUM,
        ERRORS,
        CAUSE,
        REMEDY,
        DOUBT
    };
    static const char *const details[] = {"de",     "name",  "healthy", "severity", "enum",
                                          "errors", "cause", "remedy",  "doubt",    NULL};
    static const char *const polarities[] = {"clear", "set", NULL};
    struct items items = gather(draft, section, details, "");
    struct bit_table *table = arena_alloc(draft->arena, 1, sizeof(*table));
    struct bit_field *fields = arena_alloc(draft->arena, items.list.count, sizeof(*fields));
    uint64_t taken = 0;

    *table = (struct bit_table){.name = section->name, .fields = fields};
    for (size_t i = 0; i < items.list.count; i++) {
        const struct item *item = items.list.items[i];
        struct bit_field field = {
            .name = field_name(draft, item->details[NAME], item->head->value),
            .label = {{item->head->value, text_of(item->details[GERMAN])}},
            .healthy_when_set = draft_choice(draft, item->details[HEALTHY], polarities, 0) == 1,
            .severity = draft_severity(draft, item->details[SEVERITY], SEVERITY_NONE),
            .enumeration = draft_reference(draft, item->details[ENUM], "enum"),
            .errors = draft_reference(draft, item->details[ERRORS], "errors"),
            .cause = text_of(item->details[CAUSE]),
            .remedy = text_of(item->details[REMEDY]),
            .doubt = text_of(item->details[DOUBT]),
        };

        if (!parse_bits(item->head->key, &field)) {
            draft_complain(draft, item->head, "unknown key in [bits]: expected 0 to 63, or 8-15");
        } else if (bit_field_get(&field, taken)) {
            draft_complain(draft, item->head, "it overlaps another field");
        } else if (item->details[NAME] && bit_table_find(table, field.name)) {
            draft_complain(draft, item->details[NAME], "another field has this name");
        } else {
            taken = bit_field_put(&field, taken, UINT64_MAX);
            fields[table->count++] = field;
        }
    }
    qsort(fields, table->count, sizeof(*fields), compare_fields);
    section->built = table;
    free(items.list.items);
}

/* "8130h", "0x8130", "81xxh", "17" and "F01910" are numbers; any other key is a display text. */
static void read_error_key(const char *key, struct error_entry *entry)
{
    size_t length = strlen(key);
    bool prefixed = text_starts_with_fold(key, "0x") && key[length - 1] != 'h';
    uint64_t first = 0;
    uint64_t last = 0;

    entry->hexadecimal = prefixed || key[length - 1] == 'h';
    const char *end = key + length - (entry->hexadecimal && !prefixed);
    const char *at = key + (prefixed ? 2 : !entry->hexadecimal && !words_is_digit(*key));
    unsigned base = entry->hexadecimal ? 16 : 10;

    if (at == end)
        return;
    for (; at < end; at++) {
        int digit = text_hex_digit(*at);

        if (*at != 'x' && (digit < 0 || digit >= (int)base))
            return;
        first = first * base + (*at == 'x' ? 0 : (unsigned)digit);
        last = last * base + (*at == 'x' ? base - 1 : (unsigned)digit);
        if (last > UINT32_MAX)
            return;
    }
    entry->numbered = true;
    entry->is_class = first != last;
    entry->first = (uint32_t)first;
    entry->last = (uint32_t)last;
}

static void build_errors(struct draft *draft, struct draft_section *section,
                         struct error_table *table)
{
    enum {
        SEVERITY,
        CAUSE,
        REMEDY,
        ALSO,
        DOUBT
    };
    static const char *const details[] = {"severity", "cause", "remedy", "also", "doubt", NULL};
    struct items items = gather(draft, section, details, "label");
    struct error_entry *entries = arena_alloc(draft->arena, items.list.count, sizeof(*entries));

    for (size_t i = 0; i < items.list.count; i++) {
        const struct item *item = items.list.items[i];

        entries[i] = (struct error_entry){
            .key = item->head->spelling,
            .severity = draft_severity(draft, item->details[SEVERITY], SEVERITY_FAULT),
            .meaning = item->head->value,
            .cause = text_of(item->details[CAUSE]),
            .remedy = text_of(item->details[REMEDY]),
            .also = text_of(item->details[ALSO]),
            .doubt = text_of(item->details[DOUBT]),
        };
        read_error_key(item->head->key, &entries[i]);
        if (strchr(item->head->key, '.'))
            draft_complain(draft, item->head,
                           "unknown key in [errors]: after the dot comes cause, remedy, severity, "
                           "also or doubt");
    }
    *table = (struct error_table){section->name, draft_label(section).text[LANGUAGE_EN], entries,
                                  items.list.count};
    section->built = table;
    free(items.list.items);
}

void build_tables(struct draft *draft)
{
    struct profile *profile = draft->profile;
    struct error_table *tables =
        arena_alloc(draft->arena, draft_count(draft, "errors"), sizeof(*tables));
    struct draft_section *section;

    profile->error_tables = tables;
    for (size_t at = 0; (section = draft_next(draft, "errors", &at));)
        build_errors(draft, section, &tables[profile->error_table_count++]);
    for (size_t at = 0; (section = draft_next(draft, "enum", &at));)
        build_enumeration(draft, section);
    for (size_t at = 0; (section = draft_next(draft, "bits", &at));)
        build_bits(draft, section);
}
