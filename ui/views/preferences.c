#include "ui/preferences.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/ini.h"
#include "base/words.h"
#include "ui/task.h"
#include "ui/views.h"

enum {
    FORMAT = 1,
    RECENT_LINKS = 5,
};

struct favourites {
    const char *profile;
    ARRAY_OF(const char *) names;
};

struct preferences {
    struct arena texts;
    char *path;
    ARRAY_OF(struct favourites) profiles;
    const char *links[RECENT_LINKS];
    bool foreign; /* the file could not be understood, and is left as it is */
    bool changed;
    bool saving;
    struct buffer content; /* the task's, while it is saving */
};

static struct preferences *preferences_of(struct screen *screen)
{
    return screen_global_view(screen, &view_preferences)->shared;
}

static struct favourites *favourites_of(struct preferences *preferences, const char *profile)
{
    for (size_t i = 0; i < preferences->profiles.count; i++) {
        if (text_equal_fold(preferences->profiles.items[i].profile, profile))
            return &preferences->profiles.items[i];
    }
    struct favourites *favourites = ARRAY_PUSH(&preferences->profiles);
    favourites->profile = arena_string(&preferences->texts, profile);
    return favourites;
}

/* Their count if it is not among them. */
static size_t place_of(const struct favourites *favourites, const char *name)
{
    size_t place = 0;
    while (place < favourites->names.count && strcmp(favourites->names.items[place], name) != 0)
        place++;
    return place;
}

bool preferences_is_favourite(struct screen *screen, const struct profile *profile,
                              const struct param *param)
{
    const struct favourites *favourites = favourites_of(preferences_of(screen), profile->id);
    return place_of(favourites, param->name) < favourites->names.count;
}

void preferences_toggle_favourite(struct screen *screen, const struct profile *profile,
                                  const struct param *param)
{
    struct preferences *preferences = preferences_of(screen);
    struct favourites *favourites = favourites_of(preferences, profile->id);
    size_t place = place_of(favourites, param->name);
    if (place < favourites->names.count)
        favourites->names.items[place] = favourites->names.items[--favourites->names.count];
    else
        *ARRAY_PUSH(&favourites->names) = arena_string(&preferences->texts, param->name);
    preferences->changed = true;
}

const char *preferences_recent_link(struct screen *screen, size_t index)
{
    return index < RECENT_LINKS ? preferences_of(screen)->links[index] : NULL;
}

void preferences_note_link(struct screen *screen, const char *link_text)
{
    struct preferences *preferences = preferences_of(screen);
    const char **links = preferences->links;
    size_t place = 0;
    while (place < RECENT_LINKS - 1 && links[place] && strcmp(links[place], link_text) != 0)
        place++;
    if (place == 0 && links[0])
        return;
    for (; place > 0; place--)
        links[place] = links[place - 1];
    links[0] = arena_string(&preferences->texts, link_text);
    preferences->changed = true;
}

static void take_section(struct preferences *preferences, const struct ini_section *section)
{
    const char *names = ini_get(section, "params");
    if (strcmp(section->kind, "favourites") == 0 && names) {
        struct favourites *favourites = favourites_of(preferences, section->name);
        char *list = arena_string(&preferences->texts, names);
        for (const char *name; (name = words_next_item(&list));)
            *ARRAY_PUSH(&favourites->names) = name;
    } else if (strcmp(section->kind, "recent") == 0) {
        for (size_t i = 0; i < section->count && i < RECENT_LINKS; i++)
            preferences->links[i] = arena_string(&preferences->texts, section->entries[i].value);
    }
}

static enum status load(struct preferences *preferences, struct error *error)
{
    struct ini ini;
    if (ini_read(preferences->path, &ini, NULL, error) != STATUS_OK)
        return error->status;
    enum status status =
        ini_check_format(ini_find(ini_find_section(&ini, "screen", NULL), "format"), FORMAT, error);
    for (size_t i = 0; i < ini.count && status == STATUS_OK; i++)
        take_section(preferences, &ini.sections[i]);
    ini_free(&ini);
    return status == STATUS_OK ? status : error_wrap(error, "%s", preferences->path);
}

static void compose(struct preferences *preferences)
{
    struct buffer *out = &preferences->content;
    struct buffer text = {0};
    buffer_clear(out);
    ini_write_section(out, "screen", NULL);
    buffer_printf(&text, "%d", FORMAT);
    ini_write_entry(out, "format", buffer_text(&text), NULL);
    ini_write_section(out, "recent", NULL);
    for (size_t i = 0; i < RECENT_LINKS && preferences->links[i]; i++) {
        buffer_clear(&text);
        buffer_printf(&text, "%zu", i + 1);
        ini_write_entry(out, buffer_text(&text), preferences->links[i], NULL);
    }
    for (size_t i = 0; i < preferences->profiles.count; i++) {
        const struct favourites *favourites = &preferences->profiles.items[i];
        buffer_clear(&text);
        for (size_t name = 0; name < favourites->names.count; name++)
            buffer_printf(&text, "%s%s", name ? ", " : "", favourites->names.items[name]);
        if (text.length > 0) {
            ini_write_section(out, "favourites", favourites->profile);
            ini_write_entry(out, "params", buffer_text(&text), NULL);
        }
    }
    buffer_free(&text);
    preferences->changed = false;
}

static enum status save(void *context, struct job *job, struct error *error)
{
    const struct view *view = context;
    const struct preferences *preferences = view->shared;
    char *folder = file_folder(preferences->path);
    enum status status = file_make_folders(folder, error);
    (void)job;
    free(folder);
    if (status != STATUS_OK)
        return status;
    return file_write(preferences->path, preferences->content.data, preferences->content.length,
                      FILE_REPLACE_EXISTING, error);
}

static void saved(void *context, const struct error *outcome)
{
    struct view *view = context;
    struct preferences *preferences = view->shared;
    preferences->saving = false;
    if (outcome->status != STATUS_OK)
        screen_say(view->screen, SEVERITY_WARNING, "Favourites are not kept: %s", outcome->message);
}

static bool is_due(const struct preferences *preferences)
{
    return preferences->changed && !preferences->saving && !preferences->foreign;
}

static void tick(struct view *view)
{
    struct preferences *preferences = view->shared;
    if (!is_due(preferences))
        return;
    compose(preferences);
    preferences->saving = true;
    task_start(view->screen, &(struct task_spec){"Saving the favourites",
                                                 TASK_QUIET | TASK_OWN_ERRORS, save, saved, view});
}

static void start(struct view *view)
{
    struct preferences *preferences = view->shared;
    struct error error;
    preferences->path = file_state_path("screen.ini");
    preferences->foreign = file_exists(preferences->path) && load(preferences, &error) != STATUS_OK;
    if (preferences->foreign)
        screen_say(view->screen, SEVERITY_WARNING, "%s", error.message);
}

static void stop(struct view *view)
{
    struct preferences *preferences = view->shared;
    struct error ignored;
    if (is_due(preferences)) {
        compose(preferences);
        save(view, NULL, &ignored);
    }
    for (size_t i = 0; i < preferences->profiles.count; i++)
        free(preferences->profiles.items[i].names.items);
    free(preferences->profiles.items);
    free(preferences->path);
    buffer_free(&preferences->content);
    arena_free(&preferences->texts);
}

const struct view_type view_preferences = {
    .shared_size = sizeof(struct preferences),
    .start = start,
    .stop = stop,
    .tick = tick,
};
