/* What the Parameters view asks of a device only when the user wants it. */
#include <stdlib.h>

#include "ui/dialog.h"
#include "ui/params/panel.h"
#include "ui/task.h"

struct fetch {
    struct view *view;
    enum param_list list;
    const struct param **params;
    size_t count;
    const struct param *param;
    struct address address;
    enum value_type type;
};

static struct fetch *fetch_new(struct fetch model)
{
    return memory_copy(&model, sizeof model);
}

static enum status list_params(void *context, struct job *job, struct error *error)
{
    struct fetch *fetch = context;
    return device_list_params(fetch->view->device, job, fetch->list, &fetch->params, &fetch->count,
                              error);
}

static void listed(void *context, const struct error *outcome)
{
    struct fetch *fetch = context;
    struct param_table *table = fetch->view->state;
    size_t before = table->params.count;
    for (size_t i = 0; i < fetch->count; i++)
        param_table_add(table, fetch->params[i]);
    if (outcome->status == STATUS_OK && fetch->list == LIST_CHANGED) {
        param_table_set_not_default(table, fetch->params, fetch->count);
        table->filter = FILTER_NOT_DEFAULT;
    } else if (outcome->status == STATUS_OK) {
        screen_say(fetch->view->screen, SEVERITY_INFO, "It has %zu parameters; %zu are new here",
                   fetch->count, table->params.count - before);
    }
    param_table_refresh(table);
    if (fetch->list == LIST_ALL && table->params.count > before)
        param_table_select(table, table->params.items[before]);
    free(fetch->params);
    free(fetch);
}

void param_fetch_list(struct view *view, enum param_list list)
{
    task_start(view->screen, &(struct task_spec){list == LIST_ALL ? "Listing the parameters"
                                                                  : "Comparing with the defaults",
                                                 TASK_MODAL, list_params, listed,
                                                 fetch_new((struct fetch){view, .list = list})});
}

static enum status read_one(void *context, struct job *job, struct error *error)
{
    struct fetch *fetch = context;
    struct device *device = fetch->view->device;
    struct reading reading;
    if (!fetch->param && device_resolve_address(device, job, fetch->address, fetch->type,
                                                &fetch->param, error) != STATUS_OK)
        return error->status;
    if (fetch->param->access == ACCESS_WO)
        return STATUS_OK;
    if (fetch->param->disturbs &&
        job_confirm(job, error, "%s", fetch->param->disturbs) != STATUS_OK)
        return error->status;
    if (device_measure(device, job, fetch->param, &reading, error) != STATUS_OK)
        return error->status;
    value_clear(&reading.value);
    return STATUS_OK;
}

static void was_read(void *context, const struct error *outcome)
{
    struct fetch *fetch = context;
    if (fetch->address.space != SPACE_NONE && fetch->param && outcome->status != STATUS_ABSENT)
        param_table_select(fetch->view->state, fetch->param);
    free(fetch);
}

static void start_reading(struct fetch model)
{
    task_start(model.view->screen,
               &(struct task_spec){"Reading", 0, read_one, was_read, fetch_new(model)});
}

void param_fetch_selected(struct view *view)
{
    start_reading((struct fetch){view, .param = param_table_selected(view->state)});
}

static enum status address_entered(void *context, const struct answer *answer, struct error *error)
{
    struct fetch fetch = {context, .type = TYPE_NONE};
    if (!address_parse(answer->texts[0], &fetch.address))
        return error_set(error, STATUS_INVALID, "\"%s\" is no address", answer->texts[0]);
    if (answer->texts[1][0] && !type_from_name(answer->texts[1], &fetch.type))
        return error_set(error, STATUS_INVALID, "\"%s\" is no type", answer->texts[1]);
    start_reading(fetch);
    return STATUS_OK;
}

void param_fetch_by_address(struct view *view)
{
    static const struct form_field fields[] = {
        {.label = "Address", .hint = "As manuals print it: 2513:00, p1121, r0947[3], 40322, ir:5"},
        {.label = "Type",
         .hint = "u8 to u64, i8 to i64, f32, f64, bool, string or bytes. Leave it empty where the "
                 "device says."},
    };
    dialog_form(view->screen, "Other address", NULL, fields, COUNT_OF(fields),
                (struct dialog_handler){.accept = address_entered, .context = view});
}
