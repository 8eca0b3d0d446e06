/* Puts a spare into the place of the view's device. */
#include <limits.h>
#include <stdlib.h>

#include "jobs/replace.h"
#include "ui/machine.h"
#include "ui/task.h"
#include "ui/views/backup.h"

struct replacing {
    struct screen *screen;
    struct replace_request request;
    struct device *spare;
    ARRAY_OF(unsigned) taken;
    struct arena arena;
};

enum {
    FIELD_BACKUP,
    FIELD_OLD_ADDRESS,
    FIELD_SPARE_ADDRESS,
    FIELD_SPARE_BITRATE,
    FIELD_CALIBRATION,
};

static enum status replace(void *context, struct job *job, struct error *error)
{
    struct replacing *replacing = context;

    return replace_device(&replacing->request, job, &replacing->spare, error);
}

static void replaced(void *context, const struct error *outcome)
{
    struct replacing *replacing = context;
    struct page page = {0};

    if (outcome->status == STATUS_OK) {
        screen_select_device(replacing->screen, replacing->spare);
        page_add(&page, STYLE_GOOD,
                 "The spare is in service at %s: its settings have outlasted a restart.",
                 device_place(replacing->spare));
        dialog_page(replacing->screen, "Replace", &page);
    }
    free(replacing->taken.items);
    arena_free(&replacing->arena);
    free(replacing);
}

static enum status read_address(const char *text, const char *what, unsigned *address,
                                struct error *error)
{
    int64_t number = 0;

    if (*text && number_parse_integer(text, 1, UCHAR_MAX, &number, error) != STATUS_OK)
        return error_wrap(error, "%s", what);
    *address = (unsigned)number;
    return STATUS_OK;
}

static void list_taken(struct replacing *replacing)
{
    const struct machine *machine = screen_machine(replacing->screen);
    struct replace_request *request = &replacing->request;

    for (size_t i = 0; i < machine->devices.count; i++) {
        const struct machine_device *other = &machine->devices.items[i];

        if (other->address != request->address &&
            link_spec_same_place(machine->links.items[other->link].text,
                                 link_get_spec(bus_link(request->bus))->text))
            *ARRAY_PUSH(&replacing->taken) = other->address;
    }
    request->taken = replacing->taken.items;
    request->taken_count = replacing->taken.count;
}

static enum status accept(void *context, const struct answer *answer, struct error *error)
{
    struct view *view = context;
    const char *const *texts = answer->texts;
    struct replace_request request = {.bus = device_bus(view->device),
                                      .with_calibration = answer->chosen[FIELD_CALIBRATION]};

    if (!file_exists(texts[FIELD_BACKUP]))
        return error_set(error, STATUS_INVALID, "there is no file \"%s\"", texts[FIELD_BACKUP]);
    if (read_address(texts[FIELD_OLD_ADDRESS], "the old address", &request.address, error) !=
            STATUS_OK ||
        read_address(texts[FIELD_SPARE_ADDRESS], "the spare's address", &request.spare_address,
                     error) != STATUS_OK)
        return error->status;
    if (*texts[FIELD_SPARE_BITRATE] &&
        number_parse_bitrate(texts[FIELD_SPARE_BITRATE], &request.spare_bitrate, error) !=
            STATUS_OK)
        return error_wrap(error, "the spare's bit rate");

    struct replacing *replacing = memory_alloc(1, sizeof *replacing);
    request.path = arena_string(&replacing->arena, texts[FIELD_BACKUP]);
    if (request.address == device_address(view->device))
        request.name = arena_string(&replacing->arena, device_name(view->device));
    replacing->screen = view->screen;
    replacing->request = request;
    list_taken(replacing);
    task_start(view->screen, &(struct task_spec){"Replacing a device", TASK_MODAL | TASK_WRITES,
                                                 replace, replaced, replacing});
    return STATUS_OK;
}

/* A device that is silent is the old one. One that answers may well be the spare. */
void backup_ask_replace(struct view *view)
{
    char *path = backup_suggest_path(view);
    struct number_text address = number_format(device_address(view->device));
    struct device_state state;

    device_get_state(view->device, &state);

    const struct form_field fields[] = {
        [FIELD_BACKUP] = {"Old backup", FIELD_FILE, .text = file_exists(path) ? path : ""},
        [FIELD_OLD_ADDRESS] = {"Old address", FIELD_TEXT,
                               .text = state.presence == PRESENCE_ANSWERING ? "" : address.text,
                               .hint = "If empty, the one in the backup."},
        [FIELD_SPARE_ADDRESS] = {"Spare's address", FIELD_TEXT,
                                 .hint = "If empty, the factory's, or it is searched for."},
        [FIELD_SPARE_BITRATE] = {"Spare's bit rate", FIELD_TEXT,
                                 .hint = "If empty, the link's, and then the factory's."},
        [FIELD_CALIBRATION] = {"With calibration", FIELD_SWITCH,
                               .hint = "The old unit's zero values seldom fit a spare."},
    };
    dialog_form(view->screen, "Replace a device",
                "Remove the old device and connect the spare. It is found, given the old address, "
                "restored, stored, restarted and verified. Each change is confirmed first.",
                fields, COUNT_OF(fields),
                (struct dialog_handler){.accept = accept, .context = view});
    free(path);
}
