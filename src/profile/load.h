/* Loading one profile. Most callers want profile/catalog.h, which also finds and keeps them. */
#ifndef PROFILE_LOAD_H
#define PROFILE_LOAD_H

#include "base/problems.h"
#include "profile/profile.h"

/*
 * Reads an INI profile from memory, and what it includes from disk. `path` names it and says where
 * its neighbours are. On failure `error` has the first problem, and `problems`, unless it is NULL,
 * has all that were found.
 */
enum status profile_parse(const char *path, const void *data, size_t size, struct profile **profile,
                          struct problems *problems, struct error *error);
/* The same from a file, which may also be an EDS or a DCF. */
enum status profile_load(const char *path, struct profile **profile, struct problems *problems,
                         struct error *error);
/* By its name. */
bool profile_is_eds(const char *path);
void profile_free(struct profile *profile);

#endif
