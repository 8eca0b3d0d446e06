#include "link/log.h"

#include <inttypes.h>
#include <linux/can.h>
#include <linux/can/error.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/text.h"
#include "link/error_frame.h"
#include "link/log_format.h"

enum {
    MOST_PREAMBLE_LINES = 100, /* of other text before a log begins */
    DELTA_SAMPLE_ENTRIES = 200,
    JITTER_MS = 100,      /* a frame that is sent may overtake some that were received before it */
    SHORT_STAMP_S = 1000, /* candump -td and -tz print three digits of seconds */
};

static log_parser *const parsers[] = {log_parse_serial, log_parse_candump, log_parse_asc,
                                      log_parse_trc};

struct log_reader {
    struct textfile *file;
    char *name;
    log_parser *parse; /* NULL until a line has shown the format */
    struct log_state state;
    char channel[LOG_CHANNEL_SIZE];
    bool has_channel;
    bool has_entries;
    int64_t latest_ns;

    uint64_t bad_lines;
    size_t first_bad_line;
    uint64_t can_fd_frames;
    uint64_t late_entries;
    uint64_t very_late_entries;
    uint64_t other_entries;
    char other_channel[LOG_CHANNEL_SIZE];
};

struct log_reader *log_open_text(struct textfile *file, const char *name, const char *channel)
{
    struct log_reader *reader = memory_alloc(1, sizeof *reader);
    reader->file = file;
    reader->name = string_copy(name);
    text_copy(reader->channel, sizeof reader->channel, channel);
    reader->has_channel = channel[0] != '\0';
    return reader;
}

void log_close(struct log_reader *reader)
{
    if (!reader)
        return;
    textfile_close(reader->file);
    free(reader->name);
    free(reader);
}

/* candump's times since the line before look like those since the start, until one is smaller. */
static bool has_delta_times(struct log_reader *sample)
{
    struct log_entry entry = {0};
    struct error ignored; /* the real reading will meet it again */
    uint64_t count = 0;
    while (count < DELTA_SAMPLE_ENTRIES && log_next(sample, &entry, &ignored) == STATUS_OK &&
           entry.kind != LOG_END)
        count++;
    /* Two interfaces' frames may swap places now and then; a quarter of them do not. */
    return sample->parse == log_parse_candump && sample->latest_ns < SHORT_STAMP_S * NS_PER_S &&
           sample->late_entries * 4 > count;
}

enum status log_open(const char *path, const char *channel, struct log_reader **reader,
                     struct error *error)
{
    struct stat about;
    if (stat(path, &about) == 0 && !S_ISREG(about.st_mode))
        return error_set(error, STATUS_FILE,
                         "%s is not a plain file; a log is read more than once, so save it first",
                         path);
    struct textfile *file;
    if (textfile_open(path, &file, error) != STATUS_OK)
        return error->status;
    struct log_reader *sample = log_open_text(file, path, channel);
    bool deltas = has_delta_times(sample);
    log_close(sample);

    if (textfile_open(path, &file, error) != STATUS_OK)
        return error->status;
    *reader = log_open_text(file, path, channel);
    (*reader)->state.deltas = deltas;
    return STATUS_OK;
}

/* Tries each format on a copy of the line. It is a comment if any of them says so. */
static enum log_line recognise(struct log_reader *reader, char *line, struct log_entry *entry)
{
    enum log_line verdict = LOG_LINE_BAD;
    for (size_t i = 0; i < COUNT_OF(parsers); i++) {
        struct log_state state = reader->state;
        char *copy = string_copy(line);
        enum log_line result = parsers[i](&state, copy, entry);
        free(copy);
        /* To the .asc parser, any line that starts with a number is an event of some kind. */
        if (result == LOG_LINE_COMMENT && !strchr("0123456789", line[strspn(line, " \t")]))
            verdict = result;
        if (result != LOG_LINE_COMMENT && result != LOG_LINE_BAD) {
            reader->parse = parsers[i];
            return reader->parse(&reader->state, line, entry);
        }
    }
    return verdict;
}

static void copy_channel(char target[LOG_CHANNEL_SIZE], const struct log_state *state)
{
    size_t size = state->channel_length + 1;
    text_copy(target, size < LOG_CHANNEL_SIZE ? size : LOG_CHANNEL_SIZE, state->channel);
}

/* Frames of two buses must not be mixed: the same node ID is then two devices. */
static bool is_our_channel(struct log_reader *reader)
{
    const struct log_state *state = &reader->state;
    if (!reader->has_channel)
        copy_channel(reader->channel, state);
    reader->has_channel = true;
    size_t length =
        state->channel_length < LOG_CHANNEL_SIZE ? state->channel_length : LOG_CHANNEL_SIZE - 1;
    if (reader->channel[length] == '\0' &&
        (memcmp(reader->channel, state->channel, length) == 0 ||
         strncasecmp(reader->channel, state->channel, length) == 0))
        return true;
    if (reader->other_entries++ == 0)
        copy_channel(reader->other_channel, state);
    return false;
}

static void take_loss_mark(struct log_entry *entry)
{
    const struct frame *frame = &entry->frame;
    if (!error_frame_is_overrun(frame))
        return;
    uint64_t count = 0;
    if (frame->id == (CAN_ERR_CRTL | CAN_ERR_BUSERROR)) {
        for (size_t i = LOG_LOSS_COUNT_AT; i < CAN_ERR_DLC; i++)
            count = count << 8 | frame->data[i];
    }
    entry->kind = LOG_LOSS;
    entry->lost = count ? count : 1;
}

static void finish_entry(struct log_reader *reader, struct log_entry *entry)
{
    reader->has_entries = true;
    if (entry->time_ns < reader->latest_ns) {
        reader->very_late_entries += entry->time_ns < reader->latest_ns - JITTER_MS * NS_PER_MS;
        entry->time_ns = reader->latest_ns;
        reader->late_entries++;
    }
    reader->latest_ns = entry->frame.time_ns = entry->telegram.time_ns = entry->time_ns;
    if (entry->kind == LOG_FRAME && entry->frame.error)
        take_loss_mark(entry);
}

static enum status fail_as_no_log(const struct log_reader *reader, struct error *error)
{
    return error_set(error, STATUS_INVALID,
                     "%s:%zu: this is no log that fieldtop can read; it takes candump's output, "
                     "PCAN .trc, Vector .asc and its own recordings",
                     reader->name, reader->first_bad_line);
}

static enum status reach_end(const struct log_reader *reader, struct log_entry *entry,
                             struct error *error)
{
    entry->kind = LOG_END;
    entry->time_ns = reader->latest_ns;
    if (reader->has_entries)
        return STATUS_OK;
    if (reader->other_entries > 0)
        return error_set(error, STATUS_INVALID, "%s has no channel %s; try channel=%s",
                         reader->name, reader->channel, reader->other_channel);
    return reader->bad_lines > 0 ? fail_as_no_log(reader, error) : STATUS_OK;
}

/* Takes out the colours of candump -c, and the hard blanks of a line that came by mail. */
static void make_plain(char *text)
{
    static const char hard_blank[] = "\u00A0";
    char *out = strpbrk(text, "\x1B\xC2");

    for (const char *in = out; in && *in;) {
        size_t colour = in[0] == '\x1B' && in[1] == '[' ? 2 + strspn(in + 2, "0123456789;") : 0;

        if (colour > 0 && in[colour] == 'm') {
            in += colour + 1;
        } else if (strncmp(in, hard_blank, strlen(hard_blank)) == 0) {
            in += strlen(hard_blank);
            *out++ = ' ';
        } else {
            *out++ = *in++;
        }
    }
    if (out)
        *out = '\0';
}

static bool is_blank(const char *text)
{
    return *text != '(' && text[strspn(text, " \t")] == '\0';
}

enum status log_next(struct log_reader *reader, struct log_entry *entry, struct error *error)
{
    for (;;) {
        struct text_line line;
        if (textfile_next(reader->file, &line, error) != STATUS_OK)
            return error->status;
        if (!line.text)
            return reach_end(reader, entry, error);
        make_plain(line.text);
        if (is_blank(line.text))
            continue;
        entry->fieldbus = FIELDBUS_CANOPEN;
        enum log_line result = reader->parse ? reader->parse(&reader->state, line.text, entry)
                                             : recognise(reader, line.text, entry);
        if (result == LOG_LINE_ENTRY && is_our_channel(reader)) {
            finish_entry(reader, entry);
            return STATUS_OK;
        }
        if (result == LOG_LINE_TOO_NEW)
            return error_set(error, STATUS_INVALID,
                             "%s:%zu: this version of the format is not known; save the log in an "
                             "older one, or update fieldtop",
                             reader->name, line.number);
        reader->can_fd_frames += result == LOG_LINE_CAN_FD;
        if (result != LOG_LINE_BAD)
            continue;
        if (reader->bad_lines++ == 0)
            reader->first_bad_line = line.number;
        if (reader->has_entries) {
            *entry = (struct log_entry){.kind = LOG_LOSS, .time_ns = reader->latest_ns, .lost = 1};
            return STATUS_OK;
        }
        if (reader->bad_lines > MOST_PREAMBLE_LINES)
            return fail_as_no_log(reader, error);
    }
}

void log_report(const struct log_reader *reader, struct job *job)
{
    const char *name = reader->name;
    if (!reader->has_entries && reader->bad_lines == 0)
        job_note(job, SEVERITY_WARNING, "%s holds no traffic", name);
    if (reader->bad_lines > 0)
        job_note(job, SEVERITY_WARNING,
                 "%s:%zu: this line cannot be read and was left out (%" PRIu64 " in all)", name,
                 reader->first_bad_line, reader->bad_lines);
    if (reader->can_fd_frames > 0)
        job_note(job, SEVERITY_WARNING, "%s: CAN FD frames were left out (%" PRIu64 ")", name,
                 reader->can_fd_frames);
    if (reader->other_entries > 0)
        job_note(job, SEVERITY_WARNING,
                 "%s: only channel %s was read, and %" PRIu64 " frames of others left out; choose "
                 "one as in replay:%s,channel=%s",
                 name, reader->channel, reader->other_entries, name, reader->other_channel);
    if (reader->very_late_entries > 0)
        job_note(job, SEVERITY_WARNING,
                 "%s: its time runs backwards; such frames were given the time before them "
                 "(%" PRIu64 ")",
                 name, reader->very_late_entries);
    if (reader->state.untimed)
        job_note(job, SEVERITY_WARNING,
                 "%s has no time stamps, so its frames were put 1 ms apart; record with candump -L",
                 name);
}
