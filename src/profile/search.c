#include "profile/search.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"

static const char *const extensions[] = {".ini", ".eds", ".dcf", ".INI", ".EDS", ".DCF"};

char *search_shipped_folder(void)
{
    /* Installed; then from build/, build/VARIANT/ and build/VARIANT/unit/ of a checkout. */
    static const char *const places[] = {
        "../share/fieldtop/profiles",
        "../profiles",
        "../../profiles",
        "../../../profiles",
    };
    char *program = realpath("/proc/self/exe", NULL);
    char *folder = NULL;

    for (size_t i = 0; program && !folder && i < COUNT_OF(places); i++) {
        char *place = file_beside(program, places[i]);
        char *landmark = string_printf("%s/cia301.ini", place);

        if (file_exists(landmark))
            folder = realpath(place, NULL);
        free(landmark);
        free(place);
    }
    free(program);
    return folder;
}

static void add_folder(struct path_list *list, char *folder)
{
    if (folder && file_is_folder(folder))
        *ARRAY_PUSH(&list->paths) = folder;
    else
        free(folder);
}

struct path_list search_folders(void)
{
    struct path_list list = {0};
    const char *variable = getenv("FIELDTOP_PROFILES");
    char *folders = string_copy(variable ? variable : "");
    char *rest = folders;

    for (char *folder; (folder = strsep(&rest, ":"));)
        add_folder(&list, string_copy(folder));
    free(folders);
    add_folder(&list, file_config_path("profiles"));
    add_folder(&list, search_shipped_folder());
    return list;
}

static int is_profile_file(const struct dirent *entry)
{
    for (size_t i = 0; i < COUNT_OF(extensions); i++) {
        if (entry->d_name[0] != '.' && file_has_extension(entry->d_name, extensions[i]))
            return true;
    }
    return false;
}

/* alphasort() would follow the locale. */
static int compare_names(const struct dirent **left, const struct dirent **right)
{
    return strcmp((*left)->d_name, (*right)->d_name);
}

struct path_list search_files(void)
{
    struct path_list folders = search_folders();
    struct path_list files = {0};

    for (size_t i = 0; i < folders.paths.count; i++) {
        const char *folder = folders.paths.items[i];
        struct dirent **entries = NULL;
        int count = scandir(folder, &entries, is_profile_file, compare_names);

        for (int k = 0; k < count; k++) {
            *ARRAY_PUSH(&files.paths) = string_printf("%s/%s", folder, entries[k]->d_name);
            free(entries[k]);
        }
        free(entries);
    }
    path_list_free(&folders);
    return files;
}

void path_list_free(struct path_list *list)
{
    for (size_t i = 0; i < list->paths.count; i++)
        free(list->paths.items[i]);
    free(list->paths.items);
    *list = (struct path_list){0};
}

char *search_include(const char *file, const char *including)
{
    struct path_list folders = search_folders();
    char *self = realpath(including, NULL);
    char *path = NULL;

    for (size_t i = 0; !path && i < folders.paths.count; i++) {
        char *place = string_printf("%s/%s", folders.paths.items[i], file);

        path = realpath(place, NULL);
        if (path && self && strcmp(path, self) == 0) {
            free(path);
            path = NULL;
        }
        free(place);
    }
    free(self);
    path_list_free(&folders);
    return path;
}

char *search_profile(const char *name)
{
    struct path_list folders = search_folders();
    char *path = NULL;

    for (size_t i = 0; !path && i < folders.paths.count; i++) {
        for (size_t k = 0; !path && k < COUNT_OF(extensions); k++) {
            path = string_printf("%s/%s%s", folders.paths.items[i], name, extensions[k]);
            if (!file_exists(path)) {
                free(path);
                path = NULL;
            }
        }
    }
    path_list_free(&folders);
    return path;
}
