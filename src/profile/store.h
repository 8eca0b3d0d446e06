/* Private to profile/: the memory and the indexes behind a profile, for those who build one. */
#ifndef PROFILE_STORE_H
#define PROFILE_STORE_H

#include "base/ini.h"
#include "profile/profile.h"

enum {
    NAME_BYTES = 96 /* of a parameter's name, with its element and the NUL */
};

struct profile_store {
    struct arena arena;
    ARRAY_OF(struct ini) files; /* whose text the model points into */
    ARRAY_OF(struct param) params;
    ARRAY_OF(const char *) groups;
    struct map group_names;
    struct map names;
    struct map addresses;
    struct profile *standard; /* for an EDS: the CiA profile whose tables it shares */
};

/* An empty profile, to be ended with profile_free(). */
struct profile *store_new_profile(const char *path);
/* `text` itself if it is printable, otherwise a printable copy. */
const char *store_printable(struct profile *profile, const char *text);

/* Valid until the next one is added. */
struct param *store_add_param(struct profile *profile, struct address address,
                              enum value_type type);
/* Ends the adding: parameters stay where they are from now on. */
void store_fix_params(struct profile *profile);
/* Makes it findable. Returns the parameter that has its address already, if any. */
const struct param *store_index_param(struct profile *profile, struct param *param);
/* Adds a group unless it is there, and returns its first spelling. */
const char *store_group(struct profile *profile, const char *name);
/* Whether a name is lower_snake_case, and neither an address nor a word of expressions. */
bool store_name_is_valid(const char *name);
/* Takes over a value, so that it lasts as long as the profile. */
struct value store_value(struct profile *profile, struct value value);

#endif
