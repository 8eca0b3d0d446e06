/* Private to profile/eds_file: the lines of an EDS, sorted into sections of keys. */
#ifndef PROFILE_EDS_SECTIONS_H
#define PROFILE_EDS_SECTIONS_H

#include "profile/eds_file.h"

struct eds_key {
    const char *name; /* in lower case */
    struct eds_text value;
    struct eds_key
        *next; /* the key before it in the file, so that the last of two is found first */
};

struct eds_section {
    const char *name; /* in lower case, without blanks */
    size_t line;
    struct eds_key *keys;
    size_t key_count;
};

struct eds_sections {
    struct buffer text;
    struct arena arena;
    ARRAY_OF(struct eds_section *) list;
    struct map by_name;
};

/* Cuts `file->sections->text` into sections, in place. */
void eds_sections_split(struct eds_file *file);
/* `key` is in lower case, and `section` may be NULL. */
struct eds_text eds_section_get(const struct eds_section *section, const char *key);

#endif
