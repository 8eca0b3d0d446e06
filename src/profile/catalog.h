/*
 * Finds and loads profiles, each once. A name is looked up in FIELDTOP_PROFILES, the XDG config
 * folder, then the shipped ones. The catalog owns its profiles. Any thread may call.
 */
#ifndef PROFILE_CATALOG_H
#define PROFILE_CATALOG_H

#include "profile/profile.h"

struct catalog;

struct catalog *catalog_new(void);
void catalog_free(struct catalog *catalog);

/* By name, or by the path of an .ini, .eds or .dcf. */
enum status catalog_get(struct catalog *catalog, const char *name_or_path,
                        const struct profile **profile, struct error *error);
bool catalog_is_path(const char *name_or_path);
/* What finds a profile again from anywhere: its name, or else its path. The caller frees it. */
char *catalog_reference(const struct profile *profile);

/*
 * Every profile in the search path, in the order in which to try them on an unknown device:
 * specific INI profiles, EDS files, generic ones. One that fails to load is a warning to `job`.
 */
const struct profile *const *catalog_all(struct catalog *catalog, struct job *job, size_t *count);

#endif
