/* Searching by words. Each must occur, whatever its letter case, blanks and hyphens. */
#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "base/words.h"
#include "jobs/explain_search.h"

/* The trade's terms, and how a profile may put the same thing. */
static const struct {
    const char *term;
    const char *plainly;
} synonyms[] = {
    {"overtemperature", "toohot"}, {"overheating", "toohot"}, {"overheating", "overtemperature"},
    {"hot", "overtemperature"},    {"timeout", "timedout"},   {"checksum", "crc"},
    {"crc", "checksum"},
};

static void add_squeezed(struct buffer *out, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (!strchr(WORDS_BLANKS "-_", text[i]))
            buffer_add_char(out, (char)tolower((unsigned char)text[i]));
    }
}

static bool has_word(const char *text, const char *word)
{
    for (size_t i = 0; i < COUNT_OF(synonyms); i++) {
        if (strcmp(word, synonyms[i].term) == 0 && strstr(text, synonyms[i].plainly))
            return true;
    }
    return *word && strstr(text, word);
}

/* Any of `texts` may be NULL. */
static bool has_words(const struct lookup *lookup, const char *const *texts, size_t count)
{
    struct buffer all = {0};
    struct buffer word = {0};
    bool found = !lookup->cut_short;

    for (size_t i = 0; found && i < count; i++) {
        if (texts[i]) {
            add_squeezed(&all, texts[i], strlen(texts[i]));
            buffer_add_char(&all, '\n');
        }
    }
    for (const char *at = lookup->query; found && *at; at = words_skip_blanks(at)) {
        size_t length = strcspn(at, WORDS_BLANKS);

        buffer_clear(&word);
        add_squeezed(&word, at, length);
        found = has_word(buffer_text(&all), buffer_text(&word));
        at += length;
    }
    buffer_free(&all);
    buffer_free(&word);
    return found;
}

static void add_errors(struct lookup *lookup, bool by_remedy)
{
    for (size_t i = 0; i < lookup->profile->error_table_count; i++) {
        const struct error_table *table = &lookup->profile->error_tables[i];

        for (size_t k = 0; k < table->count; k++) {
            const struct error_entry *entry = &table->entries[k];
            const char *texts[] = {table->name,
                                   table->label,
                                   entry->key,
                                   entry->meaning,
                                   entry->cause,
                                   entry->also,
                                   by_remedy ? entry->remedy : NULL};

            if (has_words(lookup, texts, COUNT_OF(texts))) {
                findings_add_entry(lookup->findings, table, entry);
                lookup_end_match(lookup);
            }
        }
    }
}

void lookup_words_in_errors(struct lookup *lookup)
{
    add_errors(lookup, false);
}

void lookup_words_in_remedies(struct lookup *lookup)
{
    add_errors(lookup, true);
}

/* An array, and a value with several addresses, are listed once. */
static bool stands_for_itself(const struct param *param)
{
    return !param->primary && param->element == 0;
}

static void search_fields(struct lookup *lookup, const struct param *param)
{
    enum language language = lookup->request->language;

    for (size_t i = 0; i < param->bits->count; i++) {
        const struct bit_field *field = &param->bits->fields[i];
        const char *texts[] = {field->label.text[LANGUAGE_EN], field->label.text[LANGUAGE_DE],
                               field->name, field->cause};

        if (field->width > 1 || !has_words(lookup, texts, COUNT_OF(texts)))
            continue;

        uint64_t unhealthy = bit_field_put(field, 0, !field->healthy_when_set);
        struct finding *finding = findings_add_field(lookup->findings, field, unhealthy, language);
        finding->source = findings_name_param(lookup->findings, param, language);
        finding->query = param->name;
        lookup_end_match(lookup);
    }
}

void lookup_words_in_bits(struct lookup *lookup)
{
    for (size_t i = 0; i < lookup->profile->param_count; i++) {
        const struct param *param = &lookup->profile->params[i];

        if (param->bits && stands_for_itself(param))
            search_fields(lookup, param);
    }
}

static void search_states(struct lookup *lookup, const struct param *param)
{
    enum language language = lookup->request->language;
    struct arena *arena = &lookup->findings->arena;

    for (size_t i = 0; i < param->enumeration->count; i++) {
        const struct code *code = &param->enumeration->codes[i];

        if (!has_words(lookup, code->label.text, LANGUAGE_COUNT))
            continue;

        struct finding *finding = findings_add(lookup->findings, FINDING_VALUE, SEVERITY_NONE, "%s",
                                               label_text(&code->label, language));
        finding->code = arena_printf(arena, "%" PRId64, code->number);
        finding->source = findings_name_param(lookup->findings, param, language);
        finding->query = param->name;
        lookup_end_match(lookup);
    }
}

void lookup_words_in_parameters(struct lookup *lookup)
{
    for (size_t i = 0; i < lookup->profile->param_count; i++) {
        const struct param *param = &lookup->profile->params[i];
        const char *texts[] = {param->name, param->label.text[LANGUAGE_EN],
                               param->label.text[LANGUAGE_DE]};

        if (!stands_for_itself(param))
            continue;
        if (param->role == ROLE_STATUS && param->enumeration)
            search_states(lookup, param);
        if (has_words(lookup, texts, COUNT_OF(texts))) {
            lookup_add_parameter(lookup, param);
            lookup_end_match(lookup);
        }
    }
}
