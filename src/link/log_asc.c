/* Vector's ASCII logs: "   1.250000 1  66E   Rx   d 2 40 00", among events of many other kinds. */
#include <linux/can.h>
#include <linux/can/error.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "link/log_format.h"

enum {
    FLAG_REMOTE = 1 << 4, /* of a CANFD line, which may also hold a classic frame */
    FLAG_FD = 1 << 12,
};

/* CANoe writes them in its own language. */
static const char *const months[] = {"Jan", "Feb", "Mar|Mär|Mrz", "Apr",     "May|Mai", "Jun",
                                     "Jul", "Aug", "Sep",         "Oct|Okt", "Nov",     "Dec|Dez"};

/* Mon Mar 1 09:42:07.123 am 2024. A date in another form leaves the times counting from 0. */
static void take_date(struct log_state *state, const char *const *words)
{
    struct tm calendar = {0};
    while ((size_t)calendar.tm_mon < COUNT_OF(months) &&
           !log_word_is(words[1], months[calendar.tm_mon]))
        calendar.tm_mon++;
    bool twelve_hours = log_word_is(words[4], "am|pm");
    uint32_t day;
    uint32_t year;
    int64_t fraction_ns;
    if (calendar.tm_mon == COUNT_OF(months) || !log_word_number(words[2], 10, 31, &day) ||
        !log_scan_time_of_day(words[3], &calendar, &fraction_ns) ||
        !log_word_number(words[twelve_hours ? 5 : 4], 10, 9999, &year))
        return;
    if (twelve_hours)
        calendar.tm_hour = calendar.tm_hour % 12 + (log_word_is(words[4], "pm") ? 12 : 0);
    calendar.tm_mday = (int)day;
    calendar.tm_year = (int)year - 1900;
    if (log_local_time(calendar, &state->start_ns))
        state->start_ns += fraction_ns;
}

static enum log_line parse_header(struct log_state *state, const char *const *words)
{
    if (log_word_is(words[0], "base") && log_word_is(words[1], "hex|dec")) {
        state->decimal = log_word_is(words[1], "dec");
        state->deltas = log_word_is(words[3], "relative");
        return LOG_LINE_HEADER;
    }
    if (log_word_is(words[0], "date") && strchr(words[4], ':')) {
        take_date(state, words + 1);
        return LOG_LINE_HEADER;
    }
    bool known = text_starts_with_fold(words[0], "//") || log_word_is(words[1], "Triggerblock") ||
                 log_word_is(words[0], "date|internal|no");
    return known ? LOG_LINE_COMMENT : LOG_LINE_BAD;
}

static bool parse_id(const char *word, unsigned base, struct frame *frame)
{
    char digits[sizeof "536870911x"];
    size_t length = strlen(word);
    if (length == 0 || length >= sizeof digits)
        return false;
    *frame = (struct frame){.extended = log_word_is(word + length - 1, "x")};
    text_copy(digits, length + 1 - frame->extended, word);
    return log_word_number(
        digits, base, frame->extended ? FRAME_EXTENDED_ID_MAX : FRAME_STANDARD_ID_MAX, &frame->id);
}

static bool parse_size(const char *word, struct frame *frame)
{
    uint32_t size;
    if (!log_word_number(word, 16, FRAME_LENGTH_CODE_MAX, &size))
        return false;
    frame->size = (uint8_t)(size < FRAME_DATA_BYTES ? size : FRAME_DATA_BYTES);
    return true;
}

/* ID DIRECTION d|r LENGTH DATA... */
static enum log_line parse_classic(const char *const *words, unsigned base, struct frame *frame)
{
    if (!parse_id(words[0], base, frame))
        return LOG_LINE_BAD;
    frame->remote = log_word_is(words[2], "r");
    bool sized = parse_size(words[3], frame);
    bool whole = log_word_is(words[2], "d") && sized && log_words_data(words + 4, base, frame);
    return frame->remote || whole ? LOG_LINE_ENTRY : LOG_LINE_BAD;
}

/* ID [NAME] BRS ESI LENGTH_CODE LENGTH DATA... DURATION BITS FLAGS */
static enum log_line parse_flexible(const char *const *words, unsigned base, struct frame *frame)
{
    const char *const *rest = words + (log_word_is(words[1], "0|1") ? 3 : 4);
    uint32_t length;
    uint32_t flags;
    if (!parse_id(words[0], base, frame) || !parse_size(rest[0], frame) ||
        !log_word_number(rest[1], 10, CANFD_MAX_DLEN, &length))
        return LOG_LINE_BAD;
    if (length > FRAME_DATA_BYTES || !log_word_number(rest[4 + length], 16, UINT32_MAX, &flags) ||
        (flags & FLAG_FD))
        return LOG_LINE_CAN_FD;
    frame->remote = (flags & FLAG_REMOTE) != 0;
    bool whole = length == frame->size && log_words_data(rest + 2, base, frame);
    return frame->remote || whole ? LOG_LINE_ENTRY : LOG_LINE_BAD;
}

enum log_line log_parse_asc(struct log_state *state, char *line, struct log_entry *entry)
{
    struct log_words words;
    log_split(line, &words);
    int64_t offset_ns;
    const char *end = log_scan_billionths(words.at[0], &offset_ns);
    if (!end)
        return parse_header(state, words.at);
    if (*end || words.count < 3 || !log_set_offset(state, offset_ns, entry))
        return LOG_LINE_BAD;

    bool flexible = log_word_is(words.at[1], "CANFD");
    const char *const *at = words.at + (flexible ? 2 : 1);
    uint32_t channel;
    if (!log_word_number(at[0], 10, UINT8_MAX, &channel))
        return LOG_LINE_COMMENT;
    log_set_channel(state, at[0]);
    entry->kind = LOG_FRAME;
    if (log_word_is(at[flexible ? 2 : 1], "ErrorFrame")) {
        entry->frame = (struct frame){.id = CAN_ERR_BUSERROR, .error = true, .size = CAN_ERR_DLC};
        return LOG_LINE_ENTRY;
    }
    if (!log_word_is(at[flexible ? 1 : 2], "Rx|Tx"))
        return LOG_LINE_COMMENT;
    unsigned base = state->decimal ? 10 : 16;
    return flexible ? parse_flexible(at + 2, base, &entry->frame)
                    : parse_classic(at + 1, base, &entry->frame);
}
