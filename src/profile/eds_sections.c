#include "profile/eds_sections.h"

#include <string.h>

#include "base/text.h"
#include "base/words.h"

enum {
    FEW_KEYS = 24 /* only an object's section is searched for doubled keys, and it has fewer */
};

static struct eds_section *open_section(struct eds_file *file, char *header, size_t line)
{
    struct eds_sections *sections = file->sections;
    char *name = header;

    header[strcspn(header, "]")] = '\0';
    for (char *to = name, *from = name;; from++) {
        if (*from != ' ' && *from != '\t' && (*to++ = *from) == '\0')
            break;
    }
    struct eds_section *section = map_get_text(&sections->by_name, words_lower(name));
    if (section) {
        problems_add(&file->warnings, file->path, line,
                     "[%.40s] is also at line %zu; its later keys count", name, section->line);
        section->key_count = FEW_KEYS;
        return section;
    }
    section = arena_alloc(&sections->arena, 1, sizeof(*section));
    *section = (struct eds_section){.name = name, .line = line};
    map_put_text(&sections->by_name, name, section);
    *ARRAY_PUSH(&sections->list) = section;
    return section;
}

static void add_key(struct eds_file *file, struct eds_section *section, char *text, size_t line)
{
    char *equals = strchr(text, '=');

    if (!equals || !section) {
        problems_add(&file->warnings, file->path, line, "a line %s is left out",
                     equals ? "before the first section" : "without =");
        return;
    }
    *equals = '\0';
    struct eds_key *key = arena_alloc(&file->sections->arena, 1, sizeof(*key));
    const char *value = text_trim(equals + 1);
    *key = (struct eds_key){
        words_lower(text_trim(text)), {*value ? value : NULL, line}, section->keys};

    struct eds_text earlier = {0};
    if (section->key_count++ < FEW_KEYS)
        earlier = eds_section_get(section, key->name);
    if (earlier.text && strcmp(earlier.text, value) != 0)
        problems_add(&file->warnings, file->path, line,
                     "%.40s is also at line %zu; this one counts", key->name, earlier.line);
    section->keys = key;
}

void eds_sections_split(struct eds_file *file)
{
    struct eds_section *section = NULL;
    char *rest = file->sections->text.data;

    for (size_t line = 1; rest; line++) {
        char *text = text_trim(strsep(&rest, "\n"));

        if (*text == '[')
            section = open_section(file, text + 1, line);
        else if (*text && *text != ';' && *text != '#' && strncmp(text, "//", 2) != 0)
            add_key(file, section, text, line);
    }
}

struct eds_text eds_section_get(const struct eds_section *section, const char *key)
{
    for (const struct eds_key *at = section ? section->keys : NULL; at; at = at->next) {
        if (at->name[0] == key[0] && strcmp(at->name, key) == 0)
            return at->value;
    }
    return (struct eds_text){0};
}
