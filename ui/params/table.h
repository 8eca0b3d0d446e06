/*
 * The list in the Parameters view: a source's parameters under their groups' headings, narrowed by
 * a search and a filter. Zero-initialise it and set `source`. For the screen's thread.
 */
#ifndef UI_PARAMS_TABLE_H
#define UI_PARAMS_TABLE_H

#include "base/map.h"
#include "ui/params/source.h"
#include "ui/widgets/editor.h"
#include "ui/widgets/list.h"

enum param_filter {
    FILTER_NONE,
    FILTER_FAVOURITES,
    FILTER_CHANGED,
    FILTER_NOT_DEFAULT,
    FILTER_WRITABLE,
    FILTER_COUNT,
};

struct param_row {
    const char *heading;
    const struct param *param; /* NULL in the heading's own row */
};

struct param_table {
    struct param_source source;
    struct search search;
    enum param_filter filter;
    struct map not_default; /* as a device last told */
    struct map known;
    ARRAY_OF(const struct param *) params;
    ARRAY_OF(struct param_row) rows;
    size_t match_count;
    bool outdated; /* a row has turned out to be surplus */
    struct list list;
};

/* Leaves it zeroed. */
void param_table_free(struct param_table *table);
/* Does nothing if it is there already. It gets its row from the next refresh. */
void param_table_add(struct param_table *table, const struct param *param);
/* Adds these, and takes them as what differs from the factory setting. */
void param_table_set_not_default(struct param_table *table, const struct param *const *params,
                                 size_t count);
/* Whether it is an array's element beyond those that this device has. These get no row. */
bool param_is_surplus(const struct param *param, const struct reading *reading);
/* Makes the rows anew, and keeps the selection where it still has one. */
void param_table_refresh(struct param_table *table);

/* NULL if no parameter is listed. */
const struct param *param_table_selected(const struct param_table *table);
/* Drops the search and the filter if they hide it. */
void param_table_select(struct param_table *table, const struct param *param);
/* Puts a heading's row at the top. */
void param_table_show_group(struct param_table *table, size_t row);
void param_table_step_group(struct param_table *table, bool forward);
/* Moving and searching. True if it took the key. */
bool param_table_key(struct param_table *table, int key);

#endif
