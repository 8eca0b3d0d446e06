/* Notices a restore that was interrupted, and offers to finish or undo it. */
#include <stdlib.h>

#include "ui/task.h"
#include "ui/views/backup.h"

struct inquiry {
    struct view *view;
    struct device *device;
    bool unfinished;
};

static struct inquiry *inquiry_new(struct view *view, struct device *device)
{
    return memory_copy(&(struct inquiry){view, device, false}, sizeof(struct inquiry));
}

static struct inspected *find(const struct view *view, const struct device *device)
{
    struct backup_desk *desk = view->shared;

    for (size_t i = 0; i < desk->devices.count; i++) {
        if (desk->devices.items[i].device == device)
            return &desk->devices.items[i];
    }
    return NULL;
}

void backup_note_unfinished(struct view *view, struct device *device, bool unfinished)
{
    struct inspected *known = find(view, device);

    if (!known)
        known = ARRAY_PUSH(&((struct backup_desk *)view->shared)->devices);
    *known = (struct inspected){device, unfinished};
}

static enum status forget(void *context, struct job *job, struct error *error)
{
    return restore_forget(((struct inquiry *)context)->device, job, error);
}

static void forgotten(void *context, const struct error *outcome)
{
    struct inquiry *inquiry = context;

    if (outcome->status == STATUS_OK || outcome->status == STATUS_FINDINGS)
        backup_note_unfinished(inquiry->view, inquiry->device, false);
    free(inquiry);
}

enum {
    CHOICE_FINISH,
    CHOICE_UNDO,
    CHOICE_FORGET,
};

static enum status accept_choice(void *context, const struct answer *answer, struct error *error)
{
    const struct inquiry *inquiry = context;

    (void)error;
    if (answer->index == CHOICE_FORGET)
        task_start(inquiry->view->screen,
                   &(struct task_spec){"Forgetting the restore", TASK_MODAL, forget, forgotten,
                                       inquiry_new(inquiry->view, inquiry->device)});
    else
        backup_resume(inquiry->view, inquiry->device,
                      answer->index == CHOICE_FINISH ? RESTORE_FINISH : RESTORE_UNDO);
    return STATUS_OK;
}

static void offer(struct view *view, struct device *device)
{
    static const struct choice choices[] = {
        [CHOICE_FINISH] = {"Finish it", "write the rest of the backup", false},
        [CHOICE_UNDO] = {"Undo it", "back to the state before", false},
        [CHOICE_FORGET] = {"Forget it", "leave the device as it is", false},
    };
    char *text = string_printf("A restore of %s (%s) was interrupted, so it may hold a mix of old "
                               "and new values.",
                               device_name(device), device_place(device));

    dialog_pick(
        view->screen, "Unfinished restore", text, choices, COUNT_OF(choices),
        (struct dialog_handler){accept_choice, dialog_free_context, inquiry_new(view, device)});
    free(text);
}

void backup_offer_recovery(struct view *view)
{
    offer(view, view->device);
}

bool backup_is_unfinished(struct view *view)
{
    const struct inspected *known = find(view, view->device);

    return known && known->unfinished;
}

static enum status inspect(void *context, struct job *job, struct error *error)
{
    struct inquiry *inquiry = context;
    struct restore_record *record = NULL;
    enum status status = restore_record_find(inquiry->device, job, false, &record, error);

    inquiry->unfinished = record && restore_record_lock(record, error) == STATUS_OK;
    restore_record_free(record);
    return status;
}

static void inspected(void *context, const struct error *outcome)
{
    struct inquiry *inquiry = context;

    if (outcome->status == STATUS_OK && inquiry->unfinished) {
        backup_note_unfinished(inquiry->view, inquiry->device, true);
        offer(inquiry->view, inquiry->device);
    }
    free(inquiry);
}

/* Each device is asked once, as soon as it answers. */
void backup_inspect_devices(struct view *view)
{
    struct device_state state;
    struct device *device;

    for (size_t i = 0; (device = bench_device(view->bench, i)) != NULL; i++) {
        if (find(view, device) || link_is_passive(bus_link(device_bus(device))))
            continue;
        device_get_state(device, &state);
        if (state.presence != PRESENCE_ANSWERING)
            continue;
        backup_note_unfinished(view, device, false);
        task_start(view->screen, &(struct task_spec){"Looking for an unfinished restore",
                                                     TASK_QUIET | TASK_OWN_ERRORS, inspect,
                                                     inspected, inquiry_new(view, device)});
    }
}

enum severity backup_banner(struct view *view, struct buffer *text)
{
    struct device *device;

    for (size_t i = 0; (device = bench_device(view->bench, i)) != NULL; i++) {
        const struct inspected *known = find(view, device);

        if (known && known->unfinished) {
            buffer_printf(text, "The restore of %s is unfinished: press i in its Backup view",
                          device_place(device));
            return SEVERITY_WARNING;
        }
    }
    return SEVERITY_NONE;
}
