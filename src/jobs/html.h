/* Writes HTML in which foreign text stays text: markup comes only from literals and tag names. */
#ifndef JOBS_HTML_H
#define JOBS_HTML_H

#include "base/buffer.h"

/* <tag class="CLASS">text</tag>, with the text escaped. `class_name` may be NULL. */
void html_element(struct buffer *out, const char *tag, const char *class_name, const char *format,
                  ...) PRINTF_LIKE(4, 5);

/* A table row of `tag` cells, th or td. The list of texts ends with NULL. */
void html_row(struct buffer *out, const char *tag, ...) __attribute__((sentinel));

/* A table row with a heading and one cell. */
void html_field(struct buffer *out, const char *label, const char *text);

/* A page that loads nothing and runs nothing, on a screen and on paper. */
void html_begin_page(struct buffer *out, const char *title);
void html_end_page(struct buffer *out);

#endif
