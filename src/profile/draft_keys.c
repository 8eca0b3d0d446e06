/* Reads a draft's keys as text, numbers, choices and references. */
#include "profile/draft.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/words.h"
#include "profile/expr_tree.h"

static void complain(struct draft *draft, const char *path, size_t line, const char *subject,
                     const char *format, va_list arguments) PRINTF_LIKE(5, 0);

static void complain(struct draft *draft, const char *path, size_t line, const char *subject,
                     const char *format, va_list arguments)
{
    struct buffer cause = {0};

    buffer_vprintf(&cause, format, arguments);
    problems_add(draft->problems, path, line, "%s: %s", subject, buffer_text(&cause));
    buffer_free(&cause);
}

void draft_complain(struct draft *draft, const struct draft_entry *entry, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    complain(draft, entry->path, entry->line, entry->spelling, format, arguments);
    va_end(arguments);
}

void draft_complain_of(struct draft *draft, const struct draft_section *section, const char *format,
                       ...)
{
    char *header =
        string_printf("[%s%s%s]", section->kind, *section->name ? " " : "", section->name);
    va_list arguments;

    va_start(arguments, format);
    complain(draft, section->path, section->line, header, format, arguments);
    va_end(arguments);
    free(header);
}

static bool key_matches(const char *key, const char *pattern)
{
    for (; *pattern; pattern++) {
        size_t length = *pattern == '#'   ? strspn(key, WORDS_DIGITS)
                        : *pattern == '*' ? words_name_length(key)
                                          : *pattern == *key;
        if (length == 0)
            return false;
        key += length;
    }
    return *key == '\0';
}

void draft_allow(struct draft *draft, const struct draft_section *section, const char *const *keys)
{
    for (size_t i = 0; i < section->entries.count; i++) {
        const struct draft_entry *entry = &section->entries.items[i];
        struct suggestion suggestion = {.typed = entry->key};
        const char *const *key = keys;

        while (*key && !key_matches(entry->key, *key))
            key++;
        if (*key)
            continue;
        for (key = keys; *key; key++)
            suggestion_offer(&suggestion, *key);
        if (suggestion.best)
            draft_complain(draft, entry, "unknown key in [%s]; did you mean \"%s\"?", section->kind,
                           suggestion.best);
        else
            draft_complain(draft, entry, "unknown key in [%s]", section->kind);
    }
}

const struct draft_entry *draft_entry(const struct draft_section *section, const char *key)
{
    for (size_t i = 0; i < section->entries.count; i++) {
        const struct draft_entry *entry = &section->entries.items[i];

        if (entry->key[0] == key[0] && strcmp(entry->key, key) == 0)
            return *entry->value ? entry : NULL;
    }
    return NULL;
}

const struct draft_entry *draft_require(struct draft *draft, const struct draft_section *section,
                                        const char *key)
{
    const struct draft_entry *entry = draft_entry(section, key);

    if (!entry)
        draft_complain_of(draft, section, "the key \"%s\" is missing", key);
    return entry;
}

const char *draft_text(const struct draft_section *section, const char *key)
{
    const struct draft_entry *entry = draft_entry(section, key);

    return entry ? entry->value : NULL;
}

struct label draft_label(const struct draft_section *section)
{
    const char *english = draft_text(section, "label");

    return (struct label){{english ? english : section->name, draft_text(section, "label.de")}};
}

bool draft_switch(struct draft *draft, const struct draft_entry *entry)
{
    bool on = false;

    if (entry && !number_parse_switch(entry->value, &on))
        draft_complain(draft, entry, "\"%s\" is neither yes nor no", entry->value);
    return on;
}

int64_t draft_integer(struct draft *draft, const struct draft_entry *entry, int64_t minimum,
                      int64_t maximum, int64_t otherwise)
{
    struct error error;
    int64_t number;

    if (!entry)
        return otherwise;
    if (number_parse_integer(entry->value, minimum, maximum, &number, &error) == STATUS_OK)
        return number;
    draft_complain(draft, entry, "%s", error.message);
    return otherwise;
}

double draft_number(struct draft *draft, const struct draft_entry *entry, double otherwise)
{
    struct error error;
    double number;

    if (!entry)
        return otherwise;
    if (number_parse(entry->value, &number, &error) == STATUS_OK)
        return number;
    draft_complain(draft, entry, "%s", error.message);
    return otherwise;
}

int draft_choice(struct draft *draft, const struct draft_entry *entry, const char *const *words,
                 int otherwise)
{
    struct buffer choices = {0};

    if (!entry)
        return otherwise;
    for (int i = 0; words[i]; i++) {
        if (text_equal_fold(entry->value, words[i]))
            return i;
    }
    for (int i = 0; words[i]; i++) {
        buffer_separate(&choices, ", ");
        buffer_add_text(&choices, words[i]);
    }
    draft_complain(draft, entry, "\"%s\" is none of %s", entry->value, buffer_text(&choices));
    buffer_free(&choices);
    return otherwise;
}

enum severity draft_severity(struct draft *draft, const struct draft_entry *entry,
                             enum severity otherwise)
{
    const char *const words[] = {severity_name(SEVERITY_NONE), severity_name(SEVERITY_INFO),
                                 severity_name(SEVERITY_WARNING), severity_name(SEVERITY_FAULT),
                                 NULL};

    return (enum severity)draft_choice(draft, entry, words, (int)otherwise);
}

void *draft_reference(struct draft *draft, const struct draft_entry *entry, const char *kind)
{
    const struct draft_section *section = entry ? draft_find(draft, kind, entry->value) : NULL;

    if (entry && !section)
        draft_complain(draft, entry, "there is no [%s %s]", kind, entry->value);
    return section ? section->built : NULL;
}

const struct param *draft_param(struct draft *draft, const struct draft_entry *entry,
                                const char *text)
{
    if (!entry)
        return NULL;
    text = text ? text : entry->value;
    const struct param *param = profile_find(draft->profile, text);
    if (param || draft->problems->count >= PROBLEMS_KEPT)
        return param;

    const struct param *nearest = profile_suggest(draft->profile, text);
    if (nearest)
        draft_complain(draft, entry, "there is no parameter \"%s\"; did you mean \"%s\"?", text,
                       nearest->name);
    else
        draft_complain(draft, entry, "there is no parameter \"%s\"", text);
    return NULL;
}

const struct expr *draft_expr(struct draft *draft, const struct draft_entry *entry,
                              const char *text)
{
    struct error error;

    if (!entry || draft->problems->count >= PROBLEMS_KEPT)
        return NULL;
    text = text ? text : entry->value;
    struct expr *expr = map_get_text(&draft->exprs_by_text, text);
    if (expr)
        return expr;
    if (expr_parse(text, draft->profile, draft->arena, &expr, &error) != STATUS_OK) {
        draft_complain(draft, entry, "%s", error.message);
        return NULL;
    }
    map_put_text(&draft->exprs_by_text, text, expr);
    *ARRAY_PUSH(&draft->exprs) = (struct draft_expr){expr, entry};
    return expr;
}

const char *draft_template(struct draft *draft, const struct draft_entry *entry, const char *text)
{
    const char *end;

    if (!entry)
        return NULL;
    text = text ? text : entry->value;
    for (const char *at = text; (at = expr_find_placeholder(at, &end)); at = end)
        draft_expr(draft, entry, arena_string_span(draft->arena, at + 2, (size_t)(end - at - 2)));
    return text;
}

const struct param *const *draft_params(struct draft *draft, const struct draft_entry *entry,
                                        size_t *count)
{
    ARRAY_OF(const struct param *) list = {0};
    char *names = arena_string(draft->arena, entry ? entry->value : "");
    const struct param **kept = NULL;

    for (char *name; entry && (name = words_next_item(&names));) {
        const struct param *param = draft_param(draft, entry, name);
        bool is_array = param && param->element_count > 0 && store_name_is_valid(name);

        for (unsigned left = is_array ? param->element_count : param != NULL; left > 0; param++) {
            if (is_array && param->primary)
                continue;
            *ARRAY_PUSH(&list) = param;
            left--;
        }
    }
    if (list.count > 0)
        kept = arena_copy(draft->arena, list.items, list.count * sizeof(const struct param *));
    *count = list.count;
    free(list.items);
    return kept;
}
