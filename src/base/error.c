#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "base/buffer.h"
#include "base/text.h"

static enum status take_message(struct error *error, struct buffer *message)
{
    text_copy(error->message, sizeof error->message, buffer_text(message));
    buffer_free(message);
    return error->status;
}

static enum status start(struct error *error, enum status status, struct buffer *message)
{
    error->status = status;
    error->code_table = NULL;
    error->code = 0;
    error->code_explained = false;
    return take_message(error, message);
}

enum status error_set(struct error *error, enum status status, const char *format, ...)
{
    struct buffer message = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    return start(error, status, &message);
}

enum status error_set_errno(struct error *error, enum status status, const char *format, ...)
{
    int cause = errno;
    char scratch[128];
    struct buffer message = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    buffer_printf(&message, ": %s", strerror_r(cause, scratch, sizeof scratch));
    return start(error, status, &message);
}

enum status error_wrap(struct error *error, const char *format, ...)
{
    struct buffer message = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    buffer_printf(&message, ": %s", error->message);
    return take_message(error, &message);
}

enum status error_append(struct error *error, const char *format, ...)
{
    struct buffer message = {0};
    va_list arguments;

    buffer_add_text(&message, error->message);
    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    return take_message(error, &message);
}

enum status error_attach_code(struct error *error, const char *table, uint32_t code)
{
    error->code_table = table;
    error->code = code;
    return error->status;
}

enum status error_after_writes(struct error *error)
{
    if (status_exit_code(error->status) == status_exit_code(STATUS_INVALID))
        error->status = STATUS_MISMATCH;
    return error->status;
}

bool status_is_refusal(enum status status)
{
    return status == STATUS_REFUSED || status == STATUS_ABSENT || status == STATUS_MISMATCH;
}

int status_exit_code(enum status status)
{
    static const int exit_codes[] = {
        [STATUS_OK] = 0,       [STATUS_FINDINGS] = 1,  [STATUS_INVALID] = 2,  [STATUS_FILE] = 2,
        [STATUS_DECLINED] = 2, [STATUS_CANCELLED] = 2, [STATUS_LINK] = 3,     [STATUS_TIMEOUT] = 3,
        [STATUS_REFUSED] = 4,  [STATUS_ABSENT] = 4,    [STATUS_MISMATCH] = 4,
    };

    return exit_codes[status];
}
