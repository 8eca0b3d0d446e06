/* What a log format supplies, and the scanning that the formats share. Pure. */
#ifndef LINK_LOG_FORMAT_H
#define LINK_LOG_FORMAT_H

#include <time.h>

#include "link/log.h"

enum {
    LOG_MOST_WORDS = 24,
    LOG_CHANNEL_SIZE = 32,
    LOG_TELEGRAM_BYTES = 1024,
    /* Our mark for lost frames is an overflow error frame with their number in its last bytes. */
    LOG_LOSS_COUNT_AT = 5,
    LOG_LOSS_MOST = 0xFFFFFF,
};

enum log_line {
    LOG_LINE_ENTRY,
    LOG_LINE_HEADER,  /* of this format, and no traffic */
    LOG_LINE_COMMENT, /* could be of any */
    LOG_LINE_CAN_FD,
    LOG_LINE_BAD,
    LOG_LINE_TOO_NEW,
};

/* What a format remembers from line to line. */
struct log_state {
    const char *channel; /* of the latest entry, inside its line; not terminated */
    size_t channel_length;
    int64_t start_ns;
    int64_t elapsed_ns;
    bool deltas;  /* each time counts from the line before */
    bool untimed; /* some lines had no time */
    bool decimal;
    char columns[LOG_MOST_WORDS];
    uint8_t bytes[LOG_TELEGRAM_BYTES];
};

/* Fills the entry's kind, time and content. It may change the line. */
typedef enum log_line log_parser(struct log_state *state, char *line, struct log_entry *entry);

log_parser log_parse_candump, log_parse_trc, log_parse_asc, log_parse_serial;

/* Past the last word, each is "". */
struct log_words {
    const char *at[LOG_MOST_WORDS + FRAME_DATA_BYTES];
    size_t count;
};

void log_split(char *line, struct log_words *words);
bool log_word_is(const char *word, const char *choices); /* "Rx|Tx", in any letter case */
bool log_word_number(const char *word, unsigned base, uint32_t maximum, uint32_t *number);
/* Reads `frame->size` words as its data. */
bool log_words_data(const char *const *words, unsigned base, struct frame *frame);
void log_set_channel(struct log_state *state, const char *word);

/* Reads 12.345 or 12,345 as billionths, and returns what follows; NULL if it is no such number. */
const char *log_scan_billionths(const char *text, int64_t *billionths);
/* Reads 13:01:26 or 13:01:26.039 into `calendar` and `fraction_ns`, and returns what follows. */
const char *log_scan_time_of_day(const char *text, struct tm *calendar, int64_t *fraction_ns);
/* These formats note the time on the wall, with no zone. False if it cannot be a recording's. */
bool log_local_time(struct tm calendar, int64_t *time_ns);
/* Dates the entry by a line's offset from the start, or from the line before. */
bool log_set_offset(struct log_state *state, int64_t offset_ns, struct log_entry *entry);

#endif
