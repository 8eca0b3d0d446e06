/*
 * fieldtop's own INI files: profiles, backups, machine files and the journal.
 *
 *     [kind name]      ; a comment starts a line, or follows a blank
 *     key = a long value \
 *           goes on here
 *     key = "in quotes ; all is kept, and \" \\ \n \xNN are escapes"
 *
 * Sections and keys keep their order and their lines, and letter case never matters in them. A
 * section or a key that appears twice is a problem. A loaded file owns its text and never changes.
 */
#ifndef BASE_INI_H
#define BASE_INI_H

#include <stddef.h>

#include "base/buffer.h"
#include "base/problems.h"

struct ini_entry {
    const char *key;      /* in lower case */
    const char *spelling; /* the key as written */
    const char *value;    /* may hold any byte but NUL: make it printable before showing it */
    size_t line;
};

struct ini_section {
    const char *kind; /* the header's first word, in lower case */
    const char *name; /* the rest as written, or "" */
    size_t line;
    const struct ini_entry *entries;
    size_t count;
};

struct ini {
    const char *path;
    const struct ini_section *sections;
    size_t count;
    struct arena arena;
};

/*
 * With `problems`, bad lines are added to it and left out, and only a file that cannot be read
 * fails. With NULL, any bad line fails. After a failure there is nothing to free.
 */
enum status ini_read(const char *path, struct ini *ini, struct problems *problems,
                     struct error *error);
enum status ini_parse(const char *name, const void *data, size_t size, struct ini *ini,
                      struct problems *problems, struct error *error);
void ini_free(struct ini *ini);

/* These search from the start, take a NULL section, and give NULL for what is not there. */
const struct ini_section *ini_find_section(const struct ini *ini, const char *kind,
                                           const char *name); /* NULL: any name */
const struct ini_entry *ini_find(const struct ini_section *section, const char *key);
const char *ini_get(const struct ini_section *section, const char *key);

/* Checks a file's `format` key against the newest format that this program knows. */
enum status ini_check_format(const struct ini_entry *format, int newest, struct error *error);

/*
 * Writing. Any value that fits in LIMIT_LINE_BYTES reads back the same. A key must not hold `=`,
 * nor start as a comment or a header does. `name` and `comment` may be NULL.
 */
void ini_write_section(struct buffer *out, const char *kind, const char *name);
void ini_write_entry(struct buffer *out, const char *key, const char *value, const char *comment);
void ini_write_comment(struct buffer *out, const char *comment);

#endif
