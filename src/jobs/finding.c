#include "jobs/finding.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "profile/display.h"

static const struct {
    const char *name;
    const char *title;
} sections[] = {
    [SECTION_ACTIVE] = {"active", "Active faults and warnings"},
    [SECTION_STATE] = {"state", "Missing enables and other notes"},
    [SECTION_SETTINGS] = {"settings", "Settings to check"},
    [SECTION_HISTORY] = {"history", "History"},
};

const char *finding_kind_name(enum finding_kind kind)
{
    static const char *const names[] = {
        [FINDING_CODE] = "code",
        [FINDING_CLASS] = "class",
        [FINDING_BIT] = "bit",
        [FINDING_VALUE] = "value",
        [FINDING_PARAMETER] = "parameter",
        [FINDING_FRAME] = "frame",
        [FINDING_EMERGENCY] = "emergency",
        [FINDING_BUS] = "bus",
        [FINDING_RULE] = "rule",
    };

    return names[kind];
}

const char *finding_section_name(enum finding_section section)
{
    return sections[section].name;
}

const char *finding_section_title(enum finding_section section)
{
    return sections[section].title;
}

bool finding_is_alarming(const struct finding *finding)
{
    return finding->severity >= SEVERITY_WARNING && finding->section != SECTION_HISTORY;
}

void finding_add_title(const struct finding *finding, struct buffer *out)
{
    if (!finding->code)
        buffer_add_text(out, finding->text);
    else if (finding->kind == FINDING_BIT && !finding->is_part)
        buffer_printf(out, "%s, %s", finding->text, finding->code);
    else
        buffer_printf(out, "%s  %s", finding->code, finding->text);
}

size_t finding_lines(const struct finding *finding, struct finding_line lines[FINDING_LINES])
{
    const struct finding_line all[FINDING_LINES] = {
        {"Detail", finding->detail},
        {"Cause", finding->cause},
        {"Remedy", finding->remedy},
        {"Doubt", finding->doubt},
    };
    size_t count = 0;

    for (size_t i = 0; i < FINDING_LINES; i++) {
        if (all[i].text)
            lines[count++] = all[i];
    }
    return count;
}

const char *findings_keep(struct findings *findings, struct buffer *text)
{
    const char *kept = text->length > 0 ? arena_string(&findings->arena, text->data) : NULL;

    buffer_free(text);
    return kept;
}

const char *findings_name_param(struct findings *findings, const struct param *param,
                                enum language language)
{
    const char *label = label_text(&param->label, language);

    if (param->address.space == SPACE_NONE)
        return label;
    return arena_printf(&findings->arena, "%s %s", label, address_format(param->address).text);
}

const char *findings_name_field(struct findings *findings, const struct bit_field *field)
{
    if (field->width == 1)
        return arena_printf(&findings->arena, "bit %u", field->first);
    return arena_printf(&findings->arena, "bits %u-%u", field->first,
                        field->first + field->width - 1);
}

struct finding *findings_add(struct findings *findings, enum finding_kind kind,
                             enum severity severity, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);

    struct finding *finding = ARRAY_PUSH(&findings->list);
    finding->kind = kind;
    finding->severity = severity;
    finding->text = arena_string(&findings->arena, buffer_text(&text));
    buffer_free(&text);
    return finding;
}

bool error_entry_means(const struct error_entry *entry, int64_t code)
{
    return entry->numbered && entry->first == code && (!entry->is_class || entry->hexadecimal);
}

static const char *table_label(const struct error_table *table)
{
    return table->label ? table->label : table->name;
}

struct finding *findings_add_entry(struct findings *findings, const struct error_table *table,
                                   const struct error_entry *entry)
{
    struct finding *finding = ARRAY_PUSH(&findings->list);

    *finding = (struct finding){
        .kind = FINDING_CODE,
        .severity = entry->severity,
        .code = entry->key,
        .text = entry->meaning,
        .source = table_label(table),
        .cause = entry->cause,
        .remedy = entry->remedy,
        .doubt = entry->doubt,
        .query = entry->key,
    };
    return finding;
}

/* As its class is written. Without one, as the table's first code is, but without a letter. */
static const char *spell_code(struct findings *findings, const struct error_table *table,
                              uint32_t code)
{
    const struct error_entry *model = error_table_find(table, code);

    if (model && !model->hexadecimal && isalpha((unsigned char)*model->key) && *model->key != 'x')
        return arena_printf(&findings->arena, "%c%0*" PRIu32, *model->key,
                            (int)strlen(model->key) - 1, code);
    if (!model && table && table->count > 0)
        model = &table->entries[0];

    if (!model || !model->hexadecimal)
        return arena_printf(&findings->arena, "%" PRIu32, code);
    return arena_printf(&findings->arena, "%0*" PRIX32 "h", (int)strlen(model->key) - 1, code);
}

struct finding *findings_add_code(struct findings *findings, const struct error_table *table,
                                  uint32_t code)
{
    const struct error_entry *entry = error_table_find(table, code);
    struct finding *finding;

    if (entry && error_entry_means(entry, code)) {
        finding = findings_add_entry(findings, table, entry);
        if (entry->is_class)
            finding->code = finding->query = spell_code(findings, table, code);
        return finding;
    }
    if (entry) {
        finding = findings_add_entry(findings, table, entry);
        finding->text = arena_printf(&findings->arena, "Unknown code of the class %s: %s",
                                     entry->key, entry->meaning);
    } else {
        finding = findings_add(findings, FINDING_CLASS, SEVERITY_FAULT, "Unknown code");
        finding->source = table ? table_label(table) : NULL;
    }
    finding->kind = FINDING_CLASS;
    finding->code = finding->query = spell_code(findings, table, code);
    if (!finding->remedy)
        finding->remedy = "Look the code up in the device's manual.";
    return finding;
}

struct finding *findings_add_field(struct findings *findings, const struct bit_field *field,
                                   uint64_t bits, enum language language)
{
    uint64_t content = bit_field_get(field, bits);
    struct buffer text = {0};

    if (field->errors && (content != 0 || error_table_find(field->errors, 0)))
        return findings_add_code(findings, field->errors, (uint32_t)content);

    buffer_add_text(&text, label_text(&field->label, language));
    if (field->width > 1 || field->enumeration) {
        buffer_add_text(&text, ": ");
        bit_field_format(field, bits, language, &text);
    } else if (content == 0) {
        buffer_add_text(&text, ": no");
    }

    struct finding *finding =
        findings_add(findings, FINDING_BIT, SEVERITY_NONE, "%s", buffer_text(&text));
    buffer_free(&text);
    finding->code = findings_name_field(findings, field);
    finding->doubt = field->doubt;
    if (bit_field_is_unhealthy(field, bits)) {
        finding->severity = field->severity;
        finding->cause = field->cause;
        finding->remedy = field->remedy;
    }
    return finding;
}

void findings_free(struct findings *findings)
{
    free(findings->list.items);
    arena_free(&findings->arena);
    *findings = (struct findings){0};
}
