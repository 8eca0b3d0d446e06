/*
 * What is wrong with a file, collected so that all of it can be reported at once. Zero-initialise
 * it. One thread at a time.
 */
#ifndef BASE_PROBLEMS_H
#define BASE_PROBLEMS_H

#include <stdarg.h>
#include <stddef.h>

#include "base/map.h"
#include "base/memory.h"

enum {
    PROBLEMS_KEPT = 200 /* further ones are only counted */
};

struct problems {
    ARRAY_OF(char *) messages; /* "FILE:LINE: cause", printable, each once */
    size_t count;
    struct map seen;
};

/* A `line` of 0 stands for the whole file. A NULL `path` is for a message that has its place. */
void problems_add(struct problems *problems, const char *path, size_t line, const char *format, ...)
    PRINTF_LIKE(4, 5);
void problems_vadd(struct problems *problems, const char *path, size_t line, const char *format,
                   va_list arguments) PRINTF_LIKE(4, 0);
/* STATUS_OK if there are none; otherwise STATUS_INVALID, with the first and how many follow. */
enum status problems_status(const struct problems *problems, struct error *error);
void problems_free(struct problems *problems);

#endif
