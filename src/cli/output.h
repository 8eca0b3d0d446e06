/* What commands print. A failed write to stdout is noticed once, when the command ends. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include <jansson.h>

#include "base/memory.h"
#include "device/device.h"

/* Takes a progress line off the terminal. Whoever prints by other means calls this first. */
void output_begin(void);
/* Prints one line, and releases the object. */
void output_json(json_t *object);
/* The same into a buffer. */
void json_add_line(struct buffer *out, json_t *object);
/* Foreign text as a JSON string, and NULL as null. */
json_t *json_text(const char *text);
/* A number in its shortest exact form, and NaN as null. */
json_t *json_number(double number);
/* A wire value: a number, text, or bytes in hex. */
json_t *json_raw(const struct value *value);
/* address, name, raw, value, unit and text, as `get --json` has them. */
json_t *json_reading(const struct param *param, const struct value *value,
                     const struct scaling *scaling, enum language language);

/* Rows whose columns line up. Zero-initialise it. */
struct table {
    ARRAY_OF(char *) cells; /* NULL ends a row */
};

/* Adds a cell to the present row, made printable. */
void table_cell(struct table *table, const char *format, ...) PRINTF_LIKE(2, 3);
void table_end_row(struct table *table);
/* Prints it to stdout, and empties it. */
void table_print(struct table *table);

/* Prints a paragraph: printable, indented, and wrapped to the terminal or to 80 columns. */
void output_paragraph(size_t indent, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
