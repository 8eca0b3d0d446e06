#include "base/problems.h"

#include <stdlib.h>

#include "base/text.h"

void problems_vadd(struct problems *problems, const char *path, size_t line, const char *format,
                   va_list arguments)
{
    struct buffer message = {0};
    struct buffer printable = {0};
    char shortened[ERROR_MESSAGE_SIZE];

    if (problems->messages.count == PROBLEMS_KEPT) {
        problems->count++;
        return;
    }
    if (path && line)
        buffer_printf(&message, "%s:%zu: ", path, line);
    else if (path)
        buffer_printf(&message, "%s: ", path);
    buffer_vprintf(&message, format, arguments);
    text_add_printable(&printable, buffer_text(&message), message.length);
    text_copy(shortened, sizeof(shortened), buffer_text(&printable));
    if (!map_get_text(&problems->seen, shortened)) {
        map_put_text(&problems->seen, shortened, problems);
        *ARRAY_PUSH(&problems->messages) = string_copy(shortened);
        problems->count++;
    }
    buffer_free(&printable);
    buffer_free(&message);
}

void problems_add(struct problems *problems, const char *path, size_t line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    problems_vadd(problems, path, line, format, arguments);
    va_end(arguments);
}

enum status problems_status(const struct problems *problems, struct error *error)
{
    if (problems->count == 0)
        return STATUS_OK;
    error_set(error, STATUS_INVALID, "%s", problems->messages.items[0]);
    if (problems->count > 1)
        error_append(error, " (and %zu more; `fieldtop check` lists them)", problems->count - 1);
    return STATUS_INVALID;
}

void problems_free(struct problems *problems)
{
    for (size_t i = 0; i < problems->messages.count; i++)
        free(problems->messages.items[i]);
    free(problems->messages.items);
    map_free(&problems->seen);
    *problems = (struct problems){0};
}
