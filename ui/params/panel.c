/* How the Parameters view looks: the list, and the selected parameter in detail. */
#include "ui/params/panel.h"

#include "ui/params/detail.h"
#include "ui/preferences.h"
#include "ui/reading.h"

enum {
    LIVE_AGE_MS = 400,
    SETTING_AGE_MS = 5000, /* somebody else may change one too */
    WIDTH_WITH_SIDE_PANE = 110,
    BRIEF_PANE_ROWS = 5,
    MOST_LIST_WIDTH = 104,
};

enum {
    COLUMN_MARK,
    COLUMN_LABEL,
    COLUMN_VALUE,
    COLUMN_ADDRESS,
};

static const struct column columns[] = {
    [COLUMN_MARK] = {.width = 1},
    [COLUMN_LABEL] = {.width = 32, .stretch = 1},
    [COLUMN_VALUE] = {.width = 18, .stretch = 1},
    [COLUMN_ADDRESS] = {.width = 10, .optional = true},
};

const char *const param_filter_labels[FILTER_COUNT] = {
    [FILTER_NONE] = "All parameters",
    [FILTER_FAVOURITES] = "Favourites",
    [FILTER_CHANGED] = "Changed in this session",
    [FILTER_NOT_DEFAULT] = "Not at the default",
    [FILTER_WRITABLE] = "Writable",
};

static void keep_fresh(const struct param_source *source, const struct param *param)
{
    bool live = param->role == ROLE_MEASUREMENT || param->role == ROLE_STATUS;
    if (!source->device || !param_is_harmless_to_read(param))
        return;
    device_request(source->device, param, live ? LIVE_AGE_MS : SETTING_AGE_MS);
    if (live)
        screen_redraw_within(source->screen, LIVE_AGE_MS);
}

static void draw_param(struct param_table *table, const struct param *param, struct rect row)
{
    const struct param_source *source = &table->source;
    struct rect cells[COUNT_OF(columns)];
    struct buffer text = {0};
    struct reading reading;
    columns_split(columns, COUNT_OF(columns), row, cells);
    keep_fresh(source, param);
    source->peek(source, param, &reading);
    if (param_is_surplus(param, &reading)) {
        table->outdated = true;
        screen_redraw_within(source->screen, 0);
    }
    if (preferences_is_favourite(source->screen, source->profile, param))
        draw_text(cells[COLUMN_MARK], STYLE_ACCENT, "★");
    draw_text(cells[COLUMN_LABEL], reading.state == READING_ABSENT ? STYLE_DIM : STYLE_NORMAL,
              reading_label(param, screen_language(source->screen)));
    enum style style = param_describe_value(source, param, &reading, &text);
    if (reading.unstored)
        draw_put(&cells[COLUMN_VALUE], STYLE_CHANGED, "* ");
    draw_text(cells[COLUMN_VALUE],
              style == STYLE_NORMAL && param_is_writable(param) ? STYLE_STRONG : style,
              buffer_text(&text));
    draw_text(cells[COLUMN_ADDRESS], STYLE_DIM, address_format(param->address).text);
    value_clear(&reading.value);
    buffer_free(&text);
}

static void draw_row(void *context, size_t index, struct rect row)
{
    struct param_table *table = context;
    const struct param_row *entry = &table->rows.items[index];
    if (entry->param)
        draw_param(table, entry->param, row);
    else
        draw_text(row, STYLE_HEADING, entry->heading);
}

/* Takes its room off `area`: at the side where that is wide, and otherwise below. */
static void draw_detail(const struct param_table *table, const struct param *param,
                        struct rect *area)
{
    struct page page = {0};
    struct rect pane;
    if (area->width >= WIDTH_WITH_SIDE_PANE) {
        pane = rect_take_right(
            area, clamp(area->width - MOST_LIST_WIDTH, area->width * 2 / 5, area->width));
        pane = rect_inset(pane, 1, 0);
        param_describe(&table->source, param, &page);
    } else {
        pane = rect_take_bottom(area, clamp(area->height / 3, 0, BRIEF_PANE_ROWS));
        param_describe_briefly(&table->source, param, &page);
    }
    struct rect rule = rect_take_top(&pane, 1);
    draw_rule(rule, reading_label(param, screen_language(table->source.screen)));
    if (page_height(&page, pane.width) > pane.height) {
        input_key_on_click(pane, 'i');
        draw_put_right(&rule, STYLE_DIM, " more ");
        draw_put_right(&rule, STYLE_KEY, " i");
    }
    page_draw(&page, pane);
    page_free(&page);
}

static const char *why_empty(const struct param_table *table)
{
    if (table->search.editor.text[0])
        return "Nothing matches. Esc shows everything again.";
    if (table->filter == FILTER_FAVOURITES)
        return "No favourites yet. Press Esc, and then m on a parameter.";
    return table->filter == FILTER_NONE ? "There are no parameters." : "There are none.";
}

void param_panel_draw(struct view *view, struct rect area)
{
    struct param_table *table = view->state;
    if (table->outdated)
        param_table_refresh(table);
    /* A click may have selected a heading. */
    param_table_key(table, 0);
    const struct param *param = param_table_selected(table);
    if (param)
        draw_detail(table, param, &area);
    if (search_is_active(&table->search))
        search_draw(&table->search, rect_take_top(&area, 1), table->match_count);
    if (table->filter != FILTER_NONE) {
        struct rect line = rect_take_top(&area, 1);
        draw_put(&line, STYLE_ACCENT, "%s: %zu  ", param_filter_labels[table->filter],
                 table->match_count);
        input_put_hint(&line, INPUT_ESCAPE, "Show all");
    }
    if (param)
        list_draw(&table->list, area, draw_row, table);
    else
        draw_placeholder(area, why_empty(table));
}

bool param_panel_key(struct view *view, int key)
{
    return param_table_key(view->state, key);
}

void param_panel_selection(struct view *view, struct subject *subject)
{
    const struct param_table *table = view->state;
    subject->device = table->source.device;
    subject->profile = table->source.profile;
    subject->param = param_table_selected(table);
}

void param_panel_destroy(struct view *view)
{
    param_table_free(view->state);
}
