#include "ui/params/table.h"

#include <stdlib.h>
#include <string.h>

#include "ui/preferences.h"
#include "ui/reading.h"
#include "ui/view.h"

enum {
    HEIRS = 32 /* how far down the selection moves when its row has gone */
};

struct ranked {
    size_t group;
    size_t order;
    const struct param *param;
};

static bool set_has(const struct map *set, const struct param *param)
{
    uintptr_t key = (uintptr_t)param;
    return map_get(set, &key, sizeof key) != NULL;
}

static void set_add(struct map *set, const struct param *param)
{
    uintptr_t key = (uintptr_t)param;
    map_put(set, &key, sizeof key, set);
}

void param_table_free(struct param_table *table)
{
    map_free(&table->not_default);
    map_free(&table->known);
    free(table->params.items);
    free(table->rows.items);
    *table = (struct param_table){0};
}

void param_table_add(struct param_table *table, const struct param *param)
{
    if (set_has(&table->known, param))
        return;
    set_add(&table->known, param);
    *ARRAY_PUSH(&table->params) = param;
}

void param_table_set_not_default(struct param_table *table, const struct param *const *params,
                                 size_t count)
{
    map_free(&table->not_default);
    table->not_default = (struct map){0};
    for (size_t i = 0; i < count; i++) {
        set_add(&table->not_default, params[i]);
        param_table_add(table, params[i]);
    }
}

/* What has been read since a device told outranks what it told. */
static bool is_not_default(const struct param_table *table, const struct param *param,
                           const struct reading *reading)
{
    struct value factory = param_default(param, table->source.node_id);
    bool comparable = factory.type != TYPE_NONE && reading->state == READING_FRESH &&
                      param_is_writable(param) && param->role != ROLE_COMMAND;
    bool differs =
        comparable ? !value_equal(&factory, &reading->value) : set_has(&table->not_default, param);
    value_clear(&factory);
    return differs;
}

bool param_is_surplus(const struct param *param, const struct reading *reading)
{
    return param->element > 0 && reading->state == READING_ABSENT;
}

static bool passes_filter(const struct param_table *table, const struct param *param)
{
    bool by_value = table->filter == FILTER_CHANGED || table->filter == FILTER_NOT_DEFAULT;
    struct reading reading = {0};
    bool passes = true;
    if (by_value || param->element > 0)
        table->source.peek(&table->source, param, &reading);
    if (table->filter == FILTER_WRITABLE)
        passes = param_is_writable(param);
    else if (table->filter == FILTER_FAVOURITES)
        passes = preferences_is_favourite(table->source.screen, table->source.profile, param);
    else if (by_value)
        passes = table->filter == FILTER_CHANGED ? reading.changed
                                                 : is_not_default(table, param, &reading);
    value_clear(&reading.value);
    return passes && !param_is_surplus(param, &reading);
}

static bool is_named(const struct param *param, const char *words)
{
    struct address address;
    if (text_equal_fold(param->name, words))
        return true;
    bool is_address = address_parse(words, &address);
    for (const struct param *twin = param; twin && is_address; twin = twin->next_twin) {
        if (address_key(twin->address) == address_key(address))
            return true;
    }
    return false;
}

static bool passes_search(const struct param *param, const char *words, struct buffer *scratch)
{
    if (!words[0] || is_named(param, words))
        return true;
    buffer_clear(scratch);
    buffer_printf(scratch, "%s %s %s %s %s", label_text(&param->label, LANGUAGE_EN),
                  label_text(&param->label, LANGUAGE_DE), param->name,
                  address_format(param->address).text, param->group);
    return search_matches(words, buffer_text(scratch));
}

/* A profile keeps each group's name once. */
static size_t group_rank(const struct profile *profile, const char *group)
{
    size_t rank = 0;
    while (rank < profile->group_count && profile->groups[rank] != group)
        rank++;
    return rank;
}

static int compare_ranked(const void *left, const void *right)
{
    const struct ranked *a = left;
    const struct ranked *b = right;
    if (a->group != b->group)
        return a->group < b->group ? -1 : 1;
    return a->order < b->order ? -1 : a->order > b->order;
}

static void add_row(struct param_table *table, const char *heading, const struct param *param)
{
    if (table->rows.count == 0 || table->rows.items[table->rows.count - 1].heading != heading)
        *ARRAY_PUSH(&table->rows) = (struct param_row){heading, NULL};
    *ARRAY_PUSH(&table->rows) = (struct param_row){heading, param};
}

static void make_rows(struct param_table *table)
{
    static const char favourites[] = "Favourites";
    static const char others[] = "Not in the profile";
    const struct profile *profile = table->source.profile;
    const char *words = table->search.editor.text;
    struct ranked *ranked = memory_alloc(table->params.count + 1, sizeof *ranked);
    struct buffer scratch = {0};
    size_t count = 0;
    table->rows.count = 0;
    for (size_t i = 0; i < table->params.count; i++) {
        const struct param *param = table->params.items[i];
        if (!passes_search(param, words, &scratch) || !passes_filter(table, param))
            continue;
        ranked[count++] = (struct ranked){group_rank(profile, param->group), i, param};
        if (!words[0] && table->filter == FILTER_NONE &&
            preferences_is_favourite(table->source.screen, profile, param))
            add_row(table, favourites, param);
    }
    qsort(ranked, count, sizeof *ranked, compare_ranked);
    for (size_t i = 0; i < count; i++)
        add_row(table,
                ranked[i].group < profile->group_count ? profile->groups[ranked[i].group] : others,
                ranked[i].param);
    table->match_count = count;
    list_set_count(&table->list, table->rows.count);
    buffer_free(&scratch);
    free(ranked);
}

/* Every heading has a parameter below it, and all but the first have one above. */
static void step_off_heading(struct param_table *table, bool forward)
{
    size_t *selected = &table->list.selected;
    if (table->rows.count > 0 && !table->rows.items[*selected].param)
        *selected = forward || *selected == 0 ? *selected + 1 : *selected - 1;
}

/* A favourite has two rows: the one under `heading` wins, and otherwise the later. */
static bool select_row(struct param_table *table, const struct param *param, const char *heading)
{
    bool found = false;
    for (size_t i = 0; param && i < table->rows.count; i++) {
        if (table->rows.items[i].param != param)
            continue;
        table->list.selected = i;
        found = true;
        if (table->rows.items[i].heading == heading)
            break;
    }
    return found;
}

void param_table_refresh(struct param_table *table)
{
    size_t place = table->list.selected;
    struct param_row *before = table->rows.items;
    size_t count = table->rows.count < place + HEIRS ? table->rows.count : place + HEIRS;
    table->rows.items = NULL;
    table->rows.capacity = 0;
    make_rows(table);
    while (place < count && !select_row(table, before[place].param, before[place].heading))
        place++;
    if (place >= count)
        table->list.selected = 0;
    step_off_heading(table, true);
    table->outdated = false;
    free(before);
}

const struct param *param_table_selected(const struct param_table *table)
{
    return table->rows.count > 0 ? table->rows.items[table->list.selected].param : NULL;
}

void param_table_select(struct param_table *table, const struct param *param)
{
    param = param_primary(param);
    if (select_row(table, param, NULL))
        return;
    table->search = (struct search){0};
    table->filter = FILTER_NONE;
    param_table_add(table, param);
    make_rows(table);
    select_row(table, param, NULL);
    step_off_heading(table, true);
}

void param_table_show_group(struct param_table *table, size_t row)
{
    if (row + 1 >= table->rows.count)
        return;
    table->list.top = row;
    table->list.selected = row + 1;
}

void param_table_step_group(struct param_table *table, bool forward)
{
    size_t row = forward ? table->list.selected + 1 : table->list.selected - 2;
    while (row < table->rows.count && table->rows.items[row].param)
        row = forward ? row + 1 : row - 1;
    if (row < table->rows.count)
        param_table_show_group(table, row);
}

/* A word may also have matched a group or the other language, which is seldom what was meant. */
static void select_best_match(struct param_table *table)
{
    const char *words = table->search.editor.text;
    int best = -1;
    for (size_t i = 0; words[0] && i < table->rows.count; i++) {
        const struct param *param = table->rows.items[i].param;
        if (!param)
            continue;
        const char *label = reading_label(param, screen_language(table->source.screen));
        int score = 8 * (is_named(param, words) || text_equal_fold(label, words)) +
                    2 * (text_contains_fold(label, words) + search_matches(words, label)) +
                    param_is_writable(param);
        if (score > best) {
            best = score;
            table->list.selected = i;
        }
    }
}

bool param_table_key(struct param_table *table, int key)
{
    struct editor before = table->search.editor;
    size_t selected = table->list.selected;
    if (search_key(&table->search, key)) {
        if (strcmp(before.text, table->search.editor.text) != 0) {
            param_table_refresh(table);
            select_best_match(table);
        }
        return true;
    }
    if (key == INPUT_ESCAPE && table->filter != FILTER_NONE) {
        table->filter = FILTER_NONE;
        param_table_refresh(table);
        return true;
    }
    bool moved = list_key(&table->list, key);
    step_off_heading(table, table->list.selected >= selected);
    return moved;
}
