/*
 * Logs of bus traffic, told apart by their content: candump's forms, PCAN .trc, Vector .asc, and
 * our own of serial telegrams. A reader streams, and belongs to one thread at a time.
 */
#ifndef LINK_LOG_H
#define LINK_LOG_H

#include "base/textfile.h"
#include "link/link.h"

enum log_entry_kind {
    LOG_END,
    LOG_FRAME,
    LOG_TELEGRAM,
    LOG_LOSS,
};

struct log_entry {
    enum log_entry_kind kind;
    int64_t time_ns; /* never runs backwards; from 0 in a log that has no date */
    struct frame frame;
    struct telegram telegram; /* its data lasts until the next entry */
    enum fieldbus fieldbus;
    uint64_t lost;
};

struct log_reader;

/* A log may hold several buses. `channel` names one, or is empty for the first that appears. */
enum status log_open(const char *path, const char *channel, struct log_reader **reader,
                     struct error *error);
/* The same for text that is open already, which the reader takes over. */
struct log_reader *log_open_text(struct textfile *file, const char *name, const char *channel);
void log_close(struct log_reader *reader);

/* A line that cannot be read counts as a lost frame. Text that is no log at all is an error. */
enum status log_next(struct log_reader *reader, struct log_entry *entry, struct error *error);
/* Warns of what has been left out or made up so far. */
void log_report(const struct log_reader *reader, struct job *job);

/* These add whole lines. A CAN log has no header, so that other programs can read it. */
void log_add_header(struct buffer *out, enum fieldbus fieldbus);
void log_add_frame(struct buffer *out, const char *channel, const struct frame *frame);
void log_add_telegram(struct buffer *out, enum fieldbus fieldbus, const struct telegram *telegram);
void log_add_loss(struct buffer *out, enum fieldbus fieldbus, const char *channel, int64_t time_ns,
                  uint64_t count);

#endif
