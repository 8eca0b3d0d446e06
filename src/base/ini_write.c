#include "base/ini.h"

#include <string.h>

#include "base/text.h"

static void add_printable(struct buffer *out, const char *text)
{
    text_add_printable(out, text, strlen(text));
}

void ini_write_section(struct buffer *out, const char *kind, const char *name)
{
    buffer_separate(out, "\n");
    buffer_printf(out, "[%s", kind);
    if (name && *name) {
        buffer_add_char(out, ' ');
        add_printable(out, name);
    }
    buffer_add_text(out, "]\n");
}

void ini_write_comment(struct buffer *out, const char *comment)
{
    buffer_add_text(out, *comment ? "; " : ";");
    add_printable(out, comment);
    buffer_add_char(out, '\n');
}

/* The length of the character at `text` if it can stand in a file as it is, otherwise 0. */
static size_t plain_length(const char *text)
{
    uint32_t character;
    size_t size = text_next_character(text, strnlen(text, 4), &character);

    return size == 0 || character < ' ' || (character >= 0x7F && character < 0xA0) ? 0 : size;
}

static bool needs_quotes(const char *value)
{
    size_t length = strlen(value);

    if (length == 0 || strchr(" \";#", value[0]) || strchr(" \\", value[length - 1]) ||
        strstr(value, " ;") || strstr(value, " #"))
        return true;
    for (size_t size; *value; value += size) {
        size = plain_length(value);
        if (size == 0)
            return true;
    }
    return false;
}

static void add_quoted(struct buffer *out, const char *value)
{
    buffer_add_char(out, '"');
    while (*value) {
        size_t size = plain_length(value);

        if (*value == '"' || *value == '\\')
            buffer_add_char(out, '\\');
        if (size > 0)
            buffer_add(out, value, size);
        else if (*value == '\n')
            buffer_add_text(out, "\\n");
        else
            buffer_printf(out, "\\x%02X", (unsigned char)*value);
        value += size > 0 ? size : 1;
    }
    buffer_add_char(out, '"');
}

void ini_write_entry(struct buffer *out, const char *key, const char *value, const char *comment)
{
    add_printable(out, key);
    buffer_add_text(out, " = ");
    if (needs_quotes(value))
        add_quoted(out, value);
    else
        buffer_add_text(out, value);
    if (comment && *comment) {
        buffer_add_text(out, "  ");
        ini_write_comment(out, comment);
    } else {
        buffer_add_char(out, '\n');
    }
}
