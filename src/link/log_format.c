#include "link/log_format.h"

#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/text.h"

/* The year 2115: two such times still add up within 64 bits of nanoseconds. */
#define LATEST_S INT64_C(4600000000)

void log_split(char *line, struct log_words *words)
{
    words->count = 0;
    while (words->count < LOG_MOST_WORDS) {
        line += strspn(line, " \t");
        if (*line == '\0')
            break;
        words->at[words->count++] = line;
        line += strcspn(line, " \t");
        if (*line != '\0')
            *line++ = '\0';
    }
    for (size_t i = words->count; i < COUNT_OF(words->at); i++)
        words->at[i] = "";
}

bool log_word_is(const char *word, const char *choices)
{
    size_t length = strlen(word);
    while (*choices) {
        size_t choice_length = strcspn(choices, "|");
        if (choice_length == length && text_starts_with_fold(choices, word))
            return true;
        choices += choice_length + (choices[choice_length] == '|');
    }
    return false;
}

bool log_word_number(const char *word, unsigned base, uint32_t maximum, uint32_t *number)
{
    uint64_t sum = 0;
    for (const char *at = word; *at; at++) {
        int digit = text_hex_digit(*at);
        if (digit < 0 || (unsigned)digit >= base)
            return false;
        sum = sum * base + (unsigned)digit;
        if (sum > maximum)
            return false;
    }
    *number = (uint32_t)sum;
    return *word != '\0';
}

bool log_words_data(const char *const *words, unsigned base, struct frame *frame)
{
    for (size_t i = 0; i < frame->size; i++) {
        uint32_t byte;
        /* Hex comes in pairs, so a single digit is a line that was cut short. */
        if (!log_word_number(words[i], base, UINT8_MAX, &byte) ||
            (base == 16 && strlen(words[i]) != 2))
            return false;
        frame->data[i] = (uint8_t)byte;
    }
    return true;
}

void log_set_channel(struct log_state *state, const char *word)
{
    state->channel = word;
    state->channel_length = strlen(word);
}

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

const char *log_scan_billionths(const char *text, int64_t *billionths)
{
    static const int32_t weights[] = {100000000, 10000000, 1000000, 100000, 10000,
                                      1000,      100,      10,      1};
    if (!is_digit(*text))
        return NULL;
    int64_t whole = 0;
    for (; is_digit(*text); text++) {
        whole = whole * 10 + (*text - '0');
        if (whole > LATEST_S)
            return NULL;
    }
    int32_t fraction = 0;
    if (*text == '.' || *text == ',') {
        text++;
        for (size_t place = 0; is_digit(*text); text++, place++)
            fraction += place < COUNT_OF(weights) ? (*text - '0') * weights[place] : 0;
    }
    *billionths = whole * NS_PER_S + fraction;
    return text;
}

const char *log_scan_time_of_day(const char *text, struct tm *calendar, int64_t *fraction_ns)
{
    int64_t seconds_ns;
    text = strptime(text, "%H:%M:", calendar);
    text = text ? log_scan_billionths(text, &seconds_ns) : NULL;
    if (!text || seconds_ns > 61 * NS_PER_S)
        return NULL;
    calendar->tm_sec = (int)(seconds_ns / NS_PER_S);
    *fraction_ns = seconds_ns % NS_PER_S;
    return text;
}

bool log_local_time(struct tm calendar, int64_t *time_ns)
{
    calendar.tm_isdst = -1;
    int64_t seconds = mktime(&calendar);
    if (seconds < 0 || seconds > LATEST_S)
        return false;
    *time_ns = seconds * NS_PER_S;
    return true;
}

bool log_set_offset(struct log_state *state, int64_t offset_ns, struct log_entry *entry)
{
    int64_t elapsed_ns = offset_ns + (state->deltas ? state->elapsed_ns : 0);
    if (elapsed_ns > LATEST_S * NS_PER_S - state->start_ns)
        return false;
    state->elapsed_ns = elapsed_ns;
    entry->time_ns = state->start_ns + elapsed_ns;
    return true;
}
