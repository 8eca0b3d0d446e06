/*
 * The values of one device that were overheard or read from a file, kept by address until a profile
 * gives them a type. Zero-initialise it. One thread at a time.
 */
#ifndef DEVICE_HEARD_H
#define DEVICE_HEARD_H

#include "base/map.h"
#include "profile/source.h"

struct heard_value {
    struct address address;
    struct value value; /* of TYPE_NONE once it has been dropped */
    unsigned changes;   /* how often it was dropped or replaced */
};

struct heard {
    struct map index;
    ARRAY_OF(struct heard_value *) values; /* in the order of first hearing */
};

/* True if that is news. Past LIMIT_PROFILE_PARAMS addresses, new ones are not kept. */
bool heard_put(struct heard *heard, struct address address, const struct value *value);
/* Notes that it has changed to something unknown, whether or not it was known before. */
void heard_drop(struct heard *heard, struct address address);
bool heard_has_dropped(const struct heard *heard, const struct param *param);
/* NULL if nothing was ever put there. */
const struct heard_value *heard_find(const struct heard *heard, struct address address);
/* As the parameter's type, from its own address or that of a twin of the same form. */
bool heard_get(const struct heard *heard, const struct param *param, struct value *value);
/* Leaves it empty, and ready for use. */
void heard_clear(struct heard *heard);

/* Gives a value that came without its type that type. False if it is too short for it. */
bool heard_convert(const struct value *heard, enum value_type type, struct value *value);

#endif
