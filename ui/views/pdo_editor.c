#include "ui/views/pdo_editor.h"

#include <stdlib.h>
#include <string.h>

#include "ui/dialog.h"
#include "ui/reading.h"
#include "ui/views.h"

struct editing {
    struct view *view;
    struct pdo_setup setup;
    pdo_editor_submit *submit;
    struct arena arena;
    ARRAY_OF(enum pdo_setting) rows;
    const char *present[PDO_SETTING_COUNT];
    const struct param *inputs[PDO_MOST_INPUTS];
    ARRAY_OF(struct choice) choices;
    ARRAY_OF(const char *) entries; /* for each choice, as a mapping lists it */
};

static const char *const hints[PDO_SETTING_COUNT] = {
    [PDO_SETTING_ENABLED] = "Space turns it on and off.",
    [PDO_SETTING_CAN_ID] = "The CAN identifier, such as 181h. A lower one has priority.",
    [PDO_SETTING_TRANSMISSION] =
        "sync, rtr or event; or 0 to 240 (every so many SYNCs), 252 to 255.",
    [PDO_SETTING_INHIBIT_TIME] = "The least time between two frames.",
    [PDO_SETTING_TIMER] = "It is sent at least this often. 0 is off.",
    [PDO_SETTING_MAPPING] = "PARAM, PARAM/BITS or pad/BITS, with commas between; or none.",
};

static struct editing *editing_new(struct view *view, const struct pdo_setup *setup,
                                   pdo_editor_submit *submit)
{
    struct editing editing = {.view = view, .setup = *setup, .submit = submit};

    return memory_copy(&editing, sizeof editing);
}

static void editing_free(void *context, bool accepted)
{
    struct editing *editing = context;

    (void)accepted;
    arena_free(&editing->arena);
    free(editing->rows.items);
    free(editing->choices.items);
    free(editing->entries.items);
    free(editing);
}

static const char *format(struct editing *editing, const struct pdo_setup *setup,
                          enum pdo_setting setting)
{
    struct buffer text = {0};

    pdo_setting_format(device_profile(editing->view->device), setup, setting, &text);
    const char *kept = arena_string(&editing->arena, buffer_text(&text));
    buffer_free(&text);
    return kept;
}

static enum status submit_request(const struct editing *editing, struct pdo_request *request,
                                  struct error *error)
{
    struct pdo_setup trial = editing->setup;

    request->device = editing->view->device;
    request->id = trial.id;
    if (pdo_request_parse(request, &trial, error) != STATUS_OK)
        return error->status;
    editing->submit(editing->view, request);
    return STATUS_OK;
}

static enum status accept_input(void *context, const struct answer *answer, struct error *error)
{
    const struct editing *editing = context;
    struct subject subject = {.device = editing->view->device,
                              .param = editing->inputs[answer->index]};

    (void)error;
    screen_show(editing->view->screen, &view_parameters, &subject);
    return STATUS_OK;
}

static void add_choice(struct editing *editing, const struct param *param, const char *name,
                       bool checked)
{
    const char *label = param ? reading_label(param, screen_language(editing->view->screen)) : name;

    *ARRAY_PUSH(&editing->choices) = (struct choice){label, name, checked};
    *ARRAY_PUSH(&editing->entries) = name;
}

static void pick_input(struct editing *editing)
{
    size_t count = pdo_layout_inputs(&editing->setup, editing->inputs, COUNT_OF(editing->inputs));
    struct pdo_text name = pdo_name(editing->setup.id);

    if (count == 0) {
        screen_say(editing->view->screen, SEVERITY_INFO, "%s is fixed in this device", name.text);
        editing_free(editing, false);
        return;
    }
    for (size_t i = 0; i < count; i++)
        add_choice(editing, editing->inputs[i], editing->inputs[i]->name, false);
    dialog_pick(editing->view->screen, name.text, "It follows these parameters.",
                editing->choices.items, count,
                (struct dialog_handler){accept_input, editing_free, editing});
}

static enum status accept_form(void *context, const struct answer *answer, struct error *error)
{
    const struct editing *editing = context;
    struct pdo_request request = {0};

    for (size_t i = 0; i < editing->rows.count; i++) {
        enum pdo_setting setting = editing->rows.items[i];

        if (strcmp(answer->texts[i], editing->present[setting]) != 0)
            request.texts[setting] = answer->texts[i];
    }
    return submit_request(editing, &request, error);
}

void pdo_editor_open(struct view *view, const struct pdo_setup *setup, pdo_editor_submit *submit)
{
    struct editing *editing = editing_new(view, setup, submit);
    struct form_field fields[PDO_SETTING_COUNT];

    for (enum pdo_setting setting = 0; setting < PDO_SETTING_COUNT; setting++) {
        if (!pdo_has_setting(setup, setting))
            continue;
        editing->present[setting] = format(editing, setup, setting);
        fields[editing->rows.count] = (struct form_field){
            .label = pdo_setting_label(setting),
            .kind = setting == PDO_SETTING_ENABLED ? FIELD_SWITCH : FIELD_TEXT,
            .text = editing->present[setting],
            .hint = hints[setting],
            .chosen = !(setup->cob_id & COB_ID_INVALID),
        };
        *ARRAY_PUSH(&editing->rows) = setting;
    }
    if (editing->rows.count == 0)
        pick_input(editing);
    else
        dialog_form(view->screen, pdo_name(setup->id).text, NULL, fields, editing->rows.count,
                    (struct dialog_handler){accept_form, editing_free, editing});
}

static enum status accept_mapping(void *context, const struct answer *answer, struct error *error)
{
    const struct editing *editing = context;
    struct pdo_request request = {0};
    struct buffer list = {0};

    for (size_t i = 0; i < editing->entries.count; i++) {
        if (answer->checked[i]) {
            buffer_separate(&list, ",");
            buffer_add_text(&list, editing->entries.items[i]);
        }
    }
    request.texts[PDO_SETTING_MAPPING] = buffer_text(&list);
    enum status status = submit_request(editing, &request, error);
    buffer_free(&list);
    return status;
}

static void offer_entry(struct editing *editing, struct pdo_entry entry, bool checked)
{
    struct pdo_setup alone = {.mapping = {{entry}, 1}};

    add_choice(editing, pdo_entry_param(device_profile(editing->view->device), entry),
               format(editing, &alone, PDO_SETTING_MAPPING), checked);
}

static bool is_candidate(const struct param *param, const struct pdo_setup *setup)
{
    const struct pdo_mapping *mapping = &setup->mapping;

    for (size_t i = 0; i < mapping->count; i++) {
        if (pdo_entry_param(param->profile, mapping->entries[i]) == param)
            return false;
    }
    return param->mappable && param->address.space == SPACE_OBJECT && type_is_number(param->type) &&
           pdo_can_carry(setup->id.direction, param);
}

void pdo_editor_open_mapping(struct view *view, const struct pdo_setup *setup,
                             pdo_editor_submit *submit)
{
    const struct profile *profile = device_profile(view->device);
    struct editing *editing = editing_new(view, setup, submit);

    if (setup->layout) {
        pick_input(editing);
        return;
    }
    for (size_t i = 0; i < setup->mapping.count; i++) {
        if (setup->mapping.entries[i].bits > 0)
            offer_entry(editing, setup->mapping.entries[i], true);
    }
    for (size_t i = 0; i < profile->param_count; i++) {
        if (is_candidate(&profile->params[i], setup))
            offer_entry(editing, pdo_entry_of(&profile->params[i]), false);
    }
    if (editing->choices.count == 0) {
        editing_free(editing, false);
        pdo_editor_open(view, setup, submit);
        return;
    }
    dialog_check(view->screen, pdo_name(setup->id).text,
                 "What it carries, in this order: up to 64 bits.", editing->choices.items,
                 editing->choices.count,
                 (struct dialog_handler){accept_mapping, editing_free, editing});
}
