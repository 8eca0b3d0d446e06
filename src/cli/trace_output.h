/* The forms in which `fieldtop trace` prints. */
#ifndef CLI_TRACE_OUTPUT_H
#define CLI_TRACE_OUTPUT_H

#include "jobs/trace_rows.h"

enum trace_form {
    FORM_WORDS,
    FORM_RAW, /* the bytes, without words */
    FORM_JSON,
};

/* Adds one line. Any thread may call. */
void trace_output_entry(const struct trace_entry *entry, enum trace_form form,
                        enum language language, struct buffer *out);
/* Prints a row for each identifier. `bitrate` is 0 if it is not known. */
void trace_output_tallies(const struct trace_rows *rows, enum trace_form form, uint32_t bitrate);

#endif
