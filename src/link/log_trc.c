/* PEAK's trace files, versions 1.0 to 2.1. Each is a list of columns, which 2.1 spells out. */
#include <linux/can.h>
#include <linux/can/error.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/text.h"
#include "link/log_format.h"

enum {
    DAYS_FROM_1899_TO_1970 = 25569,
    SECONDS_PER_DAY = 86400,
    STANDARD_ID_MOST_DIGITS = 4,
};

/* Number, offset, type, bus, identifier, direction, reserved, length or length code, data. */
static const struct {
    const char *version;
    const char *columns;
} layouts[] = {
    {"1.0", "NOIlD"},    {"1.1", "NOTIlD"},  {"1.2", "NOBTIlD"},
    {"1.3", "NOBTIRlD"}, {"2.0", "NOTIdlD"}, {"2.1", "NOTBIdRLD"},
};

static enum log_line take_version(struct log_state *state, const char *version)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        if (version[0] == layouts[i].version[0] && version[1] &&
            version[2] == layouts[i].version[2]) {
            text_copy(state->columns, sizeof state->columns, layouts[i].columns);
            return LOG_LINE_HEADER;
        }
    }
    return LOG_LINE_TOO_NEW;
}

/* Only the direction and the data differ by their letter's case alone, and the data comes last. */
static void take_columns(struct log_state *state, const char *list)
{
    size_t count = 0;
    for (; *list && count + 1 < sizeof state->columns; list++) {
        char letter = (char)(*list & ~('a' - 'A'));
        if (letter >= 'A' && letter <= 'Z')
            state->columns[count++] = letter == 'D' && strpbrk(list + 1, "dD") ? 'd' : letter;
    }
    state->columns[count] = '\0';
}

/* Days since 30 December 1899, on the wall clock. */
static void take_start(struct log_state *state, const char *text)
{
    int64_t nanodays;
    const char *end = log_scan_billionths(text, &nanodays);
    if (!end || nanodays < DAYS_FROM_1899_TO_1970 * NS_PER_S)
        return;
    int64_t day_ns = nanodays % NS_PER_S * SECONDS_PER_DAY;
    time_t seconds =
        (nanodays / NS_PER_S - DAYS_FROM_1899_TO_1970) * SECONDS_PER_DAY + day_ns / NS_PER_S;
    struct tm calendar;
    if (gmtime_r(&seconds, &calendar) && log_local_time(calendar, &state->start_ns))
        state->start_ns += (day_ns % NS_PER_S + NS_PER_MS / 2) / NS_PER_MS * NS_PER_MS;
}

static enum log_line parse_header(struct log_state *state, char *line)
{
    char *value = strchr(line, '=');
    if (line[1] != '$' || !value)
        return LOG_LINE_COMMENT;
    value = text_trim(value + 1);
    if (text_starts_with_fold(line, ";$FILEVERSION"))
        return take_version(state, value);
    if (text_starts_with_fold(line, ";$COLUMNS"))
        take_columns(state, value);
    if (text_starts_with_fold(line, ";$STARTTIME"))
        take_start(state, value);
    return LOG_LINE_HEADER;
}

/* For version 1.0, which names none, and for lines that were cut out of a file. */
static const char *guess_columns(const struct log_words *words)
{
    if (!strchr(words->at[0], ')'))
        return log_word_is(words->at[4], "Rx|Tx") ? "NOTIdlD" : "NOTBIdRLD";
    if (log_word_is(words->at[3], "Rx|Tx"))
        return log_word_is(words->at[5], "-") ? "NOBTIRlD" : "NOBTIlD";
    return log_word_is(words->at[2], "Rx|Tx|Warng|Error") ? "NOTIlD" : "NOIlD";
}

struct row {
    const char *columns;
    struct log_words words;
};

/* The words from the first of the named columns on; a lone "" if there is none. */
static const char *const *column(const struct row *row, const char *letters)
{
    const char *letter = strpbrk(row->columns, letters);
    return &row->words.at[letter ? letter - row->columns : LOG_MOST_WORDS];
}

static enum log_line parse_frame(const struct row *row, struct frame *frame)
{
    const char *id = *column(row, "I");
    const char *const *data = column(row, "D");
    *frame = (struct frame){
        .extended = strlen(id) > STANDARD_ID_MOST_DIGITS,
        .remote = log_word_is(*column(row, "T"), "RR") || log_word_is(data[0], "RTR"),
    };
    uint32_t size;
    if (!log_word_number(id, 16, frame->extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX,
                         &frame->id) ||
        !log_word_number(*column(row, "lL"), 10, FRAME_LENGTH_CODE_MAX, &size))
        return LOG_LINE_BAD;
    frame->size = (uint8_t)(size < FRAME_DATA_BYTES ? size : FRAME_DATA_BYTES);
    return frame->remote || log_words_data(data, 16, frame) ? LOG_LINE_ENTRY : LOG_LINE_BAD;
}

enum log_line log_parse_trc(struct log_state *state, char *line, struct log_entry *entry)
{
    line += strspn(line, " \t");
    if (*line == ';')
        return parse_header(state, line);
    struct row row;
    log_split(line, &row.words);
    row.columns = state->columns[0] ? state->columns : guess_columns(&row.words);
    int64_t offset; /* in billionths of a millisecond */
    const char *end = log_scan_billionths(*column(&row, "O"), &offset);
    if (!end || *end || !log_set_offset(state, offset / (NS_PER_S / NS_PER_MS), entry))
        return LOG_LINE_BAD;
    log_set_channel(state, *column(&row, "B"));
    entry->kind = LOG_FRAME;

    const char *type = *column(&row, "T");
    if (log_word_is(type, "Error|ER") || log_word_is(*column(&row, "D"), "ERROR")) {
        entry->frame = (struct frame){.id = CAN_ERR_BUSERROR, .error = true, .size = CAN_ERR_DLC};
        return LOG_LINE_ENTRY;
    }
    if (log_word_is(type, "Warng|ST|EC|EV") || log_word_is(*column(&row, "I"), "FFFFFFFF"))
        return LOG_LINE_COMMENT;
    if (log_word_is(type, "FD|FB|FE|BI"))
        return LOG_LINE_CAN_FD;
    return !*type || log_word_is(type, "Rx|Tx|DT|RR") ? parse_frame(&row, &entry->frame)
                                                      : LOG_LINE_BAD;
}
