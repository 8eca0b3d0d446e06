/* Error codes and display texts, however they are typed. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/words.h"
#include "jobs/explain_search.h"

enum {
    CODE_TEXT_SIZE = 32,
    MOST_HEX_DIGITS = 8,
};

static int64_t read_digits(const char *digits, unsigned base)
{
    int64_t number = 0;

    for (const char *at = digits; *at; at++) {
        int digit = text_hex_digit(*at);

        if (digit < 0 || digit >= (int)base || (number = number * base + digit) > UINT32_MAX)
            return -1;
    }
    return *digits ? number : -1;
}

/* Takes off what marks a number as hex, in C, in the manuals, or on a PLC. */
static char *strip_hex_marks(char *text, bool *marked)
{
    static const char *const prefixes[] = {"0x", "16#", "b#16#", "w#16#", "dw#16#", "$"};
    static const char *const suffixes[] = {"hex", "h"};
    size_t length = strlen(text);

    *marked = true;
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        if (text_starts_with_fold(text, prefixes[i]))
            return text + strlen(prefixes[i]);
    }
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        size_t suffix_length = strlen(suffixes[i]);

        if (length > suffix_length && text_equal_fold(text + length - suffix_length, suffixes[i])) {
            text[length - suffix_length] = '\0';
            return text;
        }
    }
    *marked = false;
    return text;
}

bool typed_code_parse(const char *text, struct typed_code *code)
{
    char joined[CODE_TEXT_SIZE] = "";
    size_t length = 0;
    bool marked;

    for (; *text && length < sizeof joined - 1; text++) {
        if (!strchr(WORDS_BLANKS "_", *text))
            joined[length++] = *text;
    }
    /* Without a digit, "dead" and "face" are words. */
    if (*text || !strpbrk(joined, WORDS_DIGITS))
        return false;

    const char *digits = strip_hex_marks(joined, &marked);
    *code = (struct typed_code){
        .notation = marked ? CODE_HEX : CODE_BARE,
        .digit_count = strlen(digits),
        .as_hex = strlen(digits) <= MOST_HEX_DIGITS || marked ? read_digits(digits, 16) : -1,
        .as_decimal = marked ? -1 : read_digits(digits, 10),
    };
    if (!marked && isalpha((unsigned char)*digits) && read_digits(digits + 1, 10) >= 0) {
        code->notation = CODE_LETTERED;
        code->letter = (char)toupper((unsigned char)*digits);
        code->as_decimal = read_digits(digits + 1, 10);
    }
    return code->as_hex >= 0 || code->as_decimal >= 0;
}

static char entry_letter(const struct error_entry *entry)
{
    bool lettered = entry->numbered && !entry->hexadecimal && !words_is_digit(*entry->key);

    return (char)(lettered ? toupper((unsigned char)*entry->key) : '\0');
}

static size_t hex_width(const struct error_entry *entry)
{
    return strlen(entry->key) - (text_starts_with_fold(entry->key, "0x") ? 2 : 1);
}

/* A fault may be configured as an alarm, so any of a table's letters goes with any number. */
static bool has_letter(const struct error_table *table, char letter)
{
    for (size_t i = 0; i < table->count; i++) {
        if (entry_letter(&table->entries[i]) == letter)
            return true;
    }
    return false;
}

/* The number that was typed, read in the entry's own notation; -1 if it is not in that. */
static int64_t number_for(const struct typed_code *code, const struct error_table *table,
                          const struct error_entry *entry)
{
    if (entry->hexadecimal)
        return code->as_hex;
    return code->notation != CODE_LETTERED || has_letter(table, code->letter) ? code->as_decimal
                                                                              : -1;
}

/* A PLC may show any register in hex, and an abort code as 9 or 10 decimal digits. */
static int64_t converted_number(const struct typed_code *code, const struct error_entry *entry)
{
    if (!entry->hexadecimal)
        return code->notation == CODE_HEX ? code->as_hex : -1;
    return code->notation == CODE_BARE && code->digit_count > MOST_HEX_DIGITS ? code->as_decimal
                                                                              : -1;
}

/* A display's blanks and dots are hard to tell, but its signs matter. */
static bool same_spelling(const char *typed, const char *spelling)
{
    for (;; typed++, spelling++) {
        typed += strspn(typed, " ._");
        spelling += strspn(spelling, " ._");
        if (*typed == '\0' || *spelling == '\0' || *spelling == ',')
            return *typed == '\0' && (*spelling == '\0' || *spelling == ',');
        if (tolower((unsigned char)*typed) != tolower((unsigned char)*spelling))
            return false;
    }
}

static bool is_spelled(const struct error_entry *entry, const char *typed)
{
    /* For a number, `also` holds words to search by. */
    for (const char *at = entry->numbered ? NULL : entry->also; at; at = strchr(at, ',')) {
        at += *at == ',';
        if (same_spelling(typed, at))
            return true;
    }
    return entry->numbered ? text_equal_fold(typed, entry->key) : same_spelling(typed, entry->key);
}

static bool is_number(const struct error_table *table, const struct error_entry *entry,
                      int64_t number)
{
    return error_entry_means(entry, number) && error_table_find(table, entry->first) == entry;
}

static void add_entries(struct lookup *lookup, bool as_written)
{
    struct typed_code code;
    bool is_code = typed_code_parse(lookup->query, &code);

    for (size_t i = 0; i < lookup->profile->error_table_count; i++) {
        const struct error_table *table = &lookup->profile->error_tables[i];

        for (size_t k = 0; k < table->count; k++) {
            const struct error_entry *entry = &table->entries[k];
            bool by_number = is_code && is_number(table, entry, number_for(&code, table, entry));
            bool exactly = is_spelled(entry, lookup->query) ||
                           (by_number && (entry->hexadecimal ? hex_width(entry) == code.digit_count
                                                             : entry_letter(entry) == code.letter));

            by_number |= is_code && is_number(table, entry, converted_number(&code, entry));
            if (as_written ? !exactly : exactly || !by_number)
                continue;
            if (by_number)
                findings_add_code(lookup->findings, table, entry->first);
            else
                findings_add_entry(lookup->findings, table, entry);
            lookup_end_match(lookup);
        }
    }
}

void lookup_code_as_written(struct lookup *lookup)
{
    add_entries(lookup, true);
}

void lookup_code_by_number(struct lookup *lookup)
{
    add_entries(lookup, false);
}

static void add_abort_parts(struct lookup *lookup, uint32_t code)
{
    const struct error_table *aborts = profile_find_errors(lookup->profile, "sdo_abort");
    struct abort_part parts[ABORT_PARTS];
    size_t count = profile_split_abort(lookup->profile, code, parts);

    /* Without a known class, it is unlikely to be an abort code at all. */
    if (!aborts || count == 0 || !parts[0].is_class)
        return;
    findings_add_code(lookup->findings, aborts, code);
    for (size_t i = 0; i < count; i++) {
        struct finding *part = findings_add_entry(lookup->findings, parts[i].table, parts[i].entry);

        part->severity = SEVERITY_NONE;
    }
    lookup_end_match(lookup);
}

/* 99 is not one of 00xxh, but one leading zero is often left out. */
static bool fills_class(const struct typed_code *code, const struct error_entry *entry)
{
    return !entry->hexadecimal ||
           (code->digit_count <= hex_width(entry) && code->digit_count + 1 >= hex_width(entry));
}

void lookup_class(struct lookup *lookup)
{
    struct typed_code code;

    if (!typed_code_parse(lookup->query, &code))
        return;
    for (size_t i = 0; i < lookup->profile->error_table_count; i++) {
        const struct error_table *table = &lookup->profile->error_tables[i];
        int64_t number = table->count > 0 ? number_for(&code, table, &table->entries[0]) : -1;
        const struct error_entry *entry =
            number >= 0 ? error_table_find(table, (uint32_t)number) : NULL;

        if (entry && fills_class(&code, entry)) {
            findings_add_code(lookup->findings, table, (uint32_t)number);
            lookup_end_match(lookup);
        }
    }
    if (code.as_hex >= 0)
        add_abort_parts(lookup, (uint32_t)code.as_hex);
}
