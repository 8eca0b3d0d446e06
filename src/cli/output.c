#include "cli/output.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/number.h"
#include "cli/console.h"

enum {
    USUAL_COLUMNS = 80,
    WIDEST_PARAGRAPH = 100,
    COLUMN_GAP = 2,
    WIDEST_ALIGNED_CELL = 48, /* a longer cell pushes its own row aside, not all the others */
};

void output_begin(void)
{
    console_clear_progress();
}

static void add_json_leaf(struct buffer *out, const json_t *leaf)
{
    if (json_is_real(leaf)) {
        /* jansson would print 412.36 as 412.36000000000001. */
        buffer_add_text(out, number_format(json_real_value(leaf)).text);
        return;
    }

    char *text = json_dumps(leaf, JSON_ENCODE_ANY);
    buffer_add_text(out, text ? text : "null");
    free(text);
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the objects that the commands build */
static void add_json(struct buffer *out, json_t *json)
{
    const char *separator = "";
    const char *key;
    json_t *member;

    if (json_is_object(json)) {
        buffer_add_char(out, '{');
        json_object_foreach(json, key, member)
        {
            json_t *name = json_text(key);

            buffer_add_text(out, separator);
            add_json_leaf(out, name);
            json_decref(name);
            buffer_add_text(out, ": ");
            add_json(out, member);
            separator = ", ";
        }
        buffer_add_char(out, '}');
    } else if (json_is_array(json)) {
        buffer_add_char(out, '[');
        for (size_t i = 0; i < json_array_size(json); i++) {
            buffer_add_text(out, i > 0 ? ", " : "");
            add_json(out, json_array_get(json, i));
        }
        buffer_add_char(out, ']');
    } else {
        add_json_leaf(out, json);
    }
}

void json_add_line(struct buffer *out, json_t *object)
{
    add_json(out, object);
    buffer_add_char(out, '\n');
    json_decref(object);
}

void output_json(json_t *object)
{
    struct buffer line = {0};

    json_add_line(&line, object);
    output_begin();
    fputs(buffer_text(&line), stdout);
    buffer_free(&line);
}

json_t *json_text(const char *text)
{
    struct buffer printable = {0};

    if (!text)
        return json_null();
    text_add_printable(&printable, text, strlen(text));

    json_t *json = json_string(buffer_text(&printable));
    buffer_free(&printable);
    return json;
}

json_t *json_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *json_raw(const struct value *value)
{
    struct buffer text = {0};
    struct error error;
    double number = NAN;

    if (value->type == TYPE_NONE)
        return json_null();
    if (type_is_integer(value->type) && (type_is_signed(value->type) || value->bits <= INT64_MAX))
        return json_integer(value_integer(value));
    value_format(value, &text);
    /* By way of its text, so that a float of 0.1 is not 0.10000000149. */
    if (type_is_float(value->type) &&
        number_parse(buffer_text(&text), &number, &error) != STATUS_OK)
        number = NAN;

    json_t *json = isfinite(number) ? json_real(number) : json_text(buffer_text(&text));
    buffer_free(&text);
    return json;
}

/* Scaling adds no digits: 12.15 and 21.3, not 12.149999618530273 and 21.300000000000004. */
static json_t *json_scaled(const struct param *param, const struct value *value,
                           const struct scaling *scaling)
{
    double number = param_number(param, value, scaling);
    struct error ignored;

    if (value->type == TYPE_F32 && isfinite(number))
        number_parse(number_format_float((float)number).text, &number, &ignored);
    else if (!scaling_is_decimal(scaling) && isfinite(number))
        number = number_round_digits(number, DBL_DIG);
    return json_number(number);
}

json_t *json_reading(const struct param *param, const struct value *value,
                     const struct scaling *scaling, enum language language)
{
    struct address_text address = address_format(param->address);
    struct buffer text = {0};

    param_format(param, value, scaling, language, DISPLAY_FULL, &text);

    json_t *json = json_pack(
        "{so so so so so so}", "address", json_text(*address.text ? address.text : NULL), "name",
        json_text(param->name), "raw", json_raw(value), "value", json_scaled(param, value, scaling),
        "unit", json_text(scaling->unit), "text", json_text(buffer_text(&text)));
    buffer_free(&text);
    return json;
}

static char *format_printable(const char *format, va_list arguments) PRINTF_LIKE(1, 0);

static char *format_printable(const char *format, va_list arguments)
{
    struct buffer text = {0};
    struct buffer printable = {0};

    buffer_vprintf(&text, format, arguments);
    text_add_printable(&printable, buffer_text(&text), text.length);
    buffer_free(&text);
    return buffer_take(&printable);
}

void table_cell(struct table *table, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    *ARRAY_PUSH(&table->cells) = format_printable(format, arguments);
    va_end(arguments);
}

void table_end_row(struct table *table)
{
    *ARRAY_PUSH(&table->cells) = NULL;
}

static size_t *measure_columns(const struct table *table)
{
    ARRAY_OF(size_t) widths = {0};
    size_t column = 0;

    for (size_t i = 0; i < table->cells.count; i++) {
        const char *cell = table->cells.items[i];
        size_t width = cell ? text_width(cell, strlen(cell)) : 0;
        bool is_last = i + 1 == table->cells.count || !table->cells.items[i + 1];

        if (column == widths.count)
            *ARRAY_PUSH(&widths) = 0;
        if (!is_last && width > widths.items[column] && width <= WIDEST_ALIGNED_CELL)
            widths.items[column] = width;
        column = cell ? column + 1 : 0;
    }
    return widths.items;
}

void table_print(struct table *table)
{
    size_t *widths = measure_columns(table);
    size_t column = 0;
    size_t place = 0;
    size_t start = 0;

    output_begin();
    for (size_t i = 0; i < table->cells.count; i++) {
        char *cell = table->cells.items[i];

        if (!cell) {
            putchar('\n');
            column = place = start = 0;
            continue;
        }
        if (*cell) {
            size_t least = column > 0 && place > 0 ? COLUMN_GAP : 0;
            size_t gap = start > place + least ? start - place : least;

            printf("%*s%s", (int)gap, "", cell);
            place += gap + text_width(cell, strlen(cell));
        }
        start += widths[column] + (widths[column] > 0 ? COLUMN_GAP : 0);
        column++;
        free(cell);
    }
    free(widths);
    free(table->cells.items);
    *table = (struct table){0};
}

static size_t paragraph_columns(void)
{
    struct winsize size;

    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
        return USUAL_COLUMNS;
    return size.ws_col < WIDEST_PARAGRAPH ? size.ws_col : WIDEST_PARAGRAPH;
}

void output_paragraph(size_t indent, const char *format, ...)
{
    size_t columns = paragraph_columns();
    size_t place = 0;
    va_list arguments;

    va_start(arguments, format);

    char *text = format_printable(format, arguments);
    va_end(arguments);
    output_begin();
    for (const char *word = text; *word;) {
        size_t blanks = strspn(word, " ");
        size_t length = strcspn(word += blanks, " ");
        size_t width = text_width(word, length);

        if (place > 0 && length > 0 && place + blanks + width > columns) {
            putchar('\n');
            place = 0;
        }
        blanks = place == 0 ? indent : blanks;
        if (length > 0)
            printf("%*s%.*s", (int)blanks, "", (int)length, word);
        place += blanks + width;
        word += length;
    }
    putchar('\n');
    free(text);
}
