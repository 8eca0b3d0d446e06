/* Rows of CSV that begin with a time, and whose text no spreadsheet takes for a formula. Pure. */
#ifndef JOBS_CSV_H
#define JOBS_CSV_H

#include <stdint.h>

#include "base/buffer.h"

enum csv_form {
    CSV_COMMA,     /* 0.5,412.36 */
    CSV_SEMICOLON, /* 0,5;412,36 */
};

/* These two begin a row. The time is in seconds, to the microsecond. */
void csv_begin_header(struct buffer *out);
void csv_begin_row(struct buffer *out, enum csv_form form, int64_t time_ns);
/* Each adds a cell. A number has a decimal point, and is empty where there is no value. */
void csv_add_heading(struct buffer *out, enum csv_form form, const char *name, const char *unit);
void csv_add_number(struct buffer *out, enum csv_form form, const char *number);
void csv_add_text(struct buffer *out, enum csv_form form, const char *text);
void csv_end_row(struct buffer *out);

#endif
