/*
 * The one place where text files are decoded. Whatever the editor saved (a byte-order mark, UTF-16
 * with or without one, Windows-1252, CRLF or CR), callers get UTF-8 lines without NULs.
 *
 * A reader needs memory for one line only, and belongs to one thread at a time.
 */
#ifndef BASE_TEXTFILE_H
#define BASE_TEXTFILE_H

#include <stddef.h>

#include "base/buffer.h"
#include "base/error.h"

struct textfile;

struct text_line {
    char *text; /* without its ending; the caller may change it until the next line is read */
    size_t length;
    size_t number; /* the first is 1 */
};

/* Streams a file of any size. */
enum status textfile_open(const char *path, struct textfile **file, struct error *error);
/* Reads `data`, which must outlive the reader. `name` stands for it in messages. */
struct textfile *textfile_open_memory(const char *name, const void *data, size_t size);
/* At the end of the file, succeeds with a NULL `text`. A failure names the file and the line. */
enum status textfile_next(struct textfile *file, struct text_line *line, struct error *error);
void textfile_close(struct textfile *file);

/* Adds all of `data` to `text`, each line ending with \n. */
enum status textfile_decode(const char *name, const void *data, size_t size, struct buffer *text,
                            struct error *error);

#endif
