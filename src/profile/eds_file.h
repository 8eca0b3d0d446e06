/*
 * The text of an EDS or DCF (CiA 306) as sections, keys and a list of entries. The reader is linear
 * and tolerant, since few real files keep to the standard: what it guesses or leaves out becomes a
 * warning. A file owns all that it points to, and never changes once read.
 */
#ifndef PROFILE_EDS_FILE_H
#define PROFILE_EDS_FILE_H

#include "base/problems.h"
#include "base/value.h"
#include "profile/address.h"

/* A key's value, trimmed, and not yet printable. `text` is NULL if the key is missing or empty. */
struct eds_text {
    const char *text;
    size_t line;
};

/* One addressable entry of the object dictionary. */
struct eds_entry {
    struct address address;
    size_t line;
    const char *name;        /* NULL if it has none */
    const char *object_name; /* of its array or record; NULL for a plain variable */
    enum value_type type;
    bool is_domain;
    bool mappable;
    const char *access; /* "ro", "wo", "rw", "rwr", "rww" or "const" */
    struct eds_text low_limit;
    struct eds_text high_limit;
    struct eds_text default_value;
    struct eds_text parameter_value; /* what a DCF configures */
};

struct eds_file {
    const char *path;
    ARRAY_OF(struct eds_entry) entries; /* by address */
    struct problems warnings;
    struct eds_sections *sections;
};

/* Fails only for what is no text, or has no object at all. Then there is nothing to free. */
enum status eds_file_parse(const char *path, const void *data, size_t size, struct eds_file *file,
                           struct error *error);
void eds_file_free(struct eds_file *file);
/* A key of a section such as DeviceInfo, in any letter case. */
struct eds_text eds_file_get(const struct eds_file *file, const char *section, const char *key);

/* The same as a number from 0 to FFFFFFFFh, or `otherwise`. */
int64_t eds_file_get_integer(const struct eds_file *file, const char *section, const char *key,
                             int64_t otherwise);

/* Reads a value as CiA 306 writes it. $NODEID counts as 0, and is told by `adds_node_id`. */
enum status eds_value_parse(enum value_type type, const char *text, struct value *value,
                            bool *adds_node_id, struct error *error);
bool eds_value_is_octal(const char *text);
/* The DataType number of a type, and the reverse, which is TYPE_NONE for all but the basic types.
 */
unsigned eds_data_type(enum value_type type);
enum value_type eds_value_type(int64_t data_type);

#endif
