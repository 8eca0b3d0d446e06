/* A device's parameters. The parts in ui/params/ serve a backup file too. */
#include "ui/params/panel.h"
#include "ui/views.h"

static void create(struct view *view)
{
    struct param_table *table = view->state;
    const struct profile *profile = device_profile(view->device);
    table->source = param_source_of_device(view->screen, view->device);
    for (size_t i = 0; i < profile->param_count; i++) {
        const struct param *param = &profile->params[i];
        if (!param->primary && device_reaches(view->device, param))
            param_table_add(table, param);
    }
}

static void show(struct view *view)
{
    param_table_refresh(view->state);
}

static void hide(struct view *view)
{
    struct param_table *table = view->state;
    table->search.typing = false;
}

static void open_at(struct view *view, const struct subject *subject)
{
    if (subject->param)
        param_table_select(view->state, subject->param);
}

const struct view_type view_parameters = {
    .title = "Parameters",
    .help = "Read and change everything, by name and unit",
    .state_size = sizeof(struct param_table),
    .create = create,
    .destroy = param_panel_destroy,
    .show = show,
    .hide = hide,
    .open = open_at,
    .draw = param_panel_draw,
    .key = param_panel_key,
    .selection = param_panel_selection,
    .actions = param_panel_actions,
};
