#include "profile/catalog.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/words.h"
#include "profile/load.h"
#include "profile/search.h"

struct catalog {
    pthread_mutex_t lock;
    struct map by_path;
    ARRAY_OF(struct profile *) loaded;
    ARRAY_OF(const struct profile *) all;
    bool has_all;
};

struct catalog *catalog_new(void)
{
    struct catalog *catalog = memory_alloc(1, sizeof(*catalog));

    pthread_mutex_init(&catalog->lock, NULL);
    return catalog;
}

void catalog_free(struct catalog *catalog)
{
    if (!catalog)
        return;
    for (size_t i = 0; i < catalog->loaded.count; i++)
        profile_free(catalog->loaded.items[i]);
    free(catalog->loaded.items);
    free(catalog->all.items);
    map_free(&catalog->by_path);
    pthread_mutex_destroy(&catalog->lock);
    free(catalog);
}

static enum status load(struct catalog *catalog, const char *path, const struct profile **profile,
                        struct error *error)
{
    char *identity = realpath(path, NULL);
    struct profile *loaded = identity ? map_get_text(&catalog->by_path, identity) : NULL;
    enum status status = STATUS_OK;

    if (!loaded) {
        status = profile_load(path, &loaded, NULL, error);
        if (status == STATUS_OK) {
            map_put_text(&catalog->by_path, identity ? identity : path, loaded);
            *ARRAY_PUSH(&catalog->loaded) = loaded;
        }
    }
    free(identity);
    *profile = loaded;
    return status;
}

bool catalog_is_path(const char *name_or_path)
{
    return strchr(name_or_path, '/') || file_has_extension(name_or_path, ".ini") ||
           profile_is_eds(name_or_path);
}

static enum status unknown_name(const char *name, struct error *error)
{
    struct path_list files = search_files();
    struct suggestion suggestion = {.typed = name};
    const char *containing = NULL;

    for (size_t i = 0; i < files.paths.count; i++) {
        char *path = files.paths.items[i];

        *strrchr(path, '.') = '\0';
        suggestion_offer(&suggestion, file_base_name(path));
        if (!containing && text_contains_fold(file_base_name(path), name))
            containing = file_base_name(path);
    }
    error_set(error, STATUS_INVALID, "there is no profile \"%.80s\"", name);
    if (containing || suggestion.best)
        error_append(error, ": did you mean %s?", containing ? containing : suggestion.best);
    else
        error_append(error, ": `fieldtop list` names them");
    path_list_free(&files);
    return STATUS_INVALID;
}

static char *find(const char *name_or_path)
{
    if (catalog_is_path(name_or_path))
        return string_copy(name_or_path);
    char *lower = words_lower(string_copy(name_or_path));
    char *path = search_profile(name_or_path);
    path = path ? path : search_profile(lower);
    free(lower);
    return path;
}

enum status catalog_get(struct catalog *catalog, const char *name_or_path,
                        const struct profile **profile, struct error *error)
{
    char *path = find(name_or_path);

    *profile = NULL;
    if (!path)
        return unknown_name(name_or_path, error);
    pthread_mutex_lock(&catalog->lock);
    enum status status = load(catalog, path, profile, error);
    pthread_mutex_unlock(&catalog->lock);
    free(path);
    if (status == STATUS_OK && !(*profile)->driver)
        return error_set(error, STATUS_INVALID,
                         "%s names no driver, so it can only be included by another profile",
                         (*profile)->path);
    return status;
}

char *catalog_reference(const struct profile *profile)
{
    char *named = search_profile(profile->id);
    char *found = named ? realpath(named, NULL) : NULL;
    char *own = realpath(profile->path, NULL);
    char *reference = string_copy(!own                               ? profile->path
                                  : found && strcmp(found, own) == 0 ? profile->id
                                                                     : own);

    free(own);
    free(found);
    free(named);
    return reference;
}

static int rank(const struct profile *profile)
{
    for (int bus = 0; bus < FIELDBUS_COUNT; bus++) {
        /* One that can also identify its device keeps its place for the other buses. */
        if (profile->fallback[bus] && !profile->identify[bus])
            return 3;
    }
    return profile->generic ? 2 : profile->from_eds;
}

/* Of two files with one name, the one that comes first in the search path counts. */
static void load_all(struct catalog *catalog, struct job *job)
{
    struct path_list files = search_files();
    struct map names = {0};
    struct error error;

    for (size_t i = 0; i < files.paths.count; i++) {
        const char *name = file_base_name(files.paths.items[i]);
        size_t length = (size_t)(strrchr(name, '.') - name);
        const struct profile *profile;

        if (map_get(&names, name, length))
            continue;
        map_put(&names, name, length, catalog);
        if (load(catalog, files.paths.items[i], &profile, &error) != STATUS_OK) {
            job_note(job, SEVERITY_WARNING, "a profile is left out: %s", error.message);
        } else if (profile->driver) {
            const struct profile **place = ARRAY_PUSH(&catalog->all);

            for (; place > catalog->all.items && rank(place[-1]) > rank(profile); place--)
                place[0] = place[-1];
            *place = profile;
        }
    }
    map_free(&names);
    path_list_free(&files);
}

const struct profile *const *catalog_all(struct catalog *catalog, struct job *job, size_t *count)
{
    pthread_mutex_lock(&catalog->lock);
    if (!catalog->has_all)
        load_all(catalog, job);
    catalog->has_all = true;
    pthread_mutex_unlock(&catalog->lock);
    *count = catalog->all.count;
    return catalog->all.items;
}
