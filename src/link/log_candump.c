/*
 * What candump writes, to a file and to the terminal, with any of its time stamps or none:
 *
 *     (1709282527.123456) can0 66E#4000100000000000
 *     (2024-03-01 09:42:07.123456)  can0  RX - -  66E   [2]  40 00   '@.'
 */
#include <string.h>

#include "base/clock.h"
#include "base/text.h"
#include "link/log_format.h"

static char *skip_blanks(char *text)
{
    while (*text == ' ' || *text == '\t')
        text++;
    return text;
}

static const char *scan_date(const char *text, int64_t *time_ns)
{
    struct tm calendar = {0};
    int64_t fraction_ns;
    text = strptime(text, "%Y-%m-%d ", &calendar);
    text = text ? log_scan_time_of_day(text, &calendar, &fraction_ns) : NULL;
    if (!text || !log_local_time(calendar, time_ns))
        return NULL;
    *time_ns += fraction_ns;
    return text;
}

/* Returns what follows the stamp, or NULL if it is a bad one. */
static char *scan_stamp(struct log_state *state, char *text, int64_t *time_ns)
{
    if (*text != '(') {
        *time_ns = state->elapsed_ns + NS_PER_MS;
        return text;
    }
    const char *start = skip_blanks(text + 1);
    const char *end = log_scan_billionths(start, time_ns);
    if (end && *end == '-')
        end = scan_date(start, time_ns);
    return end && *end == ')' ? skip_blanks(text + (end - text) + 1) : NULL;
}

/* The form for files, which is the one that has to be fast. */
static enum log_line parse_compact(const char *text, struct frame *frame)
{
    const char *rest = frame_scan(text, frame);
    if (!rest)
        return LOG_LINE_BAD;
    if (*rest == '#')
        return LOG_LINE_CAN_FD;
    bool long_length_code = *rest == '_' && frame->size == FRAME_DATA_BYTES;
    if (*rest == '\0' || long_length_code)
        return LOG_LINE_ENTRY;
    /* A direction may follow. More hex would be data that was torn apart. */
    size_t blanks = strspn(rest, " \t");
    return blanks > 0 && text_hex_digit(rest[blanks]) < 0 ? LOG_LINE_ENTRY : LOG_LINE_BAD;
}

static enum log_line parse_columns(char *text, struct frame *frame)
{
    struct log_words words;
    log_split(text, &words);
    const char *const *at = words.at + (log_word_is(words.at[0], "RX|TX") ? 3 : 0);
    const char *length = at[1];
    if (length[0] != '[' || strlen(at[0]) > FRAME_EXTENDED_DIGITS)
        return LOG_LINE_BAD;
    if (strlen(length) == strlen("[08]"))
        return LOG_LINE_CAN_FD;
    char id[FRAME_EXTENDED_DIGITS + 2];
    stpcpy(stpcpy(id, at[0]), "#");
    if (!frame_parse(id, frame) || length[1] < '0' || length[1] > '0' + FRAME_DATA_BYTES ||
        strcmp(length + 2, "]") != 0)
        return LOG_LINE_BAD;
    frame->size = (uint8_t)(length[1] - '0');
    frame->remote = !frame->error && log_word_is(at[2], "remote");
    return frame->remote || log_words_data(at + 2, 16, frame) ? LOG_LINE_ENTRY : LOG_LINE_BAD;
}

/* DROPCOUNT: dropped 3 CAN frames on 'can0' socket (total drops 3) */
static enum log_line parse_drop_count(struct log_state *state, char *text, struct log_entry *entry)
{
    struct log_words words;
    log_split(text, &words);
    uint32_t count;
    const char *quoted = words.at[6];
    if (!log_word_number(words.at[2], 10, UINT32_MAX, &count) || strlen(quoted) < 2)
        return LOG_LINE_BAD;
    state->channel = quoted + 1;
    state->channel_length = strlen(quoted) - 2;
    *entry = (struct log_entry){.kind = LOG_LOSS, .time_ns = state->elapsed_ns, .lost = count};
    return LOG_LINE_ENTRY;
}

/* With -e, candump puts each error frame into words on lines of their own. */
static bool is_error_text(const char *text)
{
    return strchr(text, '-') && strspn(text, "abcdefghijklmnopqrstuvwxyz-") == strcspn(text, "{");
}

enum log_line log_parse_candump(struct log_state *state, char *line, struct log_entry *entry)
{
    line = skip_blanks(line);
    bool timed = *line == '(';
    if (!timed && (*line == '#' || is_error_text(line)))
        return LOG_LINE_COMMENT;
    if (!timed && text_starts_with_fold(line, "DROPCOUNT:"))
        return parse_drop_count(state, line, entry);
    int64_t time_ns;
    char *text = scan_stamp(state, line, &time_ns);
    if (!text)
        return LOG_LINE_BAD;

    size_t length = 0;
    while ((unsigned char)text[length] > ' ' && text[length] != '#')
        length++;
    state->channel = text;
    bool is_id = text[length] == '#' || *skip_blanks(text + length) == '[';
    state->channel_length = is_id ? 0 : length;
    text = skip_blanks(text + state->channel_length);
    enum log_line result = parse_compact(text, &entry->frame);
    if (result == LOG_LINE_BAD)
        result = parse_columns(text, &entry->frame);
    if (result == LOG_LINE_BAD)
        return result;

    entry->kind = LOG_FRAME;
    if (timed)
        return log_set_offset(state, time_ns, entry) ? result : LOG_LINE_BAD;
    state->untimed = true;
    entry->time_ns = state->elapsed_ns = time_ns;
    return result;
}
