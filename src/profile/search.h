/* Where profiles are looked for: FIELDTOP_PROFILES, the XDG config folder, the shipped ones. */
#ifndef PROFILE_SEARCH_H
#define PROFILE_SEARCH_H

#include "base/memory.h"

struct path_list {
    ARRAY_OF(char *) paths;
};

/* The folders that exist, in the order in which they count. */
struct path_list search_folders(void);
/* Each .ini, .eds and .dcf in them, by folder and then by name. */
struct path_list search_files(void);
void path_list_free(struct path_list *list);

/* The file for a name such as "cia301", or NULL. The caller frees it. */
char *search_profile(const char *name);
/* The same for a file such as "common/hbm.ini", other than the one that is `including` it. */
char *search_include(const char *file, const char *including);
/* The folder of the shipped profiles, or NULL. The caller frees it. */
char *search_shipped_folder(void);

#endif
