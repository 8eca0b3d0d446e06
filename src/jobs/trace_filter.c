#include "jobs/trace_filter.h"

#include <string.h>

#include "base/words.h"
#include "link/hex.h"

#define SEPARATORS WORDS_BLANKS ","

static bool is_service(const char *word)
{
    static const char *const services[] = {"nmt",    "sync",      "time",     "emcy",   "pdo",
                                           "sdo",    "heartbeat", "guarding", "lss",    "error",
                                           "modbus", "uss",       "noise",    "unknown"};

    for (size_t i = 0; i < COUNT_OF(services); i++) {
        if (text_equal_fold(word, services[i]))
            return true;
    }
    return false;
}

static const char *scan_identifier(const char *text, uint32_t *id)
{
    text += text_starts_with_fold(text, "0x") ? 2 : 0;

    size_t digits = hex_scan(text, FRAME_EXTENDED_DIGITS, id);

    return digits > 0 ? text + digits + (text[digits] == 'h') : NULL;
}

static enum status parse_identifiers(const char *text, struct filter_term *term,
                                     struct error *error)
{
    const char *end = scan_identifier(text, &term->first);

    term->kind = FILTER_IDENTIFIER;
    term->last = term->first;
    if (end && *end == '-')
        end = scan_identifier(end + 1, &term->last);
    if (!end || *end || term->last < term->first)
        return error_set(error, STATUS_INVALID,
                         "\"%s\" is no identifier in hex, such as id=1EE or id=180-1FF",
                         term->word);
    return STATUS_OK;
}

static enum status parse_term(struct filter_term *term, struct error *error)
{
    const char *word = term->word;
    int64_t address;

    if (text_starts_with_fold(word, "id="))
        return parse_identifiers(word + strlen("id="), term, error);
    if (word[strspn(word, WORDS_DIGITS)] != '\0') {
        term->kind = is_service(word) ? FILTER_SERVICE : FILTER_TEXT;
        if (text_equal_fold(word, "problems"))
            term->kind = FILTER_TROUBLE;
        return STATUS_OK;
    }
    if (number_parse_integer(word, 0, TRAFFIC_ADDRESSES - 1, &address, error) != STATUS_OK)
        return error_set(error, STATUS_INVALID, "%s is no address; for an identifier write id=%s",
                         word, word);
    term->kind = FILTER_ADDRESS;
    term->first = (uint32_t)address;
    return STATUS_OK;
}

enum status trace_filter_add(struct trace_filter *filter, const char *text, struct error *error)
{
    for (text += strspn(text, SEPARATORS); *text; text += strspn(text, SEPARATORS)) {
        struct filter_term term = {.excludes = *text == '-' || *text == '!'};

        text += term.excludes;

        size_t length = strcspn(text, SEPARATORS);

        if (length == 0 || length >= sizeof term.word || filter->count == FILTER_TERMS)
            return error_set(error, STATUS_INVALID,
                             "a filter takes up to %d words of 1 to %d letters", FILTER_TERMS,
                             FILTER_WORD_SIZE - 1);
        memcpy(term.word, text, length);
        text += length;
        if (parse_term(&term, error) != STATUS_OK)
            return error->status;
        filter->terms[filter->count++] = term;
    }
    return STATUS_OK;
}

static bool holds(const struct filter_term *term, const struct filter_subject *subject)
{
    switch (term->kind) {
    case FILTER_ADDRESS:
        return subject->address == (int)term->first;
    case FILTER_IDENTIFIER:
        return subject->frame && !subject->frame->error && subject->frame->id >= term->first &&
               subject->frame->id <= term->last;
    case FILTER_SERVICE:
        return text_equal_fold(subject->service, term->word);
    case FILTER_TROUBLE:
        return subject->severity >= SEVERITY_WARNING;
    default:
        return text_contains_fold(subject->text, term->word);
    }
}

bool trace_filter_passes(const struct trace_filter *filter, const struct filter_subject *subject)
{
    unsigned asked = 0;
    unsigned met = 0;

    if (filter->count == 0 || strcmp(subject->service, "link") == 0)
        return true;
    for (const struct filter_term *term = filter->terms; term < filter->terms + filter->count;
         term++) {
        bool held = holds(term, subject);

        if (term->excludes && held)
            return false;
        asked |= term->excludes ? 0 : 1U << term->kind;
        met |= held ? 1U << term->kind : 0;
    }
    return met == asked;
}

struct filter_subject trace_filter_subject(const struct frame *frame,
                                           const struct traffic_line *line)
{
    return (struct filter_subject){frame, line->address, line->service, line->severity,
                                   buffer_text(&line->text)};
}
