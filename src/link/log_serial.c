/*
 * Our log of serial traffic, in the manner of candump's:
 *
 *     # fieldtop serial log, format = 1
 *     (1709282527.123456) modbus tx 110300000001869A
 *
 * The direction is tx, rx or noise; or lost, with a count in place of the bytes.
 */
#include <string.h>

#include "base/text.h"
#include "link/hex.h"
#include "link/log_format.h"

static enum log_line parse_comment(char *line)
{
    char *format = strchr(line, '=');
    if (!text_starts_with_fold(text_trim(line + 1), "fieldtop serial log") || !format)
        return LOG_LINE_COMMENT;
    return strcmp(text_trim(format + 1), "1") == 0 ? LOG_LINE_HEADER : LOG_LINE_TOO_NEW;
}

static bool parse_bytes(const char *text, struct log_state *state, struct telegram *telegram)
{
    uint32_t byte;
    for (; telegram->size < sizeof state->bytes && hex_scan(text, 2, &byte) == 2; text += 2)
        state->bytes[telegram->size++] = (uint8_t)byte;
    return telegram->size > 0 && *text == '\0';
}

enum log_line log_parse_serial(struct log_state *state, char *line, struct log_entry *entry)
{
    line += strspn(line, " \t");
    if (*line == '#')
        return parse_comment(line);
    struct log_words words;
    log_split(line, &words);
    int64_t time_ns;
    const char *end = words.at[0][0] == '(' ? log_scan_billionths(words.at[0] + 1, &time_ns) : NULL;
    if (!end || strcmp(end, ")") != 0 || !log_word_is(words.at[1], "modbus|uss") ||
        (words.count > 4 && words.at[4][0] != '#') || !log_set_offset(state, time_ns, entry))
        return LOG_LINE_BAD;
    entry->fieldbus = log_word_is(words.at[1], "uss") ? FIELDBUS_USS : FIELDBUS_MODBUS;
    log_set_channel(state, fieldbus_name(entry->fieldbus));

    uint32_t count;
    if (log_word_is(words.at[2], "lost") && log_word_number(words.at[3], 10, UINT32_MAX, &count)) {
        entry->kind = LOG_LOSS;
        entry->lost = count;
        return LOG_LINE_ENTRY;
    }
    entry->kind = LOG_TELEGRAM;
    entry->telegram = (struct telegram){.sent = log_word_is(words.at[2], "tx"),
                                        .noise = log_word_is(words.at[2], "noise"),
                                        .data = state->bytes};
    bool valid = log_word_is(words.at[2], "tx|rx|noise") &&
                 parse_bytes(words.at[3], state, &entry->telegram);
    return valid ? LOG_LINE_ENTRY : LOG_LINE_BAD;
}
