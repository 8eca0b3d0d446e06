/* Whole files, read within the size limit and written so that none is ever left half-written. */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "base/buffer.h"
#include "base/error.h"

/* Adds the file's bytes to `content`. For text, use base/textfile.h. */
enum status file_read(const char *path, struct buffer *content, struct error *error);

enum file_existing {
    FILE_KEEP_EXISTING, /* fail rather than replace */
    FILE_REPLACE_EXISTING,
};

/* Writes a temporary file beside `path`, syncs it, renames it, and syncs the folder. */
enum status file_write(const char *path, const void *data, size_t size, enum file_existing existing,
                       struct error *error);
/* Writes all of it to a blocking descriptor. On false, errno says why. */
bool file_write_all(int fd, const void *data, size_t size);

enum status file_make_folders(const char *path, struct error *error);
bool file_exists(const char *path);
bool file_is_folder(const char *path);
/* Whether both names lead to one file that exists. */
bool file_is_same(const char *left, const char *right);
/* Whether it is a plain file with something in it, which writing it anew would lose. */
bool file_has_content(const char *path);
/* Whether the name ends in `extension` (".eds"), in any letter case. */
bool file_has_extension(const char *path, const char *extension);
const char *file_base_name(const char *path);
/* The caller frees these. A relative `name` is taken from the folder that holds `path`. */
char *file_folder(const char *path);
char *file_beside(const char *path, const char *name);

/* fieldtop's own folder in the XDG config or state folder, joined with `name`. The caller frees. */
char *file_config_path(const char *name);
char *file_state_path(const char *name);

#endif
