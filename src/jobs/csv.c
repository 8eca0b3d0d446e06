#include "jobs/csv.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/text.h"

enum {
    TIME_DECIMALS = 6
};

static void add_separator(struct buffer *out, enum csv_form form)
{
    buffer_add_char(out, form == CSV_SEMICOLON ? ';' : ',');
}

static void add_digits(struct buffer *out, enum csv_form form, const char *number)
{
    size_t start = out->length;

    buffer_add_text(out, number);

    char *point = form == CSV_SEMICOLON && *number ? strchr(out->data + start, '.') : NULL;
    if (point)
        *point = ',';
}

void csv_begin_header(struct buffer *out)
{
    buffer_add_text(out, "time");
}

void csv_begin_row(struct buffer *out, enum csv_form form, int64_t time_ns)
{
    uint64_t microseconds = (uint64_t)((llabs(time_ns) + NS_PER_US / 2) / NS_PER_US);

    add_digits(out, form, number_format_scaled(time_ns < 0, microseconds, TIME_DECIMALS).text);
}

void csv_add_heading(struct buffer *out, enum csv_form form, const char *name, const char *unit)
{
    char *heading = *unit ? string_printf("%s [%s]", name, unit) : string_copy(name);

    csv_add_text(out, form, heading);
    free(heading);
}

void csv_add_number(struct buffer *out, enum csv_form form, const char *number)
{
    add_separator(out, form);
    add_digits(out, form, number);
}

void csv_add_text(struct buffer *out, enum csv_form form, const char *text)
{
    struct buffer printable = {0};

    text_add_printable(&printable, text, strlen(text));
    text = buffer_text(&printable);

    /* Either separator is quoted in either form, as the reader may guess the other. */
    bool quoted = strpbrk(text, ",;\"") != NULL;
    bool is_formula = strspn(text + strspn(text, " "), "=+-@") > 0;
    add_separator(out, form);
    buffer_add_text(out, quoted ? "\"" : "");
    buffer_add_text(out, is_formula ? "'" : "");
    for (; *text; text++) {
        if (*text == '"')
            buffer_add_char(out, '"');
        buffer_add_char(out, *text);
    }
    buffer_add_text(out, quoted ? "\"" : "");
    buffer_free(&printable);
}

void csv_end_row(struct buffer *out)
{
    buffer_add_char(out, '\n');
}
