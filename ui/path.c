#include "ui/path.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/text.h"

enum {
    MOST_CANDIDATES = 30
};

char *path_expand(const char *typed)
{
    const char *home = getenv("HOME");
    if (home && strncmp(typed, "~/", 2) == 0)
        return string_printf("%s%s", home, typed + 1);
    return string_copy(typed);
}

static void keep_shared_start(char *shared, const char *name)
{
    size_t same = 0;
    while (shared[same] && shared[same] == name[same])
        same++;
    if (shared[same])
        text_copy(shared, same + 1, name);
}

char *path_complete(const char *typed, struct buffer *candidates)
{
    const char *slash = strrchr(typed, '/');
    const char *start = slash ? slash + 1 : typed;
    char *typed_folder = string_copy_span(typed, (size_t)(start - typed));
    char *folder = path_expand(slash ? typed_folder : "./");
    char *shared = NULL;
    size_t matches = 0;
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        if (strncmp(name, start, strlen(start)) == 0 && (name[0] != '.' || start[0] == '.')) {
            char *path = string_printf("%s%s", folder, name);
            char *shown = string_printf("%s%s", name, file_is_folder(path) ? "/" : "");
            if (matches++ < MOST_CANDIDATES)
                buffer_printf(candidates, "%s  ", shown);
            if (shared)
                keep_shared_start(shared, shown);
            else
                shared = string_copy(shown);
            free(shown);
            free(path);
        }
        free(entries[i]);
    }
    if (matches == 1)
        buffer_clear(candidates);
    char *completed = string_printf("%s%s", typed_folder, shared ? shared : start);
    free(entries);
    free(shared);
    free(folder);
    free(typed_folder);
    return completed;
}
