/* What can be done in the Parameters view. */
#include <stdlib.h>

#include "ui/dialog.h"
#include "ui/offline.h"
#include "ui/params/detail.h"
#include "ui/params/edit.h"
#include "ui/params/panel.h"
#include "ui/preferences.h"
#include "ui/reading.h"

static const struct param_source *source_of(struct view *view)
{
    const struct param_table *table = view->state;
    return &table->source;
}

static bool has_selection(struct view *view)
{
    return param_table_selected(view->state) != NULL;
}

static bool is_device(struct view *view)
{
    return source_of(view)->device != NULL;
}

static bool is_file(struct view *view)
{
    return !is_device(view);
}

static bool can_read(struct view *view)
{
    const struct param *param = param_table_selected(view->state);
    return param && is_device(view) && param->access != ACCESS_WO;
}

static bool can_edit(struct view *view)
{
    const struct param *param = param_table_selected(view->state);
    struct error ignored;
    return param && source_of(view)->check_writable(source_of(view), param, &ignored) == STATUS_OK;
}

static bool cannot_edit(struct view *view)
{
    return has_selection(view) && !can_edit(view);
}

static bool has_default(struct view *view)
{
    return can_edit(view) && param_table_selected(view->state)->factory.type != TYPE_NONE;
}

static void edit(struct view *view)
{
    param_edit(source_of(view), param_table_selected(view->state));
}

static void edit_as_text(struct view *view)
{
    param_edit_as_text(source_of(view), param_table_selected(view->state), NULL);
}

static void offer_default(struct view *view)
{
    const struct param *param = param_table_selected(view->state);
    struct value factory = param_default(param, source_of(view)->node_id);
    param_edit_as_text(source_of(view), param, &factory);
    value_clear(&factory);
}

static void describe_selected(void *context, struct page *page)
{
    const struct param_table *table = context;
    const struct param *param = param_table_selected(table);
    struct error refusal;
    if (!param)
        return;
    if (param_is_writable(param) &&
        table->source.check_writable(&table->source, param, &refusal) != STATUS_OK)
        page_add(page, STYLE_WARNING, "▲ %s", refusal.message);
    param_describe(&table->source, param, page);
}

static void show_details(struct view *view)
{
    dialog_live_page(
        view->screen,
        reading_label(param_table_selected(view->state), screen_language(view->screen)),
        describe_selected, (struct dialog_handler){.context = view->state});
}

static void toggle_favourite(struct view *view)
{
    preferences_toggle_favourite(view->screen, source_of(view)->profile,
                                 param_table_selected(view->state));
    param_table_refresh(view->state);
}

static enum status filter_picked(void *context, const struct answer *answer, struct error *error)
{
    struct view *view = context;
    struct param_table *table = view->state;
    (void)error;
    if (answer->index == FILTER_NOT_DEFAULT && is_device(view)) {
        param_fetch_list(view, LIST_CHANGED);
    } else {
        table->filter = (enum param_filter)answer->index;
        param_table_refresh(table);
    }
    return STATUS_OK;
}

static void pick_filter(struct view *view)
{
    const struct param_table *table = view->state;
    struct choice choices[FILTER_COUNT];
    for (size_t i = 0; i < FILTER_COUNT; i++)
        choices[i] =
            (struct choice){.label = param_filter_labels[i], .checked = i == table->filter};
    dialog_pick(view->screen, "Show", NULL, choices, FILTER_COUNT,
                (struct dialog_handler){.accept = filter_picked, .context = view});
}

static enum status group_picked(void *context, const struct answer *answer, struct error *error)
{
    struct param_table *table = context;
    size_t passed = 0;
    (void)error;
    for (size_t i = 0; i < table->rows.count; i++) {
        if (!table->rows.items[i].param && passed++ == answer->index)
            param_table_show_group(table, i);
    }
    return STATUS_OK;
}

static void pick_group(struct view *view)
{
    struct param_table *table = view->state;
    const char *present = table->rows.items[table->list.selected].heading;
    ARRAY_OF(struct choice) choices = {0};
    for (size_t i = 0; i < table->rows.count; i++) {
        const struct param_row *row = &table->rows.items[i];
        if (!row->param)
            *ARRAY_PUSH(&choices) =
                (struct choice){.label = row->heading, .checked = row->heading == present};
    }
    dialog_pick(view->screen, "Go to a group", NULL, choices.items, choices.count,
                (struct dialog_handler){.accept = group_picked, .context = table});
    free(choices.items);
}

static void next_group(struct view *view)
{
    param_table_step_group(view->state, true);
}

static void previous_group(struct view *view)
{
    param_table_step_group(view->state, false);
}

static void list_from_device(struct view *view)
{
    param_fetch_list(view, LIST_ALL);
}

const struct binding param_panel_actions[] = {
    {'/', "Search", "Search by label, name, address or group", NULL, NULL, BINDING_IN_BAR},
    {INPUT_ENTER, "Edit", "Change the selected value", edit, can_edit, BINDING_IN_BAR},
    {INPUT_ENTER, "Details", "Show all that is known of it", show_details, cannot_edit,
     BINDING_IN_BAR},
    {'w', "Save", "Save the file", offline_save, is_file, BINDING_IN_BAR},
    {'W', "Save as", "Save the file under another name", offline_save_as, is_file, 0},
    {'o', "Groups", "Go to a group", pick_group, has_selection, BINDING_IN_BAR},
    {'v', "Filter", "Show only favourites, changed or non-default values", pick_filter, NULL,
     BINDING_IN_BAR},
    {'i', "Info", "Show its address, raw value, range, default and help", show_details,
     has_selection, 0},
    {'m', "Favourite", "Mark it as a favourite, or unmark it", toggle_favourite, has_selection, 0},
    {'=', "Type a value", "Type the value, also for codes and bits", edit_as_text, can_edit, 0},
    {'D', "Default", "Offer to write its factory value", offer_default, has_default, 0},
    {'r', "Read", "Read it from the device now", param_fetch_selected, can_read, 0},
    {'x', "Other address", "Read or write an address that the profile lacks",
     param_fetch_by_address, is_device, 0},
    {'L', "List from the device", "Add the parameters that the device itself lists",
     list_from_device, is_device, 0},
    {']', "Next group", "Go to the next group", next_group, has_selection, 0},
    {'[', "Previous group", "Go to the group before", previous_group, has_selection, 0},
    {0},
};
